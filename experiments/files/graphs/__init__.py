"""Graphs that an instance file names.

A reader turns a file into a `Graph` of plain text and decides nothing that formats share. Then
`nodes` names and orders the actions, and `weights` leaves one weighted edge for each pair of nodes.
Each step notes what it did, for the user to see.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.files.graphs.formats import read_graph
from experiments.files.graphs.graph import Choices, Graph, take_choices
from experiments.files.graphs.nodes import check_nodes, name_nodes, order_actions
from experiments.files.graphs.weights import read_weights, simple_edges
from experiments.files.text import counted
from oracles import InputError, Instance
from oracles.formats.reader import DescriptionError, at, kind_of, outline, read_instance

_ROLES = ("reward", "cost")
_KINDS = ("coverage", "cut", "pairwise")


def names_a_graph(data: Any) -> bool:
    return isinstance(data, dict) and any(_has_graph(data.get(role)) for role in _ROLES)


def build_with_graphs(data: dict[str, Any], folder: Path) -> tuple[Instance, str]:
    """Replace each `graph = FILE` by that file's edges. Return the instance and what was read."""
    wanted = {role: _take_graph(data, role) for role in _ROLES if _has_graph(data.get(role))}
    mentioned, length = outline(data)
    graphs: dict[str, Graph] = {}
    for role, (name, choices) in wanted.items():
        part = data[role]
        elements = part["weights"] if isinstance(part.get("weights"), dict) else ()
        choices = replace(choices, names=frozenset([*mentioned, *elements]), length=length)
        with at(role, "graph"):
            graphs[role] = graph = read_graph(folder / name, choices)
            name_nodes(graph, choices)
            weights = read_weights(graph, choices, needed=kind_of(part) != "coverage")
            part["edges"] = simple_edges(graph, weights, choices.repeated_edges)
    try:
        data["actions"], order = order_actions(data, list(graphs.values()))
        for role, graph in graphs.items():
            with at(role, "graph"):
                check_nodes(graph, data["actions"])
        instance = read_instance(data)
    except DescriptionError as error:  # a header that passed for an edge shows up only here
        doubts = [f"{graph.path.name}: {graph.doubt}" for graph in graphs.values() if graph.doubt]
        raise DescriptionError("; ".join([error.cause, *doubts]), error.path) from None
    parts = [_summary(graph, len(data[role]["edges"])) for role, graph in graphs.items()]
    return instance, "; ".join([*parts, order])


def _has_graph(part: Any) -> bool:
    return isinstance(part, dict) and "graph" in part


def _take_graph(data: dict[str, Any], role: str) -> tuple[str, Choices]:
    part = data[role]
    with at(role, "graph"):
        if "edges" in part or not isinstance(part["graph"], str):
            raise InputError("expected a file's name, and no edges beside it")
    with at(role):
        if kind_of(part) not in _KINDS:
            cause = f"a graph needs one of the kinds {', '.join(_KINDS)}"
            raise DescriptionError(cause, ("graph",))
        return part.pop("graph"), take_choices(part)


def _summary(graph: Graph, edges: int) -> str:
    sizes = f"{counted(len(graph.every_node()), 'node')}, {counted(edges, 'edge')}"
    parts = [f"{graph.path.name}: {sizes}", *graph.notes]
    if graph.doubt:
        parts.append(graph.doubt)
    if graph.ignored:
        parts.append(f"ignored {', '.join(graph.ignored)}")
    return "; ".join(parts)
