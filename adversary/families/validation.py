"""Taking any object that follows the protocol as a family, and refusing a malformed one early."""

from itertools import pairwise
from typing import Any

from adversary.families.family import MAX_ACTIONS, Family
from adversary.families.sealed import SealedFamily
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_whole

_NEEDED = ("n", "base", "candidates", "instance")


def as_family(given: Any) -> Family:
    if isinstance(given, SealedFamily):
        return given
    if isinstance(given, type) or not (isinstance(given, Family) or hasattr(given, "candidates")):
        raise InputError(f"expected a family, such as FiniteFamily(members), not {brief(given)}")
    if missing := [name for name in _NEEDED if not hasattr(given, name)]:
        raise InputError(f"a family needs {', '.join(_NEEDED)}; this one has no {missing[0]}")
    family = given if isinstance(given, Family) else _PlainFamily(given)
    as_whole(family.n, "a family's n", 1, MAX_ACTIONS)
    _check_candidates(family.candidates)
    family.member(None)
    return family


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
    """An object with the four needed things, and perhaps more, that is no subclass of `Family`."""

    def __init__(self, given: Any) -> None:
        self.given = given
        stated = [name for name in dir(Family) if name[0] != "_" and hasattr(given, name)]
        for name in {"n", "base", "candidates", *stated} - _DERIVED:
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


_DERIVED = {"name", "size", "member", "enumerated", "rank", "parameters", "for_game"}
