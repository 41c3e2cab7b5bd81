"""Searches that rely on a value which is concave in the bitmask.

The descent is Lemma F8 of docs/proofs/floors.md. Bits are fixed from the top, and at each
level at most one prefix can keep both children, so at most n + 1 sets survive. Fixed-point integers
discard what certainly loses; whatever they leave open is decided exactly.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypeVar

from gmpy2 import mpq

from oracles.instances.instance import Instance
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact

Sets = TypeVar("Sets", range, tuple[int, ...])


def run_reaching(instance: Instance, sets: Sets, alpha: Exact, floor: Exact) -> Sets:
    """Return those of `sets` that give the agent `floor` or more: a run around its response."""

    def reaches(s: int) -> bool:
        return instance.agent_utility(alpha, s) >= floor

    peak = bisect_left(sets, instance.respond(alpha))
    start = bisect_left(sets, True, hi=peak, key=reaches)
    return sets[start : bisect_left(sets, True, lo=peak, key=lambda s: not reaches(s))]


class Descent(ABC):
    """The sets whose surplus, a value less the charges of their actions, is within `sigma` of best.

    Each step up in the value must be smaller than the one before by well over 2*sigma. Values and
    charges are in units of 2**-bits, and each is off by less than 2.
    """

    def __init__(self, charges: Sequence[int], sigma: mpq, bits: int) -> None:
        self._sigma, self._bits = sigma, bits
        self._scaled_sigma = fixed_point(sigma, bits)
        # A surplus has n + 1 rounded parts. This covers a difference.
        self._error = 4 * len(charges) + 16
        surpluses = self._descend(charges)
        top = max(surpluses.values())
        self._shortfalls = {s: top - surplus for s, surplus in surpluses.items()}

    @abstractmethod
    def _value(self, s: int) -> int:
        """Return the value of a set in fixed point."""

    def _rise_is_below(self, bit: int, threshold: int, y: int) -> bool:
        """Compare the rise in value from y to y + bit with a threshold, to within 4 units."""
        return self._value(y + bit) - self._value(y) < threshold

    @abstractmethod
    def _best_of(self, sets: Iterable[int]) -> int:
        """Decide exactly, and by the oracle's rule for ties."""

    @abstractmethod
    def _lead(self, first: int, second: int) -> Exact:
        """Return exactly by how much the first set's surplus is larger."""

    def best(self) -> int:
        return self._best_of(s for s, short in self._shortfalls.items() if short <= self._error)

    def near(self) -> list[int]:
        """Return exactly the sets within sigma of the best, in rising order."""
        best, sigma = self.best(), self._sigma
        return [
            s
            for s, shortfall in self._shortfalls.items()
            if shortfall < self._scaled_sigma - self._error
            or (shortfall <= self._scaled_sigma + self._error and self._lead(best, s) <= sigma)
        ]

    def _descend(self, charges: Sequence[int]) -> dict[int, int]:
        """Return the surviving sets in rising order, each with its surplus in fixed point."""
        slack = self._scaled_sigma + self._error
        nodes, paid = [0], [0]
        for level in reversed(range(len(charges))):
            bit, charge = 1 << level, charges[level]
            # What a set y gains by taking the bit falls as y grows.
            on = bisect_left(nodes, True, key=partial(self._rise_is_below, bit, charge - slack))
            splits = on > 0 and self._rise_is_below(bit, charge + slack, nodes[on - 1] + bit - 1)
            nodes = _children(nodes, on, splits, bit)
            paid = _children(paid, on, splits, charge)
        return {s: self._value(s) - total for s, total in zip(nodes, paid, strict=True)}


def _children(values: list[int], on: int, splits: bool, step: int) -> list[int]:
    """Add `step` to the first `on` values; the last of them also stays as it was if it splits."""
    children = [value + step for value in values[:on]] + values[on:]
    if splits:
        children.insert(on - 1, values[on - 1])
    return children
