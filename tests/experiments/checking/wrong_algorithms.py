"""Searches that look right, each with one mistake. `grid` and `walk` by themselves are right."""

from functools import partial

from gmpy2 import mpq

from experiments.algorithms import cost_anchored, pruned, uniform_grid
from experiments.algorithms.geometric_grid import steps_to_shrink
from oracles import BudgetExhausted
from oracles.numbers.rounding import approximate, round_up


def grid(
    oracle,
    choose=list,
    width=lambda n: n * n,
    coarser=1,
    keep=lambda k: True,
    start=1,
    welfare=lambda oracle, efficient: oracle.reward(efficient) - oracle.cost(efficient),
    singletons=lambda oracle, efficient: [oracle.reward({i}) for i in range(oracle.n)],
    contract=lambda share: 1 - share,
    reward=lambda oracle, response: oracle.reward(response),
    enough=lambda utilities, total, oracle: False,
    skip_zeros=True,
):
    """Algorithm 1, whose grids here include the anchor itself."""
    efficient = oracle.best_response(1)
    total = approximate(welfare(oracle, efficient), 200)
    rewards = [r for r in singletons(oracle, efficient) if r or not skip_zeros]
    step = oracle.epsilon * coarser
    steps = steps_to_shrink(step, width(oracle.n)) + 2
    best, utilities = (0, 1), []
    for anchor in dict.fromkeys(choose(rewards) if total > 0 and rewards else []):
        top = min(1, round_up(total / anchor, 64)) * start
        for k in filter(keep, range(steps)):
            alpha = contract(top * (1 - step) ** k)
            utilities.append((1 - alpha) * reward(oracle, oracle.best_response(alpha)))
            best = max(best, (utilities[-1], alpha))
            if enough(utilities, total, oracle):
                return best[1]
    return best[1]


def walk(oracle, coarser=1, floor=lambda n: n):
    """The walk of `pruned`, without its brackets."""
    efficient = oracle.best_response(1)
    reward = oracle.reward(efficient)
    total = approximate(reward - oracle.cost(efficient), 200)
    best = (oracle.reward(oracle.best_response(0)), 0)
    share = total / (floor(oracle.n) * reward) if total else 2
    while share <= 1 and (reward := oracle.reward(oracle.best_response(1 - share))):
        best = max(best, (share * reward, 1 - share))
        share = best[0] / ((1 - oracle.epsilon * coarser) * reward) * (1 - mpq(1, 10**9))
        share = round_up(share, 64)
    return best[1]


class Capped:
    """An oracle that ends the search after some best responses."""

    def __init__(self, oracle, cap):
        self.oracle, self.left = oracle, cap

    def __getattr__(self, name):
        return getattr(self.oracle, name)

    def best_response(self, alpha):
        self.left -= 1
        if self.left < 0:
            raise BudgetExhausted("stopped")
        return self.oracle.best_response(alpha)


def without(place):
    return lambda rewards: [r for i, r in enumerate(rewards) if i != place]


def without_rank(rank):
    return lambda rewards: without(rank)(sorted(rewards))


def merged(factor, *, reverse):
    def choose(rewards):
        kept = []
        for r in sorted(rewards, reverse=reverse):
            if not kept or max(r, kept[-1]) >= factor(len(rewards)) * min(r, kept[-1]):
                kept.append(r)
        return kept

    return choose


def without_late_peaks(rewards):
    peaks = {i for i in range(6, len(rewards) - 1) if rewards[i - 1] < rewards[i] > rewards[i + 1]}
    return [r for i, r in enumerate(rewards) if i not in peaks]


def members(oracle, s):
    return [i for i in range(oracle.n) if s >> i & 1]


def worth_their_cost(oracle, efficient):
    return [r for i in range(oracle.n) if (r := oracle.reward({i})) > oracle.cost({i})]


def last_gains(oracle, efficient):
    everything = 2**oracle.n - 1
    return [oracle.reward(everything) - oracle.reward(everything ^ 1 << i) for i in range(oracle.n)]


def summed_reward(oracle, s):
    return sum(oracle.reward({i}) for i in members(oracle, s))


def welfare_by_summed_costs(oracle, s):
    return oracle.reward(s) - sum(oracle.cost({i}) for i in members(oracle, s))


def welfare_in_floats(oracle, s):
    return mpq(float(oracle.reward(s)) - float(oracle.cost(s)))


def mistake(**changes):
    return partial(grid, **changes)


WRONG = {
    **{f"skips action {i}": mistake(choose=without(i)) for i in (0, 5, 11, 30)},
    **{f"skips rank {i}": mistake(choose=without_rank(i)) for i in (1, 7)},
    "skips late peaks": mistake(choose=without_late_peaks),
    "only the largest reward": mistake(choose=lambda rewards: [max(rewards)]),
    "only the smallest reward": mistake(choose=lambda rewards: [min(rewards)]),
    "only six anchors": mistake(choose=lambda rewards: rewards[:6]),
    "merges within n, upward": mistake(choose=merged(lambda n: n, reverse=False)),
    "merges within n, downward": mistake(choose=merged(lambda n: n, reverse=True)),
    "merges within 2, downward": mistake(choose=merged(lambda n: 2, reverse=True)),
    "only the efficient set's anchors": mistake(
        singletons=lambda oracle, s: [oracle.reward({i}) for i in members(oracle, s)]
    ),
    "only actions worth their cost": mistake(singletons=worth_their_cost),
    "anchors on marginal rewards": mistake(singletons=last_gains),
    "a step 1% too coarse": mistake(coarser=mpq(101, 100)),
    "a step 0.01% too coarse": mistake(coarser=mpq(10001, 10000)),
    "spans 1": mistake(width=lambda n: 1),
    "spans n": mistake(width=lambda n: n),
    "spans 64": mistake(width=lambda n: 64),
    "starts two steps late": mistake(keep=lambda k: k > 1),
    "starts at half the anchor": mistake(start=mpq(1, 2)),
    **{f"has a hole at {i}": mistake(keep=lambda k, i=i: k != i) for i in (2, 9, 15)},
    "stops at the first fall": mistake(enough=lambda us, total, oracle: 0 < us[-1] < max(us)),
    "stops at half the welfare": mistake(enough=lambda us, total, oracle: 2 * us[-1] >= total),
    "stops at W/n": mistake(enough=lambda us, total, oracle: oracle.n * us[-1] >= total),
    "stops after 300 queries": mistake(enough=lambda us, total, oracle: len(us) == 300),
    "contracts in floats": mistake(contract=lambda share: mpq(1 - float(share))),
    "contracts in 256 bits": mistake(contract=lambda s: 1 - mpq(s * 2**256 // 1, 2**256)),
    "welfare in floats": mistake(welfare=welfare_in_floats),
    "adds up single costs": mistake(welfare=welfare_by_summed_costs),
    "adds up single rewards": mistake(reward=summed_reward),
    "divides by a zero reward": mistake(skip_zeros=False),
    "walks 1% too fast": partial(walk, coarser=mpq(101, 100)),
    "walks from W/f": partial(walk, floor=lambda n: 1),
    "pruned, cut off after 60 queries": lambda oracle: pruned(Capped(oracle, 60)),
    "uniform grid": uniform_grid,
    "cost-anchored": cost_anchored,
}
