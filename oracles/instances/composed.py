"""Instances made of a reward function and a cost function."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.functions.properties import unmet_assumptions
from oracles.functions.set_functions import XOS, Additive, SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.envelope import Curve, response_on
from oracles.instances.instance import Instance
from oracles.instances.prices import additive_demand, best_demanded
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
