"""Instances made of a reward function and a cost function."""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import itemgetter

import numpy as np
from gmpy2 import mpq

from oracles.functions.properties import unmet_assumptions
from oracles.functions.set_functions import Additive, Menu, SetFunction
from oracles.functions.tabulation import MARGIN, Array, subset_sums
from oracles.instances.envelope import Curve, envelope_of_lines, envelope_of_tables
from oracles.instances.instance import Instance
from oracles.instances.prices import additive_supply, best_supplied
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact


class Composed(Instance):
    """Builds the response curve once, and answers best responses by bisection on it."""

    def __init__(self, reward: SetFunction, cost: SetFunction) -> None:
        self.n = reward.n
        self.reward_function, self.cost_function = reward, cost
        self._curve = self._build_curve()

    @abstractmethod
    def _build_curve(self) -> Curve: ...

    def reward_of(self, s: int) -> mpq:
        return self.reward_function(s)

    def cost_of(self, s: int) -> mpq:
        return self.cost_function(s)

    def respond(self, alpha: Exact) -> int:
        return self._curve[bisect_right(self._curve, alpha, key=itemgetter(0)) - 1][1]

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        return iter(self._curve)

    def unmet_assumptions(self) -> tuple[str, ...]:
        return self._unmet_assumptions

    @cached_property
    def _unmet_assumptions(self) -> tuple[str, ...]:
        return unmet_assumptions(self.reward_function, self.cost_function, self.actions)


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


class MenuInstance(Composed):
    """An additive reward and a menu whose unlisted sets never pay: no table is needed."""

    cost_function: Menu

    @staticmethod
    def fits(reward: SetFunction, cost: SetFunction) -> bool:
        return (
            isinstance(reward, Additive)
            and isinstance(cost, Menu)
            and all(c > f for c, f in zip(cost.otherwise.values, reward.values, strict=True))
            and all(value <= cost.otherwise(s) for s, value in cost.listed.items())
        )

    def _build_curve(self) -> Curve:
        self._sets = sorted({0, *self.cost_function.listed}, key=self.reward_of)
        return envelope_of_lines((self.reward_of(s), self.cost_of(s), s) for s in self._sets)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        unlisted = additive_supply(prices, self.cost_function.otherwise.values)
        return best_supplied(prices, self.cost_of, [unlisted, *self._sets])

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        # An unlisted set is allowed only if the empty set is, which is worse for the principal.
        floor = self._utility_floor(alpha, tau)
        allowed = [s for s in self._sets if self.agent_utility(alpha, s) >= floor]
        return allowed[ticket % len(allowed)]
