"""Printing only the digits that the evidence supports, of a rate or of a count."""

from collections.abc import Sequence
from decimal import Decimal

from gmpy2 import mpq

from oracles.numbers.printing import NEAR_ONE, Direction, decimal, readable


def supported(value: mpq, low: mpq, high: mpq) -> tuple[str, str, str]:
    """Round a rate and the ends of its interval, which move outward.

    The last digit is the first one of half the interval's width, or the second if the first is 1
    or 2. A rate is printed as 0 or 1 only if it is.

    >>> supported(mpq("0.47"), mpq("0.39923"), mpq("0.54167"))
    ('0.47', '0.39', '0.55')
    >>> supported(mpq("0.995"), mpq("0.97245"), mpq("0.99988"))
    ('0.995', '0.972', '0.9999')
    """
    places = None if low == high else -power_of_ten((high - low) / 6)
    return _at(value, places, "nearest"), _at(low, places, "down"), _at(high, places, "up")


def count_text(count: mpq | int | None, toward: Direction = "nearest") -> str:
    """Print a whole count in full where it is short, and three digits of any other."""
    if count is None:
        return ""
    if count.denominator == 1 and count < 10**9:
        return f"{int(count):,}"
    text = decimal(count, 3, toward)
    return f"{int(mpq(text)):,}" if 100 <= count < 10**9 else text


def mean_text(mean: mpq | None, counts: Sequence[mpq | int] = ()) -> str:
    """Print a mean of counts with the digits that its standard error supports.

    >>> mean_text(mpq(4646, 100), [0, 93] * 50), mean_text(mpq(1234), [1234] * 50)
    ('46', '1,234')
    """
    if not mean or len(set(counts)) < 2:
        return count_text(mean)
    size, total = len(counts), sum(counts)
    spread = size * sum(count * count for count in counts) - total * total
    squared_error = mpq(spread) / (size * size * (size - 1))
    # As for a rate, the last digit is at about a third of the interval's half-width.
    last = power_of_ten(squared_error * 4 / 9) // 2
    rounded = mpq(decimal(mean, max(1, power_of_ten(mean) - last + 1)))
    return count_text(rounded) if rounded.denominator == 1 else decimal(rounded, 12)


def power_of_ten(number: mpq | int) -> int:
    """Return the exponent of a positive number's first digit, at any magnitude."""
    return Decimal(decimal(number, 1, "down")).adjusted()


def _at(number: mpq, places: int | None, toward: Direction) -> str:
    if number in (0, 1):
        return str(number)
    if places is None or places > 6 or abs(1 - number) < NEAR_ONE:
        return readable(number, toward)
    first = power_of_ten(abs(number))
    digits = max(1, places + first + 1)
    while mpq(text := decimal(number, digits, toward)) == 1:
        digits += 1
    if "e" in text:
        return text
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction.ljust(places, '0')}".rstrip(".")
