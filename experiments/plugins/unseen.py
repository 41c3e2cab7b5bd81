"""Saying so when code may read what no fingerprint covers: a file, or the environment."""

import dis
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

from adversary.isolation.imports import code_objects, inner_imports, names_used
from experiments.plugins.public_values import CONSTRUCTORS, PROTOCOL

#: What Python and its libraries call the ways to read from outside the process.
_READER = re.compile(r"open|read_\w+|load(_\w+|txt|mat)?|genfromtxt|fromfile|memmap|environ|getenv")


class FingerprintWarning(UserWarning):
    """A fingerprint cannot tell whether stored trials were played by today's code and data."""


def warn_of_unseen(subject: str, unseen: Sequence[str]) -> None:
    if unseen:
        message = (
            f"the fingerprint of {subject} cannot see what it may read during a game "
            f"({unseen[0]}). If that changes, old and new trials mix, so use another --name or "
            "folder. Data that is read on import, or to build a family, does count"
        )
        # Unlike `warn`, this speaks again when a notebook runs the same line twice.
        warnings.warn_explicit(message, FingerprintWarning, subject, 0)


def readings(
    root: object, parts: Mapping[int, tuple[Any, Sequence[object]]], code: Sequence[FunctionType]
) -> Iterator[str]:
    """Yield what may be read from outside once `root` is built.

    `parts` has each object that the fingerprint met, and what it consists of, by its id. `code`
    lists the user's functions among them.
    """
    used = {name for function in code for name in names_used(function.__code__)}
    spent = _spent((thing for thing, _ in parts.values()), used)
    looks_up_names = bool(used & {"getattr", "globals", "vars", "eval"})
    users, seen = set(map(id, code)), set()
    waiting: list[Any] = [root]
    while waiting:
        if id(thing := waiting.pop()) in seen or id(thing) not in parts:
            continue
        seen.add(id(thing))
        if isinstance(thing, type):
            waiting += [*thing.__bases__, type(thing)]
            waiting += [it for name, it in vars(thing).items() if name not in spent.get(thing, ())]
        elif isinstance(thing, ModuleType):
            waiting += [it for name, it in vars(thing).items() if looks_up_names or name in used]
        elif id(thing) in users:
            waiting += _reached_by(thing)
            yield from (f"{thing.__qualname__} uses {word}" for word in _named_in(thing))
        else:
            waiting += parts[id(thing)][1]
            is_function = isinstance(thing, (FunctionType, BuiltinFunctionType))
            if is_function and _READER.fullmatch(thing.__name__):
                yield f"it uses {thing.__name__}"


def _reached_by(function: FunctionType) -> Iterator[object]:
    yield from (function.__closure__, function.__defaults__, function.__kwdefaults__)
    yield from (*vars(function).values(), *inner_imports(function))
    for code in code_objects(function.__code__):
        for step in dis.get_instructions(code):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(step.argval)


def _spent(things: Iterable[object], used: set[str]) -> dict[type, set[str]]:
    """Return the members of each class that ran as its objects were built: their results count."""
    kinds = {kind for built in set(map(type, things)) for kind in built.__mro__}
    return {
        kind: CONSTRUCTORS | {n for n in PROTOCOL if isinstance(vars(kind).get(n), cached_property)}
        for kind in kinds
        if kind.__name__ not in used  # or a game may build another
    }


def _named_in(function: FunctionType) -> Iterator[str]:
    """Yield the files and the readers that a function's own code names."""
    folders = "", os.path.dirname(function.__code__.co_filename)
    for code in code_objects(function.__code__):
        for before, step in pairwise(dis.get_instructions(code)):
            if not isinstance(word := step.argval, str):
                continue
            if step.opname == "LOAD_CONST":
                found = "." in word and any(os.path.isfile(os.path.join(f, word)) for f in folders)
            elif step.opname == "LOAD_GLOBAL":  # any other global is judged by its value
                found = word == "open" and word not in function.__globals__
            else:
                is_member = step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
                found = is_member and before.argval != "self" and bool(_READER.fullmatch(word))
            if found:
                yield word
