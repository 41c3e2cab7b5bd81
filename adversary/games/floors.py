"""What no algorithm can beat, by a family's own limits. These are formulas (docs/proofs.md)."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.limits import Limits
from adversary.families.validation import stated_limits
from adversary.games.candidate_set import CandidateSet
from adversary.games.exposure import ask_shortcut
from adversary.rules import Rules

Floor = TypeVar("Floor", int, mpq)


def failure_floor(
    family: Family, epsilon: mpq, budget: int, kinds: Collection[str] = ()
) -> mpq | None:
    """Return the least rate of losing with value and best-response queries, and those of `kinds`.

    Like the other floors, it needs exact responses, and is None where the family proves none.
    """
    return _best(s.failure_floor(family.size, budget, kinds) for s in _usable(family, epsilon))


def identification_floor(
    family: Family, epsilon: mpq, budget: int, kinds: Collection[str] = ()
) -> mpq | None:
    """Return the least rate of missing the optimal response."""
    stated = _usable(family, epsilon)
    return _best(limits.identification_floor(family.size, budget, kinds) for limits in stated)


def query_floor(family: Family, epsilon: mpq, kinds: Collection[str] = ()) -> int | None:
    """Return a budget below which no algorithm can win against every hidden index."""
    return _best(limits.query_floor(family.size, kinds) for limits in _usable(family, epsilon))


def any_contract_wins(family: Family, rules: Rules) -> bool:
    """Tell whether tau is so large that no member's target is above zero."""
    if not rules.tau:
        return False
    met = ask_shortcut(family.with_optimum_at_most, rules.optimum_met_by(mpq(0)))
    if met is not None:
        return CandidateSet(family).count_others(met) == family.size
    members = map(family.member, family.enumerated("a game with tau, without shortcuts,"))
    return all(rules.target(member.optimum().utility) <= 0 for member in members)


def _usable(family: Family, epsilon: mpq) -> list[Limits]:
    """A query that is free bounds nothing, unless it exposes nothing."""
    stated = stated_limits(family, epsilon)
    return [
        limits for limits in stated if not limits.exposure.get("reward") or family.hides_rewards
    ]


def _best(floors: Iterable[Floor | None]) -> Floor | None:
    return max((floor for floor in floors if floor is not None), default=None)
