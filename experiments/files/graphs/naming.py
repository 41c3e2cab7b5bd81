"""Whether nodes go by their ids or by a label."""

import re
from collections import Counter

from experiments.files.graphs.choices import Choices
from experiments.files.graphs.graph import Graph
from experiments.files.text import listed
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.parsing import as_typed

_USUAL_LABELS = ("name", "label")
_INVISIBLE = re.compile("[\\0\\u00ad\\u200b\\u200e\\u200f\\u2060\\ufeff]")
_FLOAT = re.compile(r"\d{1,20}\.\d{1,30}(e\+?\d{1,2})?")


def name_nodes(graph: Graph, choices: Choices) -> None:
    """Use the names that the instance file uses or asks for, and otherwise the format's own."""
    _drop_decimal_points(graph, choices)
    _join_lookalikes(graph, choices)
    ids = {node: node for node in graph.every_node()}
    namings = {"id": ids}
    for attribute, labels in graph.labels.items():
        # igraph and Gephi may keep a second id as an attribute.
        namings["id attribute" if attribute == "id" else attribute] = ids | labels
    if choices.node_names is None:
        chosen = _choose(graph, namings, choices.names)
    elif (chosen := choices.node_names) not in namings:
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
        graph.rename(names)
        graph.notes.append(f"nodes named by {brief(chosen)}")
    elif others and choices.node_names is None:
        graph.notes.append(f"nodes named by id, not by {brief(others[0])} (see node_names)")


def _choose(graph: Graph, namings: dict[str, dict[str, str]], used: frozenset[str]) -> str:
    labels = [name for name in namings if name.lower() in (*_USUAL_LABELS, "id attribute")]
    if not used:
        whole = len(namings["id"])
        distinct = (name for name in labels if len(set(namings[name].values())) == whole)
        return next(distinct, "id") if graph.prefers_labels else "id"
    fit = {name: len(used & set(namings[name].values())) for name in ("id", *labels)}
    best, *tied = (name for name in fit if fit[name] == max(fit.values()))
    rivals = [name for name in tied if namings[name] != namings[best]]
    if rivals and fit[best] and (graph.prefers_labels or best != "id"):
        raise InputError(
            f"{graph.path}: the actions' names fit both the nodes' {best} and their {rivals[0]}; "
            f'set node_names = "{best}" or "{rivals[0]}"'
        )
    return best


def _drop_decimal_points(graph: Graph, choices: Choices) -> None:
    """numpy and pandas write node 1 as 1.0 when it shares an array with weights."""
    nodes = graph.every_node()
    floats = {node: as_typed(node) for node in nodes if _FLOAT.fullmatch(node)}
    if not floats or choices.names & set(floats) or graph.nodes is not None:
        return
    names = {node: str(floats.get(node, node)) for node in nodes}
    called_for = choices.names or choices.length or len(set(names.values())) < len(names)
    if called_for and all(map(str.isdigit, names.values())):
        graph.rename(names)
        graph.notes.append("nodes such as 1.0 read as whole numbers")


def _join_lookalikes(graph: Graph, choices: Choices) -> None:
    """In an edge list, a no-break space or an invisible mark would make one node into two."""
    if graph.nodes is not None:
        return
    spellings: dict[str, str] = {}
    nodes = graph.every_node()
    for name in (*sorted(choices.names), *sorted(nodes, key=lambda node: node != _visible(node))):
        spellings.setdefault(_visible(name), name)
    names = {node: node if node in choices.names else spellings[_visible(node)] for node in nodes}
    if changed := [name for node, name in names.items() if name != node]:
        graph.rename(names)
        graph.notes.append(f"joined spellings that differ only invisibly ({listed(changed)})")


def _visible(name: str) -> str:
    return " ".join(_INVISIBLE.sub("", name).split())
