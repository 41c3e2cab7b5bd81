"""A graph as its file states it, with every value still text."""

from dataclasses import dataclass, field
from pathlib import Path

from experiments.files.grids import is_number, is_whole, is_zero
from experiments.files.text import fault
from oracles.errors import brief

_MAX_NODES = 100_000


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
    path: Path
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

    def every_node(self) -> list[str]:
        ends = (end for edge in self.edges for end in (edge.source, edge.target))
        return list(dict.fromkeys([*(self.nodes or ()), *ends]))

    def number_nodes(self, line: int, count: str, first: int = 1) -> list[str]:
        """Declare `count` nodes with consecutive numbers."""
        if not is_whole(count) or int(count) > _MAX_NODES:
            cause = f"expected a number of nodes up to {_MAX_NODES:,}, not {brief(count)}"
            raise fault(self.path, line, cause)
        self.nodes = [str(number) for number in range(first, first + int(count))]
        return self.nodes

    def add_entry(self, line: int, row: str, column: str, value: str) -> None:
        """Add a matrix's entry, in which a zero or a blank means no edge."""
        if value and not is_number(value):
            raise fault(self.path, line, f"{brief(value)} is not a finite number")
        if value and not is_zero(value):
            self.edges.append(Edge(line, row, column, {"value": value}, not self.directed))

    def check_ends(self) -> None:
        declared = set(self.nodes or ())
        for edge in self.edges:
            for end in (edge.source, edge.target):
                if end not in declared:
                    cause = f"{brief(end)} is not among the {len(declared)} nodes of the file"
                    raise fault(self.path, edge.line, cause)

    def rename(self, names: dict[str, str]) -> None:
        if self.nodes is not None:
            self.nodes = [names[node] for node in self.nodes]
        self.groups = {names[node] for node in self.groups}
        for edge in self.edges:
            edge.source, edge.target = names[edge.source], names[edge.target]
