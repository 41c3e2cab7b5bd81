"""Supply under the cost c(t) = t - H_t at any prices, in polynomial time."""

from collections.abc import Iterable, Sequence

from gmpy2 import mpq

from adversary.families.built_in.descent import Descent
from oracles.instances.prices import best_supplied, surplus_gap
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, index_less_harmonic


def working_bits(n: int) -> int:
    """Return a precision far finer than 1/N**2, in whole words so that cached values are shared."""
    return (2 * n + 127) // 64 * 64


class SparseSupply(Descent):
    """The sets whose surplus p(S) - c(S) is within `sigma` <= 1/(4 N**2) of the best.

    That surplus is H_t, less 2**i - p_i for each action i.
    """

    def __init__(self, prices: Sequence[Exact], sigma: mpq) -> None:
        self._prices, bits = prices, working_bits(len(prices))
        charges = [(1 << i + bits) - fixed_point(price, bits) for i, price in enumerate(prices)]
        super().__init__(charges, sigma, bits)

    def _value(self, s: int) -> int:
        return scaled_harmonic(s, self._bits)

    def _rise_is_below(self, bit: int, threshold: int, y: int) -> bool:
        # 1/h is convex, so its mean lies between its middle value and the mean of its two ends.
        ends, scaled = 2 * y + bit + 1, bit << self._bits
        if 2 * scaled >= threshold * ends:
            return False
        if scaled * ends < 2 * threshold * (y + 1) * (y + bit):
            return True
        return super()._rise_is_below(bit, threshold, y)

    def _best_of(self, sets: Iterable[int]) -> int:
        return best_supplied(self._prices, index_less_harmonic, sets)

    def _lead(self, first: int, second: int) -> Exact:
        return surplus_gap(self._prices, index_less_harmonic, first, second)
