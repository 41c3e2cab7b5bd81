"""Telling a graph's format from its content, as endings such as .txt and .net say little.

The readers are our own because those of networkx and scipy turn weights into floats. Some also pass
over a line that they cannot read, and none tells on which line a fault is.
"""

import re
from itertools import dropwhile, islice
from pathlib import Path

from experiments.files.graphs.adjacency import read_adjacency_list
from experiments.files.graphs.edge_lists import read_edge_list, read_workbook
from experiments.files.graphs.gml import read_gml
from experiments.files.graphs.graph import FORMATS, Choices, Graph
from experiments.files.graphs.graphml import read_graphml
from experiments.files.graphs.numbered import read_dimacs, read_matrix_market, read_pajek
from experiments.files.grids import WORKBOOKS, is_number, is_whole
from experiments.files.text import read_text, suffix_of
from oracles import InputError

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
_READERS = {
    "dimacs": read_dimacs,
    "gml": read_gml,
    "graphml": read_graphml,
    "matrix-market": read_matrix_market,
    "pajek": read_pajek,
}


def read_graph(path: Path, choices: Choices) -> Graph:
    if suffix_of(path) in WORKBOOKS:
        return read_workbook(path, choices)
    if choices.sheet is not None:
        raise InputError(f"the key sheet is for workbooks, and {path} is none")
    text = read_text(path)
    name = choices.format or _recognize(text) or _ENDINGS.get(suffix_of(path), "edges")
    # These would pass for an edge list or an adjacency list, of another graph.
    if name == "adjacency" or (name == "edges" and not choices.format and choices.header is None):
        name = _lookalike(text) or name
    if name in ("edges", "matrix"):
        return read_edge_list(path, text, choices)
    if name == "adjacency" and choices.ends is None:
        return read_adjacency_list(path, text, choices)
    if name not in FORMATS:
        cause = f"looks like {name}, which is not read; save it as GraphML or an edge list"
        raise InputError(f"{path} {cause}")
    for key in ("ends", "header", "separator"):
        if getattr(choices, key) is not None:
            raise InputError(f"the key {key} is for edge lists, but {path} has the format {name}")
    return _READERS[name](path, text)


def _recognize(text: str) -> str | None:
    start, flags = text[:20_000], re.IGNORECASE | re.MULTILINE
    return next((name for name, sign in _SIGNS.items() if re.search(sign, start, flags)), None)


def _lookalike(text: str) -> str | None:
    """Name a format that is not read, and that only its structure tells from those that are."""
    rows = [line.split() for line in text.splitlines() if not line.startswith("%")]
    if _is_metis(list(dropwhile(lambda row: not row, rows))):
        return "METIS"
    rows = list(filter(None, rows))
    if _is_lgl(rows):
        return "LGL"
    if _is_multiline([row for row in rows if not row[0].startswith("#")]):
        return "a multi-line adjacency list"
    return None


def _is_metis(rows: list[list[str]]) -> bool:
    """`n m [format [constraints]]`, and then a line of neighbours for each node from 1 to n."""
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(is_whole, rows[0])):
        return False
    n, m, layout, constraints = map(int, rows[0] + ["0", "1"][len(rows[0]) - 2 :])
    if layout not in (0, 1, 10, 11, 100, 101, 110, 111) or any(rows[n + 1 :]):
        return False
    if len(rows) <= n and all(len(row) == 2 for row in rows):
        return False  # an edge list may start with its counts too
    has_size, has_node_weights, has_edge_weights = map(int, f"{layout:03}")
    neighbours = slice(has_size + has_node_weights * constraints, None, 1 + has_edge_weights)
    arcs = {(str(node), other) for node, row in enumerate(rows[1:], 1) for other in row[neighbours]}
    mutual = all(node != other and (other, node) in arcs for node, other in arcs)
    return mutual and m > 0 and len(arcs) in (m, 2 * m)


def _is_lgl(rows: list[list[str]]) -> bool:
    """`# node`, and then a line `neighbour [weight]` for each of its edges."""
    heads: list[str] = []
    neighbours = set()
    for first, *rest in rows:
        if first == "#" and len(rest) == 1:
            heads += rest
        elif not heads or first == heads[-1] or len(rest) > 1 or not all(map(is_number, rest)):
            return False
        else:
            neighbours.add(first)
    named = bool(neighbours) and not any(map(is_number, neighbours))
    return len(heads) > 1 and (named or not neighbours.isdisjoint(heads))


def _is_multiline(rows: list[list[str]]) -> bool:
    """For each node, `node degree`, and then that many lines that start with a neighbour."""
    heads, neighbours, lines = [], [], iter(rows)
    for node, *rest in lines:
        if len(rest) != 1 or not is_whole(rest[0]) or int(rest[0]) >= len(rows):
            return False
        heads.append(node)
        block = [row[0] for row in islice(lines, int(rest[0]))]
        if len(block) < int(rest[0]) or node in block:
            return False
        neighbours += block
    return len(neighbours) > 1 and len(set(heads)) == len(heads) and set(neighbours) <= set(heads)
