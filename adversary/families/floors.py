"""What no algorithm can beat on a family, under the rules in play (docs/proofs/floors.md)."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Final, Literal

from gmpy2 import mpq

from adversary.families.catalog import is_built_in
from adversary.families.family import Family, first_where
from adversary.families.limits import PLAIN_KINDS, Limits, share_missed
from adversary.families.validation import fault_in_limits
from adversary.rules import Rules
from oracles.budget import Budget
from oracles.errors import InputError
from oracles.queries import KINDS

#: Where a floor comes from: a built-in family's proof, `check_family`'s count, or a user's word.
Basis = Literal["proven", "computed", "stated"]
PROVEN: Final = "proven"
COMPUTED: Final = "computed"
STATED: Final = "stated"


@dataclass(frozen=True)
class Floors:
    """The floors that some limits give, against a uniformly drawn member and exact responses.

    A budget is the cap on charged queries, or None for no cap. A floor is None where the limits
    prove none.

    >>> from adversary import EqualRevenue
    >>> family = EqualRevenue(6)
    >>> floors = Floors.of(family, family.gamma)
    >>> print(floors.failure(7), floors.queries(), floors.allowing(["supply"]).queries())
    3/4 31 6
    """

    size: int
    limits: tuple[Limits, ...]
    basis: Basis
    rewards_are_charged: bool
    #: The caps on single kinds of query. The cap on all charged ones is each method's `budget`.
    caps: Budget = field(default_factory=Budget)
    #: The kinds of query that an algorithm may make.
    kinds: frozenset[str] = frozenset(PLAIN_KINDS)
    goal: str = "contract"

    @staticmethod
    def of(family: Family, epsilon: mpq) -> "Floors":
        """Return the floors of a family's own limits, for value and best-response queries."""
        if fault := fault_in_limits(family, limits := family.limits(epsilon)):
            raise InputError(f"the family's limits are malformed: {fault}")
        basis: Basis = PROVEN if is_built_in(family) else STATED
        return Floors(family.size, tuple(limits), basis, bool(family.hides_rewards))

    def under(self, rules: Rules) -> "Floors":
        """Return the floors in a game with these caps, goal and charges. None holds under tau."""
        return replace(
            self,
            limits=() if rules.tau else self.limits,
            rewards_are_charged=self.rewards_are_charged or rules.charge_rewards,
            caps=rules.budget,
            goal=rules.goal,
        )

    def allowing(self, kinds: Iterable[str]) -> "Floors":
        """Return the floors for an algorithm that may make these kinds of query too."""
        return replace(self, kinds=self.kinds.union(kinds))

    @property
    def covered(self) -> list[str]:
        """The kinds of query that these floors allow for."""
        return [kind for kind in KINDS if kind in self.kinds and getattr(self.caps, kind) != 0]

    def failure(self, budget: int | None) -> mpq | None:
        """Return a rate of losing that no algorithm beats."""
        return self._highest(budget, "wins")

    def identification(self, budget: int | None) -> mpq | None:
        """Return a rate of missing the optimal response that no algorithm beats."""
        return self._highest(budget, "identified")

    def queries(self) -> int | None:
        """Return the least budget at which the failure floor is 0, if there is one."""
        return self.least_budget("win", mpq(1))

    def least_budget(self, measure: str, rate: mpq) -> int | None:
        """Return the least budget at which the floor lets an algorithm win or identify so often.

        It is None too if the caps allow that at no budget. The floor without a budget then says so.
        """
        floor_at = self.failure if measure == "win" else self.identification

        def allows(budget: int) -> bool:
            floor = floor_at(budget)
            return floor is not None and floor <= 1 - rate

        # As many queries as members expose all that the caps let be exposed.
        return first_where(allows, 0, self.size) if allows(self.size) else None

    def _highest(self, budget: int | None, what: str) -> mpq | None:
        names = [what, f"{what}_named"] if self.goal == "response" else [what]
        floors = (
            share_missed(limits, self.size, exposed + served)
            for limits in self.limits
            if (exposed := self._most_exposed(limits, budget)) is not None
            for name in names
            if (served := getattr(limits, name)) is not None
        )
        return max(floors, default=None)

    def _most_exposed(self, limits: Limits, room: int | None) -> int | None:
        """Spend the budget on the most revealing kinds first. None means that nothing bounds it."""
        kinds, exposed = self.covered, 0
        reach = {kind: most for kind in kinds if (most := limits.exposure.get(kind)) is not None}
        if len(reach) < len(kinds):
            return None
        for kind in sorted(filter(reach.get, reach), key=reach.__getitem__, reverse=True):
            is_charged = kind != "reward" or self.rewards_are_charged
            caps = (getattr(self.caps, kind), room if is_charged else None)
            if (count := min((cap for cap in caps if cap is not None), default=None)) is None:
                return None
            exposed += count * reach[kind]
            if is_charged and room is not None:
                room -= count
        return exposed
