"""What can go wrong in a query or its input."""

import re
from fractions import Fraction

from gmpy2 import mpq

_LONG_NUMBER = re.compile(r"(?<!\d)(?<!\d)\d{400,}")


class InputError(ValueError):
    """Bad input. The message names the cause."""


class IllegalQuery(InputError):
    """A query or contract outside the rules of the game."""


class BudgetExhausted(Exception):
    """A query past the budget. It was neither answered nor charged."""


class GameOver(BaseException):
    """Ends an algorithm that keeps asking past its budget. `except Exception` lets it pass."""


class Undecided(ArithmeticError):
    """An exact comparison needs more work than the stated limits allow."""


class FloatWarning(UserWarning):
    """A float was used where floats are too coarse to reach the hidden perturbation."""


def brief(value: object, limit: int = 60) -> str:
    """Quote a value for a one-line message, however long it is."""
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        value = mpq(int(value.numerator), int(value.denominator))  # `str` stops at 4,300 digits
    try:
        shown = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:
        return f"a {type(value).__name__} with a number of thousands of digits"
    shown = with_short_numbers(shown)
    return shown if len(shown) <= limit else f"{shown[: limit - 12]}...{shown[-9:]}"


def with_short_numbers(text: str) -> str:
    """Cut each number that is longer than any set down to its first digits and its length.

    >>> with_short_numbers(f"{2**2000} is odd")
    '114813...(603 digits) is odd'
    """
    return _LONG_NUMBER.sub(lambda found: f"{found[0][:6]}...({len(found[0]):,} digits)", text)
