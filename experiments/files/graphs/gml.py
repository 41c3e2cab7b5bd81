"""GML, as Newman's collection, networkx, igraph, Gephi and yEd write it."""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.text import counted, fault
from oracles import InputError
from oracles.errors import brief

_TOKEN = re.compile(r'"[^"]*"|#.*|[][]|[^\s"[\]]+|["\n]')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w+;")


class _Entry(NamedTuple):
    line: int
    key: str
    #: An entry has either text, or entries of its own in brackets.
    text: str
    entries: list["_Entry"]


def read_gml(path: Path, text: str) -> Graph:
    graphs = [entry for entry in _parse(path, text) if entry.key.lower() == "graph"]
    if len(graphs) != 1:
        raise InputError(f"{path} holds {counted(len(graphs), 'graph')}; it must hold one")
    entries = graphs[0].entries
    directed = any(entry.key == "directed" and entry.text != "0" for entry in entries)
    graph = Graph(path, prefers_labels=True, directed=directed)
    lines: dict[str, int] = {}
    for entry in entries:
        if entry.key.lower() == "node":
            (node,), data = _fields(path, entry, "id")
            if node in lines:
                raise fault(path, entry.line, f"the id {brief(node)} repeats line {lines[node]}")
            lines[node] = entry.line
            for name, value in data.items():
                graph.labels.setdefault(name, {})[node] = value
        elif entry.key.lower() == "edge":
            (source, target), data = _fields(path, entry, "source", "target")
            graph.edges.append(Edge(entry.line, source, target, data, undirected=not directed))
    graph.nodes = list(lines)
    graph.check_ends()
    return graph


def _fields(path: Path, entry: _Entry, *required: str) -> tuple[list[str], dict[str, str]]:
    """Return the values of the required keys, and the other keys' values by name."""
    data: dict[str, str] = {}
    for inner in entry.entries:
        if inner.text:  # a repeated key is a list, which then passes for no number and no id
            earlier = data.get(inner.key)
            data[inner.key] = inner.text if earlier is None else f"{earlier} and {inner.text}"
    for key in required:
        if key not in data:
            raise fault(path, entry.line, f"this {entry.key} has no {key}")
    return [data.pop(key) for key in required], data


def _parse(path: Path, text: str) -> list[_Entry]:
    stack = [_Entry(0, "", "", [])]
    tokens = _tokens(path, text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        if not _KEY.fullmatch(key):
            raise fault(path, line, f"not valid GML: expected a key, not {brief(key)}")
        _, value = next(tokens, (line, "]"))
        if value == "]":
            raise fault(path, line, f"not valid GML: the key {brief(key)} has no value")
        entry = _Entry(line, key, "" if value == "[" else _unquoted(value), [])
        stack[-1].entries.append(entry)
        if value == "[":
            stack.append(entry)
    if len(stack) > 1:
        raise fault(path, stack[-1].line, "not valid GML: this bracket is never closed")
    return stack[0].entries


def _tokens(path: Path, text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for token in _TOKEN.findall(text):
        if token == '"':
            raise fault(path, line, "not valid GML: a quotation mark is never closed")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _unquoted(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')).strip()
