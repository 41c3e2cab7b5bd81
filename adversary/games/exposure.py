"""Which candidates a run of base answers has exposed.

A query exposes a candidate if hiding that candidate would change the answer.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.family import Family
from adversary.referee import answering
from adversary.result import RefereeError
from adversary.rules import Rules
from oracles.errors import InputError, Undecided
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
    """Watches a run on the base instance. `exposed` is whole once `finish` has been called."""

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

    def observe_costs(self, sets: list[int]) -> None:
        """Take in many cost queries at once."""
        self.observe("first_deviation", sets, None)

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
