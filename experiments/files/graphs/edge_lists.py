"""Edge lists, in text or in a workbook, and the other formats that are plain rows."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from experiments.files.graphs.adjacency import (
    ARROW,
    add_adjacency_list,
    add_matrix,
    has_names_on_both_sides,
    refuse_bare_matrix,
    refuse_cross_table,
)
from experiments.files.graphs.columns import add_titled_edges, add_untitled_edges
from experiments.files.graphs.graph import Choices, Edge, Graph
from experiments.files.graphs.headers import NO_WEIGHT, is_header, sure_header, take_counts
from experiments.files.graphs.lines import (
    Lines,
    check_no_edge_is_a_comment,
    sort_lines,
)
from experiments.files.graphs.separators import split_edge_list
from experiments.files.grids import (
    FAILED_FORMULA,
    FOOTER,
    Row,
    check_computed,
    is_number,
    is_whole,
    may_be_number,
    read_sheets,
)
from experiments.files.text import counted, fault, listed
from oracles import InputError

_KONECT = re.compile(r"%\s*(sym|asym|bip)(\s+\w+)*")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,20})")
_KONECT_COUNTS = re.compile(r"%\s*\d+\s+(\d{1,99})(\s+\d+)+")


def read_edge_list(path: Path, text: str, choices: Choices) -> Graph:
    graph = Graph(path, noun="column")
    lines = sort_lines(path, text, choices.names)
    rows = split_edge_list(path, lines.texts, choices)
    if not rows:
        raise _no_edge(path)
    if above := sum(bool(text.strip()) for text in lines.texts[: rows[0].line - 1]):
        graph.ignored.append(f"{counted(above, 'line')} above line {rows[0].line}")
    rows = _without_notes(graph, rows, choices)
    rows = _without_padding(rows, tabs=any("\t" in text for text in lines.texts))
    preamble = [comment for line, comment in lines.comments.items() if line < rows[0].line]
    konect = next(filter(None, map(_KONECT.fullmatch, preamble)), None)
    if konect:
        graph.weight = "3"  # a fourth column is a time
    elif header := _commented_header(lines, rows, choices):
        rows.insert(0, header)
    if lines.attributes:
        _add_networkx_edges(graph, rows, lines, choices)
    else:
        texts = [lines.texts[row.line - 1] for row in rows]
        _add_rows(graph, rows, choices, texts, konect=bool(konect))
    _check_no_edge_is_a_title(graph, lines.texts[: rows[0].line - 1])
    check_no_edge_is_a_comment(graph, lines, rows[0].line)
    for comment in lines.comments.values():
        stated = _SNAP_COUNTS.match(comment)
        if stated and stated[1] != str(len(graph.every_node())):
            graph.notes.append(f"a comment counts {stated[1]} nodes")
    if konect:
        _declare_konect_nodes(graph, konect[1], lines.comments)
    return graph


def read_workbook(path: Path, choices: Choices) -> Graph:
    sheets = read_sheets(path)
    if not sheets:
        raise _no_edge(path)
    titled = [name for name in sheets if any(sure_header(row.cells) for row in sheets[name][:10])]
    candidates = [choices.sheet] if choices.sheet is not None else titled or list(sheets)
    if len(candidates) > 1 or candidates[0] not in sheets:
        raise InputError(f"{path}: set sheet to the one with the edges: {listed(sheets, 12)}")
    graph = Graph(path, noun="column")
    rows = sheets.pop(candidates[0])
    if sheets:
        graph.ignored.append(f"{counted(len(sheets), 'sheet')} ({listed(sheets)})")
    above = next((i for i, row in enumerate(rows[:10]) if sure_header(row.cells)), 0)
    if above and choices.header is not False:
        rows = rows[above:]
        graph.ignored.append(f"{counted(above, 'row')} above row {rows[0].line}")
    width = max(len(row.cells) for row in rows)
    rows[0].cells.extend([""] * (width - len(rows[0].cells)))  # as a spreadsheet saves CSV
    rows = _without_notes(graph, rows, choices)
    add = add_adjacency_list if choices.format == "adjacency" else _add_rows
    formulas = [(line, cell) for line, cells in rows for cell in cells if cell.startswith("=")]
    try:
        add(graph, _without_padding(rows, tabs=False), choices)
    except InputError:
        _refuse_formulas(path, formulas)  # they are the likely cause
        raise
    # A weight is checked when it is read, and a column that is ignored may hold anything.
    nodes = set(graph.every_node())
    _refuse_formulas(path, [(line, cell) for line, cell in formulas if cell in nodes])
    return graph


def _refuse_formulas(path: Path, formulas: list[tuple[int, str]]) -> None:
    for line, formula in formulas:
        check_computed(formula, f"{path}, line {line}: the cell")


def _add_rows(
    graph: Graph, rows: list[Row], choices: Choices, texts: Sequence[str] = (), konect: bool = False
) -> None:
    """`texts` are the rows' lines as they were typed, which a workbook lacks."""
    spaced = bool(texts) and not any(mark in texts[0] for mark in ",;\t")
    if choices.format == "matrix" or (not choices.format and has_names_on_both_sides(rows)):
        add_matrix(graph, rows)
        return
    if not choices.format and not konect and choices.edge_weight is None:
        refuse_bare_matrix(graph, rows)
    if choices.ends is None and choices.header is not False:
        refuse_cross_table(graph, rows, choices.names)
    if not konect and take_counts(graph, rows, choices):
        add_untitled_edges(graph, rows[1:], choices)
    elif not is_header(graph, rows, choices, spaced):
        add_untitled_edges(graph, rows, choices)
    elif len(rows) == 1:
        raise _no_edge(graph.path)
    elif all(map(is_whole, rows[0].cells)):  # counts, or the numbers that pandas gives columns
        graph.ignored.append(f"line {rows[0].line}")
        add_untitled_edges(graph, rows[1:], choices)
    else:
        graph.notes.append(f"header on line {rows[0].line}")
        add_titled_edges(graph, rows[0], rows[1:], choices, _looks_indexed(texts))
    _check_names(graph, choices)


def _looks_indexed(texts: Sequence[str]) -> bool:
    """R quotes its row names. In print, R and pandas leave a blank above them."""
    starts = [text[:1] for text in texts]
    return set(starts) == {'"'} or (starts[:1] == [" "] and " " not in starts[1:])


def _check_names(graph: Graph, choices: Choices) -> None:
    """Refuse a node that is rather a piece of notation, unless the instance uses its name."""
    for edge in graph.edges:
        source, target = edge.source, edge.target
        if choices.names.issuperset((source, target)):
            continue
        if failed := FAILED_FORMULA.fullmatch(source) or FAILED_FORMULA.fullmatch(target):
            cause = f"{failed[0]} is a formula that failed, not a node"
        elif ARROW.fullmatch(target) or re.search("->|→", f"{source} {target}"):
            cause = f"{listed([source, target])} hold an arrow; write an edge as a,b,4"
        elif _is_cut_in_two(source, target) or (target.endswith(":") and edge.data):
            cause = f"{listed([source, target])} look like pieces of names; write an edge as a,b,4"
        else:
            continue
        raise fault(graph.path, edge.line, cause)


def _is_cut_in_two(source: str, target: str) -> bool:
    """`(a,b),4` splits into `(a`, `b)` and 4."""
    return any(
        source.count(opening) > source.count(closing) and closing in target
        for opening, closing in ("()", "[]", "{}")
    )


def _add_networkx_edges(graph: Graph, rows: list[Row], lines: Lines, choices: Choices) -> None:
    """`write_edgelist` ends each line with a dict, and puts no quotes around a name."""
    if rows[0].line not in lines.attributes and is_header(graph, rows, choices, spaced=True):
        graph.notes.append(f"header on line {rows[0].line}")
        rows = rows[1:]
    graph.noun, graph.doubt = "attribute", ""
    for line, cells in rows:
        data = lines.attributes.get(line)
        if data is None and len(cells) == 3:
            data = {"weight": cells.pop()}
        if len(cells) != 2:
            cause = "expected two names; if names have spaces, write the file with delimiter=','"
            raise fault(graph.path, line, cause)
        graph.edges.append(Edge(line, cells[0], cells[1], data or {}))


def _check_no_edge_is_a_title(graph: Graph, above: list[str]) -> None:
    nodes = set(graph.every_node())
    for line, text in enumerate(above, 1):
        words = re.findall(r"[^\s,;]+", text)
        if len(words) in (2, 3) and not nodes.isdisjoint(words[:2]):
            cause = "this may be an edge above the header; move it down, or make it a # comment"
            raise fault(graph.path, line, cause)


def _without_notes(graph: Graph, rows: list[Row], choices: Choices) -> list[Row]:
    """Under titles such as source and target, drop a footer, and words beside the last column."""
    header, *body = rows
    ends = sure_header(header.cells)
    if not ends or choices.header is False or choices.format == "adjacency":
        return rows
    width = header.width
    edges, notes = [], []
    for line, cells in body:
        beside = [cell for cell in cells[width:] if cell]
        # A name that a separator has split makes its row longer than the header, with no gap.
        apart = len(cells) <= len(header.cells) or not any(cells[width : width + 1])
        lined_up = any(cells[:width]) and not all(cells[end] for end in ends if end < len(cells))
        if beside and apart and not lined_up and not any(map(may_be_number, beside)):
            cells = cells[:width]
            notes.append(str(line))
        if any(cells):
            edges.append(Row(line, cells))
    uses = Counter([*choices.names, *(cell for row in edges for cell in row.cells)])
    while len(edges) > 1:
        first = next(filter(None, edges[-1].cells))
        no_edge = not all(any(edges[-1].cells[end : end + 1]) for end in ends) or ": " in first
        if not (no_edge and FOOTER.match(first) and uses[first] == 1):
            break
        notes.append(str(edges.pop().line))
    if notes:
        graph.ignored.append(f"{counted(len(notes), 'note')} (line {listed(notes)})")
    return [header, *edges]


def _without_padding(rows: list[Row], tabs: bool) -> list[Row]:
    """Drop blank columns, the blank end of each row, and tabs that only line the columns up."""
    used = sorted({i for row in rows for i, cell in enumerate(row.cells) if cell})
    if used == [0, 2] and not tabs and all(is_number(row.cells[-1]) for row in rows):
        used = [0, 1, 2]  # in `a,,4` it is the second node that is missing
    trimmed = []
    for line, cells in rows:
        cells = [cells[i] for i in used if i < len(cells)]
        while not cells[-1]:
            cells.pop()
        trimmed.append(Row(line, cells))
    if tabs and _is_lined_up([row.cells for row in trimmed]):
        return [Row(line, [cell for cell in cells if cell]) for line, cells in trimmed]
    return trimmed


def _is_lined_up(rows: list[list[str]]) -> bool:
    """Tell whether blank cells come from extra tabs, and not from missing values."""
    if any(len(cells) - cells.count("") > 3 for cells in rows):
        return False
    if not rows[0][0] and all(cells[0] for cells in rows[1:]):
        return False  # row names have no title
    # Among full rows of three, `a<tab><tab>4` lacks its second node.
    gapped = [cells for cells in rows if "" in cells]
    few_gaps = all(len(cells) == 3 for cells in rows) and 2 * len(gapped) < len(rows)
    return not (few_gaps and all(is_number(cells[-1]) for cells in gapped))


def _commented_header(lines: Lines, rows: list[Row], choices: Choices) -> Row | None:
    """A comment such as `# source target id` tells what the columns after the second hold."""
    line = rows[0].line - 1
    titles = re.split(r"[\s,;]+", lines.comments.get(line, "").lstrip("#%/ \t"))
    if choices.header is not None or sure_header(rows[0].cells) or not sure_header(titles):
        return None
    telling = len(titles) > 3 or NO_WEIGHT.fullmatch(titles[-1])
    return Row(line, titles) if telling and len(titles) == len(rows[0].cells) else None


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


def _no_edge(path: Path) -> InputError:
    return InputError(f"{path} lists no edge; write edges = [] if the graph has none")
