"""Intervals and tests for sampled rates and means, and the correction for making many tests."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq, mpz

from experiments.output.float_bounds import float_bound, readings
from oracles.numbers.printing import decimal
from oracles.numbers.rationals import sum_in_pairs

#: The chance that a 95% interval may leave on each side.
TAIL = mpq(1, 40)
#: Enough for any reader, and few enough that machines whose last bits differ agree.
_DIGITS = 12
#: A bounded mean's values and ends are rounded outward to this many steps from 0 to 1.
_STEPS = 10**6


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
        low = next((e for e in ends if is_unlikely(hits, trials, max(readings(e)), TAIL)), low)
    if misses:
        ends = _outward_from(float(betaincinv(hits + 1, misses, 0.975)), 1)
        high = next(
            (e for e in ends if is_unlikely(misses, trials, 1 - min(readings(e)), TAIL)), high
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
    error = mpq(gmpy2.isqrt(int(variance * scale**2 // 1)) + 1, scale) if variance else 0
    margin = mpq(49, 25) * error
    return float_bound(mean - margin, "down", _DIGITS), float_bound(mean + margin, "up", _DIGITS)


def bounded_mean_interval(values: Iterable[mpq | int]) -> tuple[float, float]:
    """Return a two-sided 95% interval for the mean of independent values from 0 to 1.

    It holds for any distribution and any number of values. A mean m is refuted if the gains
    x/m - 1 take `_wealth` to 40, which has a chance of at most 2.5% if the true mean is at most m.
    The lower end is the largest such m, and the upper end is found alike from 1 - x.

    >>> bounded_mean_interval([mpq(9, 10), 1] * 100)
    (0.9221649999999999, 0.9616330000000001)
    """
    exact = [mpq(value) for value in values]
    if not all(0 <= value <= 1 for value in exact):
        raise ValueError("the values must lie from 0 to 1")
    low = _largest_refuted_mean(Counter(int(value * _STEPS // 1) for value in exact))
    gap = _largest_refuted_mean(Counter(int((1 - value) * _STEPS // 1) for value in exact))
    return float_bound(mpq(low, _STEPS), "down"), float_bound(1 - mpq(gap, _STEPS), "up")


def _largest_refuted_mean(counts: Counter[int]) -> int:
    """All is in steps. Floats only suggest the answer, which is then checked, rounding down."""
    gamblers = max(counts.total().bit_length(), 1)
    needed = int(gamblers / TAIL)
    steps, times = np.array(list(counts), float), np.array(list(counts.values()), float)
    stakes = 0.5 ** np.arange(gamblers)[:, None]

    def seems_refuted(mean: int) -> bool:
        with np.errstate(divide="ignore"):
            wealth = (np.log(1 - stakes + stakes * steps / mean) * times).sum(axis=1)
        return bool(np.logaddexp.reduce(wealth) > np.log(needed) - 1e-6)

    def is_refuted(mean: int) -> bool:
        gains = Counter({mpq(step - mean, mean): count for step, count in counts.items()})
        return _wealth(gains) >= 1 / TAIL

    mean = bisect_left(range(1, _STEPS + 1), True, key=lambda mean: not seems_refuted(mean))
    while mean and not is_refuted(mean):
        mean -= 1
    return mean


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
        return bool(chance * (margin + 1) < level)


def reaches(wins: int, trials: int, rate: mpq) -> bool:
    return bool(wins >= rate * trials)


def may_reach(wins: int, trials: int, rate: mpq) -> bool:
    """Tell whether the Clopper-Pearson interval of the wins ends at the rate or above it."""
    return not is_rarely_so_few(wins, trials, rate)


def surely_reaches(wins: int, trials: int, rate: mpq) -> bool:
    """Tell whether that interval starts above the rate."""
    return is_rarely_so_few(trials - wins, trials, 1 - rate)


@lru_cache(maxsize=4096)
def is_rarely_so_few(hits: int, trials: int, rate: mpq) -> bool:
    """Tell, in whole numbers, whether the chance of at most `hits` hits is below 2.5%."""
    if hits >= rate * trials:  # the median is the mean, rounded up or down
        return False
    hit, miss = rate.numerator, rate.denominator - rate.numerator
    if not miss:
        return True

    def ratios(start: int, stop: int) -> tuple[mpz, mpz, mpz]:
        """Return (p, q, s): term `stop` is p/q of term `start`, and those before it sum to s/q."""
        if stop - start == 1:
            return (trials - start) * hit, stop * miss, stop * miss
        middle = (start + stop) // 2  # halving keeps a million trials quick
        (p1, q1, s1), (p2, q2, s2) = ratios(start, middle), ratios(middle, stop)
        return p1 * p2, q1 * q2, s1 * q2 + p1 * s2

    _, scale, total = ratios(0, hits + 1)
    return bool(total * miss**trials < TAIL * scale * rate.denominator**trials)


def exact_mean(values: list[mpq]) -> mpq:
    return mpq(sum_in_pairs(values)) / len(values)


@lru_cache(maxsize=2**16)
def sign_test(ahead: int, behind: int) -> mpq:
    """Return the chance that a fair coin splits `ahead + behind` tosses at least so unevenly.

    The result is never too small, and too large by at most a relative 2**-64.

    >>> print(sign_test(9, 1), sign_test(3, 3))
    11/512 1
    """
    tosses, fewer = ahead + behind, min(ahead, behind)
    if 2 * fewer + 1 >= tosses:
        return mpq(1)
    total = term = gmpy2.comb(tosses, fewer)
    for heads in range(fewer, 0, -1):
        # The terms fall, so this bounds all that are left.
        if (rest := term * heads) <= total >> 64:
            total += rest
            break
        term = rest // (tosses - heads + 1)
        total += term
    # A million tosses would otherwise leave a million bits to sort and multiply.
    dropped = max(0, total.bit_length() - 128)
    return mpq(-(-total >> dropped), mpz(2) ** (tosses - 1 - dropped))


def mean_test(gains: Sequence[mpq]) -> mpq:
    """Return a two-sided p-value against a mean of at most 0, for independent gains from -1 to 1.

    >>> print(mean_test([mpq(1)] * 3), mean_test([mpq(0)] * 9))
    32/91 1
    """
    return 2 / max(_wealth(Counter(gains)), mpq(2))


def _wealth(gains: Counter[mpq]) -> mpq:
    """Return the average wealth of some gamblers after these independent gains, rounded down.

    Each starts with 1, and stakes the share c = 1, 1/2, 1/4, ... of her wealth, which a gain then
    multiplies by 1 + c*gain. If the gains' mean is at most 0, she expects no profit. By Markov's
    inequality, the average then reaches w with a chance of at most 1/w, whatever the gains' law.
    """
    gamblers = max(gains.total().bit_length(), 1)
    with gmpy2.context(precision=128, round=gmpy2.RoundDown):
        total = mpfr(0)
        for gambler in range(gamblers):
            wealth = mpfr(1)
            for gain, count in gains.items():
                wealth *= mpfr(1 + gain / 2**gambler) ** count
            total += wealth
        return mpq(*total.as_integer_ratio()) / gamblers


def holm(chances: Sequence[mpq]) -> list[mpq]:
    """Adjust p-values, so that calling those below a level errs at all with at most that chance.

    It holds however the tests depend on each other.

    >>> print(*holm([mpq(1, 100), mpq(1, 25), mpq(3, 100)]))
    3/100 3/50 3/50
    """
    adjusted, largest = [mpq(1)] * len(chances), mpq(0)
    for place, index in enumerate(sorted(range(len(chances)), key=chances.__getitem__)):
        largest = max(largest, (len(chances) - place) * chances[index])
        if largest >= 1:
            break
        adjusted[index] = largest
    return adjusted
