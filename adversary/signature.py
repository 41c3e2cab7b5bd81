"""Whether a Python object can be played as an algorithm."""

import inspect
from types import FunctionType

from oracles.errors import InputError, brief

_LAZY = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def check_algorithm(algorithm: object) -> None:
    """Refuse what could only crash, so that it is not reported as a lost game."""
    if not callable(algorithm) or isinstance(algorithm, type):
        hint = "; experiments.load_algorithm finds one by name" * isinstance(algorithm, str)
        raise InputError(f"an algorithm is a function of the oracle, not {brief(algorithm)}{hint}")
    name = getattr(getattr(algorithm, "func", algorithm), "__name__", "the algorithm")
    if isinstance(algorithm, FunctionType):
        if algorithm.__code__.co_flags & _LAZY:
            raise InputError(f"{name} must return a contract, so it cannot be async or a generator")
        if algorithm.__code__.co_argcount == 1 and not algorithm.__code__.co_kwonlyargcount:
            return  # the usual case, and `inspect.signature` takes as long as a short game
    try:
        inspect.signature(algorithm, follow_wrapped=False).bind("oracle")
    except TypeError as error:
        raise InputError(f"{name} cannot be called with the oracle alone: {error}") from None
    except ValueError:
        pass  # compiled callables may have no signature
