"""Matrix Market, DIMACS and Pajek, which state their sizes and number their nodes from 1."""

import re
from itertools import product

from experiments.files.graphs.graph import Edge, Graph
from experiments.files.grids import SPACES, Row, is_whole, split_rows
from experiments.files.text import listed
from oracles import InputError
from oracles.errors import brief

#: An edge with no weight may go straight on to these, which say how to draw it.
_DRAWING = re.compile(r"[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]", re.IGNORECASE)
#: A project file keeps such data about the vertices after the network.
_NOT_EDGES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


def read_matrix_market(graph: Graph, text: str) -> None:
    rows = _rows(graph, text)
    banner = {word.lower() for row in rows[:1] for word in row}
    if odd := banner & {"complex", "hermitian", "skew-symmetric", "vector"}:
        raise graph.fault(rows[0].line, f"a graph needs a real matrix, not {min(odd)}")
    rows = [row for row in rows if not row[0].startswith(("%", "#"))]
    dense, symmetric = "array" in banner, "symmetric" in banner
    if not rows or len(rows[0]) != (2 if dense else 3):
        raise graph.fault(rows[0].line if rows else 1, "expected the sizes of the matrix")
    sizes, *entries = rows
    if sizes[0] != sizes[1]:
        cause = f"a graph's matrix is square, and this is {sizes[0]} by {sizes[1]}"
        raise graph.fault(sizes.line, cause)
    graph.directed, graph.mirrored = not symmetric, True
    n = len(nodes := graph.number_nodes(sizes.line, sizes[0]))
    count = str(n * (n + 1) // 2 if symmetric else n * n) if dense else sizes[2]
    _check_count(graph, sizes.line, count, len(entries))
    if dense:  # listed by columns, and from the diagonal down if it is symmetric
        places = ((i, j) for at, j in enumerate(nodes) for i in nodes[at if symmetric else 0 :])
        for row, place in zip(entries, places, strict=True):
            row[:0] = place
    for row in entries:
        if len(row) == 3:
            graph.add_entry(row.line, *row)
        elif len(row) == 2 and "pattern" in banner:
            graph.edges.append(Edge(row.line, row[0], row[1], undirected=symmetric))
        else:
            raise graph.fault(
                row.line, "an entry is a row, a column and, unless a pattern, a value"
            )
    graph.check_ends()


def read_dimacs(graph: Graph, text: str) -> None:
    rows = [row for row in _rows(graph, text) if row[0] != "c"]
    if not rows or len(rows[0]) != 4 or rows[0][0].lower() != "p":
        raise InputError(f"{graph.path} does not start with a line such as p edge 5 7")
    first, (_, problem, nodes, count) = rows[0].line, rows[0]
    if problem.lower() in ("cnf", "wcnf", "sat"):
        raise graph.fault(first, "this is a formula, not a graph")
    graph.number_nodes(first, nodes)
    for row in rows[1:]:
        kind, *cells = ["e", *row] if is_whole(row[0]) else row  # PACE leaves the letter out
        if kind == "n":
            graph.ignored = ["the lines about nodes"]
        elif kind == "a" and len(cells) == 5:
            data = dict(zip(("lower", "capacity", "cost"), cells[2:], strict=True))
            graph.edges.append(Edge(row.line, cells[0], cells[1], data))
            graph.weight = None
        elif kind in ("e", "a") and len(cells) in (2, 3):
            data = {"value": cells[2]} if len(cells) == 3 else {}
            graph.edges.append(Edge(row.line, cells[0], cells[1], data))
        else:
            raise graph.fault(row.line, "an edge is e or a, two nodes and, if wanted, a weight")
        graph.directed |= kind == "a"
    # Files that list both directions count either lines or pairs, and some count twice the lines.
    pairs = len({frozenset((edge.source, edge.target)) for edge in graph.edges})
    if count not in (str(pairs), str(2 * pairs)):
        _check_count(graph, first, count, len(graph.edges))
    graph.check_ends()


def _rows(graph: Graph, text: str) -> list[Row]:
    """In all three formats, spaces part the fields, and an edge's value is its weight."""
    graph.noun, graph.weight = "field", "value"
    return list(split_rows(graph.path, text.split("\n"), SPACES))


def _check_count(graph: Graph, line: int, stated: str, found: int) -> None:
    if stated != str(found):
        cause = f"this promises {stated} entries, but {found} follow; is the file cut short?"
        raise graph.fault(line, cause)


def read_pajek(graph: Graph, text: str) -> None:
    graph.prefers_labels = True
    first_mode, after_network, skipped = 0, False, []
    for heading, *rows in _sections(_rows(graph, text)):
        kind = heading[0].lower()
        if kind.startswith(("*arcs", "*matrix")) and rows and not after_network:
            graph.directed = True
        if kind == "*network":
            after_network = False
        elif kind in _NOT_EDGES:
            after_network = True
            skipped.append(heading[0])
        elif after_network:
            continue
        elif kind == "*vertices":
            first_mode = _add_vertices(graph, heading, rows)
        elif kind in ("*edges", "*arcs"):
            graph.edges += [_edge(graph, row, undirected=kind == "*edges") for row in rows]
        elif kind in ("*edgeslist", "*arcslist"):
            graph.mirrored |= kind == "*edgeslist"
            graph.edges += [Edge(row.line, row[0], target) for row in rows for target in row[1:]]
        elif kind == "*matrix":
            _add_matrix(graph, heading, rows, first_mode)
        else:
            raise graph.fault(heading.line, f"Pajek has no section {brief(heading[0])}")
    if graph.nodes is None:
        raise InputError(f"{graph.path} has no line *Vertices")
    if skipped:
        graph.ignored.append(listed(dict.fromkeys(skipped)))
    graph.check_ends()


def _sections(rows: list[Row]) -> list[list[Row]]:
    """Return each heading with its rows. What stands before the first is free text."""
    sections: list[list[Row]] = []
    for row in rows:
        if row[0].startswith("*"):
            sections.append([row])
        elif sections and not row[0].startswith(("%", "#")):
            sections[-1].append(row)
    return sections


def _add_vertices(graph: Graph, heading: Row, rows: list[Row]) -> int:
    """Return the size of the first mode of a two-mode network, or else 0."""
    if graph.nodes is not None:
        raise graph.fault(heading.line, "a second network starts here; keep one")
    count, first_mode = heading.padded(3)[1:3]
    labels = {node: node for node in graph.number_nodes(heading.line, count)}
    unlisted = set(labels)
    for row in rows:
        node, label = row.padded(2)[:2]
        if node not in unlisted:
            cause = f"expected each vertex from 1 to {count} at most once, not {brief(node)}"
            raise graph.fault(row.line, cause)
        unlisted.remove(node)
        labels[node] = label or node
    graph.labels["label"] = labels
    return int(first_mode) if is_whole(first_mode) else 0


def _edge(graph: Graph, row: Row, undirected: bool) -> Edge:
    if len(row) < 2:
        raise graph.fault(row.line, "an edge is two vertices and, if wanted, a weight")
    source, target, *rest = row
    weighted = rest and not _DRAWING.fullmatch(rest[0]) and not rest[0].startswith("[")
    return Edge(row.line, source, target, {"value": rest[0]} if weighted else {}, undirected)


def _add_matrix(graph: Graph, heading: Row, rows: list[Row], first_mode: int) -> None:
    nodes, graph.mirrored = graph.nodes or [], True
    sources, targets = (nodes[:first_mode], nodes[first_mode:]) if first_mode else (nodes, nodes)
    entries = [(row.line, cell) for row in rows for cell in row]
    if len(entries) != len(sources) * len(targets):
        expected = f"{len(sources)} rows of {len(targets)} numbers"
        raise graph.fault(heading.line, f"expected {expected}, not {len(entries)} numbers")
    for (line, cell), (source, target) in zip(entries, product(sources, targets), strict=True):
        graph.add_entry(line, source, target, cell)
