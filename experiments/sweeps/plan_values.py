"""A plan's axes, caps and algorithms, from the forms in which they may be given."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from adversary.typed_values import typed_name, typed_sizes
from experiments.plugins.preparation import name_of
from oracles import InputError
from oracles.errors import brief
from oracles.oracle import Algorithm
from oracles.queries import KINDS

MAX_CELLS = 100_000


def as_axis(values: Any, name: str) -> tuple[Any, ...]:
    is_several = isinstance(values, Iterable) and not isinstance(values, str)
    axis = tuple(islice(values, MAX_CELLS + 1)) if is_several else (values,)
    if len(axis) > MAX_CELLS:
        raise InputError(
            f"the plan has more values of {name} than its limit of {MAX_CELLS:,} cells"
        )
    if not axis:
        raise InputError(f"the plan needs at least one {name}")
    return axis


def as_sizes(values: Any) -> tuple[int | None, ...]:
    axis = as_axis(values, "n")
    if len(axis) == 1 and axis[0] is None:
        return axis
    return as_axis((n for value in axis for n in typed_sizes(value)), "n")


def as_caps(caps: Any) -> dict[str, object]:
    if not isinstance(caps, Mapping | None):
        raise InputError(f"caps maps kinds of query to caps, unlike {brief(caps)}")
    found: dict[str, object] = {}
    for name, cap in (caps or {}).items():
        if (kind := typed_name(name, KINDS)) is None:
            raise InputError(f"{brief(name)} is no kind of query: use {', '.join(KINDS)}")
        if kind in found:
            raise InputError(f"the cap on {kind} queries is given twice")
        found[kind] = cap
    return found


def by_name(algorithms: Any) -> dict[str, Algorithm | str]:
    named: dict[str, Algorithm | str] = {}
    listed = [algorithms] if callable(algorithms) else as_axis(algorithms, "algorithm")
    for item in listed:
        name, algorithm = (
            (item, algorithms[item]) if isinstance(algorithms, Mapping) else (None, item)
        )
        name = name_of(algorithm) if name is None else str(name)
        if not name.isprintable() or not name.strip():
            raise InputError(f"an algorithm's name must be printable text, unlike {brief(name)}")
        if named.setdefault(name, algorithm) != algorithm:
            raise InputError(f"two algorithms are named {name}; pass a mapping that names them")
    return named
