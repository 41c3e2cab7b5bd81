"""Whether an algorithm asked the same queries again, as a duel's bounds assume."""

import hashlib
import marshal
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.games.settling import Exposure
from oracles.numbers.printing import as_key
from oracles.oracle import Observer
from oracles.sets import size_of

_BATCH = 4096


class QueryLog:
    """A digest of a run's queries and proposals in order. It passes them on to an `Exposure`.

    Cost queries come by the million, so they are taken in batches, and none is kept for longer.
    """

    def __init__(self, exposure: Exposure | None = None) -> None:
        self._exposure = exposure
        self._costs: list[int] = []
        self._digest = hashlib.sha256()
        self._digested = 0

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        if kind == "cost":
            self._costs.append(argument)
            if len(self._costs) >= _BATCH:
                self._take_costs()
        elif kind != "note":  # a note may well hold a time, and decides nothing
            # The count gives this query's place among the cost queries.
            self._digest.update(b"%d %d;" % (self.count(), hash((kind, _spelled_out(argument)))))
            self._digested += 1
            if self._exposure:
                self._exposure.observe(kind, argument, answer)

    def count(self) -> int:
        return self._digested + len(self._costs)

    def finish(self) -> bytes:
        """Return the digest. Only now has the exposure seen every query."""
        self._take_costs()
        return self._digest.digest()

    def _take_costs(self) -> None:
        batch = self._costs.copy()
        self._digest.update(marshal.dumps(batch, 2))  # later versions depend on shared objects
        if self._exposure:
            self._exposure.observe("first_deviation", batch, None)
        self._digested += len(batch)
        del self._costs[: len(batch)]  # last, so that an error above loses no query


class Dialogue:
    """A run's queries and answers in full, for comparing runs whose answers come to differ."""

    def __init__(self, onward: Observer | None = None) -> None:
        self._onward = onward
        self._turns: list[tuple[str, Any, object]] = []

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        if self._onward:
            self._onward(kind, argument, answer)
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
    if isinstance(argument, tuple):
        return tuple(map(_spelled_out, argument))
    return as_key(argument) if isinstance(argument, mpq) else repr(argument)


def _starts(sets: Sequence[int], start: Sequence[int]) -> bool:
    return sets[: size_of(start)] == start
