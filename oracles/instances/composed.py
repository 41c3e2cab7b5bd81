"""Instances made of a reward function and a cost function, and the ways to solve them.

Tables serve for any two. Menus, XOS clauses and minimum cuts (in `min_cut`) need none.
"""

import random
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq

from oracles.errors import InputError
from oracles.functions.properties import unmet_assumptions
from oracles.functions.set_functions import XOS, Additive, Menu, SetFunction
from oracles.functions.tabulation import MARGIN, MAX_TABLE_ACTIONS, Array, subset_sums
from oracles.instances.envelope import (
    Curve,
    Line,
    envelope_of_lines,
    envelope_of_tables,
    response_on,
)
from oracles.instances.instance import Instance
from oracles.instances.prices import additive_demand, additive_supply, best_demanded, best_supplied
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact, Symbolic, expanded
from oracles.sets import mask_of

#: An optimal contract that would take more bits as a fraction stays symbolic.
_MAX_EXPANSION = 2**12


class Composed(Instance):
    """Builds the response curve once, and answers best responses by bisection on it."""

    #: The reward and cost of each response, in a subclass that would take long to sum them anew.
    _lines: dict[int, tuple[mpq, mpq]] = {}  # noqa: RUF012 (replaced, and never filled)

    def __init__(self, reward: SetFunction, cost: SetFunction) -> None:
        self.n = reward.n
        self.reward_function, self.cost_function = reward, cost
        self._curve = self._build_curve()

    @abstractmethod
    def _build_curve(self) -> Curve: ...

    def reward_of(self, s: int) -> mpq:
        return self._lines[s][0] if s in self._lines else self.reward_function(s)

    def cost_of(self, s: int) -> mpq:
        return self._lines[s][1] if s in self._lines else self.cost_function(s)

    def respond(self, alpha: Exact) -> int:
        return response_on(self._curve, alpha)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        reward = self.reward_function
        if not isinstance(reward, (Additive, XOS)):
            return super().demand_at(prices)
        clauses = reward.clauses if isinstance(reward, XOS) else [reward]
        answers = (additive_demand(prices, clause.values) for clause in clauses)
        return best_demanded(prices, reward, answers)

    @staticmethod
    def _worst_without_tables(floor: Exact) -> int:
        """Return the empty set if its utility of 0 is allowed. No other case is easy."""
        if floor <= 0:
            return 0
        raise InputError(
            "the allowed set that is worst for the principal solves a knapsack problem, which "
            f"needs n <= {MAX_TABLE_ACTIONS} here; use the random tau oracle"
        )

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

    @staticmethod
    def _written_out(value: Exact) -> Any:
        is_long = isinstance(value, Symbolic) and value.expansion_bits() > _MAX_EXPANSION
        return value if is_long else expanded(value)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        unlisted = additive_supply(prices, self.cost_function.otherwise.values)
        return best_supplied(prices, self.cost_of, [unlisted, *self._sets])

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        # An unlisted set is allowed only if the empty set is, which is worse for the principal.
        floor = self._utility_floor(alpha, tau)
        allowed = [s for s in self._sets if self.agent_utility(alpha, s) >= floor]
        return allowed[ticket % len(allowed)]


class XosInstance(Composed):
    """An XOS reward with an additive cost, solved clause by clause.

    The agent picks a clause, and takes each action that pays under it. So k clauses give at most
    k*(n + 1) responses. A clause may undervalue a set, but not one that is on the envelope: the
    clause that values it in full would then lie higher still.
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
        self._lines = {s: best[s] for _, s in curve}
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
