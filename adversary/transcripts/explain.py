"""A game told in words: what each query exposed, and why the contract won or lost."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.catalog import is_listed
from adversary.families.discounted import DiscountedFamily
from adversary.families.family import Family
from adversary.faults import cause_of
from adversary.games.settling import exposed_by
from adversary.result import RefereeError, Result, last_line, vacuous_target
from adversary.transcripts.record import StoredFamily
from oracles.errors import InputError, Undecided
from oracles.instances.instance import Instance
from oracles.numbers.printing import decimal, full, readable
from oracles.queries import KINDS, answer_of
from oracles.sets import size_of

#: The most members to which one query is put. Past it, a shortcut's list stays unconfirmed.
MAX_COMPARED = 2**14
_MAX_LISTED = 8


class Explainer:
    """Names exposed candidates for as long as it can. After that it compares with the base."""

    def __init__(self, instance: Instance, tau: mpq) -> None:
        self._instance, self._hidden = instance, instance.hidden
        self._lines: list[str] = []
        self._asked = self._idle = 0
        #: Whether the exposure of every query so far is known.
        self._is_following = True
        #: The members that fit all answers, once one of those was not the base's.
        self._fitting: list[int] | None = None
        if self._hidden is not None:
            family = instance.family
            self._suspects = Suspects(family, tau)
            self._size = family.full_size if isinstance(family, StoredFamily) else family.size
            self._noun = "set" if family.own_cost_tells else "member"
            among = f"one of {full(self._size)} candidates" if self._size > 1 else "the only one"
            self._lines.append(f"The hidden {self._noun} is {self._hidden}, {among}.")
            if isinstance(family, StoredFamily):
                self._lines.append("Give --family to see which candidates each query exposed.")

    def observe(self, op: str, argument: Any, answer: Any) -> None:
        if op in ("propose", "note"):
            return
        self._asked += 1
        try:
            remark = "" if self._hidden is None else self._remark(op, argument, answer)
        except (InputError, Undecided):
            raise
        except Exception as error:  # it must not pass for a fault of the transcript
            raise RefereeError(f"the family cannot answer a query: {cause_of(error)}") from error
        if remark is None:
            self._idle += 1
            return
        self._tell_of_idle(self._asked - 1)
        told = f"{self._asked}. {_query(op, argument, answer)}"
        self._lines.append(f"{told}: {remark}." if remark else told)

    def finish(self, result: Result) -> tuple[str, ...]:
        self._tell_of_idle(self._asked)
        return (*self._lines, *self._verdict(result))

    def _remark(self, op: str, argument: Any, answer: Any) -> str | None:
        """Say what a query showed, or return None if it showed nothing new."""
        suspects = self._suspects
        if self._fitting is not None:
            return self._narrow(self._fitting, op, argument, answer)
        differs = suspects.differs_from_base(op, argument, answer)
        exposed = suspects.newly_exposed(op, argument) if self._is_following else None
        if exposed is None or (differs and self._hidden not in exposed.candidates):
            self._is_following = False
            return {None: "", True: "not the base's answer", False: "the base's answer"}[differs]
        if not exposed.candidates:
            return None
        suspects.add(exposed)
        told = f"{'exposed' if exposed.is_sure else 'may have exposed'} "
        told += _listing(exposed.candidates)
        if not differs:
            return f"{told}; {full(self._size - suspects.exposed.count())} left"
        told += f"; the hidden {self._noun} is among them"
        if suspects.is_exact:
            self._fitting = suspects.answering(exposed.candidates, op, argument, answer)
        if self._fitting is None:
            self._is_following = False
            return told
        if len(self._fitting) == 1:
            return f"{told}, and the answer gives it away"
        return f"{told}, and the answer fits {_listing(self._fitting)}"

    def _narrow(self, fitting: list[int], op: str, argument: Any, answer: Any) -> str | None:
        if len(fitting) == 1:
            return None
        if (left := self._suspects.answering(fitting, op, argument, answer)) is None:
            self._fitting, self._is_following = None, False
            return ""
        self._fitting = left
        if len(left) == len(fitting):
            return None
        if len(left) == 1:
            return f"the answer gives the hidden {self._noun} away"
        return f"the answers so far fit {_listing(left)}"

    def _tell_of_idle(self, last: int) -> None:
        if self._idle:
            span = f"Queries {last - self._idle + 1} to" if self._idle > 1 else "Query"
            news = "nothing new" if self._suspects.is_exact else "no candidate besides these"
            self._lines.append(f"{span} {last} exposed {news}.")
        self._idle = 0

    def _verdict(self, result: Result) -> list[str]:
        if result.alpha is None or result.utility is None:
            return [f"No contract was judged ({result.outcome}): {last_line(result.error or '')}"]
        lead = result.utility - result.target
        is_enough = bool(lead >= 0)
        margin = decimal(lead if is_enough else -lead, 2)
        wins = "would win" if result.misnamed else "wins"
        lines = [
            f"The contract {readable(result.alpha)} induces the set {result.response} and earns "
            f"{readable(result.utility)}. The target is {readable(result.target)}, so it "
            f"{f'{wins} with a margin of' if is_enough else 'loses by'} {margin}."
        ]
        if result.any_contract_wins:
            lines.append(f"Here {vacuous_target(result.goal)}.")
        if result.misnamed:
            named = "no set" if result.named is None else f"the set {result.named}"
            lines.append(f"The goal is to name the induced set, and the algorithm named {named}.")
        elif result.goal == "response":
            lines.append("The algorithm named that set, as the goal asks.")
        if is_enough:
            return lines if result.won else lines + self._what_was_known()
        best = self._instance.optimum()
        if result.response == best.response:
            lines.append("It induces the optimal set, but pays the agent more than is needed.")
        else:
            lines.append(f"The optimum offers {readable(best.alpha)} for the set {best.response}.")
        return lines + self._what_was_known()

    def _what_was_known(self) -> list[str]:
        if self._hidden is None or not self._is_following:
            return []
        if self._fitting is not None:
            count = len(self._fitting)
            return [f"The answers fit {count} members alike."] if count > 1 else []
        if self._hidden in self._suspects.exposed:
            return []
        left = self._size - self._suspects.exposed.count()
        least = "" if self._suspects.is_exact else "at least "
        alike = f"it was one of {least}{full(left)} that looked alike"
        if left == 1 and self._suspects.is_exact:
            alike = "it was the only one left"
        return [f"No query exposed the hidden {self._noun}: {alike}."]


def _query(op: str, argument: Any, answer: Any) -> str:
    if op in ("reward", "cost"):
        return f"{op}({argument}) = {readable(answer)}"
    if op == "first_deviation":
        return f"first_deviation({full(size_of(argument))} sets) = {answer}"
    return f"{op}({'prices' if KINDS[op].argument == 'prices' else readable(argument)}) = {answer}"


def _listing(candidates: Sequence[int]) -> str:
    if (count := size_of(candidates)) <= _MAX_LISTED:
        return ", ".join(map(str, candidates))
    if candidates[-1] - candidates[0] + 1 == count:
        return f"{candidates[0]} to {candidates[-1]}"
    return f"{', '.join(map(str, candidates[:3]))} and {full(count - 3)} more"


class Exposed(NamedTuple):
    """Candidates whose answer to a query is not the base's, or if not `is_sure`, may not be."""

    candidates: Sequence[int]
    is_sure: bool


class Suspects:
    """Which members a game's answers leave possible, query by query."""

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
