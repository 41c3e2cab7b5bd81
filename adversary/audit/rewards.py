"""The reward that an audit keeps, and the search for sets by their reward."""

from bisect import bisect_left
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import EqualRevenue
from adversary.families.built_in.kinks.family import Kinks
from adversary.families.built_in.ladder import Ladder
from adversary.families.catalog import is_listed
from adversary.families.member import Member
from oracles.errors import InputError
from oracles.functions.set_functions import Additive, Function, SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS, subset_sums
from oracles.instances.composed import Composed
from oracles.instances.instance import Instance
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact


class NotAuditable(InputError):
    """The game is outside what an audit can decide."""


class Reward:
    """An instance's reward. Building one refuses an instance that cannot be audited."""

    def __init__(self, instance: Instance) -> None:
        if instance.cost_of(0):
            raise NotAuditable("an audit needs the empty set to cost 0, and here it does not")
        self.function = function = _function_of(instance)
        self.is_bitmask = isinstance(function, Additive) and all(
            value == 1 << action for action, value in enumerate(function.values)
        )
        if not self.is_bitmask and function.n > MAX_TABLE_ACTIONS:
            raise NotAuditable(
                f"an audit must search the reward's values, which it can for n <= "
                f"{MAX_TABLE_ACTIONS}, or at any n if action i is worth 2^i; this reward has "
                f"n = {function.n}"
            )

    def __call__(self, s: int) -> mpq:
        return mpq(s) if self.is_bitmask else self.function.table[s]

    @cached_property
    def singles(self) -> list[mpq] | None:
        """The reward of each action, if the reward is additive."""
        if isinstance(self.function, Additive):
            return self.function.values
        table, sets = self.function.table, [1 << action for action in range(self.function.n)]
        is_additive = (subset_sums(table.values[sets].astype(object)) == table.values).all()
        return [table[s] for s in sets] if is_additive else None

    @cached_property
    def sets_by_reward(self) -> np.ndarray:
        return np.argsort(self.function.table.values, kind="stable")

    def search(self, taken: Collection[int]) -> "Search":
        """Return a search among the sets that are not `taken`."""
        return _BitmaskSearch(self, taken) if self.is_bitmask else _TableSearch(self, taken)


def _function_of(instance: Instance) -> SetFunction:
    inner = instance.instance if isinstance(instance, Member) else instance
    original, changed_rewards, _ = inner.as_perturbation()
    if not changed_rewards:
        if isinstance(original, Composed):
            return original.reward_function
        if is_listed(family := original.family) and isinstance(
            family, EqualRevenue | Kinks | Ladder
        ):
            return Additive(1 << action for action in range(instance.n))
    return Function(instance.n, instance.reward_of)


class _BitmaskSearch:
    def __init__(self, reward: Reward, taken: Collection[int]) -> None:
        self._last = (1 << reward.function.n) - 1
        #: For each taken set, the nearest other one on either side.
        self._below: dict[int, int] = {}
        self._above: dict[int, int] = {}
        for s in (ordered := sorted(taken)):
            self._below[s] = self._below.get(s - 1, s - 1)
        for s in reversed(ordered):
            self._above[s] = self._above.get(s + 1, s + 1)

    def largest(self) -> Iterator[int]:
        """Yield the set of the largest reward, if any is left."""
        return self._existing(self._below.get(self._last, self._last))

    def beside(self, rise: Exact, run: Exact) -> Iterator[int]:
        """Yield the sets whose rewards are next to a slope, which is below the largest reward."""
        bits = self._last.bit_length() + 4
        floor = int(approximate(rise, bits) // approximate(run, bits)) + 1
        while run * floor > rise:
            floor -= 1
        return self._existing(self._below.get(floor, floor), self._above.get(floor + 1, floor + 1))

    def _existing(self, *sets: int) -> Iterator[int]:
        return (s for s in sets if 0 <= s <= self._last)


class _TableSearch:
    def __init__(self, reward: Reward, taken: Collection[int]) -> None:
        self._reward = reward
        self._sets = reward.sets_by_reward[~np.isin(reward.sets_by_reward, list(taken))]

    def largest(self) -> Iterator[int]:
        return map(int, self._sets[-1:])

    def beside(self, rise: Exact, run: Exact) -> Iterator[int]:
        above = bisect_left(self._sets, True, key=lambda s: run * self._reward(int(s)) > rise)
        return map(int, self._sets[max(above - 1, 0) : above + 1])


Search = _BitmaskSearch | _TableSearch
