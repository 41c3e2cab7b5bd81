"""Formats with a row for each node: matrices, adjacency lists, and others that pass for them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, dropwhile, islice

from experiments.files.graphs import headers
from experiments.files.graphs.graph import Edge, Graph
from experiments.files.graphs.lines import ask_about_separator
from experiments.files.grids import SPACES, Row, is_number, is_whole, split_line, split_rows
from experiments.files.text import listed, suffix_of
from oracles import InputError
from oracles.errors import brief

ARROW = re.compile(r"<?[-=]+>|<[-=]+|-+|[→↔]")

_SAVE_EDGES = "save the graph with one edge a line, under the titles source and target"
_SIF_RELATIONS = frozenset({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"})
_MARK = re.compile(r"true|false|yes|no|[xyn✓-]|na|", re.IGNORECASE)
_COMMENT = re.compile(r"(^|\s)(#|%\s|//\s).*|^\s*(%|//).*")
_AFTER_THE_NODE = re.compile(r"^([^,;:|>→]+?)(?: ?:(?=\s|$)|\s?(?:-{1,9}>|→)| (?:--|\|) )")
_QUOTED_OR_BRACKETED = re.compile(r'"[^"]*"|\([^()]*\)')
_NEIGHBOURS = re.compile(r"(neighbou?r|adjacen|connect|friend|target|follow|link|edge).*", re.I)


def add_matrix(graph: Graph, rows: list[Row]) -> None:
    top, *body = rows
    if has_names_on_both_sides(rows):
        nodes = [row[0] for row in body]
        # The blank cells at the end of a row are gone by now.
        rows = [Row(row.line, row[1:]).padded(len(nodes)) for row in body]
    elif body and _has_names_on_top(rows):
        nodes = top[-len(body) :]
        rows = body if len(top) == len(body) else _without_row_names(graph, nodes, body)
    else:
        nodes = graph.number_nodes(top.line, str(len(rows)), first=0)
    if len(set(nodes)) < len(nodes):
        raise InputError(f"{graph.path}: two rows of the matrix have the same name")
    graph.nodes, graph.noun, graph.weight = nodes, "field", "value"
    graph.directed = graph.mirrored = True
    for source, row in zip(nodes, rows, strict=True):
        if len(row) != len(nodes):
            cause = f"a matrix of {len(nodes)} rows needs as many columns, not {len(row)}"
            raise graph.fault(row.line, cause)
        for target, cell in zip(nodes, row, strict=True):
            graph.add_entry(row.line, source, target, cell)


def has_names_on_both_sides(rows: list[Row]) -> bool:
    top, *body = rows
    names = [row[0] for row in body]
    if len(names) < 2 or names not in (top, top[1:]):
        return False
    # pandas numbers the rows and the columns of two or three edges just so.
    if names in headers.PANDAS_TITLES and not _is_symmetric([row[1:] for row in body]):
        return False
    # With a filled corner, a short edge list such as `a b c / b 1 2 / c 3 4` could look the same.
    corner_is_clear = names == top or not top[0] or not any(map(is_number, top))
    entries = [cell for row in body for cell in row[1:] if cell]
    wide = names != top or all(len(row) == len(top) + 1 for row in body)
    if top[0] and not entries:
        return False  # a star's adjacency list
    return corner_is_clear and wide and all(map(is_number, entries))


def _has_names_on_top(rows: list[Row]) -> bool:
    """The rows below are a square of numbers, perhaps after R's or pandas' row names."""
    top, *body = rows
    first = int(not top[0])
    square = all(len(row) == first + len(body) for row in rows)
    return square and all(is_number(cell) for row in body for cell in row[first:])


def _is_symmetric(rows: Sequence[list[str]]) -> bool:
    return rows == [list(column) for column in zip(*rows, strict=False)]


def _without_row_names(graph: Graph, nodes: list[str], rows: list[Row]) -> list[Row]:
    """The rows' names must be the columns', which then give their order, or a mere numbering."""
    names = [row[0] for row in rows]
    numberings = [[str(first + i) for i in range(len(rows))] for first in (0, 1)]
    if sorted(names) == sorted(nodes):
        rows = sorted(rows, key=lambda row: nodes.index(row[0]))
    elif names not in numberings:
        cause = f"the rows ({listed(names)}) and the columns ({listed(nodes)}) name other nodes"
        raise InputError(f"{graph.path}: {cause}; {_SAVE_EDGES}")
    return [Row(row.line, row[1:]) for row in rows]


def refuse_bare_matrix(graph: Graph, rows: list[Row]) -> None:
    """A square of numbers that would make a poor edge list is likely a matrix."""
    top, body = rows[0].filled, rows[1:]
    titled = headers.sure_header(top) or any(map(headers.LIKELY_WEIGHT.fullmatch, top))
    worded = len(top) > 2 and not all(map(is_number, top))
    by_pandas = not rows[0][0] and top == [row[0] for row in body]
    numbered = len(top) > 3 or (len(top) == 3 and _is_symmetric(body))
    named = (worded or by_pandas or numbered) and not titled and _has_names_on_top(rows)
    if named or _is_bare_matrix(rows):
        remedy = 'set format = "matrix", or format = "edges" if each line is an edge'
        raise InputError(f"{graph.path} may be an adjacency matrix; {remedy}")


def _is_bare_matrix(rows: list[Row]) -> bool:
    if len(rows) < 2 or any(len(row) != len(rows) for row in rows):
        return False
    pairs = {frozenset(row[:2]) for row in rows if row[0] != row[1]}
    one_diagonal = len({row[i] for i, row in enumerate(rows)}) == 1
    regular = _is_symmetric(rows) or one_diagonal or set(chain(*rows)) <= {"0", "1"}
    likely = len(rows) > 3 or (regular and len(pairs) < len(rows))
    return likely and all(map(is_number, chain(*rows)))


def refuse_cross_table(graph: Graph, rows: list[Row]) -> None:
    """Refuse a table of people against clubs, whose entries would pass for an edge's nodes."""
    top, body = list(rows[0]), rows[1:]
    if all(len(row) == len(top) + 1 for row in body) and not any(map(_is_entry, top)):
        top.insert(0, "")  # R gives the rows' names no cell in the header
    titles, firsts = top[1:], [row[0] for row in body]
    entries = {cell for row in body for cell in row[1:]}
    is_small = len(titles) < 2 or len(body) < 2 or not entries
    if is_small or graph.known & entries or headers.titles_name_ends(top):
        return
    named = not any(map(is_number, firsts)) and len(set(firsts)) == len(firsts)
    if top[0] or not named:  # then the first row may be an edge, or tell what its columns hold
        untitled = any(map(_is_entry, titles)) and (top[0] or titles[:2] == ["0", "1"])
        starts_with_an_end = 0 in (headers.possible_header(top) or ())
        if untitled or starts_with_an_end or not all(map(headers.may_hold_nodes, titles)):
            return
    binary = all(_MARK.fullmatch(cell) or cell in ("0", "1", "0.0", "1.0") for cell in entries)
    worded = {i for row in body for i, cell in enumerate(row[1:]) if not _is_entry(cell)}
    # Under a blank corner, one column of words is a remark. Otherwise it may be an edge's end.
    if binary or (named and len(worded) <= (not top[0] and len(titles) > 2)):
        cause = f"this looks like a table of {listed(firsts, 4)} against {listed(titles, 4)}"
        raise graph.fault(rows[0].line, f"{cause}, which is not read", _SAVE_EDGES)


def _is_entry(cell: str) -> bool:
    return is_number(cell) or bool(_MARK.fullmatch(cell))


def read_adjacency_list(graph: Graph, text: str) -> None:
    def unless_a_name(comment: re.Match[str]) -> str:
        return comment[0] if re.split(r"[\s,;]", comment[0].strip())[0] in graph.known else ""

    def as_separator(mark: re.Match[str]) -> str:
        return mark[1] + separator if len(split_line(mark[1], separator)) == 1 else mark[0]

    lines = [_COMMENT.sub(unless_a_name, line) for line in text.split("\n")]
    separator = graph.keys.separator or _separator(graph, lines)
    lines = [_AFTER_THE_NODE.sub(as_separator, line) for line in lines]
    add_adjacency_list(graph, list(split_rows(graph.path, lines, separator)))


def _separator(graph: Graph, lines: list[str]) -> str:
    """Ask where names with spaces may as well be lists of names."""
    bare = [_QUOTED_OR_BRACKETED.sub("x", line).strip().replace(" | ", " ", 1) for line in lines]
    mark = next((mark for mark in ";,|\t" if any(mark in line for line in bare)), SPACES)
    rows = [[cell.strip() for cell in line.split(mark)] for line in bare]
    if mark == "\t":  # it may only part the node from a list with spaces, as in `a<tab>b c`
        spaced = {cell for row in rows if len(row) > 1 for cell in row if " " in cell}
        doubtful = bool(spaced) and any(len(row) > 2 or row[0] in spaced for row in rows)
    else:
        uses = Counter(chain(*rows))
        lone = (row[0] for row in rows if len(row) == 1 and uses[row[0]] == 1)
        doubtful = any(" " in name and any(map(uses.get, name.split())) for name in lone)
    if doubtful:
        raise ask_about_separator(graph, mark, "names")
    return SPACES if mark == "\t" else mark


def add_adjacency_list(graph: Graph, rows: list[Row]) -> None:
    rows = [Row(row.line, [row[0], *filter(None, row[1:])]) for row in rows]
    if rows and _is_header(graph, rows[0], rows[1:]):
        graph.notes.append(f"header on line {rows.pop(0).line}")
    if not rows:
        raise InputError(f"{graph.path} lists no node")
    if is_sif(graph, rows) or _has_weights(graph, rows):
        raise InputError(f"{graph.path} has relations or weights among its names; {_SAVE_EDGES}")
    graph.nodes, graph.mirrored = [row[0] for row in rows], True
    listed_nodes = set(graph.nodes)
    for row in rows:
        for cell in row:
            if cell not in graph.known and _is_notation(cell, listed_nodes):
                cause = f"an adjacency list has only names, not {brief(cell)}"
                raise graph.fault(row.line, cause, _SAVE_EDGES)
        graph.edges += [Edge(row.line, row[0], target) for target in row[1:]]
    graph.nodes = graph.every_node()


def _is_header(graph: Graph, first: Row, rest: list[Row]) -> bool:
    if graph.keys.header is not None:
        return graph.keys.header
    nodes = graph.known.union(*rest)
    if rest and nodes.isdisjoint(first) and not any(map(is_number, first)):
        usual = headers.sure_header(first) or all(map(headers.SORT_OF_NODE.fullmatch, first))
        titled = bool(usual) or any(map(_NEIGHBOURS.fullmatch, first[1:]))
        numbered = all(map(is_number, nodes))
        if graph.known or (titled and numbered):
            return titled
        if not (doubtful := titled or numbered):
            graph.notes.append(f"line {first.line} ({listed(first)}) read as nodes (see header)")
    else:
        pairs = {frozenset((row[0], other)) for row in rest for other in row[1:]}
        counts = [str(len(set(chain(*rest)))), str(len(pairs))]
        is_node = first[0] in graph.known.difference(*rest) or suffix_of(graph.path) == ".adjlist"
        doubtful = bool(pairs) and first in (counts, counts[:1]) and not is_node
    if doubtful:
        raise headers.ask_about_header(graph, first, "titles or counts", otherwise="nodes")
    return False


def _is_notation(cell: str, nodes: set[str]) -> bool:
    """Tell whether a cell is blank, an arrow, a list, or a node with more, as in b:4 and b(4)."""
    pieces = re.split(r"[:(=]", cell)
    joined = len(pieces) > 1 and not nodes.isdisjoint(pieces)
    return joined or not cell or bool(ARROW.fullmatch(cell) or re.search(r"^[{[]|->|→|:$", cell))


def _has_weights(graph: Graph, rows: list[Row]) -> bool:
    """In `a b 4 c 5`, every other neighbour is a number, and only those."""
    firsts = [row[0] for row in rows]
    others = [cell for row in rows for cell in row[1::2]]
    weights = [cell for row in rows for cell in row[2::2]]
    paired = len(weights) == len(others) > 0 and graph.known.isdisjoint(weights)
    return paired and all(map(is_number, weights)) and not any(map(is_number, firsts + others))


def is_sif(graph: Graph, rows: list[Row]) -> bool:
    """Tell whether each row's second cell is a relation, as in Cytoscape's `a pd b` or `a -> b`."""
    relations = {row[1] for row in rows if len(row) > 1}
    if not relations or any(len(row) == 2 for row in rows):
        return False
    usual = relations <= _SIF_RELATIONS or all(map(ARROW.fullmatch, relations))
    nodes = graph.known.union(row[0] for row in rows)
    return (usual or suffix_of(graph.path) == ".sif") and relations.isdisjoint(nodes)


def lists_neighbours(rows: list[Row]) -> bool:
    """Tell whether lines start like `a:`, or each name starts one in a poor edge list."""
    if all(row[0].endswith(":") for row in rows):
        return True
    lists = {node: others for node, *others in rows}
    if len(lists) < len(rows) or any(len(set(row)) < len(row) for row in rows):
        return False
    if not all(other in lists for others in lists.values() for other in others):
        return False
    if any(len(row) not in (2, 3) or not all(map(is_number, row[2:])) for row in rows):
        return True
    mutual = all(node in lists[other] for node, others in lists.items() for other in others)
    return mutual and any(len(row) == 3 for row in rows)


def foreign_format(text: str) -> str | None:
    """Name a format that is not read, and that would pass for a list of another graph's edges."""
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
