"""A statement counts only beside the very parts that it was written for.

Inheriting, copying or delegating can carry a shortcut to another base or to other members, where it
would make a certificate false. Without the shortcut the referee enumerates, which is always right.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

#: What a family's statements are about.
FAMILY_PARTS = ("instance", "base", "candidates")
#: The parts that a class may leave to its subclasses, and still speak of.
_LEFT_OPEN = ("base", "candidates")


def is_ours(thing: object) -> bool:
    """Tell whether a family or an instance is of one of our own classes, and of no subclass."""
    return type(thing).__module__.partition(".")[0] in ("adversary", "oracles")


def class_keeps(cls: type, name: str, parts: Sequence[str]) -> bool:
    """Tell whether a class has the same parts as the class from which it gets this statement."""
    order = cls.__mro__
    owner = next(one for one in order if name in vars(one))
    # A mixin speaks of the classes that it is put in front of.
    beside = (*owner.__mro__, *order[order.index(owner) :])
    return all(
        (theirs := _defined(beside, part)) is _defined(order, part)
        or (theirs is None and part in _LEFT_OPEN)
        for part in parts
    )


def object_keeps(thing: Any, name: str, parts: Sequence[str]) -> bool:
    """Tell whether an object has the same parts as whatever it gets this statement from."""
    if is_ours(thing):
        return True
    order = type(thing).__mro__
    holders = [getattr(thing, name, None)]
    if _is_set_on(thing, name):  # by the constructor, which speaks of its own class
        maker = next(one for one in order if "__init__" in vars(one))
        kept = all(_fits(_defined(maker.__mro__, part), _defined(order, part)) for part in parts)
    elif any(name in vars(one) for one in order):
        replaced = (part for part in parts if _is_set_on(thing, part))
        is_own = _is_cached(thing, name) or class_keeps(type(thing), name, parts)
        kept = is_own and all(
            _fits(_defined(order, part), getattr(thing, part)) for part in replaced
        )
    else:
        kept = all(_fits(_delegated(thing, part), getattr(thing, part, None)) for part in parts)
        holders.append(getattr(thing, parts[0], None))
    others = (getattr(method, "__self__", thing) for method in holders)
    return kept and all(
        all(_fits(getattr(other, part, None), getattr(thing, part, None)) for part in parts)
        and object_keeps(other, name, parts)
        for other in others
        if other is not thing and not isinstance(other, type)
    )


def is_same(first: object, second: object) -> bool:
    return first is second or (type(first) is type(second) and (first == second) is True)


def _fits(theirs: object, ours: object) -> bool:
    return theirs is None or is_same(theirs, ours)


def _defined(classes: Sequence[type], part: str) -> object:
    """Return the first definition of a part. An abstract method or None is a mere placeholder."""
    for one in classes:
        found = vars(one).get(part)
        if found is not None and not getattr(found, "__isabstractmethod__", False):
            return found
    return None


def _is_set_on(thing: object, name: str) -> bool:
    return name in getattr(thing, "__dict__", ()) and not _is_cached(thing, name)


def _is_cached(thing: object, name: str) -> bool:
    """Tell whether an object works this out for itself, on first use."""
    return isinstance(getattr(type(thing), name, None), cached_property)


def _delegated(thing: Any, part: str) -> object:
    try:
        return thing.__getattr__(part)
    except AttributeError:
        return None
