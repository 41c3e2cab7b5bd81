"""Taking any object that follows the protocol as a family, and refusing a malformed one early."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from adversary.families.family import MAX_ACTIONS, STATEMENTS, Family, SealedFamily
from adversary.families.limits import Limits
from adversary.families.ownership import FAMILY_PARTS, is_ours, object_keeps
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_whole
from oracles.sets import size_of

_NEEDED = ("n", "base", "candidates", "instance")
#: The referee's own helpers. Its counts would be false with another `rank`, such as a matroid's.
_RESERVED = ("member", "enumerated", "rank")
#: What is never taken over from an object that is no `Family`.
_DERIVED = {"name", "size", "parameters", "for_game", *_RESERVED}


def as_family(given: Any) -> Family:
    if is_whole := isinstance(given, Family):
        _check_names(given)
        is_whole = is_ours(given) or not _void_statements(given)
    if is_whole and isinstance(given, SealedFamily):
        return given
    if isinstance(given, type) or not (isinstance(given, Family) or hasattr(given, "candidates")):
        raise InputError(f"expected a family, such as FiniteFamily(members), not {brief(given)}")
    if missing := [name for name in _NEEDED if not hasattr(given, name)]:
        raise InputError(f"a family needs {', '.join(_NEEDED)}; this one has no {missing[0]}")
    family = given if is_whole else _PlainFamily(given)
    as_whole(family.n, "a family's n", 1, MAX_ACTIONS)
    _check_candidates(family.candidates)
    if family.size != size_of(family.candidates):
        raise InputError("a Family's `size` counts its candidates; give yours another name")
    family.member(None)
    return family


def fault_in_limits(family: Family, stated: Any) -> str | None:
    """Tell what is wrong with limits that are malformed, or count other things than candidates."""
    if not isinstance(stated, Sequence) or not all(isinstance(one, Limits) for one in stated):
        return f"it must return a list of Limits, not {brief(stated)}"
    for among in (limits.among for limits in stated if limits.among is not None):
        are_ranges = isinstance(among, range) and isinstance(family.candidates, range)
        sample = {*among[:2], *among[-1:]} if are_ranges else among
        if size_of(among) > family.size or len(set(sample)) < len(sample):
            return f"among = {brief(among)} lists more than each candidate once"
        if strangers := [k for k in sample if k not in family]:
            return f"among lists {brief(strangers[0])}, which is no candidate"
    return None


def _check_names(family: Family) -> None:
    for name in _RESERVED:
        if getattr(getattr(family, name), "__func__", None) is not getattr(Family, name):
            raise InputError(f"the referee needs a Family's own `{name}`; give yours another name")
    if not callable(family.parameters):
        raise InputError("a Family's `parameters` is a method; give your attribute another name")


def _check_candidates(candidates: Any) -> None:
    if not isinstance(candidates, (range, list, tuple)):
        raise InputError(f"the candidates must be a range, list or tuple, not {brief(candidates)}")
    if not candidates:
        raise InputError("the family is empty: it needs at least one member")
    sample = candidates[:2] if isinstance(candidates, range) else candidates
    if odd := [k for k in sample if type(k) is not int or k < 0]:
        raise InputError(f"a candidate is a Python int of 0 or more, unlike {brief(repr(odd[0]))}")
    if any(first >= second for first, second in pairwise(sample)):
        raise InputError("the candidates must be listed in rising order, each once")


class _PlainFamily(Family):
    """An object with the four needed things, and with those of its statements that count."""

    def __init__(self, given: Any) -> None:
        self.given = given
        shared = (name for name in dir(Family) if name[0] != "_" and states(given, name))
        for name in {"n", "base", "candidates", *shared} - _DERIVED - _void_statements(given):
            setattr(self, name, getattr(given, name))

    def instance(self, hidden: int) -> Instance:
        found: Instance = self.given.instance(hidden)
        return found

    def __getattr__(self, name: str) -> Any:
        if name == "given" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.given, name)

    def __repr__(self) -> str:
        return f"{type(self.given).__name__}({self.n})"


def states(family: Any, name: str) -> bool:
    """Tell whether a family has something of this name, other than the protocol's default."""
    default = getattr(Family, name, None)
    if isinstance(default, cached_property) and getattr(type(family), name, None) is default:
        return name in vars(family)  # without computing it
    found = getattr(family, name, default)
    return getattr(found, "__func__", found) is not default


def _void_statements(given: Any) -> set[str]:
    stated = {name for name in STATEMENTS if states(given, name)}
    if getattr(given, "_is_altered", False):
        return stated
    return {name for name in stated if not object_keeps(given, name, FAMILY_PARTS)}
