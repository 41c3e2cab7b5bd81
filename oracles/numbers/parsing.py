"""Reading numbers exactly, from Python values and from text."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from oracles.errors import InputError, brief
from oracles.numbers.symbolic import (
    FLOATS,
    Exact,
    Symbolic,
    as_rational,
    combine,
    index_less_harmonic,
)

MAX_DIGITS = 100_000
_MAX_BITS = 332_193  # of 10**MAX_DIGITS

_FRACTION = re.compile(r"([+-]?\d+)(?:\s*/\s*(\d+))?", re.ASCII)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?)(\d+))?", re.ASCII)
_TERM = re.compile(r"([+-]?) ?(?:(\d+(?:/\d+)?)\*)?H\((\d+)\) ?", re.ASCII)
_BASE_COST = re.compile(r"(\d{1,400}) - H\(\1\)", re.ASCII)
_LEADING_RATIONAL = re.compile(r"(-?\d+(?:/\d+)?) ?(?=[+-])", re.ASCII)


def exact(value: object) -> Exact:
    """Convert a number or its text to an exact number. A float counts at its binary value.

    >>> print(exact("1e-3"), exact("1/3"), exact(0.5), exact("1 - H(7)"))
    1/1000 1/3 1/2 1 - H(7)
    """
    if type(value) is Symbolic:
        return value
    if isinstance(value, (str, Decimal)):
        return parse(str(value))
    number = None if isinstance(value, (bool, np.bool_)) else as_rational(value)
    if number is None:
        raise InputError(f"{brief(value)} is not a number")
    if number.numerator.bit_length() > _MAX_BITS or number.denominator.bit_length() > _MAX_BITS:
        raise _too_long("a number")
    return number


def as_typed(value: object) -> mpq:
    """Convert to a rational, reading a float as the decimal that was typed.

    >>> print(as_typed(0.1))
    1/10
    """
    number = exact(str(value) if isinstance(value, FLOATS) else value)
    return number.expand() if isinstance(number, Symbolic) else number


def as_nonnegative(value: object, what: str) -> mpq:
    try:
        number = as_typed(value)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if number < 0:
        raise InputError(f"{what} is negative: {brief(value)}")
    return number


def as_whole(value: Any, what: str, least: int = 0, most: int | None = None) -> int:
    whole = hasattr(value, "__index__") and not isinstance(value, (bool, np.bool_, np.ndarray))
    if not whole or value < least or (most is not None and value > most):
        span = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise InputError(f"{what} must be a whole number {span}, not {brief(value)}")
    return int(value)


def parse_whole(value: object, what: str) -> int:
    """Read a whole number of 0 or more, which may come as text of any length up to the limit."""
    if isinstance(value, str) and value.isascii() and value.strip().isdigit():
        return int(_digits(value.strip(), trusted=False))
    return as_whole(value, what)


def parse(text: str, *, trusted: bool = False) -> Exact:
    """Read an integer, fraction, decimal or printed symbolic number.

    `trusted` lifts the limit on digits, for numbers that the referee itself wrote out.
    """
    if match := _BASE_COST.fullmatch(text):  # the commonest answer in an isolated game
        return index_less_harmonic(int(match[1]))
    text = text.strip()
    if match := _FRACTION.fullmatch(text):
        denominator = _digits(match[2] or "1", trusted)
        if not denominator:
            raise InputError(f"{brief(text)} divides by zero")
        return mpq(_digits(match[1], trusted), denominator)
    if "H" in text:
        return _parse_symbolic(text, trusted)
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent_sign, exponent = match.groups("")
        power = mpz(exponent or 0)
        if len(whole + decimals) + power > MAX_DIGITS:
            raise _too_long(brief(text))
        power = -power if exponent_sign == "-" else power
        return mpz(sign + whole + decimals) * mpq(10) ** (power - len(decimals))
    raise InputError(f"{brief(text)} is not a finite number")


def _parse_symbolic(text: str, trusted: bool) -> Exact:
    leading = _LEADING_RATIONAL.match(text)
    position = leading.end() if leading else 0
    terms = []
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or (position and not match[1]):
            raise InputError(f"{brief(text)} is not a number")
        coefficient = parse(match[2], trusted=trusted) if match[2] else mpq(1)
        index = int(_digits(match[3], trusted))
        terms.append((index, -coefficient if match[1] == "-" else coefficient))
        position = match.end()
    return combine(parse(leading[1], trusted=trusted) if leading else mpq(0), terms)


def _digits(text: str, trusted: bool) -> mpz:
    if len(text) > MAX_DIGITS and not trusted and len(text.lstrip("+-")) > MAX_DIGITS:
        raise _too_long(brief(text))
    return mpz(text)


def _too_long(what: str) -> InputError:
    return InputError(f"{what} is past the limit of {MAX_DIGITS:,} digits, exponent included")
