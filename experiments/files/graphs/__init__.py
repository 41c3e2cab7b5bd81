"""Graphs that an instance file names.

The content tells a file's format, as endings such as .txt and .net say little. That format's reader
fills a `Graph` with plain text, and decides nothing that formats share. Then `nodes` names and
orders the actions, and `weights` leaves one weighted edge for each pair of nodes. Each step notes
what it did, for the user to see.

The readers are our own because those of networkx and scipy turn weights into floats. Some also pass
over a line that they cannot read, and none tells on which line a fault is.
"""

import re
from pathlib import Path
from typing import Any

from experiments.files.graphs.adjacency import foreign_format, read_adjacency_list
from experiments.files.graphs.edge_lists import read_edge_list, read_workbook
from experiments.files.graphs.graph import Graph, Keys, take_keys
from experiments.files.graphs.markup import read_gml, read_graphml
from experiments.files.graphs.nodes import check_nodes, name_nodes, order_actions
from experiments.files.graphs.numbered import read_dimacs, read_matrix_market, read_pajek
from experiments.files.graphs.weights import simple_edges
from experiments.files.grids import WORKBOOKS
from experiments.files.text import read_text, suffix_of
from oracles import InputError, Instance
from oracles.formats.reader import DescriptionError, at, kind_of, outline, read_instance

_KINDS = ("coverage", "cut", "pairwise")
_SIGNS = {
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml\b|gexf\b)",
    "matrix-market": r"\A\s*%+ ?MatrixMarket",
    "pajek": r"^[ \t]*\*vertices[ \t]+\d",
    "gml": r"^[^#%\n]*?\bgraph\s*\[(\s|\]|node\b|directed\b)",
    "dimacs": r"\A(\s*c\b.*\n)*\s*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "DOT": r"^[ \t]*(strict\s+)?(di)?graph\b[^\n{]*\s*\{(?!['}])",
    "UCINET DL": r"\A\s*dl[\s,]+n\w?\s*=",
    "JSON": r'\A\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])',
}
_ENDINGS = {
    ".graphml": "graphml",
    ".xml": "graphml",
    ".adjlist": "adjacency",
    ".lgl": "LGL",
    ".metis": "METIS",
}
_TABLE_KEYS = ("ends", "header", "separator")
#: Each format's reader, and the keys that it has no use for.
_READERS = {
    "edges": (read_edge_list, ()),
    "matrix": (read_edge_list, ()),
    "adjacency": (read_adjacency_list, ("ends",)),
    "graphml": (read_graphml, _TABLE_KEYS),
    "gml": (read_gml, _TABLE_KEYS),
    "pajek": (read_pajek, _TABLE_KEYS),
    "matrix-market": (read_matrix_market, _TABLE_KEYS),
    "dimacs": (read_dimacs, _TABLE_KEYS),
}


def roles_with_graphs(data: Any) -> list[str]:
    """Return those of "reward" and "cost" that name a graph's file."""
    roles = ("reward", "cost") if isinstance(data, dict) else ()
    return [role for role in roles if isinstance(data.get(role), dict) and "graph" in data[role]]


def build_with_graphs(data: dict[str, Any], folder: Path) -> tuple[Instance, str]:
    """Replace each `graph = FILE` by that file's edges. Return the instance and what was read."""
    wanted = {role: _take_graph(data[role], role) for role in roles_with_graphs(data)}
    mentioned, length = outline(data)
    graphs: dict[str, Graph] = {}
    for role, (name, keys) in wanted.items():
        part = data[role]
        elements = part["weights"] if isinstance(part.get("weights"), dict) else ()
        graphs[role] = graph = Graph(folder / name, keys, {*mentioned, *elements}, length)
        with at(role, "graph"):
            _read(graph)
            name_nodes(graph)
            part["edges"] = simple_edges(graph, weighted=kind_of(part) != "coverage")
    try:
        data["actions"], order = order_actions(data, list(graphs.values()))
        for role, graph in graphs.items():
            with at(role, "graph"):
                check_nodes(graph, data["actions"])
        instance = read_instance(data)
    except DescriptionError as error:  # a header that passed for an edge shows up only here
        doubts = [f"{graph.path.name}: {graph.doubt}" for graph in graphs.values() if graph.doubt]
        raise DescriptionError("; ".join([error.cause, *doubts]), error.path) from None
    parts = [graph.summary(len(data[role]["edges"])) for role, graph in graphs.items()]
    return instance, "; ".join([*parts, order])


def _take_graph(part: dict[str, Any], role: str) -> tuple[str, Keys]:
    with at(role):
        if "edges" in part or not isinstance(part["graph"], str):
            raise DescriptionError("expected a file's name, and no edges beside it", ("graph",))
        if kind_of(part) not in _KINDS:
            cause = f"a graph needs one of the kinds {', '.join(_KINDS)}"
            raise DescriptionError(cause, ("graph",))
        return part.pop("graph"), take_keys(part)


def _read(graph: Graph) -> None:
    path, keys = graph.path, graph.keys
    if suffix_of(path) in WORKBOOKS:
        read_workbook(graph)
        return
    if keys.sheet is not None:
        raise InputError(f"the key sheet is for workbooks, and {path} is none")
    text = read_text(path)
    shown = (name for name, sign in _SIGNS.items() if re.search(sign, text[:20_000], re.I | re.M))
    name = keys.format or next(shown, None) or _ENDINGS.get(suffix_of(path), "edges")
    if name == "adjacency" or (name == "edges" and not keys.format and keys.header is None):
        name = foreign_format(text) or name
    if name not in _READERS:
        cause = f"looks like {name}, which is not read; save it as GraphML or an edge list"
        raise InputError(f"{path} {cause}")
    read, useless_keys = _READERS[name]
    for key in useless_keys:
        if getattr(keys, key) is not None:
            raise InputError(f"the key {key} is for edge lists, but {path} has the format {name}")
    read(graph, text)
