"""Graphs that an instance file names: edge lists and GraphML."""

import re
from pathlib import Path
from typing import Any

from experiments.files.documents import Document
from experiments.files.text import fault, read_bytes, read_text
from oracles import InputError
from oracles.formats.reader import at, read_number

_NETWORKX_DATA = re.compile(r"\{(?:'weight': ([^,}]+))?\}$")  # as `write_edgelist` adds it
_OTHER_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.(?!utf-)", re.IGNORECASE)


def inline_graphs(document: Document) -> None:
    """Replace each `graph = FILE` by the edges in that file."""
    data = document.data
    for role in ("reward", "cost"):
        part = data.get(role) if isinstance(data, dict) else None
        if not isinstance(part, dict) or "graph" not in part:
            continue
        with at(role, "graph"):
            if "edges" in part or not isinstance(part["graph"], str):
                raise InputError("expected a file's name, and no edges beside it")
            path = document.path.parent / part.pop("graph")
            if path.suffix.lower() in (".graphml", ".xml"):
                nodes, part["edges"] = _read_graphml(path)
                data.setdefault("actions", nodes)
            else:
                part["edges"] = _read_edge_list(path)


def _read_edge_list(path: Path) -> list[list[Any]]:
    # networkx's reader skips a bad line in silence, and reads weights as floats.
    edges: list[list[Any]] = []
    seen: dict[frozenset[str], int] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = _NETWORKX_DATA.sub(r"\1", line.partition("#")[0].strip())
        separator = next((mark for mark in ";\t" if mark in text), None)
        if separator is None and "," in text and (len(text.split()) == 1 or ", " in text):
            separator = ","
        fields = [field.strip(' "') for field in text.split(separator) if field.strip(' "')]
        is_header = not edges and [field.lower() for field in fields[:2]] == ["source", "target"]
        if not fields or is_header:
            continue
        try:
            ends = frozenset(fields[:2])
            if len(fields) > 3 or len(ends) < 2:
                raise InputError("an edge is two different names and, if wanted, a weight")
            if seen.setdefault(ends, number) != number:
                raise InputError(f"this edge repeats line {seen[ends]}")
            edges.append([*fields[:2], *map(read_number, fields[2:])])
        except InputError as error:
            raise fault(path, number, error) from None
    if not edges:
        raise InputError(f"{path} lists no edge; write edges = [] if the graph has none")
    return edges


def _read_graphml(path: Path) -> tuple[list[str], list[list[Any]]]:
    from networkx import NetworkXError
    from networkx.readwrite.graphml import GraphMLReader

    reader: Any = GraphMLReader()
    reader.python_type.update(float=str, double=str)  # keeps weights exact
    data = read_bytes(path)
    # An editor that saves in another encoding leaves the usual declaration of UTF-8 in place.
    source = data if _OTHER_ENCODING.match(data) else read_text(path).lstrip()
    try:
        graphs = list(reader(string=source))
    except (SyntaxError, NetworkXError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not valid GraphML: {error}") from None
    if len(graphs) != 1 or graphs[0].is_directed():
        raise InputError(f"{path} must hold one undirected graph, in the GraphML namespace")
    default = graphs[0].graph["edge_default"].get("weight", 1)
    return list(graphs[0]), [list(edge) for edge in graphs[0].edges(data="weight", default=default)]
