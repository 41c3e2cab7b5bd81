"""The keys of an instance file that settle what a graph's file leaves open."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from oracles.errors import brief
from oracles.formats.reader import DescriptionError

FORMATS = ("edges", "matrix", "adjacency", "graphml", "gml", "pajek", "matrix-market", "dimacs")
MERGES = ("sum", "max", "min", "mean")


@dataclass(frozen=True)
class Choices:
    """The keys beside `graph`, each None if it is not given, and what else the instance tells."""

    format: str | None = None
    sheet: str | None = None
    separator: str | None = None
    header: bool | None = None
    ends: list[str | int] | None = None
    edge_weight: str | int | bool | None = None
    repeated_edges: str | None = None
    node_names: str | None = None

    #: The names of actions that the instance file uses.
    names: frozenset[str] = frozenset()
    #: The length of its lists of values, or 0.
    length: int = 0


def _is_column(value: Any) -> bool:
    return isinstance(value, str) or (type(value) is int and value > 0)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_column, value))


def _is_separator(value: Any) -> bool:
    return isinstance(value, str) and len(value) == 1 and value not in '"#\r\n'


_KEYS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "format": (lambda value: value in FORMATS, f"one of {', '.join(FORMATS)}"),
    "sheet": (lambda value: isinstance(value, str), "a sheet's name"),
    "separator": (_is_separator, 'one character, such as ",", "\\t" or " "'),
    "header": (lambda value: isinstance(value, bool), "true or false"),
    "ends": (_is_pair, "two columns, by title or by number from 1"),
    "edge_weight": (
        lambda value: value is False or _is_column(value),
        "a name, a column's number from 1, or false",
    ),
    "repeated_edges": (lambda value: value in MERGES, f"one of {', '.join(MERGES)}"),
    "node_names": (lambda value: isinstance(value, str), 'an attribute\'s name, or "id"'),
}
_OTHER_KEYS = ("kind", "values", "covers", "weights")


def take_choices(part: dict[str, Any]) -> Choices:
    """Take these keys out of a reward's or a cost's table."""
    for key, value in part.items():
        if key not in _KEYS and key not in _OTHER_KEYS:
            raise DescriptionError(f"unknown key; a graph takes {', '.join(_KEYS)}", (key,))
        if key in _KEYS and not _KEYS[key][0](value):
            raise DescriptionError(f"expected {_KEYS[key][1]}, not {brief(value)}", (key,))
    return Choices(**{key: part.pop(key) for key in _KEYS if key in part})
