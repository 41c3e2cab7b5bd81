"""Which candidates a run of base answers has exposed.

A query exposes a candidate if hiding that candidate would change the answer.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.family import Family
from adversary.result import RefereeError
from oracles.instances.prices import best_supplied
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of

_MAX_STRIDED = 10**7


def exposed_by(family: Family, tau: mpq, kind: str, argument: Any) -> Sequence[int]:
    """Return the candidates that one query exposes. With tau it may list a few more."""
    if kind == "cost":
        return [argument] if argument in family else []
    if kind == "first_deviation":
        return _candidates_among(family, argument)
    if kind == "best_response":
        return exposed_by_contract(family, tau, argument)
    if kind == "supply":
        best = family.base.supply_at(argument)
        return [
            k
            for k in family.near_supply(argument)
            if k != best
            and k in family
            and best_supplied(argument, family.instance(k).cost_of, [best, k]) == k
        ]
    return []


def exposed_by_contract(family: Family, tau: mpq, alpha: Exact) -> list[int]:
    best = family.base.respond(alpha)
    if not tau:
        return [k for k in _beside(family, best) if k != best and _holds(family.window(k), alpha)]
    # A discount can raise the agent's best utility, or lengthen the run of allowed sets.
    allowed = family.base.responses_reaching(alpha, family.base.agent_utility(alpha, best) - tau)
    return sorted({k for s in (allowed[0], best, allowed[-1]) for k in _beside(family, s)})


def _holds(window: tuple[mpq, mpq], alpha: Exact) -> bool:
    return bool(window[0] <= alpha < window[1])


def _beside(family: Family, s: int) -> Sequence[int]:
    rank = family.rank(s)
    return family.candidates[max(rank - 1, 0) : rank + 2]


def _candidates_among(family: Family, sets: Sequence[int]) -> Sequence[int]:
    if isinstance(sets, range) and sets:
        rising = sets if sets.step > 0 else sets[::-1]
        spanned = family.candidates[family.rank(rising[0]) : family.rank(rising[-1] + 1)]
        if rising.step == 1:
            return spanned
        if min(size_of(spanned), size_of(rising)) > _MAX_STRIDED:
            raise RefereeError(f"a duel lists strided ranges, and stops at {_MAX_STRIDED:,} sets")
        if size_of(spanned) < size_of(rising):
            return [k for k in spanned if k in rising]
    return [s for s in (sets.tolist() if isinstance(sets, np.ndarray) else sets) if s in family]


class Exposure:
    """The candidates exposed so far. Ranges stay ranges, so memory follows the calls made."""

    def __init__(self, family: Family, tau: mpq) -> None:
        self._family, self._tau = family, tau
        self._singles: set[int] = set()
        # Disjoint half-open spans in rising order, none of which holds a single.
        self._starts: list[int] = []
        self._stops: list[int] = []

    def observe(self, kind: str, argument: Any, answer: object) -> None:
        self.add(exposed_by(self._family, self._tau, kind, argument))

    def add_cost_queries(self, sets: list[int]) -> None:
        """Add many at once. Anything that is no candidate is passed over."""
        first, last = self._family.candidates[0], self._family.candidates[-1]
        all_inside = sets and first <= min(sets) and max(sets) <= last
        if all_inside and isinstance(self._family.candidates, range) and not self._starts:
            self._singles.update(sets)
        else:
            self.add([s for s in sets if s in self._family])

    def add(self, candidates: Sequence[int]) -> None:
        if not isinstance(candidates, range):
            self._singles.update(k for k in candidates if not self._span_of(k))
        elif candidates:
            self._add_span(candidates)

    def count(self, below: int | None = None) -> int:
        """Return how many exposed candidates there are, in all or below a set."""
        spans = zip(self._starts, self._stops, strict=True)
        if below is None:
            return len(self._singles) + sum(stop - start for start, stop in spans)
        in_spans = sum(max(0, min(stop, below) - start) for start, stop in spans)
        return in_spans + sum(k < below for k in self._singles)

    def unexposed(self) -> Iterator[int]:
        """Yield the other candidates, from the largest down."""
        rank = self._family.size - 1
        while rank >= 0:
            k = self._family.candidates[rank]
            if span := self._span_of(k):
                rank = self._family.rank(span.start)
            elif k not in self._singles:
                yield k
            rank -= 1

    def __contains__(self, k: int) -> bool:
        return k in self._singles or bool(self._span_of(k))

    def __iter__(self) -> Iterator[int]:
        yield from sorted(self._singles)
        for start, stop in zip(self._starts, self._stops, strict=True):
            yield from range(start, stop)

    def _span_of(self, k: int) -> range | None:
        index = bisect_right(self._starts, k) - 1
        inside = index >= 0 and k < self._stops[index]
        return range(self._starts[index], self._stops[index]) if inside else None

    def _add_span(self, span: range) -> None:
        shorter = size_of(span) <= len(self._singles)
        self._singles.difference_update(
            span if shorter else [k for k in self._singles if k in span]
        )
        touched = slice(
            bisect_right(self._stops, span.start - 1), bisect_right(self._starts, span.stop)
        )
        self._starts[touched] = [min([span.start, *self._starts[touched]])]
        self._stops[touched] = [max([span.stop, *self._stops[touched]])]
