"""An XOS reward with an additive cost, solved clause by clause instead of from tables."""

import random
from collections.abc import Iterator, Sequence

from gmpy2 import mpq

from oracles.functions.set_functions import XOS, Additive, SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.composed import Composed
from oracles.instances.envelope import Curve, Line, envelope_of_lines
from oracles.instances.prices import additive_supply
from oracles.numbers.symbolic import Exact
from oracles.sets import mask_of


class XosInstance(Composed):
    """The agent picks a clause, and takes each action that pays under it.

    So k clauses give at most k*(n + 1) responses. A clause may undervalue a set, but not one that
    is on the envelope: the clause that values it in full would then lie higher still.
    """

    reward_function: XOS
    cost_function: Additive

    @staticmethod
    def fits(reward: SetFunction, cost: SetFunction) -> bool:
        # Where tables fit, they look values up faster, and serve both inexact agents.
        is_large = reward.n > MAX_TABLE_ACTIONS
        return is_large and isinstance(reward, XOS) and isinstance(cost, Additive)

    def _build_curve(self) -> Curve:
        lines = [line for clause in self.reward_function.clauses for line in self._chain(clause)]
        curve = envelope_of_lines(lines)
        best = {s: (reward, cost) for reward, cost, s in sorted(lines)}
        #: The reward and cost of each response. Summing them anew would take O(k*n) a query.
        self._lines: dict[int, tuple[mpq, mpq]] = {s: best[s] for _, s in curve}
        return curve

    def _chain(self, clause: Additive) -> Iterator[Line]:
        """Yield the sets that the agent takes under one clause, as the contract rises."""
        values, costs = clause.values, self.cost_function.values
        s = mask_of(action for action, cost in enumerate(costs) if not cost)
        reward, cost = clause(s), mpq(0)
        yield reward, cost, s
        paying = (action for action in range(self.n) if 0 < costs[action] <= values[action])
        for action in sorted(paying, key=lambda action: costs[action] / values[action]):
            reward, cost, s = reward + values[action], cost + costs[action], s | 1 << action
            yield reward, cost, s

    def reward_of(self, s: int) -> mpq:
        return self._lines[s][0] if s in self._lines else self.reward_function(s)

    def cost_of(self, s: int) -> mpq:
        return self._lines[s][1] if s in self._lines else self.cost_function(s)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return additive_supply(prices, self.cost_function.values)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        if not ticket:
            return self._worst_without_tables(floor)
        # Draw a clause that reaches the floor, and spend what it has to spare on random flips.
        rng, costs, starts = random.Random(ticket), self.cost_function.values, []
        for clause in self.reward_function.clauses:
            gains = [alpha * value - cost for value, cost in zip(clause.values, costs, strict=True)]
            if (slack := sum((gain for gain in gains if gain > 0), -floor)) >= 0:
                starts.append((gains, slack))
        gains, slack = rng.choice(starts)
        response = mask_of(action for action, gain in enumerate(gains) if gain >= 0)
        for action in rng.choices(range(self.n), k=self.n):
            loss = gains[action] if response >> action & 1 else -gains[action]
            if loss <= slack:
                response, slack = response ^ 1 << action, slack - loss
        return response
