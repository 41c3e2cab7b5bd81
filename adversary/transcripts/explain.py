"""A game told in words: what each query exposed, and why the contract won or lost."""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from adversary.families.family import Member
from adversary.games.exposure import Exposure, exposed_by
from adversary.result import ANY_CONTRACT_WINS, Result, last_line
from oracles.instances.instance import Instance
from oracles.numbers.printing import decimal, full, readable
from oracles.sets import size_of

_MAX_LISTED = 8


class Explainer:
    def __init__(self, instance: Instance, tau: mpq) -> None:
        self._instance, self._tau = instance, tau
        self._lines: list[str] = []
        self._asked = self._idle = 0
        self._found = False
        self._hidden = instance.hidden if isinstance(instance, Member) else None
        if self._hidden is not None:
            self._exposure = Exposure(instance.family, tau)
            size = full(instance.family.size)
            self._lines.append(f"The hidden set is {self._hidden}, one of {size} candidates.")

    def observe(self, op: str, argument: Any, answer: Any) -> None:
        if op in ("propose", "note"):
            return
        self._asked += 1
        told = f"{self._asked}. {_query(op, argument, answer)}"
        if self._hidden is None:
            self._lines.append(told)
            return
        family, before = self._instance.family, self._exposure.count()
        exposed = () if self._found else exposed_by(family, self._tau, op, argument)
        self._exposure.add(exposed)
        if self._exposure.count() == before:
            self._idle += 1
            return
        self._tell_of_idle(self._asked - 1)
        self._found = not self._tau and self._hidden in exposed
        left = f"{full(family.size - self._exposure.count())} left"
        ending = (
            "the hidden set is among them, and the answer gives it away" if self._found else left
        )
        verb = "may have exposed" if self._tau else "exposed"
        self._lines.append(f"{told}: {verb} {_listing(exposed)}; {ending}.")

    def finish(self, result: Result) -> tuple[str, ...]:
        self._tell_of_idle(self._asked)
        return (*self._lines, *self._verdict(result))

    def _tell_of_idle(self, last: int) -> None:
        if self._idle:
            span = f"Queries {last - self._idle + 1} to" if self._idle > 1 else "Query"
            self._lines.append(f"{span} {last} exposed nothing new.")
        self._idle = 0

    def _verdict(self, result: Result) -> list[str]:
        if result.utility is None:
            return [f"No contract was judged ({result.outcome}): {last_line(result.error or '')}"]
        margin = decimal(abs(result.utility - result.target), 2)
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
                f"No query exposed the hidden set: it was one of {left} that looked alike."
            )
        return lines


def _query(op: str, argument: Any, answer: Any) -> str:
    if op in ("reward", "cost"):
        return f"{op}({argument}) = {readable(answer)}"
    if op == "first_deviation":
        return f"first_deviation({full(size_of(argument))} sets) = {answer}"
    return f"{op}({'prices' if op == 'supply' else readable(argument)}) = {answer}"


def _listing(candidates: Sequence[int]) -> str:
    if size_of(candidates) <= _MAX_LISTED or not isinstance(candidates, range):
        return ", ".join(map(str, candidates))
    return f"{candidates[0]} to {candidates[-1]}"
