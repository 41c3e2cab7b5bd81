"""From the rows of an edge list to its edges: which columns are the ends, and which the rest."""

from collections import Counter

from experiments.files.graphs.graph import Choices, Edge, Graph
from experiments.files.graphs.headers import (
    CATEGORY,
    LIKELY_WEIGHT,
    NO_WEIGHT,
    possible_header,
    sure_header,
)
from experiments.files.grids import Row, is_number
from experiments.files.text import counted, fault, listed
from oracles import InputError
from oracles.errors import brief

_QUOTE_NAMES = "put a name with spaces in double quotes"


def add_titled_edges(
    graph: Graph, header: Row, rows: list[Row], choices: Choices, indexed: bool
) -> None:
    titles = header.cells + [""] * (2 - len(header.cells))
    rows = _without_repeated_headers(graph, header, rows, choices)
    if [title.lower() for title in titles] in (
        ["id", "label"],
        ["id", "name"],
    ) and not choices.ends:
        cause = "this looks like a table of nodes; give the file of edges, or set ends = [1, 2]"
        raise fault(graph.path, header.line, cause)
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
        numeric = any(is_number(cell) for row in rows for cell in row.cells[2:])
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
    if choices.edge_weight is None and graph.weight is None:
        _check_plain(graph, rows, choices)
        graph.weight = "3" if choices.ends is None else None
    _add_edges(graph, rows, _chosen_ends(graph, choices) or (0, 1))


def _check_plain(graph: Graph, rows: list[Row], choices: Choices) -> None:
    """Without titles or keys, only two names and a number are beyond doubt."""
    if choices.ends is not None:
        return
    colons = not choices.format and all(row.cells[0].endswith(":") for row in rows)
    for line, cells in rows:
        if colons:
            raise fault(
                graph.path, line, 'this looks like a node\'s neighbours; set format = "adjacency"'
            )
        if len(cells) > 3:
            cause = (
                f"{len(cells)} columns have no header; set edge_weight to a column's number or to "
                f'false, or format = "adjacency" if a line lists neighbours, or {_QUOTE_NAMES}'
            )
            raise fault(graph.path, line, cause)
        if len(cells) == 3 and not is_number(cells[2]):
            cause = (
                f"the weight {brief(cells[2])} is not a number; {_QUOTE_NAMES}, or set header = "
                "true, or edge_weight = false, or ends to the columns of the two nodes"
            )
            if _has_relations(rows):
                cause = "the nodes seem to be in the columns 1 and 3; set ends = [1, 3], or [1, 2]"
            raise fault(graph.path, line, cause)


def _has_relations(rows: list[Row]) -> bool:
    """In `a likes b` above `b likes c`, it is the third column that shares names with the first."""
    first, second, third = ({c for row in rows for c in row.cells[i : i + 1]} for i in range(3))
    return first.isdisjoint(second) and not first.isdisjoint(third)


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
    open_columns = [
        column
        for column, title in enumerate(titles)
        if not any(kind.fullmatch(title) for kind in (NO_WEIGHT, LIKELY_WEIGHT, CATEGORY))
    ]
    if len(titles) == 2:
        return 0, 1
    if len(open_columns) == 2 or [titles[i] for i in open_columns] == ["0", "1", "2"]:
        return open_columns[0], open_columns[1]
    with_words = {i for row in rows for i, cell in enumerate(row.cells) if not is_number(cell)}
    if len(named := sorted(with_words.intersection(open_columns))) == 2:
        return named[0], named[1]
    cause = f"cannot tell which of the columns {listed(graph.columns, 12)} hold an edge's nodes"
    raise fault(
        graph.path, line, f"{cause}; set ends to two titles or numbers, as in ends = [1, 2]"
    )


def _add_edges(graph: Graph, rows: list[Row], ends: tuple[int, int], first_column: int = 0) -> None:
    others = [i for i in range(first_column, len(graph.columns)) if i not in ends]
    for line, cells in rows:
        cells = cells + [""] * (max(len(graph.columns), 2) - len(cells))
        source, target = (cells[end] for end in ends)
        if not source or not target:
            cause = (
                "an edge is two names and, if wanted, a weight; set separator if it was mistaken, "
                "and list a node without edges in the key actions"
            )
            raise fault(graph.path, line, cause)
        data = {graph.columns[i]: cells[i] for i in others if cells[i]}
        graph.edges.append(Edge(line, source, target, data))
        graph.directed |= data.get("Type", "").lower() == "directed"  # as Gephi writes it
