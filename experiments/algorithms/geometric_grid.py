"""Geometric grids of retained shares that stay short and lazy however small the step is."""

import math
from collections.abc import Callable, Iterator

import gmpy2
from gmpy2 import mpq

from experiments.algorithms.requirements import require_positive
from oracles.numbers.symbolic import Exact

_EXACT_BITS = 1024


def steps_to_shrink(epsilon: mpq, width: int) -> int:
    """Return the least K with (1 - epsilon)**K <= 1/width, without a loop over K.

    >>> steps_to_shrink(mpq(1, 10), 64**2), steps_to_shrink(mpq(1, 2), 16)
    (79, 4)
    """
    require_positive(epsilon)
    if width == 1:
        return 0
    bits = epsilon.denominator.bit_length() + 64
    while True:
        length, step = log_bounds(mpq(width), bits), log_bounds(1 / (1 - epsilon), bits)
        low, high = math.ceil(length[0] / step[1]), math.ceil(length[1] / step[0])
        # Equality needs 1 - epsilon = 1/m and m**K = width, so it happens only for small K.
        if low == high or (low <= width.bit_length() and (1 - epsilon) ** low * width == 1):
            return int(low)
        bits *= 2


def geometric_grid(
    top: Exact, epsilon: mpq, steps: int, rounding: Callable[[Exact, int], mpq]
) -> Iterator[Exact]:
    """Yield top * (1 - epsilon)**k for k = 1, ..., steps.

    Numbers are exact until they pass about a thousand bits, and then rounded in the given
    direction. All the rounding together moves a point by less than a factor 1 - epsilon.
    """
    bits = max(_EXACT_BITS, (int(1 // epsilon) * (steps + 1)).bit_length() + 8)
    if isinstance(top, mpq):
        top = rounding(top, bits)
    factor = mpq(1)
    for _ in range(steps):
        factor = rounding(factor * (1 - epsilon), bits)
        yield top * factor


def log_bounds(x: mpq, bits: int) -> tuple[mpq, mpq]:
    """Enclose ln(x), with about this many good bits even where x is close to 1."""
    return enclose(gmpy2.context.log1p, x - 1, bits)


def enclose(
    rising: Callable[[gmpy2.context, gmpy2.mpfr], gmpy2.mpfr], x: mpq, bits: int
) -> tuple[mpq, mpq]:
    """Return rationals below and above a rising function's value at x.

    Callers go on in rationals, as gmpy2 2.2's `context.div` ignores its context.
    """

    def rounded(mode: int) -> mpq:
        context = gmpy2.context(precision=bits, round=mode)
        return mpq(*rising(context, gmpy2.mpfr(x, bits, context)).as_integer_ratio())

    return rounded(gmpy2.RoundDown), rounded(gmpy2.RoundUp)
