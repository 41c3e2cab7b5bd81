"""Writing an instance as the plain data that `read_instance` reads."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from oracles.errors import InputError
from oracles.formats.reader import VERSION
from oracles.functions.graph_costs import Cut, GraphCost
from oracles.functions.set_functions import XOS, Additive, Coverage, Menu, SetFunction, SymbolicMenu
from oracles.instances.composed import Composed
from oracles.instances.instance import Instance
from oracles.sets import members

_PLAIN_NAME = re.compile(r"[\w.-]+")
_MAX_NAMED_TABLE = 12


def write_instance(instance: Instance) -> dict[str, Any]:
    if not isinstance(instance, Composed):
        raise InputError(f"{instance!r} has no reward and cost functions to write down")
    names = list(instance.actions)
    if not all(map(_PLAIN_NAME.fullmatch, names)):  # they could not be told apart inside a set
        names = list(map(str, range(instance.n)))
    return {
        "version": VERSION,
        "actions": names,
        "reward": _describe(instance.reward_function, names),
        "cost": _describe(instance.cost_function, names),
    }


def _describe(function: SetFunction, names: Sequence[str]) -> dict[str, Any]:
    def by_action(additive: Additive) -> dict[str, str]:
        return dict(zip(names, map(str, additive.values), strict=True))

    def by_set(sets: Iterable[int]) -> dict[str, str]:
        return {" ".join(names[i] for i in members(s)): str(function(s)) for s in sets}

    if isinstance(function, Additive):
        return {"kind": "additive", "values": by_action(function)}
    if isinstance(function, XOS):
        return {"kind": "xos", "clauses": [by_action(clause) for clause in function.clauses]}
    if isinstance(function, Coverage):
        # Sorted, as the order of a set of names differs from one process to the next.
        elements = {f"#{e}": element for e, element in enumerate(sorted(function.elements))}
        covers = {
            name: [e for e, (mask, _) in elements.items() if mask >> action & 1]
            for action, name in enumerate(names)
        }
        weights = {e: str(weight) for e, (_, weight) in elements.items()}
        return {"kind": "coverage", "covers": covers, "weights": weights}
    if isinstance(function, GraphCost):
        return {
            "kind": "cut" if isinstance(function, Cut) else "pairwise",
            "values": by_action(function.additive),
            "edges": [[names[i], names[j], str(weight)] for i, j, weight in function.edges],
        }
    if isinstance(function, Menu):
        listed = by_set(function.listed)
        kind = "symbolic-menu" if isinstance(function, SymbolicMenu) else "menu"
        return {"kind": kind, "listed": listed, "otherwise": by_action(function.otherwise)}
    sets = range(1 << function.n)
    if function.n <= _MAX_NAMED_TABLE:
        return {"kind": "table", "values": by_set(sets)}
    return {"kind": "table", "values": [str(function(s)) for s in sets]}
