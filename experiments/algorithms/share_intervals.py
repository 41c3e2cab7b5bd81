"""The intervals between the retained shares that a search has queried."""

from heapq import heappop, heappush
from typing import NamedTuple

from gmpy2 import mpq

from oracles.numbers.symbolic import Exact


class Interval(NamedTuple):
    """The shares from `low` to `high`, and the reward at `low`, which none of them exceeds."""

    low: mpq
    high: mpq
    reward: mpq

    @property
    def bound(self) -> mpq:
        """No share in the interval earns more."""
        return self.high * self.reward

    @property
    def promise(self) -> mpq:
        """The bound, less a quarter of its rise over the interval: a wide one seldom reaches it."""
        return (self.low + 3 * self.high) / 4 * self.reward


class Partition:
    """Intervals that cover the shares from 0 to 1. Each operation takes logarithmic time."""

    def __init__(self, whole: Interval) -> None:
        # By identity, as hashing long numbers is slow and powers of two collide.
        self._current: dict[int, Interval] = {}
        # The heaps drop an interval that was split only once it comes to the top.
        self._by_bound: list[tuple[mpq, Interval]] = []
        self._by_promise: list[tuple[mpq, Interval]] = []
        self._add(whole)

    def split(self, interval: Interval, share: mpq, reward: mpq) -> None:
        """Record the reward at a share of the interval."""
        del self._current[id(interval)]
        self._add(Interval(interval.low, share, interval.reward))
        self._add(Interval(share, interval.high, reward))

    def highest_bound(self) -> mpq:
        while id(interval := self._by_bound[0][1]) not in self._current:
            heappop(self._by_bound)
        return interval.bound

    def most_promising(self, aim: Exact) -> Interval:
        """Choose among the intervals with a bound above `aim`, which must never fall."""
        while id(interval := self._by_promise[0][1]) not in self._current or interval.bound <= aim:
            heappop(self._by_promise)
        return interval

    def _add(self, interval: Interval) -> None:
        self._current[id(interval)] = interval
        heappush(self._by_bound, (-interval.bound, interval))
        heappush(self._by_promise, (-interval.promise, interval))
