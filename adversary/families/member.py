"""Any instance, marked as the base or a member of a family."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

from gmpy2 import mpq

from adversary.families.ownership import object_keeps
from adversary.faults import cause_of
from adversary.result import RefereeError
from oracles.arguments import position_of
from oracles.errors import InputError, Undecided
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.instance import Instance, Optimum, Perturbation
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Exact

_FEW_SETS = 16


class MemberFault(RefereeError):
    """The code of a family's own instance has crashed."""


class Differences(NamedTuple):
    """The sets on which two instances differ, in rising order."""

    rewards: Sequence[int]
    costs: Sequence[int]


def differences(first: Instance, second: Instance, other_remedy: str = "") -> Differences:
    """Compare two members. `other_remedy` ends the refusal of two that are too large for that."""
    sets = _sets_that_may_differ(first, second)
    if sets is None:
        if first.n > MAX_TABLE_ACTIONS:
            raise InputError(
                f"comparing two members set by set needs n <= {MAX_TABLE_ACTIONS}; build them with "
                f"base.perturbed(...){other_remedy}"
            )
        sets = range(1 << first.n)
    return Differences(
        [s for s in sets if first.reward_of(s) != second.reward_of(s)],
        [s for s in sets if first.cost_of(s) != second.cost_of(s)],
    )


def _sets_that_may_differ(first: Instance, second: Instance) -> Sequence[int] | None:
    one, other = first.as_perturbation(), second.as_perturbation()
    if one.original is not other.original:
        return None
    return sorted({*one.rewards, *one.costs, *other.rewards, *other.costs})


class FamilyInstance(Instance):
    """The base of a family, or its member `hidden`."""

    def __init__(self, family: Any) -> None:
        self.n, self.family, self.resolution = family.n, family, family.resolution

    def __repr__(self) -> str:
        part = "base" if self.hidden is None else f"instance({full(self.hidden)})"
        return f"{self.family!r}.{part}"


class Member(FamilyInstance):
    """Answers as `instance` does."""

    def __init__(self, family: Any, hidden: int | None, instance: Instance) -> None:
        self.n, self.family, self.hidden = instance.n, family, hidden
        self.resolution = family.resolution or instance.resolution
        self.instance: Instance = instance.instance if isinstance(instance, Member) else instance

    def reward_of(self, s: int) -> mpq:
        try:
            return self.instance.reward_of(s)
        except Exception as error:
            self._blame(error)

    def cost_of(self, s: int) -> Exact:
        try:
            return self.instance.cost_of(s)
        except Exception as error:
            self._blame(error)

    def respond(self, alpha: Exact) -> int:
        try:
            return self.instance.respond(alpha)
        except Exception as error:
            self._blame(error)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        try:
            return self.instance.supply_at(prices)
        except Exception as error:
            self._blame(error)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        try:
            return self.instance.demand_at(prices)
        except Exception as error:
            self._blame(error)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        try:
            return self.instance.respond_within(alpha, tau, ticket)
        except Exception as error:
            self._blame(error)

    def _blame(self, error: Exception) -> NoReturn:
        """A fault in the family's code must not pass for the algorithm's."""
        if isinstance(error, (Undecided, RecursionError, MemoryError)):
            raise error
        if isinstance(error, InputError):  # a refusal, as for too large an instance
            raise RefereeError(cause_of(error)) from error
        which = "base" if self.hidden is None else f"member {full(self.hidden)}"
        raise MemberFault(f"the family's {which} cannot answer: {cause_of(error)}") from error

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        if self.hidden is None:
            return None
        base = self.family.member(None)
        known = _sets_that_may_differ(self, base)
        if known is not None and len(known) <= _FEW_SETS:
            places = (position_of(s, sets) for s in differences(self, base).costs)
            return min((place for place in places if place is not None), default=None)
        differs = (self.cost_of(s) != base.cost_of(s) for s in map(int, sets))
        return next((place for place, found in enumerate(differs) if found), None)

    def optimum(self) -> Optimum:
        try:
            return self.instance.optimum()
        except Exception as error:
            self._blame(error)

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        return self.instance.response_curve()

    @property
    def rests_on_oracle(self) -> bool:
        return self.instance.rests_on_oracle

    def unmet_assumptions(self) -> tuple[str, ...]:
        return self.instance.unmet_assumptions()

    def as_perturbation(self) -> Perturbation:
        inner = self.instance
        if object_keeps(inner, "as_perturbation", ("cost_of", "reward_of")):
            return inner.as_perturbation()
        return Perturbation(inner, {}, {})

    @cached_property
    def actions(self) -> tuple[str, ...]:
        return self.instance.actions
