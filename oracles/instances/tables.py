"""Any reward and cost, solved from their tables."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from oracles.functions.tabulation import MARGIN, Array, subset_sums
from oracles.instances.composed import Composed
from oracles.instances.envelope import Curve, envelope_of_tables
from oracles.instances.prices import best_supplied
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact


class TableInstance(Composed):
    """Works for any two functions, from their tables."""

    _scaled: tuple[mpq, Array, Array] | None = None

    def _build_curve(self) -> Curve:
        self._rewards, self._costs = self.reward_function.table, self.cost_function.table
        return envelope_of_tables(self._rewards, self._costs)

    def reward_of(self, s: int) -> mpq:
        return self._rewards[s]

    def cost_of(self, s: int) -> mpq:
        return self._costs[s]

    def supply_at(self, prices: Sequence[Exact]) -> int:
        rough = [approximate(price) for price in prices]
        scale = sum(map(abs, rough), self._costs[0]) or mpq(1)
        income = subset_sums(np.array([float(price / scale) for price in rough]))
        surplus = income - self._costs.floats(scale)
        close = np.flatnonzero(surplus >= surplus.max() - MARGIN)
        return best_supplied(prices, self.cost_of, close.tolist())

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        scale = max(self._largest_reward, self._costs[0], tau)
        if self._scaled is None or self._scaled[0] != scale:
            self._scaled = scale, self._rewards.floats(scale), self._costs.floats(scale)
        _, rewards, costs = self._scaled
        slack = float(alpha) * rewards - costs - float(floor / scale)
        allowed = slack > MARGIN
        for s in np.flatnonzero(abs(slack) <= MARGIN).tolist():
            allowed[s] = self.agent_utility(alpha, s) >= floor
        sets = np.flatnonzero(allowed)
        return int(sets[ticket % len(sets) if ticket else self._rewards.values[sets].argmin()])

    @cached_property
    def _largest_reward(self) -> mpq:
        return self._rewards.largest()
