"""An additive reward with an additive or cut cost, solved by minimum cuts instead of tables."""

import math
import random
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

from gmpy2 import mpq

from oracles.functions.graph_costs import Cut
from oracles.functions.set_functions import Additive, SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.composed import Composed, TableInstance
from oracles.instances.envelope import Curve
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, Symbolic, expanded
from oracles.sets import mask_of, members

#: Each node's neighbours, with the weight of the edge to each. An edge is listed at both ends.
Adjacency: TypeAlias = dict[int, dict[int, mpq]]


class CutInstance(Composed):
    """The agent's problem is supermodular here, so responses are nested and at most n + 1."""

    reward_function: Additive

    def __init__(self, reward: Additive, cost: Additive | Cut) -> None:
        self._own_costs = (cost.additive if isinstance(cost, Cut) else cost).values
        self._edges = cost.edges if isinstance(cost, Cut) else []
        self._everything = (1 << reward.n) - 1
        self._lines = {0: (mpq(0), mpq(0))}
        super().__init__(reward, cost)

    @staticmethod
    def fits(reward: SetFunction, cost: SetFunction) -> bool:
        return isinstance(reward, Additive) and isinstance(cost, (Additive, Cut))

    def _build_curve(self) -> Curve:
        if not self._edges:
            return self._curve_without_edges()

        def respond(alpha: mpq, inner: int, outer: int) -> int:
            values = self.reward_function.values
            prices = {action: alpha * values[action] for action in members(outer ^ inner)}
            response = self._largest_maximizer(prices, inner)
            self._add_line(response, inner)
            return response

        curve = [(mpq(0), respond(mpq(0), 0, self._everything))]
        pending = [respond(mpq(1), curve[0][1], self._everything)]
        while pending and pending[-1] != curve[-1][1]:
            inner, outer = curve[-1][1], pending[-1]
            alpha = (self.cost_of(outer) - self.cost_of(inner)) / self.reward_of(outer ^ inner)
            between = respond(alpha, inner, outer)
            if between == outer:
                curve.append((alpha, pending.pop()))
            else:
                pending.append(between)
        return curve

    def _curve_without_edges(self) -> Curve:
        """Each action enters by itself, at the contract that pays its cost."""
        entering = {mpq(0): 0}
        for action, value in enumerate(self.reward_function.values):
            if (cost := self._own_costs[action]) <= value:
                alpha = cost / (value or 1)
                entering[alpha] = entering.get(alpha, 0) | 1 << action
        curve, inner = [], 0
        for alpha in sorted(entering):
            self._add_line(response := inner | entering[alpha], inner)
            curve.append((alpha, inner := response))
        return curve

    def _add_line(self, s: int, inner: int) -> None:
        """Find the reward and cost of s from those of a subset, looking only at what s adds."""
        reward, cost = self._lines[inner]
        for action in members(s ^ inner):
            reward += self.reward_function.values[action]
            cost += self._own_costs[action]
            for other, weight in self._neighbours[action]:
                if inner >> other & 1:
                    cost -= weight
                elif not s >> other & 1:
                    cost += weight
        self._lines[s] = reward, cost

    def supply_at(self, prices: Sequence[Exact]) -> int:
        if any(isinstance(price, Symbolic) for price in prices):
            # Supply grows with the prices, so an answer that holds on both sides of them is theirs.
            below, above = (self.supply_at([_beside(p, step) for p in prices]) for step in (-3, 3))
            if below == above:
                return below
        rationals = list(map(expanded, prices))
        # Among tied sets the costlier one earns more, so a slight rise of all prices selects it.
        numbers = [*rationals, *self._own_costs, *(weight for _, _, weight in self._edges)]
        rise = 1 / (_common_denominator(numbers) * (sum(map(abs, rationals), mpq(0)) + 1))
        return self._largest_maximizer({i: p * (1 + rise) for i, p in enumerate(rationals)}, 0)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        if self.n <= MAX_TABLE_ACTIONS:
            return self._tables.respond_within(alpha, tau, ticket)
        floor = self._utility_floor(alpha, tau)
        if not ticket:
            return self._worst_without_tables(floor)
        response = self.respond(alpha)
        slack: Exact = tau
        for action in random.Random(ticket).choices(range(self.n), k=self.n):
            loss = self._loss_from_flipping(alpha, response, action)
            if loss <= slack:
                response, slack = response ^ 1 << action, slack - loss
        return response

    def _loss_from_flipping(self, alpha: Exact, s: int, action: int) -> Exact:
        gain = alpha * self.reward_function.values[action] - self._own_costs[action]
        gain += sum(w if s >> other & 1 else -w for other, w in self._neighbours[action])
        return gain if s >> action & 1 else -gain

    def _largest_maximizer(self, prices: Mapping[int, mpq], inner: int) -> int:
        """Add to `inner` the largest set of priced actions that maximizes p(S) - c(S)."""
        gains = {action: price - self._own_costs[action] for action, price in prices.items()}
        edges: Adjacency = {action: {} for action in gains}
        for action, adjacent in edges.items():
            for other, weight in self._neighbours[action]:
                if other in gains:
                    adjacent[other] = weight
                else:
                    gains[action] += weight if inner >> other & 1 else -weight
        return inner | mask_of(best_side(gains, edges))

    @cached_property
    def _neighbours(self) -> list[list[tuple[int, mpq]]]:
        neighbours: list[list[tuple[int, mpq]]] = [[] for _ in range(self.n)]
        for low, high, weight in self._edges:
            neighbours[low].append((high, weight))
            neighbours[high].append((low, weight))
        return neighbours

    @cached_property
    def _tables(self) -> TableInstance:
        return TableInstance(self.reward_function, self.cost_function)


def _beside(price: Exact, step: int) -> mpq:
    return mpq(fixed_point(price, 256) + step, 2**256) if isinstance(price, Symbolic) else price


def best_side(gains: dict[int, mpq], edges: Adjacency) -> list[int]:
    """Return the largest set that maximizes its gains, less the weight of the edges that leave it.

    Both arguments are used up.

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
    scale = _common_denominator([*gains.values(), *(arc[2] for arc in arcs)]) * (len(gains) + 1)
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


def _common_denominator(numbers: Iterable[mpq]) -> int:
    return math.lcm(*{int(number.denominator) for number in numbers})
