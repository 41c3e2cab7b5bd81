"""Which members a game's answers leave possible, told query by query."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.catalog import is_listed
from adversary.families.discounted import DiscountedFamily
from adversary.families.family import Family
from adversary.games.settling import exposed_by
from adversary.transcripts.header import StoredFamily
from oracles.instances.instance import Instance
from oracles.queries import answer_of
from oracles.sets import size_of

#: The most members to which one query is put. Past it, a shortcut's list stays unconfirmed.
MAX_COMPARED = 2**14


class Exposed(NamedTuple):
    """Candidates whose answer to a query is not the base's, or if not `is_sure`, may not be."""

    candidates: Sequence[int]
    is_sure: bool


class Suspects:
    """Follows one game on a hidden member."""

    def __init__(self, family: Family, tau: mpq) -> None:
        self._family, self._tau = family, tau
        self._member = cache(family.member)
        #: Whether each member differs from the base in its own set's cost, and in no other.
        self._lists_exactly = isinstance(family, DiscountedFamily) and is_listed(family)
        #: Every other candidate would have given the base's answers so far.
        self.exposed = CandidateSet(family)
        #: Whether every one of those was confirmed, so that an answer of the base rules it out.
        self.is_exact = True

    def differs_from_base(self, op: str, argument: Any, answer: Any) -> bool | None:
        """None stands for an inexact agent's response, which is not the only one allowed."""
        if op == "best_response" and self._tau:
            return None
        return bool(answer != _answer(self._member(None), op, argument))

    def newly_exposed(self, op: str, argument: Any) -> Exposed | None:
        """Return what a query exposes that no earlier one did, or None if that is out of reach."""
        family = self._family
        if isinstance(family, StoredFamily):
            return None
        listed = exposed_by(family, self._tau, op, argument)
        is_inexact = op == "best_response" and bool(self._tau)
        if listed is None:
            if is_inexact or family.size > MAX_COMPARED:
                return None
            listed = family.candidates
        is_sure = self._lists_exactly and op in ("cost", "first_deviation")
        if size_of(listed) > MAX_COMPARED:
            return Exposed(listed if self.exposed.count_others(listed) else [], is_sure)
        new = sorted(k for k in set(listed) if k in family and k not in self.exposed)
        if is_inexact or is_sure:
            return Exposed(new, is_sure)
        usual = _answer(self._member(None), op, argument)
        return Exposed([k for k in new if _answer(self._member(k), op, argument) != usual], True)

    def add(self, exposed: Exposed) -> None:
        self.exposed.add(exposed.candidates)
        self.is_exact &= exposed.is_sure or not exposed.candidates

    def answering(
        self, among: Sequence[int], op: str, argument: Any, answer: Any
    ) -> list[int] | None:
        """Return those of some candidates that give this answer, if they are few enough to ask."""
        if self._lists_exactly and op == "first_deviation" and answer is not None:
            return [answer]
        if size_of(among) > MAX_COMPARED or (op == "best_response" and self._tau):
            return None
        return [k for k in among if _answer(self._member(k), op, argument) == answer]


def _answer(instance: Instance, op: str, argument: Any) -> Any:
    if op != "first_deviation":
        return answer_of(instance, op, argument)
    position = instance.find_deviation(argument)
    return None if position is None else int(argument[position])
