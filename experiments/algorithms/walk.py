"""The reward walk: Algorithm 1's guarantee in O(n/epsilon) queries (docs/proofs/reward-walk.md)."""

from gmpy2 import mpq

from experiments.algorithms.anchored import singleton_rewards
from experiments.algorithms.best_offer import BestOffer, BestOfferBySupply, Offer
from experiments.algorithms.walk_bounds import as_gap, share_bits
from oracles import Oracle
from oracles.numbers.rounding import round_down


def reward_walk(oracle: Oracle, gap: object = None) -> Offer:
    """Algorithm 1's guarantee in O(n/epsilon) queries, with no factor log n.

    It always asks for the retained share that would earn its aim if the reward stayed as it is.
    For a monotone subadditive reward that takes one cost query and about
    n + (ln(gap) + n*ln(2))/epsilon best responses at most. The guarantee needs exact responses.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.
    gap : number or "any", optional
        A bound on W/OPT, of 1 or more. The default, n, holds for monotone subadditive rewards.
        "any" stands for 2**n - 1, which holds for every normalized reward.

    Returns
    -------
    number
        A contract that earns at least (1 - epsilon)*OPT.

    Examples
    --------
    >>> from adversary import EqualRevenue, play
    >>> result = play(reward_walk, EqualRevenue(64).base, epsilon="0.1")
    >>> result.won, result.queries.charged
    (True, 412)
    """
    return _walk(oracle, gap, BestOffer(oracle))


def reward_walk_supply(oracle: Oracle, gap: object = None) -> Offer:
    """The reward walk for additive rewards, on supply queries.

    It makes n reward queries, one cost query, and a supply query for each best response that
    `reward_walk` asks for.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0 and an additive reward.
    gap : number or "any", optional
        A bound on W/OPT, as for `reward_walk`.

    Returns
    -------
    number
        A contract that earns at least (1 - epsilon)*OPT.
    """
    return _walk(oracle, gap, BestOfferBySupply(oracle, singleton_rewards(oracle)))


def _walk(oracle: Oracle, gap: object, best: BestOffer) -> Offer:
    gap, bits, ratio = as_gap(gap, oracle.n), share_bits(oracle.epsilon), 1 - oracle.epsilon
    efficient, reward = best.query(mpq(1))
    welfare = reward - oracle.cost(efficient)
    aim = welfare / gap
    while reward > 0 and 0 < aim <= welfare:
        share = min(round_down(aim / reward, bits), ratio)
        _, reward = best.query(1 - share)
        if share == ratio:
            break
        aim = max(aim, best.utility / ratio)
    return best.offer
