"""What no algorithm can beat, by a family's own limits. These are formulas (docs/proofs.md)."""

from collections.abc import Collection, Iterable
from typing import Protocol, TypeVar

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.limits import Limits
from adversary.families.validation import stated_limits
from adversary.games.candidate_set import CandidateSet
from adversary.games.exposure import ask_shortcut
from adversary.rules import Rules

Floor = TypeVar("Floor", int, mpq)


class _SaysIfRewardsAreHidden(Protocol):
    @property
    def hides_rewards(self) -> bool: ...


def failure_floor(
    family: Family, epsilon: mpq, budget: int, kinds: Collection[str] = ()
) -> mpq | None:
    """Return the least rate of losing with value and best-response queries, and those of `kinds`.

    Like the other floors, it needs exact responses, and is None where the family proves none.
    """
    return best_floor(s.failure_floor(family.size, budget, kinds) for s in _usable(family, epsilon))


def identification_floor(
    family: Family, epsilon: mpq, budget: int, kinds: Collection[str] = ()
) -> mpq | None:
    """Return the least rate of missing the optimal response."""
    stated = _usable(family, epsilon)
    return best_floor(limits.identification_floor(family.size, budget, kinds) for limits in stated)


def query_floor(family: Family, epsilon: mpq, kinds: Collection[str] = ()) -> int | None:
    """Return a budget below which no algorithm can win against every hidden index."""
    return best_floor(limits.query_floor(family.size, kinds) for limits in _usable(family, epsilon))


def any_contract_wins(family: Family, rules: Rules) -> bool:
    """Tell whether tau is so large that no member's target is above zero."""
    if not rules.tau:
        return False
    met = ask_shortcut(family.with_optimum_at_most, rules.optimum_met_by(mpq(0)))
    if met is not None:
        return CandidateSet(family).count_others(met) == family.size
    members = map(family.member, family.enumerated("a game with tau, without shortcuts,"))
    return all(rules.target(member.optimum().utility) <= 0 for member in members)


def gives_floors(limits: Limits, family: _SaysIfRewardsAreHidden) -> bool:
    """A query that is free bounds nothing, unless it exposes nothing."""
    return not limits.exposure.get("reward") or bool(family.hides_rewards)


def _usable(family: Family, epsilon: mpq) -> list[Limits]:
    return [limits for limits in stated_limits(family, epsilon) if gives_floors(limits, family)]


def best_floor(floors: Iterable[Floor | None]) -> Floor | None:
    return max((floor for floor in floors if floor is not None), default=None)
