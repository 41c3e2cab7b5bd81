"""How much `best_first` earns on a small budget, and how many queries it needs on hard families.

These figures do not depend on the machine. The search was tuned on seeds below 200.
"""

from statistics import fmean

from gmpy2 import mpq

from adversary import EqualRevenue, Kinks, Ladder, play
from experiments.algorithms import best_first, pruned, reward_anchored, reward_walk
from experiments.algorithms.walk_bounds import walk_bound
from experiments.instances.collections import COLLECTIONS

SEEDS = range(1000, 1200)
BUDGETS = range(4, 33)
HARD_GAMES = ((16, mpq(1, 10)), (64, mpq(1, 10)), (64, mpq(1, 100)))
HARD_FAMILIES = {
    "equal revenue": lambda n, _: EqualRevenue(n),
    "the ladder": Ladder,
    "kinks": Kinks,
}


def mean_ratio(algorithm, instances, budget):
    games = (play(algorithm, instance, epsilon="0.1", budget=budget) for instance in instances)
    return fmean(float(game.utility / game.optimum) for game in games)


def most_queries(family, epsilon):
    """Play the base instance and about twenty evenly spaced members."""
    hidden = [*family.candidates[:: family.size // 20], family.candidates[-1]]
    instances = [family.base, *map(family.instance, hidden)]
    games = [play(best_first, instance, epsilon=epsilon) for instance in instances]
    assert all(game.won for game in games)
    return max(game.queries.charged for game in games)


def quality():
    """Play every budget from 4 to 32 on seeded instances. The search was tuned on other seeds."""
    for name, (build, n) in COLLECTIONS.items():
        instances = [build(seed, n) for seed in SEEDS]
        ours = {budget: mean_ratio(best_first, instances, budget) for budget in BUDGETS}
        target = ("≥", 0.93) if name == "graph-coverage" else (None, None)
        yield f"best_first on {name}, utility/OPT with 8 queries", ours[8], *target
        lag = max(
            mean_ratio(rival, instances, budget) - ours[budget]
            for rival in (pruned, reward_anchored)
            for budget in BUDGETS
        )
        yield f"best_first on {name}, most behind a rival", lag, "≤", 0.02
    for name, make in HARD_FAMILIES.items():
        most = max(most_queries(make(n, e), e) / walk_bound(n, e) for n, e in HARD_GAMES)
        yield f"best_first on {name}, queries over the walk's bound", most, "≤", 2


def walk_on_kinks():
    """Play the walk against every member, and compare its worst game with the number of blocks."""
    for epsilon in ("0.1", "0.01"):
        family = Kinks(64, epsilon)
        games = [play(reward_walk, family, epsilon=epsilon, hidden=k) for k in family.candidates]
        assert all(game.won for game in games)
        most = max(game.queries.charged for game in games)
        yield f"reward_walk on kinks, ε = {epsilon}, over its blocks", most / family.size, "≤", 2.2
