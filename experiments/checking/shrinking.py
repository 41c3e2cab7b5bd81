"""Making a failing instance small."""

from collections.abc import Callable, Iterator
from typing import Any

from oracles import InputError, Instance, exact
from oracles.formats.reader import read_instance
from oracles.formats.writer import write_instance
from oracles.numbers.printing import decimal

Description = dict[str, Any]


def shrink(instance: Instance, fails: Callable[[Instance], bool], attempts: int) -> Instance:
    """Drop actions, and then shorten numbers, for as long as the failure stays."""
    description = write_instance(instance)

    def accept(candidate: Description) -> bool:
        nonlocal attempts, description, instance
        if attempts <= 0:
            return False
        attempts -= 1
        try:
            simpler = read_instance(candidate)
        except InputError:
            return False
        if not fails(simpler):
            return False
        description, instance = candidate, simpler
        return True

    while any(accept(_without(description, name)) for name in description["actions"][::-1]):
        pass
    for path in list(_number_paths({role: description[role] for role in ("reward", "cost")})):
        any(map(accept, _shortened(description, path)))
    return instance


def _without(description: Description, name: str) -> Description:
    def strip(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: strip(value) for key, value in part.items() if name not in key.split()}
        return list(map(strip, part)) if isinstance(part, list) else part

    smaller = description | {"actions": [a for a in description["actions"] if a != name]}
    for role in ("reward", "cost"):
        part = smaller[role] = strip(description[role])
        if "edges" in part:
            part["edges"] = [edge for edge in part["edges"] if name not in edge[:2]]
        if "covers" in part:
            covered = {element for elements in part["covers"].values() for element in elements}
            part["weights"] = {e: weight for e, weight in part["weights"].items() if e in covered}
    return smaller


def _number_paths(part: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[Any, ...]]:
    if path[-2:-1] == ("edges",):
        yield (*path, 2)
    elif isinstance(part, str):
        yield path
    else:
        for key, value in part.items() if isinstance(part, dict) else enumerate(part):
            if key not in ("kind", "covers"):
                yield from _number_paths(value, (*path, key))


def _shortened(part: Any, path: tuple[Any, ...]) -> Iterator[Any]:
    """Yield copies in which the number at `path` is shorter, the shortest first."""
    if not path:
        options = dict.fromkeys(["0", "1", *(decimal(exact(part), d) for d in (1, 2, 3, 6))])
        yield from (text for text in options if len(text) < len(part) or (text == "0" != part))
        return
    for value in _shortened(part[path[0]], path[1:]):
        copy = part.copy()
        copy[path[0]] = value
        yield copy
