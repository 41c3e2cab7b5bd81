"""The order of the actions, which values given as a list follow."""

import json
from typing import Any

from experiments.files.graphs.graph import Graph
from experiments.files.text import counted, fault, listed
from oracles.errors import brief
from oracles.formats.reader import DescriptionError, outline


def order_actions(data: dict[str, Any], graphs: list[Graph]) -> tuple[list[str], str]:
    """Return the actions, and their order in words. `data` holds the graphs' edges already."""
    mentioned, length = outline(data)
    declaring = next((graph for graph in graphs if graph.nodes is not None), None)
    if "actions" in data:
        actions, order = mentioned, "the order of the key actions"
    elif declaring:
        # A box that only groups nodes is no action, if the instance's own names leave it out.
        named = any(isinstance(data[role].get("values"), dict) for role in ("reward", "cost"))
        boxes = declaring.groups - set(mentioned) if named and not length else set()
        actions = [node for node in declaring.every_node() if node not in boxes]
        order = f"the node order of {declaring.path.name}"
    else:
        nodes = (node for graph in graphs for node in graph.every_node())
        actions, order = list(dict.fromkeys([*mentioned, *nodes])), "order of first mention"
        if length:
            actions, order = _by_number(actions, length), "the nodes' numbers"
    subject = "list values follow" if length else f"{counted(len(actions), 'action')} in"
    return actions, f"{subject} {order} ({listed(actions)})"


def _by_number(nodes: list[str], length: int) -> list[str]:
    for first in (0, 1):
        numbers = [str(number) for number in range(first, first + length)]
        if set(nodes) <= set(numbers):
            return numbers
    example = json.dumps(nodes[:30], ensure_ascii=False)
    if len(nodes) > 30:
        example = example[:-1] + ", ...]"
    raise DescriptionError(
        f"a list gives {counted(length, 'value')}, but the edge list's {len(nodes)} nodes are not "
        f"numbered to match, so their order is open; give values by name, or put the order at the "
        f"top of this file, as in actions = {example}"
    )


def check_nodes(graph: Graph, actions: list[str]) -> None:
    """Refuse an edge at a node that is no action, and note the other nodes that are left out."""
    known = set(actions)
    for edge in graph.edges:
        for end in (edge.source, edge.target):
            if end not in known and edge.source != edge.target:
                cause = f"the node {brief(end)} is not among the actions ({listed(actions)})"
                raise fault(graph.path, edge.line, f"{cause}; list them all in the key actions")
    nodes = graph.every_node()
    if left_out := [node for node in nodes if node not in known]:
        graph.ignored.append(f"{counted(len(left_out), 'node')} without edges ({listed(left_out)})")
    if absent := sorted(known.difference(nodes)):
        graph.notes.append(f"no node for {counted(len(absent), 'action')} ({listed(absent)})")
