"""Edge lists, in text or in a workbook: which rows are edges, and which columns are their ends."""

import re
from collections import Counter
from collections.abc import Sequence

from experiments.files.graphs import adjacency, headers
from experiments.files.graphs.graph import Edge, Graph
from experiments.files.graphs.headers import CATEGORY, NO_WEIGHT, sure_header
from experiments.files.graphs.lines import Lines, split_edge_list
from experiments.files.grids import (
    FAILED_FORMULA,
    FOOTER,
    Row,
    is_number,
    is_whole,
    may_be_number,
    read_sheets,
    refuse_formulas,
)
from experiments.files.text import counted, listed, tallied
from oracles import InputError
from oracles.errors import brief

_KONECT = re.compile(r"%\s*(sym|asym|bip)(\s+\w+)*")
_KONECT_COUNTS = re.compile(r"%\s*\d+\s+(\d{1,99})(\s+\d+)+")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,20})")


def read_edge_list(graph: Graph, text: str) -> None:
    graph.noun = "column"
    lines = Lines(graph, text)
    rows = split_edge_list(graph, lines.texts)
    if not rows:
        raise _no_edge(graph)
    if above := sum(bool(text.strip()) for text in lines.texts[: rows[0].line - 1]):
        graph.ignored.append(f"{counted(above, 'line')} above line {rows[0].line}")
    tabs = any("\t" in text for text in lines.texts)
    rows = _without_padding(_without_notes(graph, rows), tabs)
    preamble = [comment for line, comment in lines.comments.items() if line < rows[0].line]
    konect = next(filter(None, map(_KONECT.fullmatch, preamble)), None)
    if konect:
        graph.weight = "3"  # a fourth column is a time
    elif graph.keys.header is None and (header := _commented_header(lines, rows[0])):
        rows.insert(0, header)
    if lines.attributes:
        _add_networkx_edges(graph, rows, lines.attributes)
    else:
        _add_rows(graph, rows, [lines.texts[row.line - 1] for row in rows], bool(konect))
    lines.check_no_edge_was_skipped(rows[0].line)
    for stated in filter(None, map(_SNAP_COUNTS.match, lines.comments.values())):
        if stated[1] != str(len(graph.every_node())):
            graph.notes.append(f"a comment counts {stated[1]} nodes")
    if konect:
        _declare_konect_nodes(graph, konect[1], lines.comments)


def read_workbook(graph: Graph) -> None:
    graph.noun = "column"
    path, keys, sheets = graph.path, graph.keys, read_sheets(graph.path)
    if not sheets:
        raise _no_edge(graph)
    titled = [name for name in sheets if any(map(sure_header, sheets[name][:10]))]
    candidates = [keys.sheet] if keys.sheet is not None else titled or list(sheets)
    if len(candidates) > 1 or candidates[0] not in sheets:
        raise InputError(f"{path}: set sheet to the one with the edges: {listed(sheets, 12)}")
    rows = sheets.pop(candidates[0])
    graph.ignored += tallied(sheets, "sheet")
    above = next((i for i, row in enumerate(rows[:10]) if sure_header(row)), 0)
    if above and keys.header is not False:
        rows = rows[above:]
        graph.ignored.append(f"{counted(above, 'row')} above row {rows[0].line}")
    rows[0] = rows[0].padded(max(map(len, rows)))  # as a spreadsheet saves CSV
    rows = _without_notes(graph, rows)
    add = adjacency.add_adjacency_list if keys.format == "adjacency" else _add_rows
    formulas = [(row.line, cell) for row in rows for cell in row if cell.startswith("=")]
    try:
        add(graph, _without_padding(rows, tabs=False))
    except InputError:
        refuse_formulas(path, formulas)  # they are the likely cause
        raise
    # A weight is checked when it is read, and a column that is ignored may hold anything.
    nodes = set(graph.every_node())
    refuse_formulas(path, [(line, cell) for line, cell in formulas if cell in nodes])


def _no_edge(graph: Graph) -> InputError:
    return InputError(f"{graph.path} lists no edge; write edges = [] if the graph has none")


def _without_notes(graph: Graph, rows: list[Row]) -> list[Row]:
    """Under titles such as source and target, drop a footer, and words beside the last column."""
    header, *body = rows
    ends = sure_header(header)
    if not ends or graph.keys.header is False or graph.keys.format == "adjacency":
        return rows
    width = header.width
    edges, notes = [], []
    for row in body:
        beside = [cell for cell in row[width:] if cell]
        # A name that a separator has split makes its row longer than the header, with no gap.
        apart = len(row) <= len(header) or not any(row[width : width + 1])
        lined_up = any(row[:width]) and not all(row[end] for end in ends if end < len(row))
        if beside and apart and not lined_up and not any(map(may_be_number, beside)):
            del row[width:]
            notes.append(str(row.line))
        if any(row):
            edges.append(row)
    uses = Counter([*graph.known, *(cell for row in edges for cell in row)])
    while len(edges) > 1:
        first = edges[-1].filled[0]
        no_edge = not all(edges[-1].padded(width)[end] for end in ends) or ": " in first
        if not (no_edge and FOOTER.match(first) and uses[first] == 1):
            break
        notes.append(str(edges.pop().line))
    graph.ignored += tallied(notes, "note", prefix="line ")
    return [header, *edges]


def _without_padding(rows: list[Row], tabs: bool) -> list[Row]:
    """Drop blank columns, the blank end of each row, and tabs that only line the columns up."""
    used = sorted({i for row in rows for i, cell in enumerate(row) if cell})
    if used == [0, 2] and not tabs and all(is_number(row[-1]) for row in rows):
        used = [0, 1, 2]  # in `a,,4` it is the second node that is missing
    for row in rows:
        width = row.width
        row[:] = [row[i] for i in used if i < width]
    return [Row(row.line, row.filled) for row in rows] if tabs and _is_lined_up(rows) else rows


def _is_lined_up(rows: list[Row]) -> bool:
    """Tell whether blank cells come from extra tabs, and not from missing values."""
    if any(len(row.filled) > 3 for row in rows) or headers.has_blank_corner(rows):
        return False
    # Among full rows of three, `a<tab><tab>4` lacks its second node.
    gapped = [row for row in rows if "" in row]
    few_gaps = all(len(row) == 3 for row in rows) and 2 * len(gapped) < len(rows)
    return not (few_gaps and all(is_number(row[-1]) for row in gapped))


def _commented_header(lines: Lines, first: Row) -> Row | None:
    """A comment such as `# source target id` tells what the columns after the second hold."""
    comment = lines.comments.get(first.line - 1, "")
    titles = Row(first.line - 1, re.split(r"[\s,;]+", comment.lstrip("#%/ \t")))
    telling = sure_header(titles) and (len(titles) > 3 or NO_WEIGHT.fullmatch(titles[-1]))
    return titles if telling and len(titles) == len(first) and not sure_header(first) else None


def _declare_konect_nodes(graph: Graph, kind: str, comments: dict[int, str]) -> None:
    """KONECT numbers nodes from 1, and each side of a bipartite graph on its own."""
    graph.directed = kind == "asym"
    nodes = graph.every_node()
    if kind == "bip":
        for edge in graph.edges:
            edge.source, edge.target = f"L{edge.source}", f"R{edge.target}"
        graph.nodes = sorted(graph.every_node(), key=lambda node: (node[0], len(node), node))
        graph.notes.append("the two sides named L1, L2, ... and R1, R2, ...")
    elif all(map(is_whole, nodes)):
        graph.nodes = sorted(nodes, key=int)
        for line, comment in comments.items():
            counts = _KONECT_COUNTS.fullmatch(comment)
            if counts and "0" not in nodes and int(graph.nodes[-1]) <= int(counts[1]):
                graph.number_nodes(line, counts[1])


def _add_networkx_edges(graph: Graph, rows: list[Row], dicts: dict[int, dict[str, str]]) -> None:
    """`write_edgelist` ends each line with a dict, and puts no quotes around a name."""
    if rows[0].line not in dicts and headers.is_header(graph, rows, spaced=True):
        graph.notes.append(f"header on line {rows[0].line}")
        rows = rows[1:]
    graph.noun, graph.doubt = "attribute", ""
    for row in rows:
        data = dicts.get(row.line)
        if data is None and len(row) == 3:
            data = {"weight": row.pop()}
        if len(row) != 2:
            cause = "expected two names; if names have spaces, write the file with delimiter=','"
            raise graph.fault(row.line, cause)
        graph.edges.append(Edge(row.line, row[0], row[1], data or {}))


def _add_rows(
    graph: Graph, rows: list[Row], texts: Sequence[str] = (), konect: bool = False
) -> None:
    """`texts` are the rows' lines as they were typed, which a workbook lacks."""
    keys, (first, *rest) = graph.keys, rows
    if keys.format == "matrix" or (not keys.format and adjacency.has_names_on_both_sides(rows)):
        adjacency.add_matrix(graph, rows)
        return
    if not keys.format and not konect and keys.edge_weight is None:
        adjacency.refuse_bare_matrix(graph, rows)
    if keys.ends is None and keys.header is not False:
        adjacency.refuse_cross_table(graph, rows)
    spaced = bool(texts) and not any(mark in texts[0] for mark in ",;\t")
    if not konect and headers.take_counts(graph, rows):
        _add_untitled_edges(graph, rest)
    elif not headers.is_header(graph, rows, spaced):
        _add_untitled_edges(graph, rows)
    elif not rest:
        raise _no_edge(graph)
    elif all(map(is_whole, first)):  # counts, or the numbers that pandas gives columns
        graph.ignored.append(f"line {first.line}")
        _add_untitled_edges(graph, rest)
    else:
        graph.notes.append(f"header on line {first.line}")
        _add_titled_edges(graph, first, rest, texts)
    _check_names(graph)


def _add_titled_edges(graph: Graph, header: Row, rows: list[Row], texts: Sequence[str]) -> None:
    titles = header.padded(2)
    rows = _without_repeated_headers(graph, header, rows)
    plain = [title.lower() for title in titles[:2]] == ["source", "target"]
    if _has_row_names(header, rows, texts):
        titles.insert(0, "")
    elif plain and len(titles) == 2 and any(len(row) == 3 for row in rows):
        titles.append("3")
    if too_long := next((row for row in rows if len(row) > len(titles)), None):
        cause = "more cells than the header has; put a cell with a separator in double quotes"
        raise graph.fault(too_long.line, cause)
    # Both ends may have one title, such as node.
    named = titles.filled[1:] if titles[0] == titles[1] else titles.filled
    if twice := next((title for title, count in Counter(named).items() if count > 1), None):
        raise graph.fault(header.line, f"the column {brief(twice)} is repeated")
    # A title that is a number would be taken for the column's position.
    graph.columns = [
        title if title and not title.isdigit() else str(number)
        for number, title in enumerate(titles, 1)
    ]
    if titles == ["", "0", "1", "2"]:  # as pandas writes triples
        graph.weight = "4"
    ends = _chosen_ends(graph) or _titled_ends(graph, titles, rows)
    # Under source and target, a lone third column is the weight unless its title speaks against it.
    if plain and len(titles) == 3:
        third = graph.columns[2]
        numeric = any(may_be_number(cell) for row in rows for cell in row[2:])
        if numeric and not CATEGORY.fullmatch(third) and not NO_WEIGHT.fullmatch(third):
            graph.weight = third
    if row_names := not titles[0] and 0 not in ends:
        graph.ignored.append("the row names")
    _add_edges(graph, rows, ends, first_column=int(row_names))


def _without_repeated_headers(graph: Graph, header: Row, rows: list[Row]) -> list[Row]:
    """Files that were joined repeat their header. But source and target may also be two nodes."""
    others = [row for row in rows if row != header]
    if header not in rows or (len(header) == 2 and graph.known.union(*others) & set(header)):
        return rows
    graph.ignored.append(counted(len(rows) - len(others), "repeated header"))
    return others


def _has_row_names(header: Row, rows: list[Row], texts: Sequence[str]) -> bool:
    """Between spaces, the header has no cell for the row names of R and pandas."""
    if not all(row[0].isdigit() and len(row) == len(header) + 1 for row in rows):
        return False
    # R quotes its row names. In print, R and pandas leave a blank above them.
    starts = [text[:1] for text in texts]
    indexed = set(starts) == {'"'} or (starts[:1] == [" "] and " " not in starts[1:])
    distinct = len({row[0] for row in rows}) == len(rows)
    return distinct and (indexed or not any(is_number(cell) for row in rows for cell in row[1:3]))


def _titled_ends(graph: Graph, titles: Row, rows: list[Row]) -> tuple[int, int]:
    if found := sure_header(titles) or headers.possible_header(titles):
        return found
    of_nodes = [title.lower() for title in titles[:2]] in (["id", "label"], ["id", "name"])
    open_columns = [column for column, title in enumerate(titles) if headers.may_hold_nodes(title)]
    if len(titles) == 2 and not of_nodes:
        return 0, 1
    if len(open_columns) == 2 or [titles[i] for i in open_columns] == ["0", "1", "2"]:
        return open_columns[0], open_columns[1]
    with_words = {i for row in rows for i, cell in enumerate(row) if not is_number(cell)}
    if len(named := sorted(with_words.intersection(open_columns))) == 2:
        return named[0], named[1]
    if of_nodes:
        raise graph.fault(titles.line, "this looks like a table of nodes; give the file of edges")
    cause = f"cannot tell which of the columns {listed(graph.columns, 12)} hold an edge's nodes"
    raise graph.fault(titles.line, cause, "set ends to their two titles or numbers")


def _add_untitled_edges(graph: Graph, rows: list[Row]) -> None:
    graph.columns = [str(number) for number in range(1, max(map(len, rows)) + 1)]
    ends = _chosen_ends(graph)
    _check_relations(graph, rows, ends)
    if ends is None and graph.keys.edge_weight is None and graph.weight is None:
        _check_plain(graph, rows)
        graph.weight = "3"
    _add_edges(graph, rows, ends or (0, 1))


def _check_plain(graph: Graph, rows: list[Row]) -> None:
    """Without titles or keys, only two names and a number are beyond doubt.

    A key is offered only where it fits every row. Otherwise it would hide the fault.
    """
    if not graph.keys.format and adjacency.lists_neighbours(rows):
        cause = 'each line looks like a node and its neighbours; if so, set format = "adjacency"'
        raise graph.fault(rows[0].line, cause)
    odd = [row for row in rows if len(row) > 3 or not all(map(is_number, row[2:]))]
    if not odd:
        return
    row = odd[0]
    cause = f"{len(row)} columns have no header"
    if len(row) == 3:
        cause = f"the weight {brief(row[2])} is not a number"
    remedy = "write one edge a line, below titles such as source and target"
    if _has_relations(rows) and len(graph.columns) == 3:
        cause, remedy = "the nodes seem to be in the columns 1 and 3", "if so, set ends = [1, 3]"
    elif odd == rows and _may_be_one_edge_each(rows):
        remedy = (
            "if a line is one edge, set ends to the numbers of its nodes' two columns, and "
            "edge_weight to its weight's or to false"
        )
    elif odd == rows[:1] != rows and len(row) == len(rows[1]):
        remedy = "correct it, or set header = true if this line has the columns' titles"
    raise graph.fault(row.line, cause, remedy, "put a name with spaces in double quotes")


def _may_be_one_edge_each(rows: list[Row]) -> bool:
    """Rows of many lengths or of many names are rather lists, and rows of 0 and 1 a matrix."""
    binary = len(rows) > 1 and all(cell in ("0", "1") for row in rows for cell in row[1:])
    few_names = sum(not is_number(cell) for cell in rows[0]) <= 3
    return len(set(map(len, rows))) == 1 and few_names and not binary


def _check_relations(graph: Graph, rows: list[Row], ends: tuple[int, int] | None) -> None:
    """In `a pd b` and `a -> b`, the second cell is no node. In `a pd b c`, both b and c are."""
    marked = adjacency.is_sif(graph, rows)
    first_and_third = set(ends) == {0, 2} if ends else marked or _has_relations(rows)
    if first_and_third and not graph.keys.edge_weight:
        nodes = {cell for row in rows for cell in row[:3:2]}
        numbered = all(map(is_whole, nodes))
        ragged = len({len(row) for row in rows if len(row) > 1}) > 1
        for row in rows:
            more = {cell for cell in row[3:] if not is_number(cell) or (marked and numbered)}
            if more and (marked or ragged or more & nodes):
                cause = f"this looks like several edges from {brief(row[0])}"
                raise graph.fault(row.line, cause, "write one edge a line")
    if marked and ends is None:
        row = next(row for row in rows if len(row) > 1)
        raise graph.fault(row.line, f"{row[1]} is no node; set ends = [1, 3]")


def _has_relations(rows: list[Row]) -> bool:
    """In `a likes b` above `b likes c`, it is the third column that shares names with the first."""
    first, second, third = ({row[i] for row in rows if i < len(row)} for i in range(3))
    worded = not any(map(is_number, second)) and not all(map(is_number, third))
    return worded and second.isdisjoint(first | third) and not first.isdisjoint(third)


def _chosen_ends(graph: Graph) -> tuple[int, int] | None:
    if graph.keys.ends is None:
        return None
    titles = [title.lower() for title in graph.columns]
    found = []
    for end in graph.keys.ends:
        if isinstance(end, int) and end <= len(titles):
            found.append(end - 1)
        elif isinstance(end, str) and end.lower() in titles:
            found.append(titles.index(end.lower()))
    if len(set(found)) != 2:
        raise InputError(f"ends: choose two columns of {graph.path}: {listed(graph.columns, 12)}")
    return found[0], found[1]


def _add_edges(graph: Graph, rows: list[Row], ends: tuple[int, int], first_column: int = 0) -> None:
    others = [i for i in range(first_column, len(graph.columns)) if i not in ends]
    for row in rows:
        cells = row.padded(max(len(graph.columns), 2))
        source, target = cells[ends[0]], cells[ends[1]]
        if not source or not target:
            cause = (
                "an edge is two names and, if wanted, a weight; take out a note, move a node "
                "without edges to the key actions, or set separator if it was mistaken"
            )
            raise graph.fault(row.line, cause)
        data = {graph.columns[i]: cells[i] for i in others if cells[i]}
        graph.edges.append(Edge(row.line, source, target, data))
        graph.directed |= data.get("Type", "").lower() == "directed"  # as Gephi writes it


def _check_names(graph: Graph) -> None:
    """Refuse a node that is rather a piece of notation, unless the instance uses its name."""
    for edge in graph.edges:
        source, target = edge.source, edge.target
        if graph.known.issuperset((source, target)):
            continue
        if failed := FAILED_FORMULA.fullmatch(source) or FAILED_FORMULA.fullmatch(target):
            raise graph.fault(edge.line, f"{failed[0]} is a formula that failed, not a node")
        if adjacency.ARROW.fullmatch(target) or re.search("->|→", f"{source} {target}"):
            flaw = "hold an arrow"
        elif _is_cut_in_two(source, target) or (target.endswith(":") and edge.data):
            flaw = "look like pieces of names"
        else:
            continue
        raise graph.fault(edge.line, f"{listed([source, target])} {flaw}; write an edge as a,b,4")


def _is_cut_in_two(source: str, target: str) -> bool:
    """`(a,b),4` splits into `(a`, `b)` and 4."""
    return any(
        source.count(opening) > source.count(closing) and closing in target
        for opening, closing in ("()", "[]", "{}")
    )
