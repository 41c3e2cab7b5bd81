"""Ready-made instances."""

from experiments.instances.collections import graph_coverage, graph_cuts, many_breakpoints, xos
from experiments.instances.seeded import random_instance
from experiments.instances.tightness import tight_bracket, tight_welfare
from experiments.instances.traps import cost_anchor_trap, uniform_grid_trap

__all__ = [
    "cost_anchor_trap",
    "graph_coverage",
    "graph_cuts",
    "many_breakpoints",
    "random_instance",
    "tight_bracket",
    "tight_welfare",
    "uniform_grid_trap",
    "xos",
]
