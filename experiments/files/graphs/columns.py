"""From the rows of an edge list to its edges: which columns are the ends, and which the rest."""

from collections import Counter

from experiments.files.graphs.adjacency import is_sif, lists_neighbours
from experiments.files.graphs.graph import Choices, Edge, Graph
from experiments.files.graphs.headers import (
    CATEGORY,
    NO_WEIGHT,
    may_hold_nodes,
    possible_header,
    sure_header,
)
from experiments.files.grids import Row, is_number, is_whole, may_be_number
from experiments.files.text import counted, fault, listed
from oracles import InputError
from oracles.errors import brief


def add_titled_edges(
    graph: Graph, header: Row, rows: list[Row], choices: Choices, indexed: bool
) -> None:
    titles = header.cells + [""] * (2 - len(header.cells))
    rows = _without_repeated_headers(graph, header, rows, choices)
    plain = [title.lower() for title in titles[:2]] == ["source", "target"]
    if _has_row_names(rows, header, indexed):
        titles.insert(0, "")
    elif plain and len(titles) == 2 and any(len(row.cells) == 3 for row in rows):
        titles.append("3")
    for line, cells in rows:
        if len(cells) > len(titles):
            cause = "more cells than the header has; put a cell with a separator in double quotes"
            raise fault(graph.path, line, cause)
    named = [title for title in titles if title]
    if titles[0] == titles[1]:  # both ends may have one title, such as node
        named = named[1:]
    if twice := next((title for title, count in Counter(named).items() if count > 1), None):
        raise fault(graph.path, header.line, f"the column {brief(twice)} is repeated")
    # A title that is a number would be taken for the column's position.
    graph.columns = [
        title if title and not title.isdigit() else str(number)
        for number, title in enumerate(titles, 1)
    ]
    if titles == ["", "0", "1", "2"]:  # as pandas writes triples
        graph.weight = "4"
    ends = _chosen_ends(graph, choices) or _titled_ends(graph, header.line, titles, rows)
    # Under source and target, a lone third column is the weight unless its title speaks against it.
    if plain and len(titles) == 3:
        third = graph.columns[2]
        numeric = any(may_be_number(cell) for row in rows for cell in row.cells[2:])
        if numeric and not CATEGORY.fullmatch(third) and not NO_WEIGHT.fullmatch(third):
            graph.weight = third
    row_names = not titles[0] and 0 not in ends
    if row_names:
        graph.ignored.append("the row names")
    _add_edges(graph, rows, ends, first_column=int(row_names))


def _without_repeated_headers(
    graph: Graph, header: Row, rows: list[Row], choices: Choices
) -> list[Row]:
    """Files that were joined repeat their header. But source and target may also be two nodes."""
    others = [row for row in rows if row.cells != header.cells]
    nodes = choices.names.union(*(row.cells for row in others))
    if len(others) == len(rows) or (len(header.cells) == 2 and nodes.intersection(header.cells)):
        return rows
    graph.ignored.append(counted(len(rows) - len(others), "repeated header"))
    return others


def _has_row_names(rows: list[Row], header: Row, indexed: bool) -> bool:
    """Between spaces, the header has no cell for the row names of R and pandas."""
    firsts = [row.cells[0] for row in rows]
    if len(set(firsts)) < len(firsts) or not all(map(str.isdigit, firsts)):
        return False
    one_more = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    return one_more and (indexed or not any(is_number(c) for row in rows for c in row.cells[1:3]))


def add_untitled_edges(graph: Graph, rows: list[Row], choices: Choices) -> None:
    width = max(len(row.cells) for row in rows)
    graph.columns = [str(number) for number in range(1, width + 1)]
    ends = _chosen_ends(graph, choices)
    _check_relations(graph, rows, ends, choices)
    if ends is None and choices.edge_weight is None and graph.weight is None:
        _check_plain(graph, rows, choices)
        graph.weight = "3"
    _add_edges(graph, rows, ends or (0, 1))


def _check_plain(graph: Graph, rows: list[Row], choices: Choices) -> None:
    """Without titles or keys, only two names and a number are beyond doubt.

    A key is offered only where it fits every row. Otherwise it would hide the fault.
    """
    table = [row.cells for row in rows]
    odd = [row for row in rows if len(row.cells) > 3 or not all(map(is_number, row.cells[2:]))]
    colons = all(cells[0].endswith(":") for cells in table)
    if not choices.format and (colons or lists_neighbours(table)):
        cause = 'each line looks like a node and its neighbours; if so, set format = "adjacency"'
        raise fault(graph.path, rows[0].line, cause)
    if not odd:
        return
    line, cells = odd[0]
    cause = f"{len(cells)} columns have no header"
    if len(cells) == 3:
        cause = f"the weight {brief(cells[2])} is not a number"
    remedy = "write one edge a line, below titles such as source and target"
    if _has_relations(table) and len(graph.columns) == 3:
        cause, remedy = "the nodes seem to be in the columns 1 and 3", "if so, set ends = [1, 3]"
    elif len(odd) == len(rows) and _may_be_one_edge_each(table):
        remedy = (
            "if a line is one edge, set ends to the numbers of its nodes' two columns, and "
            "edge_weight to its weight's or to false"
        )
    elif odd == rows[:1] != rows and len(cells) == len(table[1]):
        remedy = "correct it, or set header = true if this line has the columns' titles"
    raise fault(graph.path, line, f"{cause}; {remedy}; put a name with spaces in double quotes")


def _may_be_one_edge_each(table: list[list[str]]) -> bool:
    """Rows of many lengths or of many names are rather lists, and rows of 0 and 1 a matrix."""
    binary = len(table) > 1 and all(cell in ("0", "1") for cells in table for cell in cells[1:])
    few_names = sum(not is_number(cell) for cell in table[0]) <= 3
    return len(set(map(len, table))) == 1 and few_names and not binary


def _check_relations(
    graph: Graph, rows: list[Row], ends: tuple[int, int] | None, choices: Choices
) -> None:
    """In `a pd b` and `a -> b`, the second cell is no node. In `a pd b c`, both b and c are."""
    table = [row.cells for row in rows]
    marked = is_sif(graph.path, table, choices.names)
    first_and_third = set(ends) == {0, 2} if ends else marked or _has_relations(table)
    if first_and_third and not choices.edge_weight:
        nodes = {cell for cells in table for cell in cells[:3:2]}
        numbered = all(map(is_whole, nodes))
        ragged = len({len(cells) for cells in table if len(cells) > 1}) > 1
        for line, cells in rows:
            more = {cell for cell in cells[3:] if not is_number(cell) or (marked and numbered)}
            if more and (marked or ragged or more & nodes):
                cause = f"this looks like several edges from {brief(cells[0])}"
                raise fault(graph.path, line, f"{cause}; write one edge a line")
    if marked and ends is None:
        line, cells = next(row for row in rows if len(row.cells) > 1)
        raise fault(graph.path, line, f"{cells[1]} is no node; set ends = [1, 3]")


def _has_relations(rows: list[list[str]]) -> bool:
    """In `a likes b` above `b likes c`, it is the third column that shares names with the first."""
    first, second, third = ({cell for row in rows for cell in row[i : i + 1]} for i in range(3))
    worded = not any(map(is_number, second)) and not all(map(is_number, third))
    return worded and second.isdisjoint(first | third) and not first.isdisjoint(third)


def _chosen_ends(graph: Graph, choices: Choices) -> tuple[int, int] | None:
    if choices.ends is None:
        return None
    titles = [title.lower() for title in graph.columns]
    found = []
    for end in choices.ends:
        if isinstance(end, int) and end <= len(titles):
            found.append(end - 1)
        elif isinstance(end, str) and end.lower() in titles:
            found.append(titles.index(end.lower()))
    if len(set(found)) != 2:
        raise InputError(f"ends: choose two columns of {graph.path}: {listed(graph.columns, 12)}")
    return found[0], found[1]


def _titled_ends(graph: Graph, line: int, titles: list[str], rows: list[Row]) -> tuple[int, int]:
    if found := sure_header(titles) or possible_header(titles):
        return found
    of_nodes = [title.lower() for title in titles[:2]] in (["id", "label"], ["id", "name"])
    open_columns = [column for column, title in enumerate(titles) if may_hold_nodes(title)]
    if len(titles) == 2 and not of_nodes:
        return 0, 1
    if len(open_columns) == 2 or [titles[i] for i in open_columns] == ["0", "1", "2"]:
        return open_columns[0], open_columns[1]
    with_words = {i for row in rows for i, cell in enumerate(row.cells) if not is_number(cell)}
    if len(named := sorted(with_words.intersection(open_columns))) == 2:
        return named[0], named[1]
    if of_nodes:
        raise fault(graph.path, line, "this looks like a table of nodes; give the file of edges")
    cause = f"cannot tell which of the columns {listed(graph.columns, 12)} hold an edge's nodes"
    raise fault(graph.path, line, f"{cause}; set ends to their two titles or numbers")


def _add_edges(graph: Graph, rows: list[Row], ends: tuple[int, int], first_column: int = 0) -> None:
    others = [i for i in range(first_column, len(graph.columns)) if i not in ends]
    for line, cells in rows:
        cells = cells + [""] * (max(len(graph.columns), 2) - len(cells))
        source, target = (cells[end] for end in ends)
        if not source or not target:
            cause = (
                "an edge is two names and, if wanted, a weight; take out a note, move a node "
                "without edges to the key actions, or set separator if it was mistaken"
            )
            raise fault(graph.path, line, cause)
        data = {graph.columns[i]: cells[i] for i in others if cells[i]}
        graph.edges.append(Edge(line, source, target, data))
        graph.directed |= data.get("Type", "").lower() == "directed"  # as Gephi writes it
