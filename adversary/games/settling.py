"""Judging one run on all the candidates that it did not expose."""

from collections.abc import Sequence
from dataclasses import dataclass

from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.family import Family
from adversary.games.exposure import WITHOUT_SHORTCUTS, ask_shortcut, exposed_by
from adversary.referee import Run
from adversary.rules import Rules
from oracles.instances.instance import Instance
from oracles.numbers.symbolic import Exact


@dataclass
class Score:
    """On how many candidates an algorithm won and identified, and one on which it lost."""

    wins: int = 0
    identified: int = 0
    loser: int | None = None
    rests_on_oracle: bool = False

    def add(self, run: Run, member: Instance) -> None:
        response, utility = run.earnings_on(member)
        best = member.optimum()
        self.rests_on_oracle |= member.rests_on_oracle
        meets_goal = run.meets_goal(response)
        self.identified += meets_goal and response == best.response
        if meets_goal and utility is not None and utility >= run.rules.target(best.utility):
            self.wins += 1
        elif self.loser is None:
            self.loser = member.hidden


def settle_unexposed(run: Run, family: Family, exposed: CandidateSet) -> Score:
    if run.ending.alpha is None:
        return Score(loser=next(exposed.others(), None))
    if score := _by_shortcuts(run, run.ending.alpha, family, exposed):
        return score
    score = Score()
    family.enumerated(WITHOUT_SHORTCUTS)
    for hidden in exposed.others():
        score.add(run, family.member(hidden))
    return score


def _by_shortcuts(run: Run, alpha: Exact, family: Family, exposed: CandidateSet) -> Score | None:
    """The contract does as on the base instance, except on the few candidates that it touches."""
    response, utility = run.earnings_on(family.member(None))
    assert response is not None and utility is not None  # noqa: PT018
    beaten = ask_shortcut(family.with_optimum_at_most, run.rules.optimum_met_by(utility))
    induced = ask_shortcut(family.with_optimal_response, response)
    if beaten is None or induced is None:
        return None
    if not run.meets_goal(response):  # the named set can be right only where the response changes
        beaten = induced = ()
    responses = [response, *(run.agent.recorded(alpha) if run.agent else ())]
    touched: set[int] = set()
    for query in [("best_response", alpha), *(("reward", s) for s in responses)]:
        if (found := exposed_by(family, run.rules.tau, *query)) is None:
            return None
        touched.update(k for k in found if k in family and k not in exposed)

    def untouched(candidates: Sequence[int]) -> int:
        return exposed.count_others(candidates) - sum(k in candidates for k in touched)

    loser = next((k for k in exposed.others(without=beaten) if k not in touched), None)
    score = Score(untouched(beaten), untouched(induced), loser)
    for hidden in sorted(touched):
        score.add(run, family.member(hidden))
    return score


def any_contract_wins(family: Family, rules: Rules) -> bool:
    """Tell whether tau is so large that no member's target is above zero."""
    if not rules.tau:
        return False
    met = ask_shortcut(family.with_optimum_at_most, rules.optimum_met_by(mpq(0)))
    if met is not None:
        return CandidateSet(family).count_others(met) == family.size
    members = map(family.member, family.enumerated("a game with tau, without shortcuts,"))
    return all(rules.target(member.optimum().utility) <= 0 for member in members)
