"""The classes of rewards and costs on which a guarantee can be claimed."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import combinations

from adversary.typed_values import typed_name
from oracles import XOS, Additive, Coverage, Cut, InputError, Instance, Menu, SetFunction
from oracles.errors import brief
from oracles.functions.properties import is_monotone, is_subadditive, is_submodular, is_supermodular
from oracles.instances.composed import Composed
from oracles.sets import members

_SUBMODULAR = ("additive", "gross-substitutes", "coverage", "submodular")
_MONOTONE = ("additive", "supermodular", "subadditive", "convex", "monotone")

#: For each class, the kinds of `random_instance` that lie inside it.
REWARD_CLASSES = {
    "additive": ("additive",),
    "gross-substitutes": ("additive", "gross-substitutes"),
    "coverage": ("additive", "coverage"),
    "submodular": _SUBMODULAR,
    "xos": (*_SUBMODULAR, "xos"),
    "subadditive": (*_SUBMODULAR, "xos", "subadditive"),
}
COST_CLASSES = {
    "additive": ("additive",),
    "supermodular": ("additive", "supermodular"),
    "cut": ("additive", "cut"),
    "subadditive": ("additive", "subadditive"),
    "monotone": _MONOTONE,
    "arbitrary": (*_MONOTONE, "cut", "arbitrary"),
}
#: A menu with more actions is taken to be arbitrary, as its unlisted sets are dear.
MAX_TESTED_MENU = 8


@dataclass(frozen=True)
class Classes:
    """What a claim covers. Every reward is monotone, and so is a subadditive cost."""

    rewards: str = "subadditive"
    costs: str = "arbitrary"

    @classmethod
    def named(cls, rewards: object, costs: object) -> "Classes":
        return cls(_class("reward", rewards, REWARD_CLASSES), _class("cost", costs, COST_CLASSES))

    def __contains__(self, instance: Instance) -> bool:
        """Whether an instance surely lies inside. A table never counts as a coverage function."""
        assert isinstance(instance, Composed)
        reward, cost = instance.reward_function, instance.cost_function
        return (
            not instance.unmet_assumptions()
            and (isinstance(reward, Additive) or _REWARD_TESTS[self.rewards](reward))
            and self._has_cost(cost)
        )

    def _has_cost(self, cost: SetFunction) -> bool:
        if self.costs == "arbitrary" or isinstance(cost, Additive):
            return True
        if isinstance(cost, Menu) and cost.n > MAX_TESTED_MENU:
            return False
        return bool(_COST_TESTS[self.costs](cost))


def _class(what: str, typed: object, known: Collection[str]) -> str:
    if (name := typed_name(typed, known)) is None:
        raise InputError(f"unknown {what} class {brief(typed)}; choose from {', '.join(known)}")
    return name


def _is_additive(function: SetFunction) -> bool:
    return bool(is_submodular(function) and is_supermodular(function))


def _has_gross_substitutes(function: SetFunction) -> bool:
    """It is submodular, and of the three ways to split three more actions the best two tie."""
    f, everything = function.table, (1 << function.n) - 1
    for s in range(everything):
        for trio in combinations([1 << action for action in members(everything ^ s)], 3):
            splits = sorted(f[s | one] + f[s | sum(trio) - one] for one in trio)
            if splits[1] != splits[2]:
                return False
    return bool(is_submodular(function))


def _is_cut(function: SetFunction) -> bool:
    """Single actions and pairs leave only one cut function that it can be."""
    own, edges = [function(1 << action) for action in range(function.n)], []
    for i, j in combinations(range(function.n), 2):
        weight = (function(1 << i) + function(1 << j) - function(1 << i | 1 << j)) / 2
        own[i], own[j] = own[i] - weight, own[j] - weight
        edges.append((i, j, weight))
    if min(own + [weight for _, _, weight in edges]) < 0:
        return False
    cut = Cut(own, edges).table
    return all(cut[s] == function(s) for s in range(1 << function.n))


_REWARD_TESTS: dict[str, Callable[[SetFunction], bool]] = {
    "additive": _is_additive,
    "gross-substitutes": _has_gross_substitutes,
    "coverage": lambda reward: isinstance(reward, Coverage),
    "submodular": lambda reward: bool(is_submodular(reward)),
    "xos": lambda reward: isinstance(reward, XOS) or bool(is_submodular(reward)),
    "subadditive": lambda reward: True,  # it is one of the instance's assumptions
}
_COST_TESTS: dict[str, Callable[[SetFunction], object]] = {
    "additive": _is_additive,
    "supermodular": is_supermodular,
    "cut": _is_cut,
    "subadditive": lambda cost: is_monotone(cost) and is_subadditive(cost),
    "monotone": is_monotone,
}
