"""An additive reward with an additive or cut cost, solved by minimum cuts instead of tables."""

import math
import random
from collections.abc import Mapping, Sequence
from functools import cached_property

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.functions.graph_costs import Cut
from oracles.functions.set_functions import Additive, SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.composed import Composed
from oracles.instances.envelope import Curve
from oracles.instances.tables import TableInstance
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, Symbolic
from oracles.sets import mask_of, members


class CutInstance(Composed):
    """The agent's problem is supermodular here, so responses are nested and at most n + 1."""

    reward_function: Additive

    def __init__(self, reward: Additive, cost: Additive | Cut) -> None:
        self._own_costs = (cost.additive if isinstance(cost, Cut) else cost).values
        self._edges = cost.edges if isinstance(cost, Cut) else []
        self._everything = (1 << reward.n) - 1
        super().__init__(reward, cost)

    @staticmethod
    def fits(reward: SetFunction, cost: SetFunction) -> bool:
        return isinstance(reward, Additive) and isinstance(cost, (Additive, Cut))

    def _build_curve(self) -> Curve:
        def respond(alpha: mpq, inner: int, outer: int) -> int:
            prices = [alpha * value for value in self.reward_function.values]
            return self._largest_maximizer(prices, inner, outer)

        curve = [(mpq(0), respond(mpq(0), 0, self._everything))]
        pending = [respond(mpq(1), 0, self._everything)]
        while pending and pending[-1] != curve[-1][1]:
            inner, outer = curve[-1][1], pending[-1]
            alpha = (self.cost_of(outer) - self.cost_of(inner)) / self.reward_of(outer ^ inner)
            between = respond(alpha, inner, outer)
            if between == outer:
                curve.append((alpha, pending.pop()))
            else:
                pending.append(between)
        return curve

    def supply_at(self, prices: Sequence[Exact]) -> int:
        if any(isinstance(price, Symbolic) for price in prices):
            # Supply grows with the prices, so an answer that holds on both sides of them is theirs.
            below, above = (self.supply_at([_beside(p, step) for p in prices]) for step in (-3, 3))
            if below == above:
                return below
            prices = [p.expand() if isinstance(p, Symbolic) else p for p in prices]
        # Among tied sets the costlier one earns more, so a slight rise of all prices selects it.
        numbers = [*prices, *self._own_costs, *(weight for _, _, weight in self._edges)]
        rise = 1 / (_common_denominator(numbers) * (sum(map(abs, prices), mpq(0)) + 1))
        return self._largest_maximizer([p * (1 + rise) for p in prices], 0, self._everything)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        if self.n <= MAX_TABLE_ACTIONS:
            return self._tables.respond_within(alpha, tau, ticket)
        floor = self._utility_floor(alpha, tau)
        if not ticket:
            if floor <= 0:
                return 0
            raise InputError(
                "the allowed set that is worst for the principal solves a knapsack problem, which "
                f"needs n <= {MAX_TABLE_ACTIONS} here; use the random tau oracle"
            )
        response, slack = self.respond(alpha), tau
        for action in random.Random(ticket).choices(range(self.n), k=self.n):
            loss = self._loss_from_flipping(alpha, response, action)
            if loss <= slack:
                response, slack = response ^ 1 << action, slack - loss
        return response

    def _loss_from_flipping(self, alpha: Exact, s: int, action: int) -> Exact:
        gain = alpha * self.reward_function.values[action] - self._own_costs[action]
        gain += sum(w if s >> other & 1 else -w for other, w in self._neighbours[action])
        return gain if s >> action & 1 else -gain

    def _largest_maximizer(self, prices: Sequence[mpq], inner: int, outer: int) -> int:
        """Return the largest set from `inner` to `outer` that maximizes p(S) - c(S)."""
        gains = {i: prices[i] - self._own_costs[i] for i in members(outer ^ inner)}
        edges: dict[tuple[int, int], mpq] = {}
        for action in gains:
            for other, weight in self._neighbours[action]:
                if other in gains:
                    edges[action, other] = edges.get((action, other), 0) + weight
                else:
                    gains[action] += weight if inner >> other & 1 else -weight
        return inner | _best_side(gains, edges)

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


def _best_side(gains: Mapping[int, mpq], edges: Mapping[tuple[int, int], mpq]) -> int:
    """Return the largest set that maximizes its gains less the weight of the edges leaving it."""
    if not edges:
        return mask_of(action for action, gain in gains.items() if gain >= 0)
    import networkx as nx

    # networkx is exact on integers only, and does not say which minimum cut it returns. A bonus of
    # 1 an action, below any real difference, leaves the largest maximizer as the only one.
    scale = _common_denominator([*gains.values(), *edges.values()]) * (len(gains) + 1)
    network: nx.DiGraph[int | str] = nx.DiGraph()
    network.add_nodes_from(["taken", "left"])
    for (first, second), weight in edges.items():
        network.add_edge(first, second, capacity=int(weight * scale))
    for action, gain in gains.items():
        capacity = int(gain * scale) + 1
        network.add_edge("taken", action, capacity=max(capacity, 0))
        network.add_edge(action, "left", capacity=max(-capacity, 0))
    _, (taken, _) = nx.minimum_cut(network, "taken", "left")
    return mask_of(taken - {"taken"})


def _beside(price: Exact, step: int) -> mpq:
    return mpq(fixed_point(price, 256) + step, 2**256) if isinstance(price, Symbolic) else price


def _common_denominator(numbers: Sequence[mpq]) -> int:
    return math.lcm(*{int(number.denominator) for number in numbers})
