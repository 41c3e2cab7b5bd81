"""Whether an algorithm asked the same queries again, as a duel's bounds assume."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from oracles.numbers.printing import as_key
from oracles.sets import size_of


class QueryLog:
    """A run's queries and proposals in order, in a few bytes each.

    A cost query is kept as its set, and anything else as a negative hash.
    """

    def __init__(self) -> None:
        self.entries: list[int] = []

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        if kind == "cost":
            self.entries.append(argument)
        elif kind != "note":  # a note may well hold a time, and decides nothing
            self.entries.append(-1 - abs(hash((kind, _spelled_out(argument)))))

    def cost_queries(self) -> list[int]:
        if min(self.entries, default=0) >= 0:
            return self.entries
        return [entry for entry in self.entries if entry >= 0]


class Dialogue:
    """A run's queries and answers in full, for comparing runs whose answers come to differ."""

    def __init__(self) -> None:
        self._turns: list[tuple[str, Any, object]] = []

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        if kind == "first_deviation" and not isinstance(argument, range):
            argument = list(map(int, argument))
        if kind != "note":
            self._turns.append((kind, argument, answer))

    def is_same(self, other: "Dialogue") -> bool:
        return self._turns == other._turns

    def parts_by_an_answer(self, base: "Dialogue") -> bool:
        """Tell whether this run asked as `base` did until it got another answer."""
        for turn, base_turn in zip(self._turns, base._turns, strict=False):
            if turn != base_turn:
                (kind, argument, answer), (base_kind, base_argument, base_answer) = turn, base_turn
                if kind == base_kind == "first_deviation":  # a batch stops at what it finds
                    return answer is not None and _starts(base_argument, argument)
                return (kind, argument) == (base_kind, base_argument) and answer != base_answer
        return False


def _spelled_out(argument: Any) -> Hashable:
    if isinstance(argument, np.ndarray):
        return argument.tobytes()
    return as_key(argument) if isinstance(argument, mpq) else repr(argument)


def _starts(sets: Sequence[int], start: Sequence[int]) -> bool:
    return sets[: size_of(start)] == start
