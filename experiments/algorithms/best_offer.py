"""The best contract that a search has seen."""

from gmpy2 import mpq

from experiments.algorithms.naming import Offer, offer, propose
from oracles import Oracle
from oracles.numbers.symbolic import Exact


class BestOffer:
    """Keeps the first contract of highest utility, and proposes each new one to the referee."""

    offer: Offer

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self.utility: Exact = mpq(-1)

    def consider(self, alpha: Exact, response: int, reward: mpq) -> None:
        if (utility := (1 - alpha) * reward) > self.utility:
            self.offer, self.utility = offer(self._oracle, alpha, response), utility
            propose(self._oracle, self.offer)

    def query(self, alpha: Exact) -> tuple[int, mpq]:
        """Consider a contract by asking for the response to it. Return that and its reward."""
        response = self._oracle.best_response(alpha)
        reward = self._oracle.reward(response)
        self.consider(alpha, response, reward)
        return response, reward

    def welfare(self) -> Exact:
        """Return f(T) - c(T) for the response T to alpha = 1."""
        response, reward = self.query(mpq(1))
        return reward - self._oracle.cost(response)
