"""From nodes to actions: their names, and the order that values given as a list follow."""

import json
import re
from collections import Counter
from typing import Any

from experiments.files.graphs.graph import Graph
from experiments.files.text import counted, listed
from oracles import InputError
from oracles.errors import brief
from oracles.formats.reader import DescriptionError, outline
from oracles.numbers.parsing import as_typed

_USUAL_LABELS = ("name", "label")
_INVISIBLE = re.compile("[\\0\\u00ad\\u200b\\u200e\\u200f\\u2060\\ufeff]")
_FLOAT = re.compile(r"\d{1,20}\.\d{1,30}(e\+?\d{1,2})?")


def name_nodes(graph: Graph) -> None:
    """Use the names that the instance file uses or asks for, and otherwise the format's own."""
    if graph.nodes is None:
        _drop_decimal_points(graph)
        _join_lookalikes(graph)
    ids = {node: node for node in graph.every_node()}
    namings = {"id": ids}
    for attribute, labels in graph.labels.items():
        # igraph and Gephi may keep a second id as an attribute.
        namings["id attribute" if attribute == "id" else attribute] = ids | labels
    asked = graph.keys.node_names
    chosen = _choose(graph, namings) if asked is None else asked
    if chosen not in namings:
        raise InputError(f"node_names: the nodes of {graph.path} have only {listed(namings, 12)}")
    names = namings[chosen]
    if len(set(names.values())) < len(names):
        twice = Counter(names.values()).most_common(1)[0][0]
        raise InputError(
            f"{graph.path}: two nodes have the {chosen} {brief(twice)}; rename one, or set "
            'node_names = "id"'
        )
    others = [name for name in namings if name.lower() in _USUAL_LABELS and namings[name] != ids]
    if names != ids:
        graph.rename(names, f"nodes named by {brief(chosen)}")
    elif others and asked is None:
        graph.notes.append(f"nodes named by id, not by {brief(others[0])} (see node_names)")


def _choose(graph: Graph, namings: dict[str, dict[str, str]]) -> str:
    labels = [name for name in namings if name.lower() in (*_USUAL_LABELS, "id attribute")]
    if not graph.known:
        whole = len(namings["id"])
        distinct = (name for name in labels if len(set(namings[name].values())) == whole)
        return next(distinct, "id") if graph.prefers_labels else "id"
    fit = {name: len(graph.known & set(namings[name].values())) for name in ("id", *labels)}
    best, *tied = (name for name in fit if fit[name] == max(fit.values()))
    rivals = [name for name in tied if namings[name] != namings[best]]
    if rivals and fit[best] and (graph.prefers_labels or best != "id"):
        raise InputError(
            f"{graph.path}: the actions' names fit both the nodes' {best} and their {rivals[0]}; "
            f'set node_names = "{best}" or "{rivals[0]}"'
        )
    return best


def _drop_decimal_points(graph: Graph) -> None:
    """numpy and pandas write node 1 as 1.0 when it shares an array with weights."""
    nodes = graph.every_node()
    floats = {node: as_typed(node) for node in nodes if _FLOAT.fullmatch(node)}
    if not floats or graph.known & set(floats):
        return
    names = {node: str(floats.get(node, node)) for node in nodes}
    called_for = graph.known or graph.length or len(set(names.values())) < len(names)
    if called_for and all(map(str.isdigit, names.values())):
        graph.rename(names, "nodes such as 1.0 read as whole numbers")


def _join_lookalikes(graph: Graph) -> None:
    """In an edge list, a no-break space or an invisible mark would make one node into two."""
    spellings: dict[str, str] = {}
    nodes = graph.every_node()
    for name in (*sorted(graph.known), *sorted(nodes, key=lambda node: node != _visible(node))):
        spellings.setdefault(_visible(name), name)
    names = {node: node if node in graph.known else spellings[_visible(node)] for node in nodes}
    if changed := [name for node, name in names.items() if name != node]:
        graph.rename(names, f"joined spellings that differ only invisibly ({listed(changed)})")


def _visible(name: str) -> str:
    return " ".join(_INVISIBLE.sub("", name).split())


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
        f"numbered to match, so their order is open; give values by name, or put actions = "
        f"{example} at the top of this file, reordered to match the values"
    )


def check_nodes(graph: Graph, actions: list[str]) -> None:
    """Refuse an edge at a node that is no action, and note the other nodes that are left out."""
    known = set(actions)
    for edge in graph.edges:
        for end in (edge.source, edge.target):
            if end not in known and edge.source != edge.target:
                cause = f"the node {brief(end)} is not among the actions ({listed(actions)})"
                remedy = "correct its name, or add it to the key actions"
                raise graph.fault(edge.line, cause, remedy)
    nodes = graph.every_node()
    if left_out := [node for node in nodes if node not in known]:
        graph.ignored.append(f"{counted(len(left_out), 'node')} without edges ({listed(left_out)})")
    if absent := sorted(known.difference(nodes)):
        graph.notes.append(f"no node for {counted(len(absent), 'action')} ({listed(absent)})")
