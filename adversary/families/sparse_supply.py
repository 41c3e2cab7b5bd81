"""Supply under the cost c(t) = t - H_t at any prices, in polynomial time.

The proof is in docs/proofs.md. Bits are fixed from the top, and at each level at most one prefix
can keep both children, so at most n + 1 sets survive. Fixed-point integers discard what certainly
loses; whatever they leave open is decided exactly.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

from gmpy2 import mpq

from oracles.instances.prices import best_supplied, surplus_gap
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, index_less_harmonic


def working_bits(n: int) -> int:
    """Return a precision far finer than 1/N**2, in whole words so that cached values are shared."""
    return (2 * n + 127) // 64 * 64


class SparseSupply:
    """The sets whose surplus p(S) - c(S) may be within `sigma` <= 1/(4 N**2) of the best."""

    def __init__(self, prices: Sequence[Exact], sigma: mpq) -> None:
        self._prices, self._sigma = prices, sigma
        self._bits = working_bits(len(prices))
        self._scaled_sigma = fixed_point(sigma, self._bits)
        # A surplus has n + 1 rounded parts, each off by less than 2. This covers a difference.
        self._error = 4 * len(prices) + 16
        surpluses = self._descend()
        top = max(surpluses.values())
        self._shortfalls = {s: top - surplus for s, surplus in surpluses.items()}

    def best(self) -> int:
        close = (s for s, shortfall in self._shortfalls.items() if shortfall <= self._error)
        return best_supplied(self._prices, index_less_harmonic, close)

    def near(self) -> list[int]:
        """Return exactly the sets within sigma of the best, in rising order."""
        best = self.best()
        return [
            s
            for s, shortfall in self._shortfalls.items()
            if shortfall < self._scaled_sigma - self._error
            or (
                shortfall <= self._scaled_sigma + self._error
                and surplus_gap(self._prices, index_less_harmonic, best, s) <= self._sigma
            )
        ]

    def _descend(self) -> dict[int, int]:
        """Return the surviving sets in rising order, each with its surplus in fixed point."""
        slack = self._scaled_sigma + self._error
        nodes, deficits = [0], [0]
        for level in reversed(range(len(self._prices))):
            bit = 1 << level
            # Adding the bit to a set y gains H(y + bit) - H(y) - deficit, which falls as y grows.
            deficit = (bit << self._bits) - fixed_point(self._prices[level], self._bits)
            on = bisect_left(nodes, True, key=partial(self._gap_is_below, bit, deficit - slack))
            splits = on > 0 and self._gap_is_below(bit, deficit + slack, nodes[on - 1] + bit - 1)
            nodes = _children(nodes, on, splits, bit)
            deficits = _children(deficits, on, splits, deficit)
        return {
            s: scaled_harmonic(s, self._bits) - deficit
            for s, deficit in zip(nodes, deficits, strict=True)
        }

    def _gap_is_below(self, bit: int, threshold: int, y: int) -> bool:
        """Compare H(y + bit) - H(y) with a fixed-point threshold, to within 4 units."""
        # 1/h is convex, so its mean lies between its middle value and the mean of its two ends.
        ends, scaled = 2 * y + bit + 1, bit << self._bits
        if 2 * scaled >= threshold * ends:
            return False
        if scaled * ends < 2 * threshold * (y + 1) * (y + bit):
            return True
        return scaled_harmonic(y + bit, self._bits) - scaled_harmonic(y, self._bits) < threshold


def _children(values: list[int], on: int, splits: bool, step: int) -> list[int]:
    """Add `step` to the first `on` values; the last of them also stays as it was if it splits."""
    children = [value + step for value in values[:on]] + values[on:]
    if splits:
        children.insert(on - 1, values[on - 1])
    return children
