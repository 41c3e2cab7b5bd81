"""What a summary must know of a cell's family, and the floors that follow.

These facts are stored for a user's family, so that reading a sweep never runs the user's code.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.floors import PROVEN as PROVEN
from adversary.families.floors import Basis
from adversary.families.floors import Floors as FamilyFloors
from adversary.families.limits import Limits
from adversary.games.settling import any_contract_wins
from adversary.rules import make_rules
from experiments.sweeps.cell import Cell
from oracles import Budget
from oracles.sets import size_of


@dataclass(frozen=True)
class CellFacts:
    #: The family and terms that these facts are about.
    subject: str
    size: int
    hides_rewards: bool
    any_contract_wins: bool
    #: Empty under tau, where none holds.
    limits: tuple[Limits, ...]
    basis: Basis

    def floors(self, caps: Budget, used: Iterable[str]) -> FamilyFloors:
        """Return the floors under a cell's caps, for the plain kinds of query and those `used`."""
        plain = FamilyFloors(self.size, self.limits, self.basis, self.hides_rewards, caps)
        return plain.allowing(used)

    def to_json(self) -> dict[str, Any]:
        return asdict(replace(self, limits=())) | {"limits": list(map(_plain, self.limits))}

    @staticmethod
    def from_json(data: dict[str, Any]) -> "CellFacts":
        limits = (
            Limits(**plain | {"among": None if plain["among"] is None else range(plain["among"])})
            for plain in data["limits"]
        )
        return replace(CellFacts(**data), limits=tuple(limits))


class Floors(FamilyFloors):
    """The same as `facts.floors(caps, used)`."""

    def __init__(self, facts: CellFacts, caps: Budget, used: Iterable[str]) -> None:
        super().__init__(**vars(facts.floors(caps, used)))


def subject_of(cell: Cell) -> str:
    return f"{cell.family} {cell.family_fingerprint} {cell.n} {cell.epsilon} {cell.tau}"


def stated_facts(cell: Cell, family: Family) -> CellFacts:
    rules = make_rules(family, cell.accuracy, tau=mpq(cell.tau))
    stated = FamilyFloors.of(family, cell.accuracy)
    return CellFacts(
        subject=subject_of(cell),
        size=stated.size,
        hides_rewards=stated.rewards_are_charged,
        any_contract_wins=bool(any_contract_wins(family, rules)),
        limits=() if rules.tau else stated.limits,
        basis=stated.basis,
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
