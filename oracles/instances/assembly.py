"""Choosing how to solve a given reward and cost."""

from collections.abc import Iterable

from oracles.errors import InputError, brief
from oracles.functions.set_functions import SetFunction
from oracles.instances.composed import Composed, MenuInstance, TableInstance, XosInstance
from oracles.instances.instance import BUILDERS
from oracles.instances.min_cut import CutInstance


def assemble(reward: SetFunction, cost: SetFunction, actions: Iterable[object] | None) -> Composed:
    for what, function in (("reward", reward), ("cost", cost)):
        if not isinstance(function, SetFunction):
            raise InputError(
                f"the {what} must be a set function such as Additive(values) or "
                f"Function(n, callable), not {brief(function)}"
            )
    if reward.n != cost.n:
        raise InputError(f"the reward has {reward.n} actions, but the cost has {cost.n}")
    names = action_names(reward.n, actions)
    kind: type[Composed] = TableInstance
    for without_tables in (CutInstance, MenuInstance, XosInstance):
        if without_tables.fits(reward, cost):
            kind = without_tables
    instance = kind(reward, cost)
    instance.actions = names
    return instance


def action_names(n: int, actions: Iterable[object] | None) -> tuple[str, ...]:
    names = tuple(map(str, range(n) if actions is None else actions))
    if not len(names) == len(set(names)) == n:
        raise InputError(f"{n} actions need as many different names, not {brief(names)}")
    return names


BUILDERS["from_functions"] = assemble
