"""What ordinary code expects of a real number, built on exact comparison and enclosure."""

from __future__ import annotations

import math
from typing import Any, NoReturn

from gmpy2 import mpq

from oracles.numbers.rationals import as_rational


class RealMethods:
    """Conversion, rounding and whole division for `Symbolic`, which supplies the arithmetic."""

    __slots__ = ()

    def __float__(self: Any) -> float:
        return float(self.approximate())

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __floor__(self: Any) -> int:
        high = int(self.enclose(1)[1] // 1)
        return high if self >= high else high - 1

    def __ceil__(self: Any) -> int:
        return -int(math.floor(-self))  # noqa: RUF046 (for the type checker)

    def __trunc__(self: Any) -> int:
        return int(math.floor(self) if self >= 0 else math.ceil(self))

    __int__ = __trunc__

    def __round__(self: Any, digits: int | None = None) -> int | mpq:
        if digits is not None:
            scale = mpq(10) ** digits
            return mpq(round(self * scale), scale)
        raised = self + mpq(1, 2)
        nearest: int = math.floor(raised)
        return nearest - 1 if nearest % 2 and raised == nearest else nearest  # ties go to even

    def __divmod__(self, other: object) -> Any:
        divisor = other if isinstance(other, RealMethods) else as_rational(other)
        return NotImplemented if divisor is None else _divide(self, divisor)

    def __rdivmod__(self, other: object) -> Any:
        dividend = as_rational(other)
        return NotImplemented if dividend is None else _divide(dividend, self)

    def __floordiv__(self, other: object) -> Any:
        return _part(self.__divmod__(other), 0)

    def __rfloordiv__(self, other: object) -> Any:
        return _part(self.__rdivmod__(other), 0)

    def __mod__(self, other: object) -> Any:
        return _part(self.__divmod__(other), 1)

    def __rmod__(self, other: object) -> Any:
        return _part(self.__rdivmod__(other), 1)

    def __pow__(self, exponent: object) -> Any:
        power = as_rational(exponent)
        if power not in (0, 1):
            refuse_nonlinear("raise a symbolic number to a power")
        return self if power else mpq(1)

    def __rpow__(self, base: object) -> NoReturn:
        refuse_nonlinear("raise a number to a symbolic power")

    # numpy's functions call the method of their own name. These give floats, as `math`'s do.

    def exp(self) -> float:
        return math.exp(self)

    def log(self) -> float:
        return math.log(self)

    def log2(self) -> float:
        return math.log2(self)

    def log10(self) -> float:
        return math.log10(self)

    def log1p(self) -> float:
        return math.log1p(self)

    def sqrt(self) -> float:
        return math.sqrt(self)


def refuse_nonlinear(what: str) -> NoReturn:
    raise TypeError(f"cannot {what} exactly; take a rational with .approximate(bits) first")


def _divide(dividend: Any, divisor: Any) -> tuple[int, Any]:
    """Return the floor of the quotient, and the remainder, which has the divisor's sign."""

    def estimate(bits: int) -> int:
        top, bottom = (
            x if isinstance(x, mpq) else x.approximate(bits) for x in (dividend, divisor)
        )
        return int(top // bottom)

    quotient = estimate(estimate(8).bit_length() + 8) + 1  # too large by 0, 1 or 2
    sign = 1 if divisor > 0 else -1
    while (remainder := dividend - divisor * quotient) * sign < 0:
        quotient -= 1
    return quotient, remainder


def _part(pair: Any, index: int) -> Any:
    return pair if pair is NotImplemented else pair[index]
