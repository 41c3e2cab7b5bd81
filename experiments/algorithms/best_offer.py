"""Handing in a contract, with its set if the goal asks for that, and keeping the best one seen."""

from typing import TypeAlias

from gmpy2 import mpq

from adversary.families.family import Family
from oracles import Additive, Oracle
from oracles.numbers.symbolic import Exact

#: What an algorithm returns. Under the default goal it is a bare contract, which callers rely on.
Offer: TypeAlias = Exact | tuple[Exact, int]


def must_name(oracle: Oracle) -> bool:
    return getattr(oracle, "goal", None) == "response"  # a user's stand-in may have no goal


def offer(oracle: Oracle, alpha: Exact, response: int) -> Offer:
    return (alpha, response) if must_name(oracle) else alpha


def offer_for(oracle: Oracle, family: Family, hidden: int) -> Offer:
    """Return what is optimal if this member is the hidden one."""
    alpha = family.contract(hidden)
    return (alpha, family.member(hidden).respond(alpha)) if must_name(oracle) else alpha


def propose(oracle: Oracle, offered: Offer) -> None:
    if isinstance(offered, tuple):
        oracle.propose(*offered)
    else:
        oracle.propose(offered)


class BestOffer:
    """Keeps the first contract of highest utility, and proposes each new one to the referee."""

    offer: Offer

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self.utility: Exact = mpq(-1)

    def query(self, alpha: Exact) -> tuple[int, mpq]:
        """Consider a contract by asking for the response to it. Return that and its reward."""
        response, reward = self._ask(alpha)
        if (utility := (1 - alpha) * reward) > self.utility:
            self.offer, self.utility = offer(self._oracle, alpha, response), utility
            propose(self._oracle, self.offer)
        return response, reward

    def welfare(self) -> Exact:
        """Return f(T) - c(T) for the response T to alpha = 1."""
        response, reward = self.query(mpq(1))
        return reward - self._oracle.cost(response)

    def certify(self, bound: Exact) -> None:
        """Note an upper bound on OPT, unless responses are inexact: then it proves nothing."""
        if not self._oracle.tau:
            self._oracle.note("upper_bound", bound)

    def _ask(self, alpha: Exact) -> tuple[int, mpq]:
        response = self._oracle.best_response(alpha)
        return response, self._oracle.reward(response)


class BestOfferBySupply(BestOffer):
    """For an additive reward, the response to alpha is the supply at alpha times the rewards."""

    def __init__(self, oracle: Oracle, singletons: list[mpq]) -> None:
        super().__init__(oracle)
        self._reward = Additive(singletons)

    def _ask(self, alpha: Exact) -> tuple[int, mpq]:
        response = self._oracle.supply([alpha * value for value in self._reward.values])
        return response, self._reward(response)
