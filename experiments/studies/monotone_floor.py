"""The floor for monotone costs of docs/proofs/monotone-floor.md, with every rounding against it."""

from typing import NamedTuple

import gmpy2
from gmpy2 import mpq

from experiments.algorithms.geometric_grid import enclose, log_bounds

BITS = 160
_BISECTIONS = 48


class Margins(NamedTuple):
    """Rationals at or above the proof's Λ, D and M, for one accuracy and one t₀."""

    start: int
    #: Lowering a set's cost by `discount` changes no response at positions that lie below the set
    #: by more than the logarithm `below`, or above the next set by more than `above`.
    below: mpq
    discount: mpq
    above: mpq

    @classmethod
    def of(cls, epsilon: mpq, start: int) -> "Margins":
        below = log_bounds(1 / (1 - epsilon), BITS)[1] + mpq(1, start)
        discount = phi_bounds(below)[1]
        # φ(−2Λ) > φ(Λ) for every Λ ≤ 1/4 + ln 2.
        short, enough = below, 2 * below
        for _ in range(_BISECTIONS):
            middle = (short + enough) / 2
            if phi_bounds(-middle)[0] >= discount:
                enough = middle
            else:
                short = middle
        return cls(start, below, discount, enough)

    def floor(self, n: int) -> int:
        length = log_bounds(mpq(2**n - 1, self.start), BITS)[0]
        # A count of queries is whole, so a bound below it may be rounded up.
        return max(int(-(-length // (self.above + mpq(1, self.start)))) - 3, 0)


def best_margins(n: int, epsilon: mpq) -> Margins:
    """Choose t₀ among the powers of two. Any gives a true floor, and the best is near n/ε."""
    if n < 3 or not 0 < epsilon <= mpq(1, 2):
        raise ValueError("the floor for monotone costs needs n >= 3 and 0 < epsilon <= 1/2")
    starts = (2**power for power in range(2, n) if 2**power * epsilon <= 8 * n)
    return max((Margins.of(epsilon, start) for start in starts), key=lambda m: m.floor(n))


def monotone_floor(n: int, epsilon: mpq) -> int:
    """Return a floor on the cost and best-response queries that win for every monotone cost.

    >>> monotone_floor(256, mpq(1, 10))
    1539
    """
    return best_margins(n, epsilon).floor(n)


def phi_bounds(h: mpq) -> tuple[mpq, mpq]:
    low, high = exp_bounds(h)
    return low - 1 - h, high - 1 - h


def exp_bounds(x: mpq) -> tuple[mpq, mpq]:
    # φ(h) is about h²/2, so a small argument needs twice its leading zeros.
    zeros = max(x.denominator.bit_length() - x.numerator.bit_length(), 0)
    return enclose(gmpy2.context.exp, x, BITS + 2 * zeros)
