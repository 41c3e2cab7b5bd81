"""Exact numbers as text: in full for files, and rounded for reading."""

from decimal import Decimal
from typing import Literal, TypeAlias

from gmpy2 import mpq, mpz, to_binary

from oracles.numbers.rounding import approximate, round_down, round_up
from oracles.numbers.symbolic import Exact, Symbolic

Direction: TypeAlias = Literal["down", "nearest", "up"]

#: Nearer than this to 1, a row of equal digits would hide the number.
NEAR_ONE = mpq(1, 10**5)
_OPPOSITE: dict[Direction, Direction] = {"down": "up", "nearest": "nearest", "up": "down"}
_RATIONAL_NEAR = {"down": round_down, "nearest": approximate, "up": round_up}


def full(value: Exact | int) -> str:
    """Return text that `exact` reads back. Unlike `str(int)`, it works at any length."""
    return str(mpz(value) if isinstance(value, int) else value)


def as_key(value: mpq) -> bytes:
    """Stand in for a rational in a dict or a set.

    A number's own hash repeats whenever it is doubled 61 times, so long runs of powers of two
    would all collide.
    """
    return to_binary(value)


def decimal(value: Exact | int, digits: int = 6, toward: Direction = "nearest") -> str:
    """Round to significant digits, at any magnitude. A lower bound goes "down", an upper one "up".

    >>> decimal(mpq(2, 3)), decimal(mpq(2, 3), toward="down"), decimal(mpq(1, 10**400))
    ('0.666667', '0.666666', '1e-400')
    """
    if isinstance(value, Symbolic):
        value = _RATIONAL_NEAR[toward](value, 4 * digits + 16)
    number = mpq(value)
    if not number:
        return "0"
    exponent = number.numerator.num_digits() - number.denominator.num_digits() + 1
    while abs(number) < mpq(10) ** exponent:
        exponent -= 1
    mantissa = str(abs(_whole(number / mpq(10) ** (exponent - digits + 1), toward)))
    exponent += len(mantissa) - digits
    mantissa = mantissa.rstrip("0")
    sign = "-" if number < 0 else ""
    rounded = Decimal(f"{sign}{mantissa}e{exponent - len(mantissa) + 1}")
    return format(rounded, "f" if -5 <= exponent < digits else "e")


def readable(value: Exact | int, toward: Direction = "nearest") -> str:
    """Round for reading, but never so that a number near one passes for one.

    >>> readable(1 - mpq(1001, 2**255)), readable(1 - mpq(1001, 2**255), "down")
    ('1 − 1.7e-74', '1 − 1.8e-74')
    """
    gap = value - mpq(1)
    if not gap or not -NEAR_ONE < gap < NEAR_ONE:
        return decimal(value, 6, toward)
    if gap < 0:
        return f"1 − {decimal(-gap, 2, _OPPOSITE[toward])}"
    return f"1 + {decimal(gap, 2, toward)}"


def with_decimal(value: Exact | int, toward: Direction = "nearest") -> str:
    """Show the exact value where it fits on a line, and its rounding where that differs."""
    text, rounded = full(value), readable(value, toward)
    if text == rounded:
        return text
    return f"{text} ≈ {rounded}" if len(text) <= 90 else f"≈ {rounded}"


def interval(low: Exact | int, high: Exact | int) -> tuple[str, str]:
    """Round both ends outward."""
    return readable(low, "down"), readable(high, "up")


def _whole(number: mpq, toward: Direction) -> int:
    """Round with integers alone, as gmpy2's own rounding follows a context that users can set."""
    floor, rest = divmod(int(number.numerator), int(number.denominator))
    if toward == "nearest":
        twice = 2 * rest - number.denominator
        return floor + int(twice > 0 or (twice == 0 and floor % 2 == 1))
    return floor + int(toward == "up" and rest > 0)
