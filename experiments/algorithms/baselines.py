"""The two searches that the paper argues against. `contract-games check` refutes both."""

from gmpy2 import mpq

from experiments.algorithms.best_offer import BestOffer, Offer
from experiments.algorithms.geometric_grid import geometric_grid, steps_to_shrink
from experiments.algorithms.requirements import whole_parameter
from oracles import Oracle
from oracles.numbers.rounding import approximate, round_up


def uniform_grid(oracle: Oracle, points: int | None = None) -> Offer:
    """Evenly spaced contracts, as many as Algorithm 1 tries. Misses a tiny retained share.

    Parameters
    ----------
    oracle : Oracle
        The game. Without `points` it needs epsilon > 0.
    points : int, optional
        How many contracts to try.

    Returns
    -------
    exact number
        The best of those contracts.
    """
    if points is None:
        points = 1 + oracle.n * (steps_to_shrink(oracle.epsilon, oracle.n**2) + 1)
    points = whole_parameter(points, "points")
    best = BestOffer(oracle)
    for step in range(points):
        best.query(mpq(step, points))
    return best.offer


def cost_anchored(oracle: Oracle) -> Offer:
    """The earlier search, anchored on singleton costs. It needs monotone subadditive costs.

    Due to Dütting, Ezra, Feldman and Kesselheim; restated in Appendix B of arXiv:2403.09794.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.

    Returns
    -------
    exact number
        A contract that earns at least (1 - epsilon)*OPT, if reward and cost are both monotone
        and subadditive.
    """
    best = BestOffer(oracle)
    steps = steps_to_shrink(oracle.epsilon, oracle.n * 2**oracle.n) + 1
    best.query(mpq(0))
    if (welfare := approximate(best.welfare(), 128)) > 0:
        for action in range(oracle.n):
            if (cost := approximate(oracle.cost({action}), 128)) > 0:
                top = welfare / (cost + welfare)
                for share in geometric_grid(top, oracle.epsilon, steps, round_up):
                    best.query(1 - share)
    return best.offer
