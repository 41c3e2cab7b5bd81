"""Best responses that may fall short of the agent's best utility by tau (Theorem 7)."""

import random
from collections.abc import Sequence

from gmpy2 import mpq

from oracles.instances.instance import Instance
from oracles.instances.source import Source
from oracles.numbers.printing import as_key
from oracles.numbers.symbolic import Exact, Symbolic

TAU_ORACLES = ("worst", "random")


class ApproximateAgent(Source):
    """Answers as `instance` does, except for best responses, which it also remembers.

    The "worst" agent picks an allowed set of least reward. The "random" one draws anew each time,
    so a repeated query may get another answer.
    """

    def __init__(self, instance: Instance, tau: mpq, kind: str, seed: int) -> None:
        self.n, self.family, self.resolution = instance.n, instance.family, instance.resolution
        self.tau = tau
        self._instance = instance
        self._random = random.Random(seed) if kind == "random" else None
        self._final_ticket = self._ticket()
        # An instance that cannot serve this agent must say so now, not in the algorithm's time.
        instance.respond_within(mpq(1), tau, self._final_ticket)
        self._answers: dict[object, tuple[Exact, dict[int, None]]] = {}

    def reward_of(self, s: int) -> mpq:
        return self._instance.reward_of(s)

    def cost_of(self, s: int) -> Exact:
        return self._instance.cost_of(s)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return self._instance.supply_at(prices)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return self._instance.demand_at(prices)

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        return self._instance.find_deviation(sets)

    def respond(self, alpha: Exact) -> int:
        response = self._instance.respond_within(alpha, self.tau, self._ticket())
        key = alpha.form() if isinstance(alpha, Symbolic) else as_key(alpha)
        self._answers.setdefault(key, (alpha, {}))[1][response] = None
        return response

    def recorded(self, alpha: Exact) -> list[int]:
        """Return the responses that were given to a contract."""
        return [s for asked, given in self._answers.values() if asked == alpha for s in given]

    def settle(self, alpha: Exact, instance: Instance) -> int:
        """Return the response by which the final contract is judged on `instance`.

        That is the best one recorded with it, or a fresh one if it was never queried.
        """
        if recorded := self.recorded(alpha):
            return max(recorded, key=instance.reward_of)
        return instance.respond_within(alpha, self.tau, self._final_ticket)

    def _ticket(self) -> int:
        return self._random.getrandbits(self.n + 64) if self._random else 0
