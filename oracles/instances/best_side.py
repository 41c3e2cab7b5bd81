"""The set that maximizes its nodes' gains, less the weight of the edges that leave it."""

import math
from collections.abc import Iterable
from typing import TypeAlias

from gmpy2 import mpq

#: Each node's neighbours, with the weight of the edge to each. An edge is listed at both ends.
Adjacency: TypeAlias = dict[int, dict[int, mpq]]


def best_side(gains: dict[int, mpq], edges: Adjacency) -> list[int]:
    """Return the largest such set. Both arguments are used up.

    >>> sorted(best_side({0: mpq(3), 1: mpq(-2), 2: mpq(-1)}, {0: {1: 5}, 1: {0: 5}, 2: {}}))
    [0, 1]
    """
    taken = _peel(gains, edges)
    return taken + _by_minimum_cut(gains, edges) if gains else taken


def _peel(gains: dict[int, mpq], edges: Adjacency) -> list[int]:
    """Remove the nodes whose gain or loss outweighs all their edges, and return those taken."""
    taken = []
    attached = {node: sum(neighbours.values()) for node, neighbours in edges.items()}
    pending = list(gains)
    while pending:
        node = pending.pop()
        if node not in gains or -attached[node] <= gains[node] < attached[node]:
            continue
        if is_taken := gains.pop(node) >= 0:
            taken.append(node)
        for other, weight in edges.pop(node).items():
            del edges[other][node]
            attached[other] -= weight
            gains[other] += weight if is_taken else -weight
            pending.append(other)
    return taken


def _by_minimum_cut(gains: dict[int, mpq], edges: Adjacency) -> list[int]:
    import networkx as nx

    # networkx is exact on integers only, and does not say which minimum cut it returns. A bonus of
    # 1 a node, below any real difference, leaves the largest maximizer as the only one.
    arcs = [(node, other, weight) for node in edges for other, weight in edges[node].items()]
    scale = common_denominator([*gains.values(), *(arc[2] for arc in arcs)]) * (len(gains) + 1)
    source, sink = -1, -2
    network: nx.DiGraph[int] = nx.DiGraph()
    network.add_nodes_from([source, sink])
    for node, other, weight in arcs:
        network.add_edge(node, other, capacity=int(weight * scale))
    for node, gain in gains.items():
        if (capacity := int(gain * scale) + 1) > 0:
            network.add_edge(source, node, capacity=capacity)
        else:
            network.add_edge(node, sink, capacity=-capacity)
    _, (taken, _) = nx.minimum_cut(network, source, sink)
    return list(taken - {source})


def common_denominator(numbers: Iterable[mpq]) -> int:
    return math.lcm(*{int(number.denominator) for number in numbers})
