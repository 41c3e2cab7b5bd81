"""Which attribute of the edges is their weight, and one weight for each pair of nodes."""

import re
from collections.abc import Callable
from itertools import filterfalse
from typing import Any

from gmpy2 import mpq

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.graphs.headers import LIKELY_WEIGHT, NO_WEIGHT
from experiments.files.grids import Numbers, is_number, may_be_number
from experiments.files.text import counted, listed, tallied
from oracles import InputError
from oracles.errors import brief

#: Seconds since 1970, in the years 2001 to 2033. A round number is rather a large weight.
_UNIX_TIME = re.compile(r"1\d{9}(?<!0000)")

#: The edges between one pair of nodes, each with its weight.
_Copies = list[tuple[Edge, mpq]]
_MERGE: dict[str, Callable[[list[mpq]], Any]] = {
    "sum": sum,
    "max": max,
    "min": min,
    "mean": lambda weights: sum(weights) / mpq(len(weights)),
}


def simple_edges(graph: Graph, weighted: bool) -> list[list[Any]]:
    """Return one edge for each joined pair of nodes. Without weights, repeats change nothing."""
    pairs: dict[frozenset[str], _Copies] = {}
    merge, loops = graph.keys.repeated_edges, 0
    for edge, weight in zip(graph.edges, _weights(graph, weighted), strict=True):
        if edge.source == edge.target:
            loops += 1
        else:
            pairs.setdefault(frozenset((edge.source, edge.target)), []).append((edge, weight))
    if graph.mirrored and pairs and all(map(_one_direction, pairs.values())):
        pairs = {pair: _one_direction(copies) for pair, copies in pairs.items()}
        graph.notes.append(f"merged the two directions of {counted(len(pairs), 'edge')}")
        graph.directed = False
    repeated = [copies for copies in pairs.values() if len(copies) > 1]
    both_ways = sum(map(_goes_both_ways, repeated))
    if repeated and merge and weighted:
        graph.notes.append(f"took the {merge} for {counted(len(repeated), 'repeated edge')}")
        if merge == "sum" and both_ways:
            graph.notes.append(f"doubled {counted(both_ways, 'edge')} listed in both directions")
    elif not all(map(_is_there_and_back, repeated)):
        if weighted:
            raise _ambiguity(graph, next(filterfalse(_is_there_and_back, repeated)), both_ways)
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


def _one_direction(copies: _Copies) -> _Copies:
    """Return the copies that go one way, if those that go back have the same weights."""
    start = copies[0][0].source
    there = [(edge, weight) for edge, weight in copies if edge.source == start]
    back = [weight for edge, weight in copies if edge.source != start]
    return there if sorted(weight for _, weight in there) == sorted(back) else []


def _goes_both_ways(copies: _Copies) -> bool:
    return not any(edge.undirected for edge, _ in copies) and bool(_one_direction(copies))


def _is_there_and_back(copies: _Copies) -> bool:
    return len(copies) == 2 and _goes_both_ways(copies)


def _ambiguity(graph: Graph, copies: _Copies, both_ways: int) -> InputError:
    first, last = copies[0][0], copies[-1][0]
    cause = f"the edge {listed([first.source, first.target])} repeats line {first.line}"
    if len({weight for _, weight in copies}) > 1:
        cause += f", and the weights differ ({listed(str(weight) for _, weight in copies)})"
    remedy = 'correct it, or set repeated_edges = "max", "min" or "mean" to keep one weight'
    if both_ways:
        remedy += f" (a sum would double {counted(both_ways, 'edge')} listed in both directions)"
    else:
        remedy += ', or "sum" to add them up'
    return graph.fault(last.line, cause, remedy)


def _weights(graph: Graph, weighted: bool) -> list[mpq]:
    """Return each edge's weight, or 1 for a kind that has no use for weights."""
    attributes = list(dict.fromkeys(name for edge in graph.edges for name in edge.data))
    chosen = _choose(graph, attributes) if weighted else None
    graph.ignored += tallied([name for name in attributes if name != chosen], graph.noun, 12)
    if chosen is None:
        if weighted:
            doubtful = graph.keys.edge_weight is None and _numeric(graph, attributes)
            graph.notes.append("every weight 1 (see edge_weight)" if doubtful else "every weight 1")
        return [mpq(1)] * len(graph.edges)
    cells = [edge.data.get(chosen) for edge in graph.edges]
    source = f"{graph.noun} {chosen if chosen.isdigit() else brief(chosen)}"
    note = f"weights from {source}"
    if None in cells:
        note += f", and 1 for {counted(cells.count(None), 'edge')} without"
    graph.notes.append(note)
    # Unlike in a table, 1.234 is a decimal even between semicolons, unless commas show otherwise.
    numbers = Numbers(filter(None, cells), separator="\t")
    weights = []
    for edge, cell in zip(graph.edges, cells, strict=True):
        try:
            weights.append(numbers.read(cell or "1", "the weight"))
        except InputError as error:
            remedy = "correct it"
            # One word among numbers is a slip, or a piece of a name. It is no reason to drop them.
            if is_number(cell or "") or not any(map(is_number, filter(None, cells))):
                remedy += ", or set edge_weight to another source or to false"
            cause = str(error) if ";" in str(error) else f"{error}; {remedy}"
            raise graph.fault(edge.line, cause) from None
    return weights


def _choose(graph: Graph, attributes: list[str]) -> str | None:
    if (asked := graph.keys.edge_weight) is not None:
        return None if asked is False else _find(graph, asked, attributes)
    if graph.weight in attributes and not _holds_times(graph, graph.weight):
        return graph.weight
    named = [name for name in attributes if name.lower() == "weight"]
    if len(named) == 1:
        return named[0]
    if named and all("weight" in edge.data for edge in graph.edges):
        return "weight"
    candidates = named or _numeric(graph, attributes)
    likely = [name for name in candidates if LIKELY_WEIGHT.fullmatch(name)]
    if not graph.any_name_may_weigh:
        # yEd has no weights, so people type them as labels.
        candidates = likely + [name for name in candidates if name == "label"]
    elif len(candidates) == 1 and likely:
        return likely[0]
    if not candidates:
        return None
    raise InputError(
        f"{graph.path}: the weight may be the {graph.noun} {listed(candidates, 12)}; set "
        "edge_weight to the one that is, or to false to weigh every edge 1"
    )


def _holds_times(graph: Graph, attribute: str) -> bool:
    """SNAP's temporal networks have no header, and a time where others have the weight."""
    times = sum(bool(_UNIX_TIME.fullmatch(edge.data.get(attribute, ""))) for edge in graph.edges)
    return len(graph.edges) > 1 and times > 0.9 * len(graph.edges)


def _numeric(graph: Graph, attributes: list[str]) -> list[str]:
    """Return the attributes that may be weights. One slip in a column must not rule it out."""
    return [
        name
        for name in attributes
        if not NO_WEIGHT.fullmatch(name)
        and (
            LIKELY_WEIGHT.fullmatch(name)
            or any(may_be_number(edge.data.get(name, "")) for edge in graph.edges)
        )
    ]


def _find(graph: Graph, wanted: str | int, attributes: list[str]) -> str:
    name = str(wanted)
    if isinstance(wanted, int) and wanted <= len(graph.columns):
        name = graph.columns[wanted - 1]
    if name in attributes:
        return name
    alike = [attribute for attribute in attributes if attribute.lower() == name.lower()]
    if len(alike) == 1:
        return alike[0]
    raise InputError(
        f"edge_weight: the edges of {graph.path} have no {graph.noun} {brief(wanted)}; "
        f"they have {listed(attributes, 12) or 'none'}"
    )
