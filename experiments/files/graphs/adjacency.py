"""Adjacency lists: each line has a node, and then its neighbours."""

import re
from pathlib import Path

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.grids import SPACES, split_rows
from experiments.files.text import fault
from oracles import InputError

_COMMENT = re.compile(r"(^|\s)#.*")
_NODE_AND_COLON = re.compile(r"^(\s*[^\s,;:]+) ?:(?=\s|$)")
_QUOTED_OR_BRACKETED = re.compile(r'"[^"]*"|\([^()]*\)')


def read_adjacency_list(path: Path, text: str, separator: str | None) -> Graph:
    lines = [_COMMENT.sub("", line) for line in text.split("\n")]
    if separator is None:
        bare = _QUOTED_OR_BRACKETED.sub("", "\n".join(lines))
        separator = next((mark for mark in ";," if mark in bare), SPACES)
    lines = [_NODE_AND_COLON.sub(lambda found: found[1] + separator, line) for line in lines]
    graph = Graph(path)
    nodes = []
    for line, (source, *targets) in split_rows(path, lines, separator):
        if any(cell.startswith(("{", "[")) for cell in (source, *targets)):
            raise fault(path, line, "an adjacency list has only names; save it as an edge list")
        if not source:
            raise fault(path, line, "the line's first cell names no node")
        nodes.append(source)
        graph.edges += [Edge(line, source, target) for target in targets if target]
    if not nodes:
        raise InputError(f"{path} lists no node")
    graph.nodes = list(dict.fromkeys([*nodes, *graph.every_node()]))
    return graph
