"""Costs that charge for the edges of a graph on the actions."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from gmpy2 import mpq

from oracles.errors import InputError, brief
from oracles.functions.set_functions import Additive, SetFunction, in_order
from oracles.functions.tabulation import Tabulated, in_common_units, subset_sums
from oracles.numbers.parsing import as_nonnegative, as_whole


class GraphCost(SetFunction):
    """An additive part, plus each edge's weight times `charge[how many of its ends are taken]`."""

    charge: tuple[int, int, int]

    def __init__(self, values: Iterable[Any] | Mapping[Any, object], graph: Any) -> None:
        if hasattr(graph, "is_directed"):
            values, graph = _numbered(values, graph)
            if not self.charge[2]:  # no self-loop ever leaves a set
                graph = [edge for edge in graph if edge[0] != edge[1]]
        self.additive = Additive(values)
        self.n = self.additive.n
        merged: dict[tuple[int, int], mpq] = {}
        for low, high, weight in (self._edge(*edge) for edge in graph):
            merged[low, high] = merged.get((low, high), 0) + weight
        self.edges = [(low, high, weight) for (low, high), weight in merged.items()]

    def _edge(self, first: object, second: object, weight: object = 1) -> tuple[int, int, mpq]:
        low, high = sorted(as_whole(end, "an edge's end", 0, self.n - 1) for end in (first, second))
        if low == high:
            raise InputError(
                f"an edge joins action {low} to itself; drop it, or add it to the values"
            )
        return low, high, as_nonnegative(weight, f"the weight of the edge {low}-{high}")

    def __call__(self, s: int) -> mpq:
        charges = (w * self.charge[(s >> i & 1) + (s >> j & 1)] for i, j, w in self.edges)
        return sum(charges, self.additive(s))

    def _tabulate(self) -> Tabulated:
        weights = in_common_units([*self.additive.values, *(w for _, _, w in self.edges)])
        alone = weights.values[: self.n].copy()
        together = np.zeros((self.n, self.n), alone.dtype)
        _, one_end, both_ends = self.charge
        for (low, high, _), weight in zip(self.edges, weights.values[self.n :], strict=True):
            alone[[low, high]] += one_end * weight
            together[high, low] += (both_ends - 2 * one_end) * weight
        values = np.zeros(1, alone.dtype)
        for action in range(self.n):
            marginal = alone[action] + subset_sums(together[action, :action])
            values = np.concatenate([values, values + marginal])
        return Tabulated(values, weights.unit)


class Pairwise(GraphCost):
    """An additive cost, plus the weight of the edges inside the set. It is supermodular.

    Parameters
    ----------
    values : iterable or mapping
        Each action's own cost. With a networkx graph, it may be a mapping from the nodes.
    graph : networkx.Graph or iterable
        An undirected graph, whose nodes in their order are the actions, or (action, action,
        weight) triples. An edge with no "weight" or "Weight" weighs 1, and repeated edges add up.

    Examples
    --------
    >>> print(Pairwise([1, 1], [(0, 1, 5)])(0b11))
    7
    """

    always = frozenset({"normalized", "monotone", "supermodular"})
    charge = (0, 0, 1)


class Cut(GraphCost):
    """An additive cost, plus the weight of the edges that leave the set. It need not be monotone.

    Parameters
    ----------
    values : iterable or mapping
        Each action's own cost. With a networkx graph, it may be a mapping from the nodes.
    graph : networkx.Graph or iterable
        An undirected graph, whose nodes in their order are the actions, or (action, action,
        weight) triples. An edge with no "weight" or "Weight" weighs 1, and repeated edges add up.
        A networkx graph's self-loops cost nothing.

    Examples
    --------
    >>> print(Cut([1, 1], [(0, 1, 5)])(0b01))
    6
    """

    always = frozenset({"normalized", "subadditive"})
    charge = (0, 1, 0)


def _numbered(values: Any, graph: Any) -> tuple[list[Any], list[tuple[int, int, object]]]:
    if graph.is_directed():
        raise InputError("a cost needs an undirected graph; use graph.to_undirected()")
    if isinstance(values, Mapping):
        if missing := [node for node in graph if node not in values]:
            raise InputError(f"the node {brief(missing[0])} has no value")
        values = [values[node] for node in graph]
    values = in_order(values, "one value a node")
    if len(values) != len(graph):
        raise InputError(f"the graph has {len(graph)} nodes, but there are {len(values)} values")
    action = {node: number for number, node in enumerate(graph)}
    return values, [(action[u], action[v], _weight(data)) for u, v, data in graph.edges(data=True)]


def _weight(data: Mapping[Any, object]) -> object:
    # A graph that networkx read from one of Gephi's files has "Weight".
    return next((data[key] for key in ("weight", "Weight", "WEIGHT") if key in data), 1)
