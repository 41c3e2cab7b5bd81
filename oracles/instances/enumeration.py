"""Narrowing all 2**n sets of any instance down to the few that exact arithmetic must compare."""

import sys
from collections.abc import Collection, Sequence

import numpy as np
from gmpy2 import mpq

from oracles.functions.tabulation import MARGIN, Array, check_table_size, subset_sums
from oracles.instances.source import Source
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact


class Enumeration:
    """Each method lists, in rising order, at least the sets within `slack` of the best one.

    Sets in `without` do not take part. Floats discard only sets that lose by a wide margin.
    """

    def __init__(self, source: Source) -> None:
        check_table_size(source.n)
        sets = range(1 << source.n)
        rewards = [source.reward_of(s) for s in sets]
        costs = [approximate(source.cost_of(s)) for s in sets]
        self._scale = max(max(rewards), max(costs)) or mpq(1)
        self._rewards, self._costs = (
            np.array([float(value / self._scale) for value in values])
            for values in (rewards, costs)
        )

    def near_response(self, alpha: Exact, slack: mpq, without: Collection[int] = ()) -> list[int]:
        return self._near(float(alpha) * self._rewards - self._costs, [], slack, without)

    def near_supply(
        self, prices: Sequence[Exact], slack: mpq, without: Collection[int] = ()
    ) -> list[int]:
        return self._near(-self._costs, prices, slack, without)

    def near_demand(
        self, prices: Sequence[Exact], slack: mpq, without: Collection[int] = ()
    ) -> list[int]:
        return self._near(self._rewards, [-price for price in prices], slack, without)

    def _near(
        self, values: Array, prices: Sequence[Exact], slack: mpq, without: Collection[int]
    ) -> list[int]:
        rough = [approximate(price) for price in prices]
        scale = sum(map(abs, rough), self._scale + slack)
        totals = values * float(self._scale / scale)
        if rough:
            totals += subset_sums(np.array([float(price / scale) for price in rough]))
        if without:
            totals[list(without)] = -np.inf
        least = max(totals.max() - float(slack / scale) - MARGIN, -sys.float_info.max)
        return np.flatnonzero(totals >= least).tolist()
