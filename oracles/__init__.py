"""The model: exact numbers, set functions, instances and the metered oracle."""

from oracles.budget import Budget
from oracles.errors import BudgetExhausted, FloatWarning, IllegalQuery, InputError, Undecided
from oracles.functions import XOS, Additive, Coverage, Function, Menu, Table
from oracles.graph_costs import Cut, Pairwise
from oracles.instance import Instance
from oracles.numerals import exact
from oracles.oracle import Oracle
from oracles.properties import is_monotone, is_normalized, is_subadditive, is_supermodular
from oracles.symbolic import harmonic

__all__ = [
    "XOS",
    "Additive",
    "Budget",
    "BudgetExhausted",
    "Coverage",
    "Cut",
    "FloatWarning",
    "Function",
    "IllegalQuery",
    "InputError",
    "Instance",
    "Menu",
    "Oracle",
    "Pairwise",
    "Table",
    "Undecided",
    "exact",
    "harmonic",
    "is_monotone",
    "is_normalized",
    "is_subadditive",
    "is_supermodular",
]
