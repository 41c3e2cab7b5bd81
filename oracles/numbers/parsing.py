"""Reading numbers exactly, from Python values and from text."""

import re
from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq, mpz

from oracles.errors import InputError, brief
from oracles.numbers.rationals import FLOATS, MAX_BITS, MAX_DIGITS, as_rational, native, too_long
from oracles.numbers.symbolic import Exact, Symbolic, combine, expanded, index_less_harmonic

#: `as_fraction` writes out sums up to H(2**16 - 1). Longer ones make Fraction's arithmetic crawl.
_MAX_FRACTION_EXPANSION = 2**20

_FRACTION = re.compile(r"[+-]?\d+(?:\s*/\s*\d+)?", re.ASCII)
_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?)(\d+))?", re.ASCII)
_TERM = re.compile(r"([+-]?) ?(?:(\d+(?:/\d+)?)\*)?H\((\d+)\) ?", re.ASCII)
_BASE_COST = re.compile(r"(\d{1,400}) - H\(\1\)", re.ASCII)
_LEADING_RATIONAL = re.compile(r"(-?\d+(?:/\d+)?) ?(?=[+-])", re.ASCII)


def exact(value: object) -> Exact:
    """Convert a number or its text to an exact number, of the kind that the oracle answers with.

    Parameters
    ----------
    value : number or str
        An int, float, Fraction or Decimal; a number of gmpy2, numpy, sympy, python-flint or mpmath;
        a 0-d array; or text such as "1/3", "1e-9" or "7 - H(7)". A float counts at its binary
        value.

    Returns
    -------
    mpq or Symbolic
        A rational, unless the value holds harmonic numbers.

    Raises
    ------
    InputError
        If the value is no finite number, or has more than 100,000 digits.

    Examples
    --------
    >>> print(exact("1e-3"), exact("1/3"), exact(0.5), exact("1 - H(7)"))
    1/1000 1/3 1/2 1 - H(7)
    """
    if type(value) is Symbolic or type(value := native(value)) is Symbolic:
        return value
    if isinstance(value, (str, Decimal)):
        return parse(str(value))
    number = None if isinstance(value, (bool, np.bool_)) else as_rational(value)
    if number is None:
        if hasattr(value, "evalf") or hasattr(value, "rad"):  # a formula of sympy, or a ball
            raise InputError(f"{brief(value)} is not a rational number; round it with float(x)")
        if isinstance(value, np.ndarray) and value.size == 1:  # as scipy's optimizers pass it
            raise InputError(f"{brief(value)} is an array and not a number; pass x.item()")
        raise InputError(f"{brief(value)} is not a number")
    return _within_limit(number)


def _within_limit(number: mpq) -> mpq:
    if number.numerator.bit_length() > MAX_BITS or number.denominator.bit_length() > MAX_BITS:
        raise too_long("a number")
    return number


def as_fraction(value: object, bits: int | None = None) -> Fraction:
    """Convert an answer to a Fraction of Python integers, which is safe in any code.

    `Fraction(x)` is not: it keeps gmpy2's integers, and raises SystemError when it next meets an
    answer.

    Parameters
    ----------
    value : number or str
        Anything that `exact` takes.
    bits : int, optional
        Round a symbolic number, with a relative error of at most 2**-bits. A rational is never
        rounded.

    Returns
    -------
    Fraction

    Raises
    ------
    InputError
        If `bits` is not given and the number is symbolic and too long to write out. The costs of
        the equal-revenue family are short enough up to n = 16.

    Examples
    --------
    >>> as_fraction("3 - H(3)")
    Fraction(7, 6)
    >>> round(as_fraction("H(1000000000)", bits=100), 2)
    Fraction(213, 10)
    """
    number: Exact = value if isinstance(value, mpq) else exact(value)  # an answer may be longer
    if bits is not None:
        bits = as_whole(bits, "bits", 1)
    if isinstance(number, Symbolic):
        if bits is None and number.expansion_bits() > _MAX_FRACTION_EXPANSION:
            raise InputError(
                f"{brief(number)} is too long to write out as a fraction; round it with "
                "as_fraction(x, bits=256), or keep it symbolic"
            )
        number = number.expand() if bits is None else number.approximate(bits)
    return Fraction(int(number.numerator), int(number.denominator))


def as_typed(value: object) -> mpq:
    """Convert to a rational, reading a float as the decimal that was typed.

    >>> print(as_typed(0.1))
    1/10
    """
    if type(value) is mpq or type(value) is int:  # every game's rules come this way
        return _within_limit(mpq(value))
    if isinstance(value := native(value), FLOATS):
        value = _shortest_decimal(value) if isinstance(value, mpfr) else str(value)
    return expanded(exact(value))


def _shortest_decimal(value: mpfr) -> str:
    """Do what `str` does for a float: drop the digits that are not needed to read it back."""

    def text(decimals: int) -> str:
        return format(value, f".{decimals}Ne")

    def reads_back(decimals: int) -> bool:
        return bool(mpfr(text(decimals), value.precision, 10, gmpy2.context()) == value)

    return text(bisect_left(range(value.precision // 3 + 2), True, key=reads_back))


def as_nonnegative(value: object, what: str) -> mpq:
    try:
        number = as_typed(value)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if number < 0:
        raise InputError(f"{what} is negative: {brief(value)}")
    return number


def is_index(value: object) -> bool:
    """True for an integer of any library, also in a 0-d array, and False for a truth value."""
    value = native(value)
    return hasattr(value, "__index__") and not isinstance(value, (bool, np.bool_, np.ndarray))


def as_whole(value: Any, what: str, least: int = 0, most: int | None = None) -> int:
    is_whole = type(value) is int or is_index(value := native(value))
    if not is_whole or value < least or (most is not None and value > most):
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
    if _FRACTION.fullmatch(text):
        return _fraction(text, trusted)
    if "H" in text:
        return _parse_symbolic(text, trusted)
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent_sign, exponent = match.groups("")
        power = mpz(exponent or 0)
        if len(whole + decimals) + power > MAX_DIGITS:
            raise too_long(brief(text))
        power = -power if exponent_sign == "-" else power
        return mpz(sign + whole + decimals) * mpq(10) ** (power - len(decimals))
    raise InputError(f"{brief(text)} is not a finite number")


def _fraction(text: str, trusted: bool) -> mpq:
    top, _, bottom = text.partition("/")
    if not (denominator := _digits(bottom.strip() or "1", trusted)):
        raise InputError(f"{brief(text)} divides by zero")
    return mpq(_digits(top.strip(), trusted), denominator)


def _parse_symbolic(text: str, trusted: bool) -> Exact:
    leading = _LEADING_RATIONAL.match(text)
    position = leading.end() if leading else 0
    terms = []
    while position < len(text):
        match = _TERM.match(text, position)
        if not match or (position and not match[1]):
            raise InputError(f"{brief(text)} is not a number")
        coefficient = _fraction(match[2], trusted) if match[2] else mpq(1)
        index = int(_digits(match[3], trusted))
        terms.append((index, -coefficient if match[1] == "-" else coefficient))
        position = match.end()
    return combine(_fraction(leading[1], trusted) if leading else mpq(0), terms)


def _digits(text: str, trusted: bool) -> mpz:
    if len(text) > MAX_DIGITS and not trusted and len(text.lstrip("+-")) > MAX_DIGITS:
        raise too_long(brief(text))
    return mpz(text)
