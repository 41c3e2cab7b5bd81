"""Matrix Market and DIMACS, which state their sizes and number their nodes from 1."""

from pathlib import Path

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.grids import SPACES, Row, is_whole, split_rows
from experiments.files.text import fault
from oracles import InputError


def read_matrix_market(path: Path, text: str) -> Graph:
    rows = list(split_rows(path, text.split("\n"), SPACES))
    banner = {word.lower() for row in rows[:1] for word in row.cells}
    if odd := banner & {"complex", "hermitian", "skew-symmetric", "vector"}:
        raise fault(path, rows[0].line, f"a graph needs a real matrix, not {min(odd)}")
    rows = [row for row in rows if not row.cells[0].startswith(("%", "#"))]
    dense, symmetric = "array" in banner, "symmetric" in banner
    if not rows or len(rows[0].cells) != (2 if dense else 3):
        raise fault(path, rows[0].line if rows else 1, "expected the sizes of the matrix")
    (line, (height, width, *count)), *entries = rows
    if height != width:
        raise fault(path, line, f"a graph's matrix is square, and this is {height} by {width}")
    graph = Graph(path, noun="field", weight="value", directed=not symmetric)
    graph.number_nodes(line, height)
    if dense:
        entries = _with_positions(graph, line, entries, symmetric)
    else:
        _check_count(path, line, count[0], len(entries))
    for line, cells in entries:
        if len(cells) == 3:
            graph.add_entry(line, *cells)
        elif len(cells) == 2 and "pattern" in banner:
            graph.edges.append(Edge(line, cells[0], cells[1], undirected=symmetric))
        else:
            raise fault(path, line, "an entry is a row, a column and, unless a pattern, a value")
    graph.check_ends()
    return graph


def _with_positions(graph: Graph, line: int, rows: list[Row], symmetric: bool) -> list[Row]:
    """A dense matrix is listed by columns, and a symmetric one from the diagonal down."""
    nodes = graph.nodes or []
    n = len(nodes)
    _check_count(graph.path, line, str(n * (n + 1) // 2 if symmetric else n * n), len(rows))
    places = ((i, j) for at, j in enumerate(nodes) for i in (nodes[at:] if symmetric else nodes))
    return [Row(row.line, [*place, *row.cells]) for place, row in zip(places, rows, strict=True)]


def read_dimacs(path: Path, text: str) -> Graph:
    graph = Graph(path, noun="field", weight="value")
    rows = [row for row in split_rows(path, text.split("\n"), SPACES) if row.cells[0] != "c"]
    if not rows or len(rows[0].cells) != 4 or rows[0].cells[0].lower() != "p":
        raise InputError(f"{path} does not start with a line such as p edge 5 7")
    (first, (_, problem, nodes, count)), *rows = rows
    if problem.lower() in ("cnf", "wcnf", "sat"):
        raise fault(path, first, "this is a formula, not a graph")
    graph.number_nodes(first, nodes)
    for line, (kind, *cells) in rows:
        if is_whole(kind):  # the PACE challenges leave the letter out
            kind, cells = "e", [kind, *cells]
        if kind == "n":
            graph.ignored = ["the lines about nodes"]
        elif kind == "a" and len(cells) == 5:
            data = dict(zip(("lower", "capacity", "cost"), cells[2:], strict=True))
            graph.edges.append(Edge(line, cells[0], cells[1], data))
            graph.weight = None
        elif kind in ("e", "a") and len(cells) in (2, 3):
            data = {"value": cells[2]} if len(cells) == 3 else {}
            graph.edges.append(Edge(line, cells[0], cells[1], data))
        else:
            raise fault(path, line, "an edge is e or a, two nodes and, if wanted, a weight")
        graph.directed |= kind == "a"
    # Files that list both directions count either lines or pairs, and some count twice the lines.
    pairs = len({frozenset((edge.source, edge.target)) for edge in graph.edges})
    if count not in (str(pairs), str(2 * pairs)):
        _check_count(path, first, count, len(graph.edges))
    graph.check_ends()
    return graph


def _check_count(path: Path, line: int, stated: str, found: int) -> None:
    if stated != str(found):
        cause = f"this promises {stated} entries, but {found} follow; is the file cut short?"
        raise fault(path, line, cause)
