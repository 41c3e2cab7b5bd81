"""Which attributes of an object are the user's data, and which only remember its use."""

import dis
import inspect
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from adversary.isolation.caches import our_caches
from adversary.isolation.imports import code_objects, is_our_module
from adversary.isolation.packing import CACHED_FUNCTION

CONSTRUCTORS = {"__init__", "__new__", "__post_init__", "__attrs_post_init__", "for_game"}
#: What is read of every family as it is loaded.
PROTOCOL = {"n", "base", "candidates"}


def names_used(code: CodeType) -> set[str]:
    return {name for inner in code_objects(code) for name in inner.co_names}


def own_attributes(thing: object) -> dict[str, Any]:
    """Return the attributes that a user's subclass of one of our classes has added or uses."""
    hidden = _kept_by_us(type(thing)) - added_attributes(thing).keys()
    state = object.__getstate__(thing)
    slots = state[1] if isinstance(state, tuple) else {}
    return {name: value for name, value in (vars(thing) | slots).items() if name not in hidden}


def added_attributes(thing: object) -> dict[str, Any]:
    """Return the public attributes that a user has set on an object of one of our classes."""
    ours = _set_by_us(type(thing))  # type: ignore[arg-type]
    held = getattr(thing, "__dict__", {})
    return {name: held[name] for name in held.keys() - ours if not name.startswith("_")}


def _kept_by_us(kind: type) -> set[str]:
    ours: set[str] = set()
    theirs: set[str] = set()
    for owner in kind.__mro__:
        for name, member in vars(owner).items():
            used = names_used(member.__code__) if isinstance(member, FunctionType) else ()
            (ours if is_our_module(owner.__module__) else theirs).update([name, *used])
    # Under a bare protocol such as `Family`, every attribute is the user's own.
    is_filled = any(is_our_module(k.__module__) and "__init__" in vars(k) for k in kind.__mro__)
    return set(our_caches(kind)) | (ours - theirs if is_filled else set())


@lru_cache
def _set_by_us(kind: type) -> set[str]:
    names = set(our_caches(kind))
    for owner in kind.__mro__:
        names.update(inspect.get_annotations(owner))
        for member in vars(owner).values():
            names.update(*(_attributes(code, "STORE_ATTR") for code in _code_of(member)))
    return names


def filled_by_use(kind: type, builder: object) -> list[str]:
    """Return the user's cached properties of a class that building its objects does not read.

    Building is the work of its constructors, of its file's top level, and of `builder`.
    """
    members = {name: it for owner in reversed(kind.__mro__) for name, it in vars(owner).items()}
    cached = {
        name: member
        for name, member in members.items()
        if isinstance(member, cached_property) and not is_our_module(member.func.__module__)
    }
    read = CONSTRUCTORS | PROTOCOL
    read.update(*map(names_used, _code_of(builder)))
    for file in {code.co_filename for member in cached.values() for code in _code_of(member)}:
        with suppress(OSError, SyntaxError, ValueError):  # a notebook's cell has no file
            read |= _attributes(compile(Path(file).read_bytes(), file, "exec"), "LOAD_")
    followed: set[str] = set()
    while new := read - followed:
        followed |= new
        for owner in kind.__mro__:
            for name in new & vars(owner).keys():
                read.update(*map(names_used, _code_of(vars(owner)[name])))
    return [name for name in cached if name not in read]


def _attributes(code: CodeType, operation: str) -> set[str]:
    steps = (step for step in dis.get_instructions(code) if step.opname.startswith(operation))
    return {step.argval for step in steps if step.opname.endswith(("_ATTR", "_METHOD"))}


def _code_of(member: Any) -> Iterator[CodeType]:
    """Yield the code of a function, a property, or a wrapper of a function."""
    if isinstance(member, FunctionType):
        yield member.__code__
    if isinstance(member, (property, cached_property)):
        yield from _code_of(member.fget if isinstance(member, property) else member.func)
    elif isinstance(member, (FunctionType, CACHED_FUNCTION, classmethod, staticmethod)):
        yield from _code_of(getattr(member, "__wrapped__", None))
