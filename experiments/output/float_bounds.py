"""Exact numbers as floats for CSV and JSON. Nothing here follows gmpy2's context."""

import math
from typing import Literal

from gmpy2 import mpq

from oracles.numbers.printing import decimal


def nearest_float(value: mpq | int) -> float:
    """Unlike `float`, which rounds toward zero under gmpy2 2.2."""
    return int(value.numerator) / int(value.denominator)


def readings(number: float) -> tuple[mpq, mpq]:
    """Return what a float means to a program, and what its printed digits mean to a reader."""
    return mpq(*number.as_integer_ratio()), mpq(repr(number))


def float_bound(value: mpq | int, toward: Literal["down", "up"], digits: int = 15) -> float:
    """Return a float that has both its readings on the given side of `value`.

    >>> float_bound(mpq(2, 3), "down"), float_bound(mpq(3, 4), "up")
    (0.666666666666666, 0.75)
    >>> float_bound(mpq(9, 10), "down")  # the float 0.9 is above 9/10
    0.8999999999999999
    """
    sign = 1 if toward == "up" else -1
    number = float(decimal(value, digits, toward))
    while any(sign * (reading - value) < 0 for reading in readings(number)):
        number = math.nextafter(number, sign * math.inf)
    return number
