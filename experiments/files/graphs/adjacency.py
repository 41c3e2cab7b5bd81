"""Adjacency matrices and adjacency lists, which have a row for each node."""

import re
from itertools import chain
from pathlib import Path

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.graphs.headers import LIKELY_WEIGHT, sure_header
from experiments.files.grids import SPACES, Row, is_number, split_rows
from experiments.files.text import fault, listed
from oracles import InputError

_COMMENT = re.compile(r"(^|\s)#.*")
_NODE_AND_COLON = re.compile(r"^(\s*[^\s,;:]+) ?:(?=\s|$)")
_QUOTED_OR_BRACKETED = re.compile(r'"[^"]*"|\([^()]*\)')


def has_names_on_both_sides(rows: list[Row]) -> bool:
    names = [row.cells[0] for row in rows[1:]]
    top = rows[0].cells
    if len(names) < 2 or names not in (top, top[1:]):
        return False
    # pandas numbers the rows and the columns of two or three edges just so.
    may_be_edges = names in (["0", "1"], ["0", "1", "2"])
    if may_be_edges and not _is_symmetric([row.cells[1:] for row in rows[1:]]):
        return False
    # With a filled corner, a short edge list such as `a b c / b 1 2 / c 3 4` could look the same.
    corner_is_clear = names == top or not top[0] or not any(map(is_number, top))
    entries = (cell for row in rows[1:] for cell in row.cells[1:] if cell)
    wide = names != top or all(len(row.cells) == len(top) + 1 for row in rows[1:])
    return corner_is_clear and wide and all(map(is_number, entries))


def _is_symmetric(rows: list[list[str]]) -> bool:
    return rows == [list(column) for column in zip(*rows, strict=False)]


def _has_names_on_top(rows: list[Row]) -> bool:
    """The rows below are a square of numbers, perhaps after R's or pandas' row names."""
    top, n = rows[0].cells, len(rows) - 1
    first = len(top) - n
    if first != int(not top[0]):
        return False
    full = all(len(row.cells) == len(top) for row in rows)
    return full and all(is_number(cell) for row in rows[1:] for cell in row.cells[first:])


def refuse_bare_matrix(graph: Graph, rows: list[Row]) -> None:
    """A square of numbers that would make a poor edge list is likely a matrix."""
    remedy = 'set format = "matrix", or format = "edges" if each line is an edge'
    refusal = InputError(f"{graph.path} may be an adjacency matrix; {remedy}")
    top = [title for title in rows[0].cells if title]
    titled = sure_header(top) or any(map(LIKELY_WEIGHT.fullmatch, top))
    worded = len(top) > 2 and not all(map(is_number, top))
    by_pandas = not rows[0].cells[0] and top == [row.cells[0] for row in rows[1:]]
    numbered = len(top) > 3 or (len(top) == 3 and _is_symmetric([row.cells for row in rows[1:]]))
    if (worded or by_pandas or numbered) and not titled and _has_names_on_top(rows):
        raise refusal
    cells = [row.cells for row in rows]
    if len(cells) < 2 or any(len(row) != len(cells) for row in cells):
        return
    pairs = {frozenset(row[:2]) for row in cells if row[0] != row[1]}
    one_diagonal = len({row[i] for i, row in enumerate(cells)}) == 1
    regular = _is_symmetric(cells) or one_diagonal or set(chain(*cells)) <= {"0", "1"}
    likely = len(cells) > 3 or (regular and len(pairs) < len(cells))
    if likely and all(map(is_number, chain(*cells))):
        raise refusal


def add_matrix(graph: Graph, rows: list[Row]) -> None:
    if has_names_on_both_sides(rows):
        graph.nodes = [row.cells[0] for row in rows[1:]]
        # The blank cells at the end of a row are gone by now.
        blanks = [""] * len(graph.nodes)
        rows = [Row(line, cells[1:] + blanks[len(cells) - 1 :]) for line, cells in rows[1:]]
    elif len(rows) > 1 and _has_names_on_top(rows):
        graph.nodes = rows[0].cells[1 - len(rows) :]
        rows = _in_the_order_of_the_columns(graph, graph.nodes, rows[1:])
    else:
        graph.number_nodes(rows[0].line, str(len(rows)), first=0)
    nodes = graph.nodes or []
    if len(set(nodes)) < len(nodes):
        raise InputError(f"{graph.path}: two rows of the matrix have the same name")
    graph.noun, graph.weight, graph.directed = "field", "value", True
    for source, (line, cells) in zip(nodes, rows, strict=True):
        if len(cells) != len(nodes):
            cause = f"a matrix of {len(nodes)} rows needs as many columns, not {len(cells)}"
            raise fault(graph.path, line, cause)
        for target, cell in zip(nodes, cells, strict=True):
            graph.add_entry(line, source, target, cell)


def _in_the_order_of_the_columns(graph: Graph, nodes: list[str], rows: list[Row]) -> list[Row]:
    """Take off the rows' names, which must be the columns' or a mere numbering."""
    if len(rows[0].cells) == len(nodes):
        return rows
    names = [row.cells[0] for row in rows]
    numberings = [[str(first + i) for i in range(len(rows))] for first in (0, 1)]
    if sorted(names) == sorted(nodes):
        places = {node: place for place, node in enumerate(nodes)}
        rows = sorted(rows, key=lambda row: places[row.cells[0]])
    elif names not in numberings:
        cause = f"the rows ({listed(names)}) and the columns ({listed(nodes)}) name other nodes"
        raise InputError(f"{graph.path}: {cause}; name them alike, or save an edge list")
    return [Row(line, cells[1:]) for line, cells in rows]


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
