"""Algorithm 1's guarantee from a single walk that skips what cannot win (docs/proofs/pruned.md)."""

from gmpy2 import mpq

from experiments.algorithms.anchored import anchors, singleton_rewards
from experiments.algorithms.best_offer import BestOffer, Offer
from experiments.algorithms.walk_bounds import share_bits
from oracles import Oracle
from oracles.numbers.rounding import round_down, round_up


def pruned(oracle: Oracle) -> Offer:
    """Algorithm 1's guarantee, under the same assumptions, with far fewer queries.

    It can be stopped at any time. Under those assumptions, `result.notes["upper_bound"]` is at
    least OPT from the second charged query on.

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
    n, ratio = oracle.n, 1 - oracle.epsilon
    bits = share_bits(oracle.epsilon)
    best = BestOffer(oracle)
    efficient, reward = best.query(mpq(1))
    welfare = reward - oracle.cost(efficient)
    best.certify(ceiling := round_up(welfare, bits))
    tops = anchors(singleton_rewards(oracle), welfare)
    if not tops or not reward:
        return best.offer
    brackets = sorted((round_down(top / n**2, bits), round_up(top, bits)) for top in tops)
    highest = brackets[-1][1]
    least = round_down(welfare / (n * reward), bits)
    best.query(mpq(0))
    while reward:
        # Rewards only fall as the retained share grows, so no smaller share beats `best` by enough.
        settled = best.utility / (ratio * reward)
        if settled >= highest or best.utility >= ratio * ceiling:
            break
        bracket_start = next(low for low, top in brackets if settled < top)
        _, reward = best.query(1 - round_down(max(settled, least, bracket_start), bits))
        best.certify(min(ceiling, max(best.utility / ratio, highest * reward)))
    best.certify(min(ceiling, best.utility / ratio))
    return best.offer
