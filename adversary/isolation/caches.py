"""What our objects remember of their use. On a family it would show which member was played."""

import inspect
import pickle
from functools import cached_property
from typing import Any

from adversary.isolation.imports import is_our_module
from oracles.functions.set_functions import Function, Table
from oracles.instances.composed import TableInstance


def our_caches(kind: type) -> list[str]:
    """Return the names under which our own classes cache values on an object of this class."""
    members = ((name, inspect.getattr_static(kind, name, None)) for name in dir(kind))
    kept_by_hand = ["_scaled"] if issubclass(kind, TableInstance) else []
    return kept_by_hand + [
        name
        for name, member in members
        if isinstance(member, cached_property) and is_our_module(member.func.__module__)
    ]


def as_if_unused(thing: Any, caches: list[str]) -> Any:
    """Return how to pickle an object without what these caches have computed."""
    reduced: tuple[Any, ...] = thing.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    state = reduced[2] if len(reduced) > 2 else None
    has_slots = type(state) is tuple and len(state) == 2
    held, slots = state if has_slots else (state, None)  # type: ignore[misc]
    if type(held) is not dict:
        return NotImplemented
    kept = {name: held[name] for name in held if name not in caches or _is_stated(thing, name)}
    return *reduced[:2], (kept, slots) if has_slots else kept, *reduced[3:]


def _is_stated(thing: Any, name: str) -> bool:
    """Tell whether a cached property holds what was assigned to it, and cannot be found again."""
    if name == "actions":
        return bool(thing.actions != type(thing).actions.func(thing))
    return name == "hides_rewards" or (name == "table" and isinstance(thing, (Table, Function)))
