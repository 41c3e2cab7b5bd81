"""An additive reward with a menu of costs, solved from the listed sets alone."""

from collections.abc import Sequence
from typing import Any

from gmpy2 import mpq

from oracles.functions.set_functions import Additive, Menu, SetFunction
from oracles.instances.composed import Composed
from oracles.instances.envelope import Curve, envelope_of_lines
from oracles.instances.prices import additive_supply, best_supplied
from oracles.numbers.symbolic import Exact, Symbolic, expanded

#: An optimal contract that would take more bits as a fraction stays symbolic.
_MAX_EXPANSION = 2**12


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
