"""The exact sign test, and Holm's correction for making many of them (docs/reports.md)."""

from collections.abc import Sequence
from functools import lru_cache

from gmpy2 import comb, mpq, mpz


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
