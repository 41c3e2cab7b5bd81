"""The built-in algorithms. Each is a function of the oracle, and gets no more than yours does.

Under the goal "response", each returns the pair of its contract and the set that this induces.
"""

from experiments.algorithms.anchored import reward_anchored, reward_anchored_supply, robust
from experiments.algorithms.baselines import cost_anchored, uniform_grid
from experiments.algorithms.candidate_search import guess, probe, scan
from experiments.algorithms.intersection import breakpoints
from experiments.algorithms.interval_search import best_first
from experiments.algorithms.pruning import pruned
from experiments.algorithms.supply_attack import supply_scan
from experiments.algorithms.walk import reward_walk, reward_walk_supply

__all__ = [
    "best_first",
    "breakpoints",
    "cost_anchored",
    "guess",
    "probe",
    "pruned",
    "reward_anchored",
    "reward_anchored_supply",
    "reward_walk",
    "reward_walk_supply",
    "robust",
    "scan",
    "supply_scan",
    "uniform_grid",
]
