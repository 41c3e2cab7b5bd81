"""The model: exact numbers, set functions, instances and the metered oracle."""

from oracles.budget import Budget
from oracles.errors import BudgetExhausted, FloatWarning, IllegalQuery, InputError, Undecided
from oracles.functions.graph_costs import Cut, Pairwise
from oracles.functions.properties import Finding as Finding
from oracles.functions.properties import (
    is_monotone,
    is_normalized,
    is_subadditive,
    is_submodular,
    is_supermodular,
)
from oracles.functions.set_functions import (
    XOS,
    Additive,
    Coverage,
    Function,
    Menu,
    SetFunction,
    Table,
)
from oracles.instances.instance import Instance
from oracles.instances.instance import Optimum as Optimum
from oracles.numbers.parsing import as_fraction, exact
from oracles.numbers.symbolic import Symbolic, harmonic
from oracles.oracle import Oracle
from oracles.pickling import name_by_package
from oracles.queries import Queries as Queries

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
    "SetFunction",
    "Symbolic",
    "Table",
    "Undecided",
    "as_fraction",
    "exact",
    "harmonic",
    "is_monotone",
    "is_normalized",
    "is_subadditive",
    "is_submodular",
    "is_supermodular",
]

# The classes imported "as" themselves are only ever returned. Pickles find them here.
name_by_package(__name__)
