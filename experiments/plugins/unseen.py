"""Saying so when code may read what no fingerprint covers: a file, or the environment."""

import dis
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise
from types import FunctionType

from adversary.isolation.imports import code_objects

#: What Python and its libraries call the ways to read from outside the process.
READER = re.compile(r"open|read_\w+|load(_\w+|txt|mat)?|genfromtxt|fromfile|memmap|environ|getenv")


class FingerprintWarning(UserWarning):
    """A fingerprint cannot tell whether stored trials were played by today's code and data."""


def readings(function: FunctionType) -> Iterator[str]:
    """Yield the files and the readers that a function's own code names."""
    folder = os.path.dirname(function.__code__.co_filename)
    for code in code_objects(function.__code__):
        for before, step in pairwise(dis.get_instructions(code)):
            word = step.argval
            if not isinstance(word, str):
                continue
            if step.opname == "LOAD_CONST":
                found = os.path.isfile(word) or os.path.isfile(os.path.join(folder, word))
                found = found and "." in word
            elif step.opname == "LOAD_GLOBAL":  # any other global is judged by its value
                found = word == "open" and word not in function.__globals__
            else:
                is_member = step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
                found = is_member and before.argval != "self" and bool(READER.fullmatch(word))
            if found:
                yield f"{function.__qualname__} uses {word}"


def warn_of_unseen(subject: str, unseen: Sequence[str]) -> None:
    if unseen:
        message = (
            f"the fingerprint of {subject} cannot see what it reads during a game ({unseen[0]}). "
            "If that changes, old and new trials mix, so use another --name or folder. Data that "
            "is read on import, or to build a family, does count"
        )
        # Unlike `warn`, this speaks again when a notebook runs the same line twice.
        warnings.warn_explicit(message, FingerprintWarning, subject, 0)
