"""Recognizing other libraries' numbers by their attributes, without importing those libraries."""

import operator
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq, mpz

from oracles.errors import InputError

FLOATS = (float, np.floating, mpfr)
MAX_DIGITS = 100_000
MAX_BITS = 332_193  # of 10**MAX_DIGITS

_Number = TypeVar("_Number")
_NATIVE = frozenset({int, mpq, mpz, Fraction, Decimal, str, float, mpfr, bool})
_RATIO = re.compile(r"(-?\d+)/(\d+)")


def as_rational(value: Any) -> mpq | None:
    """Return the exact value of a finite non-symbolic number, or None for anything else."""
    if type(value) is mpq:
        return value
    if type(value) is int:
        return mpq(value)
    value = native(value)
    if isinstance(value, (int, mpz, np.integer)):
        return mpq(int(value))
    if isinstance(value, (Fraction, mpq)):  # a Fraction's parts may be numpy or gmpy2 integers
        return mpq(int(value.numerator), int(value.denominator))
    if isinstance(value, (*FLOATS, Decimal)):
        try:
            return mpq(*value.as_integer_ratio())
        except (OverflowError, ValueError):
            raise InputError(f"{value} is not a finite number") from None
    return None


def native(value: Any) -> Any:
    """Unpack a 0-d array, and turn a number of sympy, python-flint or mpmath into one of ours.

    A float stays a float, with its precision. Anything else comes back as it is.
    """
    if type(value) in _NATIVE or isinstance(value, np.generic):
        return value
    if hasattr(value, "__array__") and getattr(value, "shape", None) == ():
        value = np.asanyarray(value)[()]
    if isinstance(value, (int, np.generic, np.ndarray)):
        return value
    # Ask the type, as some containers answer to the names of their entries.
    kind = type(value)
    if hasattr(kind, "numerator") and hasattr(kind, "denominator"):
        parts = value.numerator, value.denominator
        if all(hasattr(part, "__index__") for part in parts):
            top, bottom = map(operator.index, parts)
            return top if hasattr(kind, "__index__") else mpq(top, bottom)
    if hasattr(kind, "_mpq_"):
        return mpq(*map(int, value._mpq_))
    return _from_binary_parts(value) if hasattr(kind, "_mpf_") else value


def _from_binary_parts(value: Any) -> Any:
    """Read a number that offers mpmath's sign, mantissa and exponent."""
    if hasattr(value, "rad") and not value.is_exact():  # a ball of python-flint
        return value
    if ratio := _RATIO.fullmatch(getattr(value, "name", "")):  # mpmath.fraction keeps only this
        return mpq(ratio[0]) if int(ratio[2]) else value
    negative, mantissa, exponent, length = map(int, value._mpf_)
    if not mantissa and exponent:  # how infinities and NaN are written
        return float(value)
    if abs(exponent) > 2 * MAX_BITS:
        raise too_long("a number")
    number = (-mantissa if negative else mantissa) * mpq(2) ** exponent
    if hasattr(value, "rad"):
        return number
    precision = value.context.prec if hasattr(value, "context") else getattr(value, "_prec", 53)
    return mpfr(number, max(precision, length, 2), gmpy2.context())


def sum_in_pairs(terms: Sequence[_Number]) -> _Number:
    """Add one or more numbers. A running sum of unlike fractions would take quadratic time.

    >>> print(sum_in_pairs([mpq(1, 2), mpq(1, 3), mpq(1, 5)]))
    31/30
    """
    sums: Sequence[Any] = terms
    while len(sums) > 1:
        sums = [sum(sums[i + 1 : i + 2], sums[i]) for i in range(0, len(sums), 2)]
    total: _Number = sums[0]
    return total


def too_long(what: str) -> InputError:
    return InputError(f"{what} is past the limit of {MAX_DIGITS:,} digits, exponent included")
