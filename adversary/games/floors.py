"""Whether a game is won by any contract."""

from collections.abc import Collection

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.floors import Floors
from adversary.games.candidate_set import CandidateSet
from adversary.games.exposure import ask_shortcut
from adversary.rules import Rules


def query_floor(family: Family, epsilon: mpq, kinds: Collection[str] = ()) -> int | None:
    return Floors.of(family, epsilon).allowing(kinds).queries()


def any_contract_wins(family: Family, rules: Rules) -> bool:
    """Tell whether tau is so large that no member's target is above zero."""
    if not rules.tau:
        return False
    met = ask_shortcut(family.with_optimum_at_most, rules.optimum_met_by(mpq(0)))
    if met is not None:
        return CandidateSet(family).count_others(met) == family.size
    members = map(family.member, family.enumerated("a game with tau, without shortcuts,"))
    return all(rules.target(member.optimum().utility) <= 0 for member in members)
