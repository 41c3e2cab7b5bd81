"""What can go wrong in a query or its input."""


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
    try:
        shown = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # str(int) stops at 4,300 digits
        return "a number of thousands of digits"
    return shown if len(shown) <= limit else f"{shown[: limit - 12]}...{shown[-9:]}"
