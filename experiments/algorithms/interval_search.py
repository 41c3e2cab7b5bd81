"""Best-first search over the intervals between queried shares (docs/proofs/best-first.md)."""

from gmpy2 import mpq

from experiments.algorithms.best_offer import BestOffer, Offer, must_name
from experiments.algorithms.share_intervals import Interval, Partition
from experiments.algorithms.walk_bounds import share_bits
from oracles import Oracle
from oracles.numbers.rounding import round_down, round_up


def best_first(oracle: Oracle) -> Offer:
    """Algorithm 1's guarantee, and a good contract whenever the budget ends.

    No share between two queried ones earns more than the upper share times the reward at the lower
    one, or more than W. The search splits the most promising interval, until none can beat its
    best contract by a factor 1/(1 - epsilon).

    The guarantee holds for any reward, if the empty set is free. With exact responses,
    `result.notes["upper_bound"]` is at least OPT from the first charged query on. A monotone
    subadditive reward takes O(n*log(n)/epsilon) queries at most, and usually very few.

    Parameters
    ----------
    oracle : Oracle
        The game, with epsilon > 0.

    Returns
    -------
    number
        A contract that earns at least (1 - epsilon)*OPT, less 2*tau/epsilon if responses are
        inexact.

    Examples
    --------
    >>> from adversary import play
    >>> from oracles import Instance
    >>> instance = Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6])
    >>> result = play(best_first, instance, epsilon="1e-9", budget=100)
    >>> result.won, result.utility <= 3 <= result.notes["upper_bound"]
    (True, True)
    """
    # Inexact responses use up the other half of epsilon.
    epsilon = oracle.epsilon / 2 if oracle.tau else oracle.epsilon
    bits = share_bits(epsilon)
    best = BestOffer(oracle)
    oracle.propose(mpq(1, 2))
    efficient = oracle.best_response(1)
    best.certify(reward := oracle.reward(efficient))
    welfare = reward - oracle.cost(efficient)
    best.certify(ceiling := max(round_up(welfare, bits), mpq(0)))
    if welfare <= oracle.tau:  # every contract wins, and the response to 1 is known
        return (mpq(1), efficient) if must_name(oracle) else mpq(1, 2)
    partition = Partition(interval := Interval(mpq(0), mpq(1), reward))
    # The efficient set breaks even at this share, so it earns something even if never queried.
    share = round_down(welfare / reward, bits)
    oracle.propose(1 - share)
    while True:
        _, reward = best.query(1 - share)
        partition.split(interval, share, reward)
        best.certify(bound := min(partition.highest_bound(), ceiling))
        aim = max(best.utility / (1 - epsilon), oracle.tau)
        if bound <= aim:
            return best.offer
        interval = partition.most_promising(aim)
        halfway = (best.utility + min(interval.bound, ceiling)) / 2
        share = round_down(max(aim, halfway) / interval.reward, bits)
