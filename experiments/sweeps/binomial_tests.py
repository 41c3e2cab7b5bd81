"""Whether sampled games reach a rate: as they stand, possibly, or surely."""

from functools import lru_cache

from gmpy2 import mpq, mpz

from experiments.statistics import TAIL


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
