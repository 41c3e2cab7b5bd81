"""Running sums that are added up exactly only when fixed point cannot decide.

Contracts with unrelated denominators make the k-th exact sum k times as long as one term, so
working out every one would take quadratic time.
"""

from __future__ import annotations

from gmpy2 import mpq

from oracles.numbers.rationals import sum_in_pairs
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact


class LongSum:
    """A term, plus the sum that came before it."""

    __slots__ = ("_before", "_bits", "_error", "_scaled", "_term")

    def __init__(self, term: Exact, bits: int, before: LongSum | None = None) -> None:
        self._term, self._bits, self._before = term, bits, before
        self._scaled: int = fixed_point(term, bits) + (before._scaled if before else 0)
        self._error: int = 2 + (before._error if before else 0)

    def __add__(self, term: Exact) -> LongSum:
        return LongSum(term, self._bits, self)

    def __lt__(self, other: LongSum) -> bool:
        if abs(self._scaled - other._scaled) > self._error + other._error:
            return self._scaled < other._scaled
        return bool(self.exact() < other.exact())

    def rough(self) -> mpq:
        return mpq(self._scaled, 1 << self._bits)

    def exact(self) -> Exact:
        terms, link = [self._term], self._before
        while link:
            terms.append(link._term)
            link = link._before
        self._term, self._before = sum_in_pairs(terms), None
        return self._term
