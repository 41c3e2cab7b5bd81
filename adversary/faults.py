"""Telling in one line where a user's code failed."""

import os
import sysconfig
import traceback
from pathlib import Path

from oracles.errors import InputError

_ROOT = Path(__file__).parent.parent
_NOT_USERS = (
    *(f"{_ROOT / package}{os.sep}" for package in ("oracles", "adversary", "experiments")),
    *map(sysconfig.get_path, ("stdlib", "purelib")),
    "<frozen",
)


def cause_of(error: BaseException) -> str:
    """Return the error, after the last line of the user's own that led to it."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    if own := [frame for frame in frames if not frame.filename.startswith(_NOT_USERS)]:
        return f"{Path(own[-1].filename).name}, line {own[-1].lineno}: {text}"
    return text
