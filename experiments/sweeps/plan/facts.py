"""What results must know of a family: its size, and the limits from which its floors follow."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any

from gmpy2 import mpq

from adversary import Kinks, Ladder, Tower
from adversary.families.checking.check_family import computed_limits
from adversary.families.family import Family
from adversary.families.floors import COMPUTED, PROVEN, Basis, Floors
from adversary.families.limits import ON_ANSWERS, Limits
from adversary.games.settling import any_contract_wins
from experiments.sweeps.plan.cell import Cell, built_in_maker
from oracles.sets import size_of


@dataclass(frozen=True)
class CellFacts:
    """A store keeps these for a user's family, so that reading a sweep runs no code of theirs."""

    #: The family and terms that these facts are about.
    subject: str
    size: int
    hides_rewards: bool
    any_contract_wins: bool
    #: The family's own. 1.1.0 put computed ones here, if it had none.
    limits: tuple[Limits, ...]
    basis: Basis
    #: Those of `check_family`, for a user's family that is quick to count.
    computed: Limits | None = None

    @staticmethod
    def of(cell: Cell, family: Family, progress: bool) -> "CellFacts":
        rules, own = cell.rules(cell.n), Floors.of(family, cell.accuracy)
        is_counted = cell.has_users_family and not rules.tau
        return CellFacts(
            subject=subject_of(cell),
            size=own.size,
            hides_rewards=own.rewards_are_charged,
            any_contract_wins=bool(any_contract_wins(family, rules)),
            limits=own.limits,
            basis=own.basis,
            computed=computed_limits(family, rules.epsilon, progress=progress)
            if is_counted
            else None,
        )

    def floors(self, cell: Cell, used: Iterable[str]) -> Floors:
        """Return the floors under a cell's rules, for the plain kinds of query and those `used`.

        They are the family's own, unless it has none or the computed ones are better.
        """
        own = Floors(self.size, self.limits, self.basis, self.hides_rewards)
        own, limits = own.under(cell.rules(cell.n)).allowing(used), self.computed
        if self.basis == PROVEN and own.limits and "supply" in own.covered:
            limits = _computed_for_supply(cell.family, cell.n, cell.accuracy)
        if limits is None:
            return own
        proven = own.limits if self.basis == PROVEN else ()
        computed = replace(own, limits=(limits, *proven), basis=COMPUTED)
        is_better = _is_ever_higher(computed, own) and not _is_ever_higher(own, computed)
        return computed if is_better or not own.limits else own

    def query_floor(self, cell: Cell, used: tuple[str, ...]) -> int | None:
        """It takes a bisection, and all algorithms and budgets share it."""
        if (terms := (cell.caps, cell.goal, cell.charge_rewards, used)) not in self._query_floors:
            self._query_floors[terms] = self.floors(cell, used).queries()
        return self._query_floors[terms]

    @cached_property
    def _query_floors(self) -> dict[object, int | None]:
        return {}

    def to_json(self) -> dict[str, Any]:
        computed = self.computed and _plain(self.computed)
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "limits": list(map(_plain, self.limits)),
            "computed": computed,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> "CellFacts":
        facts, computed = CellFacts(**data), data.get("computed")
        limits = tuple(map(_limits, data["limits"]))
        return replace(facts, limits=limits, computed=_limits(computed) if computed else None)


def subject_of(cell: Cell) -> str:
    return f"{cell.family} {cell.family_fingerprint} {cell.n} {cell.epsilon} {cell.tau}"


@lru_cache(maxsize=1024)
def _computed_for_supply(name: str, n: int, epsilon: mpq) -> Limits | None:
    """No count beats a built-in family's proof, but for supply queries on these three."""
    family = built_in_maker(name).make(n, epsilon)
    return computed_limits(family, epsilon) if isinstance(family, Kinks | Ladder | Tower) else None


def _is_ever_higher(floors: Floors, others: Floors) -> bool:
    budgets = [0, *(2**power for power in range(floors.size.bit_length())), None]
    return any(
        (floor(floors, budget) or 0) > (floor(others, budget) or 0)
        for floor in (Floors.failure, Floors.identification)
        for budget in budgets
    )


def _plain(limits: Limits) -> dict[str, Any]:
    """A floor needs only the number of the candidates that a limit counts."""

    def count(value: int | None) -> int | None:
        return None if value is None else int(value)

    return {
        "exposure": {kind: count(most) for kind, most in limits.exposure.items()},
        **{what: count(getattr(limits, what)) for what in ON_ANSWERS},
        "among": None if limits.among is None else size_of(limits.among),
    }


def _limits(plain: dict[str, Any]) -> Limits:
    among = None if plain["among"] is None else range(plain["among"])
    return replace(Limits(**plain), among=among)
