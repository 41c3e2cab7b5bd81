"""What one run on base answers settles: its score on all the candidates that it did not expose.

A query exposes a candidate if hiding that candidate would change the answer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.family import Family
from adversary.referee import Run, answering
from adversary.result import RefereeError
from adversary.rules import Rules
from oracles.errors import InputError, Undecided
from oracles.instances.instance import Instance
from oracles.numbers.symbolic import Exact
from oracles.progress import if_long
from oracles.queries import KINDS, answer_of

WITHOUT_SHORTCUTS = "a duel on a family without shortcuts"


def exposed_by(family: Family, tau: mpq, kind: str, argument: Any) -> Sequence[int] | None:
    """Return what the family's shortcuts say that one query exposes, or None if they do not."""
    if kind == "first_deviation":
        return ask_shortcut(family.exposed_by_costs, argument)
    if kind == "best_response" and tau:
        return ask_shortcut(family.exposed_under_tau, argument, tau)
    return ask_shortcut(family.exposed_by, kind, argument) if kind in KINDS else []


def ask_shortcut(shortcut: Any, *arguments: object) -> Sequence[int] | None:
    """A fault in a family's code must not pass for the algorithm's."""
    try:
        found = shortcut(*arguments)
        return found if isinstance(found, list | tuple | range | None) else list(found)
    except (InputError, Undecided, RecursionError, MemoryError):
        raise
    except Exception as error:
        raise RefereeError(f"the family's {shortcut.__name__} failed: {error!r}") from error


class Exposure:
    """Watches a run on the base instance. `finish` returns the candidates that it exposed."""

    def __init__(self, family: Family, rules: Rules) -> None:
        self._family, self._rules = family, rules
        self.exposed = CandidateSet(family)
        #: The queries that no shortcut settles, which are put to the members one by one.
        self._unsettled: list[tuple[str, Any, object]] = []
        # An inexact agent's draws depend on how often it was asked, so its queries stay together.
        self._lists_responses = bool(rules.tau) and (
            exposed_by(family, rules.tau, "best_response", mpq(0)) is None
        )

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        is_inexact = kind == "best_response" and bool(self._rules.tau)
        found = None
        if not (is_inexact and self._lists_responses):
            found = exposed_by(self._family, self._rules.tau, kind, argument)
        if found is not None:
            self.exposed.add(found)
            return
        if is_inexact and not self._lists_responses:
            raise RefereeError("a family's exposed_under_tau must answer always or never")
        self._family.enumerated(WITHOUT_SHORTCUTS)
        kept = argument.copy() if isinstance(argument, np.ndarray) else argument
        self._unsettled.append((kind, kept, answer))

    def finish(self, progress: bool = False) -> CandidateSet:
        if self._unsettled:
            count = self._family.size - self.exposed.count()
            others = if_long(progress, self.exposed.others(), total=count, unit="member")
            self.exposed.add([hidden for hidden in others if self._answers_otherwise(hidden)])
        return self.exposed

    def _answers_otherwise(self, hidden: int) -> bool:
        source = answering(self._family.member(hidden), self._rules)
        return any(
            source.find_deviation(argument) is not None
            if kind == "first_deviation"
            else answer_of(source, kind, argument) != answer
            for kind, argument, answer in self._unsettled
        )


@dataclass
class Successes:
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


def settle_unexposed(run: Run, family: Family, exposed: CandidateSet) -> Successes:
    if run.ending.alpha is None:
        return Successes(loser=next(exposed.others(), None))
    if score := _by_shortcuts(run, run.ending.alpha, family, exposed):
        return score
    score = Successes()
    family.enumerated(WITHOUT_SHORTCUTS)
    for hidden in exposed.others():
        score.add(run, family.member(hidden))
    return score


def _by_shortcuts(
    run: Run, alpha: Exact, family: Family, exposed: CandidateSet
) -> Successes | None:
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
    score = Successes(untouched(beaten), untouched(induced), loser)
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
