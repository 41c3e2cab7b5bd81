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
    growth = epsilon / (1 - epsilon)
    bits = epsilon.denominator.bit_length() + 64
    while True:
        down, up = down_and_up(bits)
        low, high = (
            math.ceil(exact_ratio(outer.log(width), inner.log1p(gmpy2.mpfr(growth, bits, inner))))
            for outer, inner in ((down, up), (up, down))
        )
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


def down_and_up(bits: int) -> tuple[gmpy2.context, gmpy2.context]:
    """Return the two contexts whose results enclose the exact one."""
    return (
        gmpy2.context(precision=bits, round=gmpy2.RoundDown),
        gmpy2.context(precision=bits, round=gmpy2.RoundUp),
    )


def exact_ratio(top: gmpy2.mpfr, bottom: gmpy2.mpfr) -> mpq:
    """Divide exactly, as gmpy2 2.2's `context.div` ignores its context and rounds to 53 bits."""
    return mpq(*top.as_integer_ratio()) / mpq(*bottom.as_integer_ratio())
