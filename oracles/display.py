"""Exact numbers as text: in full for files, and rounded for reading."""

import html
from collections.abc import Iterable, Sequence
from decimal import Decimal

from gmpy2 import mpq, mpz

from oracles.rounding import approximate
from oracles.symbolic import Exact


def full(value: Exact | int) -> str:
    """Return text that `exact` reads back. Unlike `str(int)`, it works at any length."""
    return str(mpz(value) if isinstance(value, int) else value)


def decimal(value: Exact | int, digits: int = 6) -> str:
    """Round to significant digits, at any magnitude.

    >>> decimal(mpq(2, 3)), decimal(mpq(1, 10**400)), decimal(1500)
    ('0.666667', '1e-400', '1500')
    """
    number = mpq(approximate(value, 4 * digits + 16))
    if not number:
        return "0"
    exponent = number.numerator.num_digits() - number.denominator.num_digits() + 1
    while abs(number) < mpq(10) ** exponent:
        exponent -= 1
    mantissa = str(round(abs(number) / mpq(10) ** (exponent - digits + 1)))
    exponent += len(mantissa) - digits
    mantissa = mantissa.rstrip("0")
    rounded = Decimal(f"{'-' * (number < 0)}{mantissa}e{exponent - len(mantissa) + 1}")
    return format(rounded, "f" if -5 <= exponent < digits else "e")


def readable(value: Exact | int) -> str:
    """Round for reading, but never so that a number near one passes for one.

    >>> readable(1 - mpq(1001, 2**255))
    '1 − 1.7e-74'
    """
    gap = value - mpq(1)
    if gap and abs(gap) < mpq(1, 10**5):
        return f"1 {'−' if gap < 0 else '+'} {decimal(abs(gap), 2)}"
    return decimal(value)


def with_decimal(value: Exact | int) -> str:
    """Show the exact value where it fits on a line, and its rounding where that differs."""
    text, rounded = full(value), readable(value)
    if text == rounded:
        return text
    return f"{text} ≈ {rounded}" if len(text) <= 90 else f"≈ {rounded}"


def text_table(rows: Iterable[Sequence[str]]) -> str:
    """Align rows of text in columns."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)


def html_table(rows: Iterable[Sequence[str]]) -> str:
    lines = ("".join(f"<td>{html.escape(cell)}</td>" for cell in row) for row in rows)
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


class Tabular:
    """A result that shows as a table, in a terminal and in a notebook."""

    def _rows(self) -> list[tuple[str, ...]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return text_table(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())
