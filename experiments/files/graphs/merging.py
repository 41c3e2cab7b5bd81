"""From a file's edges to a simple undirected graph."""

from collections.abc import Callable
from typing import Any

from gmpy2 import mpq

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.text import counted, fault, listed
from oracles import InputError

_MERGE: dict[str, Callable[[list[mpq]], mpq]] = {
    "sum": lambda weights: sum(weights, mpq(0)),
    "max": max,
    "min": min,
    "mean": lambda weights: sum(weights, mpq(0)) / len(weights),
}


def simple_edges(graph: Graph, weights: list[mpq] | None, merge: str | None) -> list[list[Any]]:
    """Return one edge for each joined pair of nodes. Without weights, repeats change nothing."""
    pairs: dict[frozenset[str], list[tuple[Edge, mpq]]] = {}
    loops = 0
    for edge, weight in zip(graph.edges, weights or [mpq(1)] * len(graph.edges), strict=True):
        if edge.source == edge.target:
            loops += 1
        else:
            pairs.setdefault(frozenset((edge.source, edge.target)), []).append((edge, weight))
    repeated = [copies for copies in pairs.values() if len(copies) > 1]
    if repeated and merge and weights is not None:
        graph.notes.append(f"took the {merge} for {counted(len(repeated), 'repeated edge')}")
    elif not all(map(_is_there_and_back, repeated)):
        if weights is not None:
            raise _ambiguity(graph, next(c for c in repeated if not _is_there_and_back(c)))
        graph.notes.append(f"counted {counted(len(repeated), 'repeated edge')} once")
    elif repeated:
        graph.notes.append(f"merged the two directions of {counted(len(repeated), 'edge')}")
    if graph.directed and len(repeated) < len(pairs):
        graph.ignored.append("the edges' directions")
    if loops:
        graph.ignored.append(counted(loops, "self-loop"))
    combine = _MERGE[merge or "max"]
    return [
        [copies[0][0].source, copies[0][0].target, combine([weight for _, weight in copies])]
        for copies in pairs.values()
    ]


def _is_there_and_back(copies: list[tuple[Edge, mpq]]) -> bool:
    (there, weight), (back, other_weight), *more = copies
    directed = not (there.undirected or back.undirected)
    return directed and there.source == back.target and weight == other_weight and not more


def _ambiguity(graph: Graph, copies: list[tuple[Edge, mpq]]) -> InputError:
    first, last = copies[0][0], copies[-1][0]
    cause = f"the edge {listed([first.source, first.target])} repeats line {first.line}"
    if len({weight for _, weight in copies}) > 1:
        cause += f", and the weights differ ({listed(str(weight) for _, weight in copies)})"
    remedy = 'set repeated_edges = "sum" to add them up, or "max", "min" or "mean" to keep one'
    return fault(graph.path, last.line, f"{cause}; {remedy}")
