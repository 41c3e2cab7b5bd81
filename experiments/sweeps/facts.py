"""What a summary must know of a cell's family, and the floors that follow.

These facts are stored for a user's family, so that reading a sweep never runs the user's code.
"""

from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from gmpy2 import mpq

from adversary.families.catalog import is_built_in
from adversary.families.family import Family
from adversary.families.limits import PLAIN_KINDS, Limits
from adversary.families.validation import stated_limits
from adversary.games.floors import any_contract_wins, best_floor, gives_floors
from adversary.rules import make_rules
from experiments.sweeps.cell import Cell
from oracles import Budget
from oracles.queries import KINDS
from oracles.sets import size_of

PROVEN, STATED, COMPUTED = "proven", "stated", "computed"


@dataclass(frozen=True)
class CellFacts:
    #: The family and terms that these facts are about.
    subject: str
    size: int
    hides_rewards: bool
    any_contract_wins: bool
    #: Empty under tau, where none holds.
    limits: tuple[Limits, ...]
    #: PROVEN for a built-in's limits, STATED for a user's, or COMPUTED by `check_family`.
    basis: str

    def to_json(self) -> dict[str, Any]:
        return asdict(replace(self, limits=())) | {"limits": list(map(_plain, self.limits))}

    @staticmethod
    def from_json(data: dict[str, Any]) -> "CellFacts":
        limits = (
            Limits(**plain | {"among": None if plain["among"] is None else range(plain["among"])})
            for plain in data["limits"]
        )
        return replace(CellFacts(**data), limits=tuple(limits))


@dataclass(frozen=True)
class Floors:
    """What no algorithm beats under some caps. A budget is the cap on charged queries, or None."""

    facts: CellFacts
    caps: Budget
    #: The kinds of query that the algorithm has made.
    used: Collection[str]

    @property
    def covered(self) -> list[str]:
        """The kinds of query that these floors allow for: the plain ones, and any others in use."""
        kinds = (kind for kind in KINDS if kind in PLAIN_KINDS or kind in self.used)
        return [kind for kind in kinds if getattr(self.caps, kind) != 0]

    def failure(self, budget: int | None) -> mpq | None:
        return best_floor(
            one.failure_floor(self.facts.size, 1) for one in self._as_one_query(budget)
        )

    def identification(self, budget: int | None) -> mpq | None:
        size = self.facts.size
        return best_floor(one.identification_floor(size, 1) for one in self._as_one_query(budget))

    def queries(self) -> int | None:
        """Return a budget below which no algorithm wins against every member."""
        return best_floor(
            limits.query_floor(self.facts.size, self.used)
            for limits in self.facts.limits
            if gives_floors(limits, self.facts)
        )

    def least_budget(self, measure: str, rate: mpq) -> int | None:
        """Return the least budget at which the floor lets an algorithm win or identify so often."""
        floor_at = self.failure if measure == "win" else self.identification
        if floor_at(0) is None:
            return None
        low, high = 0, self.facts.size
        while low < high:
            floor = floor_at(middle := (low + high) // 2)
            low, high = (middle + 1, high) if floor and floor > 1 - rate else (low, middle)
        return low

    def _as_one_query(self, budget: int | None) -> Iterator[Limits]:
        """Restate each limit for a single query that exposes as much as the whole budget can."""
        for limits in self.facts.limits:
            if (most := self._most_exposed(limits, budget)) is not None:
                yield replace(limits, exposure=dict.fromkeys(PLAIN_KINDS, most))

    def _most_exposed(self, limits: Limits, room: int | None) -> int | None:
        """Spend the budget on the most revealing kinds first. None means that nothing bounds it."""
        kinds, exposed = self.covered, 0
        reach = {kind: most for kind in kinds if (most := limits.exposure.get(kind)) is not None}
        if len(reach) < len(kinds):
            return None
        for kind in sorted(filter(reach.get, reach), key=reach.__getitem__, reverse=True):
            is_charged = kind != "reward" or self.facts.hides_rewards
            caps = (getattr(self.caps, kind), room if is_charged else None)
            if (count := min((cap for cap in caps if cap is not None), default=None)) is None:
                return None
            exposed += count * reach[kind]
            if is_charged and room is not None:
                room -= count
        return exposed


def subject_of(cell: Cell) -> str:
    return f"{cell.family} {cell.family_fingerprint} {cell.n} {cell.epsilon} {cell.tau}"


def stated_facts(cell: Cell, family: Family) -> CellFacts:
    rules = make_rules(family, cell.accuracy, tau=mpq(cell.tau))
    return CellFacts(
        subject=subject_of(cell),
        size=family.size,
        hides_rewards=bool(family.hides_rewards),
        any_contract_wins=bool(any_contract_wins(family, rules)),
        limits=() if rules.tau else tuple(stated_limits(family, cell.accuracy)),
        basis=PROVEN if is_built_in(family) else STATED,
    )


def _plain(limits: Limits) -> dict[str, Any]:
    """A floor needs only the number of the candidates that a limit counts."""

    def count(value: int | None) -> int | None:
        return None if value is None else int(value)

    return {
        "exposure": {kind: count(most) for kind, most in limits.exposure.items()},
        "wins": count(limits.wins),
        "identified": count(limits.identified),
        "among": None if limits.among is None else size_of(limits.among),
    }
