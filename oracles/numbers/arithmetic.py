"""Short formulas that people type, such as 2^-20 or 10*n. They are parsed, never run as code."""

import re
from collections.abc import Mapping

from gmpy2 import mpq

from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_typed
from oracles.numbers.rationals import MAX_BITS, too_long

_MAX_LENGTH = 200
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = re.compile(rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|[^\W\d]+|\S")
_OTHER_SIGNS = {"**": "^", "−": "-", "×": "*", "·": "*"}


def evaluate(text: str, names: Mapping[str, mpq | int]) -> mpq:
    """Return the exact value of a formula of numbers, `names`, + - * / ^ and parentheses.

    >>> print(evaluate("2^-3 + 1_000", {}), evaluate("10n^2 / 3", {"n": 4}))
    8001/8 160/3
    """
    if len(text) > _MAX_LENGTH:
        raise InputError(f"a formula has at most {_MAX_LENGTH} characters")
    for other, sign in _OTHER_SIGNS.items():
        text = text.replace(other, sign)
    return _Parser(_TOKEN.findall(text), names).formula()


class _Parser:
    def __init__(self, tokens: list[str], names: Mapping[str, mpq | int]) -> None:
        self._ahead = ["", *reversed(tokens)]
        self._names = names

    def formula(self) -> mpq:
        value = self._sum()
        if self._next:
            raise self._unexpected()
        return value

    def _sum(self) -> mpq:
        value = self._product()
        while sign := self._take("+", "-"):
            term = self._product()
            value = _bounded(value + term if sign == "+" else value - term)
        return value

    def _product(self) -> mpq:
        starts_with_number = _NUMBER.fullmatch(self._next)
        tokens_left = len(self._ahead)
        value = self._power()
        # 10n is clear. 1/2n and 2^2n are not, and end up refused.
        if starts_with_number and len(self._ahead) == tokens_left - 1 and self._next in self._names:
            value *= self._power()
        while sign := self._take("*", "/"):
            factor = self._power()
            value = _bounded(value * (factor if sign == "*" else _inverse(factor)))
        return value

    def _power(self) -> mpq:
        if self._take("-"):
            return -self._power()
        base = self._atom()
        if not self._take("^"):
            return base
        exponent = self._power()
        if exponent.denominator != 1:
            raise InputError(f"an exponent must be a whole number, unlike {brief(exponent)}")
        if _bits(base) * abs(exponent) > 2 * MAX_BITS:
            raise too_long("a power")
        return _bounded((base if exponent >= 0 else _inverse(base)) ** int(abs(exponent)))

    def _atom(self) -> mpq:
        if self._take("("):
            value = self._sum()
            if not self._take(")"):
                raise self._unexpected()
            return value
        if _NUMBER.fullmatch(self._next):
            return as_typed(self._ahead.pop().replace("_", ""))
        if self._next in self._names:
            return mpq(self._names[self._ahead.pop()])
        raise self._unexpected()

    @property
    def _next(self) -> str:
        return self._ahead[-1]

    def _take(self, *signs: str) -> str | None:
        return self._ahead.pop() if self._next in signs else None

    def _unexpected(self) -> InputError:
        if self._next in self._names:
            return InputError(f"it needs * or parentheses around {self._next}")
        return InputError(f"{brief(self._next)} is unexpected" if self._next else "it ends early")


def _inverse(number: mpq) -> mpq:
    if not number:
        raise InputError("it divides by zero")
    return 1 / number


def _bits(number: mpq) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _bounded(number: mpq) -> mpq:
    if _bits(number) > MAX_BITS:
        raise too_long("a number")
    return number
