"""Exact optimization by intersecting the agent's lines."""

from gmpy2 import mpq

from experiments.algorithms.best_offer import BestOffer, Offer
from oracles import Oracle


def breakpoints(oracle: Oracle) -> Offer:
    """The exact optimum of any instance, in about three charged queries for each breakpoint.

    Where the lines of two responses cross, the agent either switches from one to the other, or
    prefers a third that splits the problem in two.

    Parameters
    ----------
    oracle : Oracle
        Any game.

    Returns
    -------
    exact number
        An optimal contract.

    Examples
    --------
    >>> from adversary import play
    >>> from oracles import Instance
    >>> instance = Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6])
    >>> print(play(breakpoints, instance, epsilon="exact").alpha)
    1/4
    """
    best = BestOffer(oracle)
    response, reward = best.query(mpq(0))
    cost = oracle.cost(response)
    last = oracle.best_response(1)
    pending = [(oracle.reward(last), oracle.cost(last))]
    while pending and pending[-1][0] > reward:
        next_reward, next_cost = pending[-1]
        alpha = (next_cost - cost) / (next_reward - reward)
        response, found = best.query(alpha)
        if reward < found < next_reward:
            pending.append((found, oracle.cost(response)))
        else:
            reward, cost = pending.pop()
    return best.offer
