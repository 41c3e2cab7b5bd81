"""Telling a graph's format from its content, as endings such as .txt and .net say little.

The readers are our own because those of networkx and scipy turn weights into floats. Some also pass
over a line that they cannot read, and none tells on which line a fault is.
"""

import re
from pathlib import Path

from experiments.files.graphs.adjacency import read_adjacency_list
from experiments.files.graphs.edge_lists import read_edge_list, read_workbook
from experiments.files.graphs.gml import read_gml
from experiments.files.graphs.graph import FORMATS, Choices, Graph
from experiments.files.graphs.graphml import read_graphml
from experiments.files.graphs.numbered import read_dimacs, read_matrix_market, read_pajek
from experiments.files.grids import WORKBOOKS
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
    if name in ("edges", "matrix"):
        return read_edge_list(path, text, choices)
    if name == "adjacency" and choices.header is None and choices.ends is None:
        return read_adjacency_list(path, text, choices.separator)
    if name not in FORMATS:
        raise InputError(
            f"{path} looks like {name}, which is not read; save it as GraphML or an edge list, or "
            'set format = "edges" if it is one'
        )
    for key in ("header", "ends", "separator"):
        if getattr(choices, key) is not None:
            raise InputError(f"the key {key} is for edge lists, but {path} has the format {name}")
    return _READERS[name](path, text)


def _recognize(text: str) -> str | None:
    start, flags = text[:20_000], re.IGNORECASE | re.MULTILINE
    return next((name for name, sign in _SIGNS.items() if re.search(sign, start, flags)), None)
