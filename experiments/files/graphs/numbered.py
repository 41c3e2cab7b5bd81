"""Matrix Market, DIMACS and Pajek, which state their sizes and number their nodes from 1."""

import re
from itertools import product
from pathlib import Path

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.grids import SPACES, Row, is_whole, split_rows
from experiments.files.text import fault, listed
from oracles import InputError
from oracles.errors import brief

#: An edge with no weight may go straight on to these, which say how to draw it.
_DRAWING = re.compile(r"[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]", re.IGNORECASE)
#: A project file keeps such data about the vertices after the network.
_NOT_EDGES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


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
    graph = Graph(path, noun="field", weight="value", directed=not symmetric, mirrored=True)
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


def read_pajek(path: Path, text: str) -> Graph:
    graph = Graph(path, prefers_labels=True, noun="field", weight="value")
    first_mode, after_network = 0, False
    skipped = []
    for heading, *rows in _sections(path, text):
        kind = heading.cells[0].lower()
        if kind.startswith(("*arcs", "*matrix")) and rows and not after_network:
            graph.directed = True
        if kind == "*network":
            after_network = False
        elif kind in _NOT_EDGES:
            after_network = True
            skipped.append(heading.cells[0])
        elif after_network:
            continue
        elif kind == "*vertices":
            first_mode = _add_vertices(graph, heading, rows)
        elif kind in ("*edges", "*arcs"):
            graph.edges += [_edge(path, row, undirected=kind == "*edges") for row in rows]
        elif kind in ("*edgeslist", "*arcslist"):
            graph.mirrored |= kind == "*edgeslist"
            for line, (source, *targets) in rows:
                graph.edges += [Edge(line, source, target) for target in targets]
        elif kind == "*matrix":
            _add_matrix(graph, heading, rows, first_mode)
        else:
            raise fault(path, heading.line, f"Pajek has no section {brief(heading.cells[0])}")
    if graph.nodes is None:
        raise InputError(f"{path} has no line *Vertices")
    if skipped:
        graph.ignored.append(listed(dict.fromkeys(skipped)))
    graph.check_ends()
    return graph


def _sections(path: Path, text: str) -> list[list[Row]]:
    """Return each heading with its rows. What stands before the first is free text."""
    sections: list[list[Row]] = []
    for row in split_rows(path, text.split("\n"), SPACES):
        if row.cells[0].startswith("*"):
            sections.append([row])
        elif sections and not row.cells[0].startswith(("%", "#")):
            sections[-1].append(row)
    return sections


def _add_vertices(graph: Graph, heading: Row, rows: list[Row]) -> int:
    """Return the size of the first mode of a two-mode network, or else 0."""
    if graph.nodes is not None:
        raise fault(graph.path, heading.line, "a second network starts here; keep one")
    _, count, first_mode, *_ = [*heading.cells, "", ""]
    labels = {node: node for node in graph.number_nodes(heading.line, count)}
    unlisted = set(labels)
    for line, (node, *rest) in rows:
        if node not in unlisted:
            cause = f"expected each vertex from 1 to {count} at most once, not {brief(node)}"
            raise fault(graph.path, line, cause)
        unlisted.remove(node)
        labels[node] = rest[0] if rest and rest[0] else node
    graph.labels["label"] = labels
    return int(first_mode) if is_whole(first_mode) else 0


def _edge(path: Path, row: Row, undirected: bool) -> Edge:
    if len(row.cells) < 2:
        raise fault(path, row.line, "an edge is two vertices and, if wanted, a weight")
    source, target, *rest = row.cells
    weighted = rest and not _DRAWING.fullmatch(rest[0]) and not rest[0].startswith("[")
    return Edge(row.line, source, target, {"value": rest[0]} if weighted else {}, undirected)


def _add_matrix(graph: Graph, heading: Row, rows: list[Row], first_mode: int) -> None:
    nodes, graph.mirrored = graph.nodes or [], True
    sources, targets = (nodes[:first_mode], nodes[first_mode:]) if first_mode else (nodes, nodes)
    entries = [(line, cell) for line, cells in rows for cell in cells]
    if len(entries) != len(sources) * len(targets):
        cause = (
            f"expected {len(sources)} rows of {len(targets)} numbers, not {len(entries)} numbers"
        )
        raise fault(graph.path, heading.line, cause)
    for (line, cell), (source, target) in zip(entries, product(sources, targets), strict=True):
        graph.add_entry(line, source, target, cell)
