"""Intervals and tests for sampled rates."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import gmpy2
from gmpy2 import mpfr, mpq

from experiments.output.float_bounds import float_bound, readings
from oracles.numbers.printing import decimal

_TAIL = mpq(1, 40)
#: Enough for any reader, and few enough that machines whose last bits differ agree.
_DIGITS = 12


@lru_cache(maxsize=4096)
def clopper_pearson(hits: int, trials: int) -> tuple[float, float]:
    """Return the two-sided 95% interval of a rate, rounded outward to twelve digits.

    scipy only suggests the ends. Each moves outward until its binomial tail is shown to be small.

    >>> clopper_pearson(0, 100)
    (0.0, 0.0362166926452)
    """
    from scipy.special import betaincinv

    misses, low, high = trials - hits, 0.0, 1.0
    if hits:
        ends = _outward_from(float(betaincinv(hits, misses + 1, 0.025)), -1)
        low = next((e for e in ends if is_unlikely(hits, trials, max(readings(e)), _TAIL)), low)
    if misses:
        ends = _outward_from(float(betaincinv(hits + 1, misses, 0.975)), 1)
        high = next(
            (e for e in ends if is_unlikely(misses, trials, 1 - min(readings(e)), _TAIL)), high
        )
    return low, high


def _outward_from(estimate: float, sign: int) -> Iterator[float]:
    """Yield short numbers between 0 and 1: the estimate, then ever further to one side of it."""
    start = end = mpq(f"{estimate:.{_DIGITS}g}")
    step = start / 10 ** (_DIGITS + 1)
    while 0 < end < 1:
        yield float(decimal(end, _DIGITS))
        end = mpq(decimal(end + sign * step, _DIGITS, "up" if sign > 0 else "down"))
        step = abs(end - start)


def mean_interval(counts: Sequence[int]) -> tuple[float, float]:
    """Return the mean less and plus 1.96 standard errors, rounded outward to twelve digits.

    >>> mean_interval([1, 2, 3])
    (0.868393472388, 3.13160652762)
    """
    mean, scale = mpq(sum(counts), len(counts)), 2**128
    variance = sum((count - mean) ** 2 for count in counts) / (len(counts) * (len(counts) - 1))
    error = mpq(gmpy2.isqrt(variance * scale**2 // 1) + 1, scale) if variance else 0
    margin = mpq(49, 25) * error
    return float_bound(mean - margin, "down", _DIGITS), float_bound(mean + margin, "up", _DIGITS)


def is_unlikely(hits: int, trials: int, rate: mpq, level: mpq) -> bool:
    """Tell whether `hits` or more successes surely have a chance below `level`, which is below 1/2.

    A yes is always right. A no can be wrong only within a relative 2**-99 of the level.

    >>> is_unlikely(10, 10, mpq(1, 2), mpq(1, 1000)), is_unlikely(10, 10, mpq(1, 2), mpq(1, 1024))
    (True, False)
    """
    if hits <= trials * rate:  # at most the median
        return False
    if not rate:
        return True
    # A context of our own, in which all the rounding together stays far below the margin.
    with gmpy2.context(precision=256):
        margin, odds = mpfr(2) ** -100, mpfr(rate / (1 - rate))
        ways = gmpy2.lngamma(trials + 1) - gmpy2.lngamma(hits + 1)
        ways -= gmpy2.lngamma(trials - hits + 1)
        term = chance = gmpy2.exp(ways + hits * gmpy2.log(odds) + trials * gmpy2.log(1 - rate))
        for count in range(hits, trials):
            # Terms fall beyond the mean, so this bounds all that are left.
            if term * (trials - count) <= chance * margin / 2:
                break
            term *= odds * (trials - count) / (count + 1)
            chance += term
        return bool(chance * (1 + margin) < level)
