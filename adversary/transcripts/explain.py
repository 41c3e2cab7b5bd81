"""A game told in words: what each query exposed, and why the contract won or lost."""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from adversary.games.candidate_set import CandidateSet
from adversary.games.exposure import exposed_by
from adversary.result import ANY_CONTRACT_WINS, Result, last_line
from oracles.instances.instance import Instance
from oracles.numbers.printing import decimal, full, readable
from oracles.queries import KINDS, answer_of
from oracles.sets import size_of

_MAX_LISTED = 8


class Explainer:
    def __init__(self, instance: Instance, tau: mpq) -> None:
        self._instance, self._tau = instance, tau
        self._lines: list[str] = []
        self._asked = self._idle = 0
        self._found = False
        self._hidden = instance.hidden
        if self._hidden is not None:
            self._exposure = CandidateSet(instance.family)
            size = full(instance.family.size)
            self._noun = "set" if instance.family.own_cost_tells else "member"
            self._lines.append(
                f"The hidden {self._noun} is {self._hidden}, one of {size} candidates."
            )

    def observe(self, op: str, argument: Any, answer: Any) -> None:
        if op in ("propose", "note"):
            return
        self._asked += 1
        told = f"{self._asked}. {_query(op, argument, answer)}"
        if self._hidden is None:
            self._lines.append(told)
            return
        family, before = self._instance.family, self._exposure.count()
        exposed = () if self._found else self._exposed_by(op, argument)
        self._exposure.add(exposed)
        if self._exposure.count() == before:
            self._idle += 1
            return
        self._tell_of_idle(self._asked - 1)
        self._found = not self._tau and self._hidden in exposed
        left = f"{full(family.size - self._exposure.count())} left"
        found = f"the hidden {self._noun} is among them, and the answer gives it away"
        ending = found if self._found else left
        verb = "may have exposed" if self._tau else "exposed"
        self._lines.append(f"{told}: {verb} {_listing(exposed)}; {ending}.")

    def finish(self, result: Result) -> tuple[str, ...]:
        self._tell_of_idle(self._asked)
        return (*self._lines, *self._verdict(result))

    def _exposed_by(self, op: str, argument: Any) -> Sequence[int]:
        family = self._instance.family
        if (found := exposed_by(family, self._tau, op, argument)) is not None:
            return found
        candidates: Sequence[int] = family.enumerated("explaining a family without shortcuts")
        if op == "first_deviation":
            return [k for k in candidates if family.member(k).find_deviation(argument) is not None]
        if op == "best_response" and self._tau:
            return candidates
        usual = answer_of(family.base, op, argument)
        return [k for k in candidates if answer_of(family.member(k), op, argument) != usual]

    def _tell_of_idle(self, last: int) -> None:
        if self._idle:
            span = f"Queries {last - self._idle + 1} to" if self._idle > 1 else "Query"
            self._lines.append(f"{span} {last} exposed nothing new.")
        self._idle = 0

    def _verdict(self, result: Result) -> list[str]:
        if result.alpha is None or result.utility is None:
            return [f"No contract was judged ({result.outcome}): {last_line(result.error or '')}"]
        lead = result.utility - result.target
        margin = decimal(lead if result.won else -lead, 2)
        lines = [
            f"The contract {readable(result.alpha)} induces the set {result.response} and earns "
            f"{readable(result.utility)}. The target is {readable(result.target)}, so it "
            f"{'wins with a margin of' if result.won else 'loses by'} {margin}."
        ]
        if result.any_contract_wins:
            lines.append(f"Here {ANY_CONTRACT_WINS}.")
        if result.won:
            return lines
        best = self._instance.optimum()
        if result.response == best.response:
            lines.append("It induces the optimal set, but pays the agent more than is needed.")
        else:
            lines.append(f"The optimum offers {readable(best.alpha)} for the set {best.response}.")
        if self._hidden is not None and self._hidden not in self._exposure:
            left = full(self._instance.family.size - self._exposure.count())
            lines.append(
                f"No query exposed the hidden {self._noun}: it was one of {left} that looked alike."
            )
        return lines


def _query(op: str, argument: Any, answer: Any) -> str:
    if op in ("reward", "cost"):
        return f"{op}({argument}) = {readable(answer)}"
    if op == "first_deviation":
        return f"first_deviation({full(size_of(argument))} sets) = {answer}"
    return f"{op}({'prices' if KINDS[op].argument == 'prices' else readable(argument)}) = {answer}"


def _listing(candidates: Sequence[int]) -> str:
    if size_of(candidates) <= _MAX_LISTED or not isinstance(candidates, range):
        return ", ".join(map(str, candidates))
    return f"{candidates[0]} to {candidates[-1]}"
