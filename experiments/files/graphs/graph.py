"""A graph as its file states it, in text, and the keys that settle what the file leaves open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.files.grids import check_computed, is_number, is_whole, is_zero
from experiments.files.text import counted, fault
from oracles import InputError
from oracles.errors import brief
from oracles.formats.reader import DescriptionError

_MAX_NODES = 100_000
_FORMATS = ("edges", "matrix", "adjacency", "graphml", "gml", "pajek", "matrix-market", "dimacs")
_MERGES = ("sum", "max", "min", "mean")


class Keys(NamedTuple):
    """The keys beside `graph`, each None if it is not given."""

    format: str | None
    sheet: str | None
    separator: str | None
    header: bool | None
    ends: list[str | int] | None
    edge_weight: str | int | bool | None
    repeated_edges: str | None
    node_names: str | None


def _is_column(value: Any) -> bool:
    return isinstance(value, str) or (type(value) is int and value > 0)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(map(_is_column, value))


def _is_separator(value: Any) -> bool:
    return isinstance(value, str) and len(value) == 1 and value not in '"#\r\n'


_EXPECTED: dict[str, tuple[Callable[[Any], bool], str]] = {
    "format": (lambda value: value in _FORMATS, f"one of {', '.join(_FORMATS)}"),
    "sheet": (lambda value: isinstance(value, str), "a sheet's name"),
    "separator": (_is_separator, 'one character, such as ",", "\\t" or " "'),
    "header": (lambda value: isinstance(value, bool), "true or false"),
    "ends": (_is_pair, "two columns, by title or by number from 1"),
    "edge_weight": (
        lambda value: value is False or _is_column(value),
        "a name, a column's number from 1, or false",
    ),
    "repeated_edges": (lambda value: value in _MERGES, f"one of {', '.join(_MERGES)}"),
    "node_names": (lambda value: isinstance(value, str), 'an attribute\'s name, or "id"'),
}


def take_keys(part: dict[str, Any]) -> Keys:
    """Take these keys out of a reward's or a cost's table."""
    for key, value in part.items():
        if key not in (*_EXPECTED, "kind", "values", "covers", "weights"):
            raise DescriptionError(f"unknown key; a graph takes {', '.join(_EXPECTED)}", (key,))
        if key in _EXPECTED and not _EXPECTED[key][0](value):
            raise DescriptionError(f"expected {_EXPECTED[key][1]}, not {brief(value)}", (key,))
    return Keys._make(part.pop(key, None) for key in Keys._fields)


@dataclass
class Edge:
    line: int
    source: str
    target: str
    #: Its attributes by name, without the blank ones.
    data: dict[str, str] = field(default_factory=dict)
    #: The file says that it has no direction, so `b a` is a second edge and not its way back.
    undirected: bool = False


@dataclass
class Graph:
    """The first four fields come from the instance file, and the others from the graph's."""

    path: Path
    keys: Keys
    #: The names of actions that the instance file uses.
    known: set[str]
    #: The length of its lists of values, or 0.
    length: int

    edges: list[Edge] = field(default_factory=list)
    #: The nodes in order, if the file declares them. An edge list does not.
    nodes: list[str] | None = None
    #: Other names for the nodes: by attribute, then by node.
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    #: Whether the format's ids are mere numbering, so that its labels are the usual names.
    prefers_labels: bool = False
    #: Nodes that hold a nested graph.
    groups: set[str] = field(default_factory=set)
    directed: bool = False
    #: Whether the format lists an undirected edge at both of its ends, as a matrix does.
    mirrored: bool = False

    #: What the format calls an edge's attribute.
    noun: str = "attribute"
    #: A table's titles, in order. A column with no title has its number.
    columns: list[str] = field(default_factory=list)
    #: The attribute that is the weight by the format's own rule.
    weight: str | None = None
    #: Whether the format lets an attribute of any name be the weight, so that it must be asked.
    any_name_may_weigh: bool = True

    #: For the line that says what was read.
    notes: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    doubt: str = ""

    def fault(self, line: int, *clauses: str) -> InputError:
        return fault(self.path, line, "; ".join(clauses))

    def every_node(self) -> list[str]:
        ends = (end for edge in self.edges for end in (edge.source, edge.target))
        return list(dict.fromkeys([*(self.nodes or ()), *ends]))

    def number_nodes(self, line: int, count: str, first: int = 1) -> list[str]:
        """Declare `count` nodes with consecutive numbers."""
        if not is_whole(count) or int(count) > _MAX_NODES:
            cause = f"expected a number of nodes up to {_MAX_NODES:,}, not {brief(count)}"
            raise self.fault(line, cause)
        self.nodes = [str(number) for number in range(first, first + int(count))]
        return self.nodes

    def add_labels(self, node: str, attributes: dict[str, str]) -> None:
        for name, value in attributes.items():
            self.labels.setdefault(name, {})[node] = value

    def add_entry(self, line: int, row: str, column: str, value: str) -> None:
        """Add a matrix's entry, in which a zero or a blank means no edge."""
        if value and not is_number(value):
            check_computed(value, f"{self.path}, line {line}: the entry")
            raise self.fault(line, f"{brief(value)} is not a finite number")
        if value and not is_zero(value):
            self.edges.append(Edge(line, row, column, {"value": value}, not self.directed))

    def check_ends(self) -> None:
        declared = set(self.nodes or ())
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in declared:
                    cause = f"{brief(end)} is not among the {len(declared)} nodes of the file"
                    raise self.fault(edge.line, cause)

    def rename(self, names: dict[str, str], note: str) -> None:
        if self.nodes is not None:
            self.nodes = [names[node] for node in self.nodes]
        self.groups = {names[node] for node in self.groups}
        for edge in self.edges:
            edge.source, edge.target = names[edge.source], names[edge.target]
        self.notes.append(note)

    def summary(self, edges: int) -> str:
        sizes = f"{counted(len(self.every_node()), 'node')}, {counted(edges, 'edge')}"
        ignored = f"ignored {', '.join(self.ignored)}" if self.ignored else ""
        parts = [f"{self.path.name}: {sizes}", *self.notes, self.doubt, ignored]
        return "; ".join(filter(None, parts))
