"""What an audit knows: the reward, which it keeps, and what the answers say about the cost."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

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
from oracles.sets import size_of

#: A batch of cost queries may hold 2^n sets. Past this many, they are counted and not kept.
MAX_BATCHED_COSTS = 1_000_000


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


class Peak(NamedTuple):
    """The largest optimum that the answers allow, where ties may go either way."""

    utility: Exact
    alpha: Exact
    response: int
    #: Gives a cost under which it is reached: first perhaps roughly, which is quick, and last
    #: exactly. Sets that are neither in it nor of known cost are too dear to choose.
    costs: Callable[[], Iterable[dict[int, Exact]]]


class Answers:
    """An observer of a game. Rewards are kept as they are, so their queries say nothing."""

    def __init__(self, instance: Instance, reward: Reward) -> None:
        self.instance, self.reward = instance, reward
        self.costs: dict[int, Exact] = {0: mpq(0)}
        #: The least and the greatest contract at which each response was seen.
        self.spans: dict[int, tuple[Exact, Exact]] = {}
        #: The prices and the answer of each supply query that amounts to no best response.
        self.supplies: list[tuple[Sequence[Exact], int]] = []
        #: Whether the costs and the spans say all that is known.
        self.is_chain = True
        self.batched_costs = 0

    def observe(self, kind: str, argument: Any, answer: Any) -> None:
        if kind == "cost":
            self.costs[argument] = answer
        elif kind == "best_response":
            _widen(self.spans, argument, answer)
        elif kind == "supply":
            self._add_supply(argument, answer)
        elif kind == "first_deviation":
            self.batched_costs += size_of(argument)
            if self.batched_costs <= MAX_BATCHED_COSTS:
                self.costs.update((s, self.instance.cost_of(s)) for s in map(int, argument))

    def with_response(self, instance: Instance, alpha: Exact, response: int) -> "Answers":
        """Return these answers and one more, all of which `instance` gives."""
        more = copy(self)
        more.instance, more.spans = instance, dict(self.spans)
        _widen(more.spans, alpha, response)
        return more

    def _add_supply(self, prices: Sequence[Exact], answer: int) -> None:
        if alpha := self._as_contract(prices):
            _widen(self.spans, alpha, answer)
            return
        self.supplies.append((prices, answer))
        if any(prices):
            self.is_chain = False
        else:  # ties go otherwise than at the contract 0, but all that it shows is a free set
            self.costs.setdefault(answer, mpq(0))

    def _as_contract(self, prices: Sequence[Exact]) -> Exact | None:
        """Return the contract that pays these prices, if the reward is additive and one does."""
        if (singles := self.reward.singles) is None:
            return None
        largest = singles.index(max(singles))
        alpha = prices[largest] / (singles[largest] or 1)
        is_paid = all(
            price == alpha * single for price, single in zip(prices, singles, strict=True)
        )
        return alpha if is_paid and 0 <= alpha <= 1 else None


def _widen(spans: dict[int, tuple[Exact, Exact]], alpha: Exact, response: int) -> None:
    if (span := spans.get(response)) is None:
        spans[response] = alpha, alpha
    elif alpha < span[0]:
        spans[response] = alpha, span[1]
    elif alpha > span[1]:
        spans[response] = span[0], alpha
