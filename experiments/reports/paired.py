"""Tests on pairs, and Holm's correction for making many of them (docs/reports.md)."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import gmpy2
from gmpy2 import comb, mpfr, mpq, mpz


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
    total = term = comb(tosses, fewer)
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

    A gambler who stakes the share c multiplies her wealth by 1 + c*gain each time. If the mean is
    at most 0, she expects no profit. By Markov's inequality, the average wealth of the gamblers
    with c = 1, 1/2, 1/4, ... then reaches w with a chance of at most 1/w, whatever the gains' law.

    >>> print(mean_test([mpq(1)] * 3), mean_test([mpq(0)] * 9))
    32/91 1
    """
    counts, gamblers = Counter(gains), max(1, len(gains).bit_length())
    with gmpy2.context(precision=128, round=gmpy2.RoundDown):
        total = mpfr(0)
        for gambler in range(gamblers):
            wealth = mpfr(1)
            for gain, count in counts.items():
                wealth *= mpfr(1 + gain / 2**gambler) ** count
            total += wealth
        return 2 * gamblers / max(mpq(*total.as_integer_ratio()), mpq(2 * gamblers))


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
