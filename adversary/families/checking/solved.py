"""An instance solved anew from its values, without any of its own oracles."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import itemgetter

from gmpy2 import mpq

from oracles.instances.envelope import Curve, envelope_of_lines
from oracles.instances.instance import Instance
from oracles.instances.prices import best_supplied
from oracles.numbers.symbolic import Exact

#: The most actions at which an instance is solved anew. Past that, its own oracles are believed.
MAX_SOLVED_ACTIONS = 16


class Solved(Instance):
    """Has the rewards and costs of `instance`. Unlike a table, it takes symbolic costs."""

    def __init__(self, instance: Instance) -> None:
        self.n, self._sets = instance.n, range(1 << instance.n)
        self.rewards = list(map(instance.reward_of, self._sets))
        self.costs = list(map(instance.cost_of, self._sets))

    def reward_of(self, s: int) -> mpq:
        return self.rewards[s]

    def cost_of(self, s: int) -> Exact:
        return self.costs[s]

    def respond(self, alpha: Exact) -> int:
        return self._curve[bisect_right(self._curve, alpha, key=itemgetter(0)) - 1][1]

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return best_supplied(prices, self.cost_of, self.enumeration.near_supply(prices, mpq(0)))

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        return iter(self._curve)

    @cached_property
    def _curve(self) -> Curve:
        return envelope_of_lines(zip(self.rewards, self.costs, self._sets, strict=True))
