"""A first line that counts an edge list's nodes and edges: `n`, `n m` or `n n m`."""

from experiments.files.graphs.choices import Choices
from experiments.files.graphs.graph import Graph
from experiments.files.graphs.headers import ask_about_header
from experiments.files.grids import Row, is_whole
from experiments.files.text import fault


def take_counts(graph: Graph, rows: list[Row], choices: Choices) -> bool:
    """Tell whether the first row counts the nodes and edges. If so, declare the nodes."""
    (line, first), rest = rows[0], [row.cells for row in rows[1:]]
    if choices.header is False or not rest or not all(map(is_whole, first)):
        return False
    if len(first) > 3 or (len(first) == 3 and first[0] != first[1]):
        narrower = all(len(cells) < len(first) for cells in rest)
        is_edge = len(first) == 3 and choices.names.issuperset(first[:2])
        counts_rest = str(len(rest)) in first and len(rest) > 2
        if narrower and counts_rest and not is_edge and not choices.header:
            raise ask_about_header(graph, rows[0], "counts")
        return False
    nodes = {cell for cells in rest for cell in cells[:2]}
    n, m = int(first[0]), int(first[-1])
    if len(first) == 1 and m == len(rest) and not _within(nodes, n):
        graph.ignored.append(f"the count on line {line}")
        return True
    if not _within(nodes, n):
        return False
    if (n, m) == (len(rest), len(nodes)) and n > m + 1 and not choices.names.issuperset(first):
        if choices.header is None:
            raise ask_about_header(graph, rows[0], "the counts of edges and nodes")
        return False
    if not choices.header and not _are_counts(graph, rows, nodes, choices):
        return False
    graph.ignored.append(f"the counts on line {line}")
    if "0" in nodes or str(n) in nodes:
        graph.number_nodes(line, str(n), first=0 if "0" in nodes else 1)
    elif len(nodes) < n and not choices.names:
        cause = f"this counts {n} nodes, but edges name {len(nodes)}; list all in the key actions"
        raise fault(graph.path, line, cause)
    return True


def _within(nodes: set[str], n: int) -> bool:
    """Tell whether these may be some of n nodes: named, or numbered from 0 or from 1."""
    if not all(map(is_whole, nodes)):
        return len(nodes) <= n
    return max(map(int, nodes)) <= (n - 1 if "0" in nodes else n)


def _are_counts(graph: Graph, rows: list[Row], nodes: set[str], choices: Choices) -> bool:
    """`3 2` above two edges may count them or be a third. Ask, unless something decides it."""
    first, rest = rows[0].cells, [row.cells for row in rows[1:]]
    n, m = int(first[0]), int(first[-1])
    if len(first) == 1:  # no edge has one end
        return True
    if len(rest) == n and sum(map(len, rest)) == 2 * m and _lists_neighbours(rest):
        cause = "this looks like METIS, which is not read; save it as an edge list"
        raise fault(graph.path, rows[0].line, f"{cause}, or set header if it is one")
    as_edge = nodes.union(first[:2])
    if max(len(choices.names), choices.length) > n and not _within(as_edge, n):
        return False  # the instance has more actions than this would count
    if choices.names.issuperset(as_edge) and first[0] != first[1] and len(choices.names) != n:
        return False  # it names both numbers as actions, and has another count
    # As an edge, it would end at a node far beyond all the others.
    stray = m > n + 1 and first[1] not in choices.names
    arcs = {tuple(cells[:2]) for cells in rest}
    both_ways = len(rest) == 2 * m and all(arc[::-1] in arcs for arc in arcs)
    if len(rest) != m and not both_ways:
        if len(first) == 3 or (stray and len(nodes) == n):
            raise ask_about_header(graph, rows[0], f"counts (but {len(rest)} edges follow)")
        return False
    if stray or all(len(cells) != len(first) for cells in rest) or first[0] == first[1]:
        return True
    reversed_arcs = sum(arc[::-1] in arcs for arc in arcs)
    if tuple(first) in arcs or ((first[1], first[0]) in arcs and not reversed_arcs):
        return True  # as an edge, it would be the only one that is listed twice
    if not any(map(is_whole, nodes)) and not choices.names.issuperset(first):
        return True  # all the other nodes have words for names
    if n in (len(choices.names), choices.length) and not _within(as_edge, n):
        return True  # as an edge, it would add a node that has no value
    raise ask_about_header(graph, rows[0], "the counts of nodes and edges")


def _lists_neighbours(rows: list[list[str]]) -> bool:
    arcs = {(str(node), other) for node, cells in enumerate(rows, 1) for other in cells}
    return all(node != other and (other, node) in arcs for node, other in arcs)
