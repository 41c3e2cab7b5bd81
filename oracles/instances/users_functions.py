"""Calling a user's own oracles, and reading what they return."""

import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from gmpy2 import mpq

from oracles.arguments import Arguments, gives_labels
from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_fraction, as_nonnegative, is_index


class InstanceFault(InputError):
    """A user's oracle failed or contradicted itself. No algorithm is to blame."""

    def __str__(self) -> str:
        return f"the instance is at fault: {self.args[0]}"


class _Stopwatch(threading.local):
    seconds = 0.0


#: How long this thread has spent in users' oracles. A game's timeout leaves that out.
IN_ORACLES = _Stopwatch()


class UsersFunctions:
    """Sets go in as bitmasks and numbers as `Fraction`s, which are safe in any code."""

    def __init__(self, n: int, functions: Mapping[str, Any]) -> None:
        self.n = n
        #: By the kind of query. Supply and demand may be missing.
        self.given = {
            kind: function
            for kind, function in functions.items()
            if function is not None or kind not in ("supply", "demand")
        }
        for kind, function in self.given.items():
            if not callable(function):
                raise InputError(f"{kind} must be a function, not {brief(function)}")

    def value(self, kind: str, s: int) -> mpq:
        """Ask for a reward or a cost."""
        number: mpq = self._ask(kind, s, lambda answer: as_nonnegative(answer, "the answer"))
        return number

    def choice(self, kind: str, terms: Any) -> int:
        """Ask for the set that is chosen under a contract, or at a list of prices."""
        argument = as_fraction(terms) if kind == "best_response" else list(map(as_fraction, terms))
        return int(self._ask(kind, argument, self._as_set))

    def _ask(self, kind: str, argument: Any, read: Callable[[Any], Any]) -> Any:
        # One oracle may ask another, so the outermost call overwrites what the inner ones added.
        zero = time.monotonic() - IN_ORACLES.seconds
        try:
            return read(self.given[kind](argument))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            if isinstance(error, RecursionError) and 2 * len(frames) < sys.getrecursionlimit():
                raise  # the caller had used up most of the stack
            cause = str(error) if isinstance(error, InputError) else _described(error, frames)
            cause = " ".join(cause.split())[:300]
            raise InstanceFault(f"{call_text(kind, argument)} failed: {cause}") from error
        finally:
            IN_ORACLES.seconds = time.monotonic() - zero

    def _as_set(self, answer: Any) -> int:
        as_set = Arguments(self.n).set
        if is_index(answer):
            return as_set(answer)
        if isinstance(answer, Iterable) and not gives_labels(answer):
            listed = list(answer)
            if len(listed) == self.n and all(isinstance(x, bool | np.bool_) for x in listed):
                return as_set({action for action, is_taken in enumerate(listed) if is_taken})
            is_plain = not isinstance(answer, str | bytes) and all(map(is_index, listed))
            if is_plain and len(actions := set(map(int, listed))) == len(listed):
                return as_set(actions)
        raise InputError(
            f"{brief(answer)} is no set; return a bitmask, the actions' numbers without repeats, "
            f"or {self.n} booleans"
        )


def call_text(kind: str, argument: Any) -> str:
    if isinstance(argument, list | tuple):
        prices = ", ".join(brief(price, 24) for price in argument[:6])
        return f"{kind}([{prices}{', ...' if len(argument) > 6 else ''}])"
    return f"{kind}({brief(argument)})"


def _described(error: BaseException, frames: list[traceback.FrameSummary]) -> str:
    """Name the error, and the last line that it passed in the file of the user's function."""
    text = f"{type(error).__name__}: {error}"
    for frame in reversed(frames):
        if frame.filename == frames[0].filename:
            return f"{Path(frame.filename).name}, line {frame.lineno}: {text}"
    return text
