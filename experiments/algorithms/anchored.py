"""The algorithms of "Approximating Combinatorial Contracts with Arbitrary Costs"."""

from gmpy2 import mpq

from experiments.algorithms.best_offer import BestOffer, BestOfferBySupply, Offer
from experiments.algorithms.geometric_grid import geometric_grid, steps_to_shrink
from oracles import Oracle
from oracles.numbers.rounding import round_down, round_up
from oracles.numbers.symbolic import Exact


def reward_anchored(oracle: Oracle) -> Offer:
    """The paper's Algorithm 1: a geometric grid below each singleton reward's anchor (Theorem 2).

    If W > 0 it makes 1 + A*(K + 1) best-response queries and one cost query, where A counts the
    positive singleton rewards and K is least with (1 - epsilon)**K <= 1/n**2.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.

    Returns
    -------
    exact number
        A contract that earns at least (1 - epsilon)*OPT, if the reward is monotone and
        subadditive.
    """
    return _search(oracle, singleton_rewards(oracle), BestOffer(oracle))


def reward_anchored_supply(oracle: Oracle) -> Offer:
    """Algorithm 1 for additive rewards, on supply queries (Theorem 1).

    Besides those it makes n reward queries and one cost query.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.

    Returns
    -------
    exact number
        A contract that earns at least (1 - epsilon)*OPT, if the reward is additive.
    """
    singletons = singleton_rewards(oracle)
    return _search(oracle, singletons, BestOfferBySupply(oracle, singletons))


def _search(oracle: Oracle, singletons: list[mpq], best: BestOffer) -> Offer:
    welfare = best.welfare()
    steps = steps_to_shrink(oracle.epsilon, oracle.n**2) + 1
    for top in anchors(singletons, welfare):
        for share in geometric_grid(top, oracle.epsilon, steps, round_up):
            best.query(1 - share)
    return best.offer


def robust(oracle: Oracle) -> Offer:
    """Algorithm 1 for inexact responses: it earns (1 - epsilon)*OPT - 3*tau/epsilon (Theorem 7).

    It makes at most 1 + n*(K + 2) response queries, with K least such that
    (1 - epsilon/3)**K <= 1/(2*n**2).

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.

    Returns
    -------
    exact number
        The best contract found. The guarantee needs a monotone subadditive reward.
    """
    best = BestOffer(oracle)
    step = oracle.epsilon / 3
    steps = steps_to_shrink(step, 2 * oracle.n**2) + 1
    singletons = singleton_rewards(oracle)
    if (welfare := best.welfare()) > oracle.tau:
        for top in anchors(singletons, welfare + oracle.tau):
            best.query(1 - (round_down(top, 1024) if isinstance(top, mpq) else top))
            # The proof has slack in the ratio and none in the length, so this grid rounds down.
            for share in geometric_grid(top, step, steps, round_down):
                best.query(1 - share)
    return best.offer


def singleton_rewards(oracle: Oracle) -> list[mpq]:
    return [oracle.reward({action}) for action in range(oracle.n)]


def anchors(singletons: list[mpq], welfare: Exact) -> list[Exact]:
    """Return the top of each bracket; one holds the optimal retained share (Lemma 6)."""
    return [min(mpq(1), welfare / reward) for reward in singletons if reward > 0 and welfare > 0]
