"""Adjacency matrices and adjacency lists, which have a row for each node."""

import json
import re
from collections import Counter
from itertools import chain
from pathlib import Path

from experiments.files.graphs.graph import Choices, Edge, Graph
from experiments.files.graphs.headers import (
    LIKELY_WEIGHT,
    is_sort_of_node,
    may_hold_nodes,
    possible_header,
    sure_header,
    titles_name_ends,
)
from experiments.files.grids import SPACES, Row, is_number, split_line, split_rows
from experiments.files.text import fault, listed, suffix_of
from oracles import InputError
from oracles.errors import brief

_SAVE_EDGES = "save the graph with one edge a line, under the titles source and target"
ARROW = re.compile(r"<?[-=]+>|<[-=]+|-+|[→↔]")
_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})
_MARK = re.compile(r"true|false|yes|no|[xyn✓-]|na|", re.IGNORECASE)
_COMMENT = re.compile(r"(^|\s)(#|%\s|//\s).*|^\s*(%|//).*")
_AFTER_THE_NODE = re.compile(r"^([^,;:|>→]+?)(?: ?:(?=\s|$)|\s?(?:-{1,9}>|→)| (?:--|\|) )")
_QUOTED_OR_BRACKETED = re.compile(r'"[^"]*"|\([^()]*\)')
_NEIGHBOURS = re.compile(r"(neighbou?r|adjacen|connect|friend|target|follow|link|edge).*", re.I)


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
    entries = [cell for row in rows[1:] for cell in row.cells[1:] if cell]
    wide = names != top or all(len(row.cells) == len(top) + 1 for row in rows[1:])
    if top[0] and not entries:
        return False  # a star's adjacency list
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


def refuse_cross_table(graph: Graph, rows: list[Row], names: frozenset[str]) -> None:
    """Refuse a table of people against clubs, whose entries would pass for an edge's nodes."""
    top, body = rows[0].cells, [row.cells for row in rows[1:]]
    if all(len(cells) == len(top) + 1 for cells in body) and not any(map(_is_entry, top)):
        top = ["", *top]  # R gives the rows' names no cell in the header
    titles, firsts = top[1:], [cells[0] for cells in body]
    entries = {cell for cells in body for cell in cells[1:]}
    if len(titles) < 2 or len(body) < 2 or not entries or names & entries or titles_name_ends(top):
        return
    named = not any(map(is_number, firsts)) and len(set(firsts)) == len(firsts)
    if top[0] or not named:  # then the first row may be an edge, or tell what its columns hold
        untitled = any(map(_is_entry, titles)) and (top[0] or titles[:2] == ["0", "1"])
        if untitled or not all(map(may_hold_nodes, titles)) or 0 in (possible_header(top) or ()):
            return
    binary = all(_MARK.fullmatch(cell) or cell in ("0", "1", "0.0", "1.0") for cell in entries)
    worded = {i for cells in body for i, cell in enumerate(cells[1:]) if not _is_entry(cell)}
    # Under a blank corner, one column of words is a remark. Otherwise it may be an edge's end.
    if binary or (named and len(worded) <= (not top[0] and len(titles) > 2)):
        cause = f"this looks like a table of {listed(firsts, 4)} against {listed(titles, 4)}"
        raise fault(graph.path, rows[0].line, f"{cause}, which is not read; {_SAVE_EDGES}")


def _is_entry(cell: str) -> bool:
    return is_number(cell) or bool(_MARK.fullmatch(cell))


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
    graph.noun, graph.weight, graph.directed, graph.mirrored = "field", "value", True, True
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
        raise InputError(f"{graph.path}: {cause}; {_SAVE_EDGES}")
    return [Row(line, cells[1:]) for line, cells in rows]


def read_adjacency_list(path: Path, text: str, choices: Choices) -> Graph:
    def unless_a_name(comment: re.Match[str]) -> str:
        return comment[0] if re.split(r"[\s,;]", comment[0].strip())[0] in choices.names else ""

    def as_separator(mark: re.Match[str]) -> str:
        return mark[1] + separator if len(split_line(mark[1], separator)) == 1 else mark[0]

    lines = [_COMMENT.sub(unless_a_name, line) for line in text.split("\n")]
    separator = choices.separator or _separator(path, lines)
    lines = [_AFTER_THE_NODE.sub(as_separator, line) for line in lines]
    graph = Graph(path)
    add_adjacency_list(graph, list(split_rows(path, lines, separator)), choices)
    return graph


def _separator(path: Path, lines: list[str]) -> str:
    """Ask where names with spaces may as well be lists of names."""
    bare = [_QUOTED_OR_BRACKETED.sub("x", line).strip().replace(" | ", " ", 1) for line in lines]
    mark = next((mark for mark in ";,|\t" if any(mark in line for line in bare)), SPACES)
    rows = [[cell.strip() for cell in line.split(mark)] for line in bare]
    if mark == "\t":  # it may only part the node from a list with spaces, as in `a<tab>b c`
        spaced = {cell for cells in rows if len(cells) > 1 for cell in cells if " " in cell}
        doubtful = bool(spaced) and any(len(cells) > 2 or cells[0] in spaced for cells in rows)
    else:
        uses = Counter(chain(*rows))
        lone = (cells[0] for cells in rows if len(cells) == 1 and uses[cells[0]] == 1)
        doubtful = any(" " in name and any(map(uses.get, name.split())) for name in lone)
    if doubtful:
        remedy = f'set separator = {json.dumps(mark)} or " "'
        raise InputError(f"{path}: both {mark!r} and spaces could separate the names; {remedy}")
    return SPACES if mark == "\t" else mark


def add_adjacency_list(graph: Graph, rows: list[Row], choices: Choices) -> None:
    rows = [Row(line, [cells[0], *filter(None, cells[1:])]) for line, cells in rows]
    if rows and _starts_with_header(graph, rows, choices):
        graph.notes.append(f"header on line {rows.pop(0).line}")
    if not rows:
        raise InputError(f"{graph.path} lists no node")
    table = [row.cells for row in rows]
    if is_sif(graph.path, table, choices.names) or _has_weights(table, choices.names):
        raise InputError(f"{graph.path} has relations or weights among its names; {_SAVE_EDGES}")
    graph.nodes, graph.mirrored = list(dict.fromkeys(cells[0] for cells in table)), True
    listed_nodes = set(graph.nodes)
    for line, cells in rows:
        for cell in cells:
            if cell not in choices.names and _is_notation(cell, listed_nodes):
                cause = f"an adjacency list has only names, not {brief(cell)}; {_SAVE_EDGES}"
                raise fault(graph.path, line, cause)
        graph.edges += [Edge(line, cells[0], target) for target in cells[1:]]
    graph.nodes = graph.every_node()


def _starts_with_header(graph: Graph, rows: list[Row], choices: Choices) -> bool:
    if choices.header is not None:
        return choices.header
    first, rest = rows[0].cells, [row.cells for row in rows[1:]]
    nodes = choices.names.union(*rest)
    if rest and nodes.isdisjoint(first) and not any(map(is_number, first)):
        titled = sure_header(first) or all(map(is_sort_of_node, first))
        titled = titled or any(map(_NEIGHBOURS.fullmatch, first[1:]))
        if choices.names or (titled and all(map(is_number, nodes))):
            return bool(titled)
        doubtful = bool(titled) or all(map(is_number, nodes))
        if not doubtful:
            graph.notes.append(f"line {rows[0].line} ({listed(first)}) read as nodes (see header)")
    else:
        pairs = {frozenset((cells[0], other)) for cells in rest for other in cells[1:]}
        counts = [str(len(set(chain(*rest)))), str(len(pairs))]
        is_node = first[0] in choices.names.difference(*rest) or suffix_of(graph.path) == ".adjlist"
        doubtful = bool(pairs) and first in (counts, counts[:1]) and not is_node
    if doubtful:
        remedy = "set header = true to skip it, or header = false to keep it as nodes"
        raise fault(graph.path, rows[0].line, f"{listed(first)} may be titles or counts; {remedy}")
    return False


def _is_notation(cell: str, nodes: set[str]) -> bool:
    """Tell whether a cell is blank, an arrow, a list, or a node with more, as in b:4 and b(4)."""
    pieces = re.split(r"[:(=]", cell)
    joined = len(pieces) > 1 and not nodes.isdisjoint(pieces)
    return joined or not cell or bool(ARROW.fullmatch(cell) or re.search(r"^[{[]|->|→|:$", cell))


def _has_weights(table: list[list[str]], names: frozenset[str]) -> bool:
    """In `a b 4 c 5`, every other neighbour is a number, and only those."""
    firsts = [cells[0] for cells in table]
    others = [cell for cells in table for cell in cells[1::2]]
    weights = [cell for cells in table for cell in cells[2::2]]
    paired = len(weights) == len(others) > 0 and names.isdisjoint(weights)
    return paired and all(map(is_number, weights)) and not any(map(is_number, firsts + others))


def is_sif(path: Path, table: list[list[str]], names: frozenset[str]) -> bool:
    """Tell whether each row's second cell is a relation, as in Cytoscape's `a pd b` or `a -> b`."""
    rows = [cells for cells in table if len(cells) > 1]
    if not rows or any(len(cells) == 2 for cells in rows):
        return False
    relations = {cells[1] for cells in rows}
    usual = relations <= _SIF_RELATIONS or all(map(ARROW.fullmatch, relations))
    nodes = names.union(cells[0] for cells in table)
    return (usual or suffix_of(path) == ".sif") and relations.isdisjoint(nodes)


def lists_neighbours(table: list[list[str]]) -> bool:
    """Tell whether every name starts one line, in rows that would make a poor edge list."""
    lists = {node: others for node, *others in table}
    if len(lists) < len(table) or any(len(set(cells)) < len(cells) for cells in table):
        return False
    if not all(other in lists for others in lists.values() for other in others):
        return False
    if any(len(cells) not in (2, 3) or not all(map(is_number, cells[2:])) for cells in table):
        return True
    mutual = all(node in lists[other] for node, others in lists.items() for other in others)
    return mutual and any(len(cells) == 3 for cells in table)
