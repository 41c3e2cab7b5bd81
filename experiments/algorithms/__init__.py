"""The built-in algorithms. Each is a function of the oracle, and gets no more than yours does."""

from experiments.algorithms.anchored import reward_anchored, reward_anchored_supply, robust
from experiments.algorithms.baselines import cost_anchored, uniform_grid
from experiments.algorithms.candidate_search import guess, probe, scan
from experiments.algorithms.intersection import breakpoints
from experiments.algorithms.pruning import pruned
from experiments.algorithms.supply_attack import supply_scan

__all__ = [
    "breakpoints",
    "cost_anchored",
    "guess",
    "probe",
    "pruned",
    "reward_anchored",
    "reward_anchored_supply",
    "robust",
    "scan",
    "supply_scan",
    "uniform_grid",
]
