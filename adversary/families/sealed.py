"""Families whose shortcuts rest on every one of their parts, so that none may be altered."""

from functools import cached_property
from typing import Any, NoReturn

from adversary.families.family import Family
from oracles.errors import InputError


class SealedFamily(Family):
    """Each attribute is set once. A subclass may add to one, or redefine `instance`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        finished = [owner for owner in cls.__mro__[1:] if _is_finished(owner)]
        for owner in cls.__mro__[: cls.__mro__.index(finished[0])] if finished else ():
            for name in vars(owner):
                is_own_part = hasattr(finished[0], name) and not hasattr(Family, name)
                if is_own_part and not name.startswith("__"):
                    _refuse(name)

    def __setattr__(self, name: str, value: object) -> None:
        inherited = getattr(type(self), name, None)
        if name in vars(self) or not isinstance(inherited, cached_property | None):
            _refuse(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        _refuse(name)


def _is_finished(owner: Any) -> bool:
    return issubclass(owner, SealedFamily) and not owner.__abstractmethods__


def _refuse(name: str) -> NoReturn:
    raise InputError(
        f"the {name} of this family cannot be changed, as its shortcuts and proofs rest on it; "
        "build a FiniteFamily of base.perturbed(...) members instead"
    )
