"""Harmonic numbers H_t = 1 + 1/2 + ... + 1/t, in fixed point and as exact fractions."""

from functools import lru_cache

import gmpy2
from gmpy2 import mpq

#: `scaled_harmonic` is off by less than this many units.
SCALED_ERROR = 2


@lru_cache(maxsize=8192)
def scaled_harmonic(t: int, bits: int) -> int:
    """Return an integer within `SCALED_ERROR` of H_t * 2**bits.

    H_t is digamma(t + 1) plus Euler's constant. MPFR rounds each step correctly, so with the guard
    bits they lose a small fraction of a unit together, and the final shift loses less than one.
    """
    context, euler = _context_and_euler(bits + t.bit_length().bit_length() + 16)
    value = context.add(context.digamma(t + 1), euler)
    numerator, denominator = value.as_integer_ratio()
    return int((numerator << bits) // denominator)


@lru_cache(maxsize=64)
def _context_and_euler(precision: int) -> tuple[gmpy2.context, gmpy2.mpfr]:
    context = gmpy2.context(precision=precision)
    return context, context.const_euler()


def harmonic_gap(low: int, high: int) -> mpq:
    """Return H_high - H_low exactly, for low <= high.

    >>> print(harmonic_gap(0, 4))
    25/12
    """
    if high - low <= 8:
        return sum((mpq(1, h) for h in range(low + 1, high + 1)), mpq(0))
    # Splitting at the roundest index lets different gaps share their pieces.
    shift = (low ^ (high - 1)).bit_length() - 1
    middle = (high - 1) >> shift << shift
    return _shared_gap(low, middle) + _shared_gap(middle, high)


_shared_gap = lru_cache(maxsize=1024)(harmonic_gap)
