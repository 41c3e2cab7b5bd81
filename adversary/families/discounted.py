"""Families in which one response is made a little cheaper. By default the reward is f(t) = t."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.family import MAX_ACTIONS, SealedFamily, first_where
from adversary.families.member import FamilyInstance
from oracles.arguments import position_of
from oracles.errors import InputError
from oracles.instances.instance import Instance, Optimum, Perturbation
from oracles.instances.prices import best_supplied, bitmask_demand
from oracles.numbers.parsing import as_whole
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of

_MAX_STRIDED = 10**7


class BaseInstance(FamilyInstance):
    """The public instance of a family. Its responses rise in bitmask as they rise in reward."""

    def reward_of(self, s: int) -> mpq:
        return mpq(s)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return bitmask_demand(prices)

    @abstractmethod
    def responses_reaching(self, alpha: Exact, floor: Exact) -> Sequence[int]:
        """Return the empty set and the responses that give the agent `floor` or more, in order."""

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        allowed = self.responses_reaching(alpha, floor)
        return allowed[ticket % size_of(allowed)]


class DiscountedFamily(SealedFamily):
    """A public base instance, and candidates of which one is secretly made cheaper.

    A subclass sets `base` and `candidates` and says what the discount does. The shortcuts rely on
    three things: the candidates are responses of the base instance; a discount widens the
    candidate's own range of contracts, but not past that of the next candidate on either side; and
    the optimum sits where the hidden set enters, with a utility that never falls from one candidate
    to the next.
    """

    base: BaseInstance
    #: The narrowest interval of contracts that a discount opens.
    resolution: mpq
    hides_rewards = False
    own_cost_tells = True

    def __init__(self, n: int) -> None:
        self.n = as_whole(n, "n", 2, MAX_ACTIONS)

    @abstractmethod
    def discount(self, hidden: int) -> mpq:
        """Return by how much the hidden set's cost is lowered."""

    @abstractmethod
    def window(self, hidden: int) -> tuple[mpq, mpq]:
        """Return (enter, leave): the hidden set is the response for enter <= alpha < leave."""

    @abstractmethod
    def near_supply(self, prices: Iterable[object]) -> list[int]:
        """Return the sets within their discount of the base supply optimum, in rising order."""

    def contract(self, hidden: int) -> mpq:
        return self.window(self._checked(hidden))[0]

    def instance(self, hidden: int) -> Instance:
        return Discounted(self, self._checked(hidden))

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int] | None:
        if kind == "cost":
            return [argument] if argument in self else []
        if kind == "best_response":
            best = self.base.respond(argument)
            windows = ((k, *self.window(k)) for k in self._beside(best) if k != best)
            return [k for k, enter, leave in windows if argument >= enter and argument < leave]
        if kind == "supply":
            best = self.base.supply_at(argument)
            near = (k for k in self.near_supply(argument) if k != best and k in self)
            return [
                k for k in near if best_supplied(argument, self.instance(k).cost_of, [best, k]) == k
            ]
        return [] if kind in ("reward", "demand") else None

    def exposed_by_costs(self, sets: Sequence[int]) -> Sequence[int]:
        if isinstance(sets, range) and sets:
            rising = sets if sets.step > 0 else sets[::-1]
            spanned = self.candidates[self.rank(rising[0]) : self.rank(rising[-1] + 1)]
            if rising.step == 1:
                return spanned
            if min(size_of(spanned), size_of(rising)) > _MAX_STRIDED:
                raise InputError(f"a duel lists strided ranges, and stops at {_MAX_STRIDED:,} sets")
            if size_of(spanned) < size_of(rising):
                return [k for k in spanned if k in rising]
        listed = sets.tolist() if isinstance(sets, np.ndarray) else sets
        if isinstance(self.candidates, range) and self.candidates.step == 1:
            # The same as below, but fast enough for millions.
            start, stop = self.candidates.start, self.candidates.stop
            return [s for s in listed if start <= s < stop]
        return [s for s in listed if s in self]

    def exposed_under_tau(self, alpha: Exact, tau: mpq) -> Sequence[int]:
        # A discount can raise the agent's best utility, or lengthen the run of allowed sets.
        best = self.base.respond(alpha)
        allowed = self.base.responses_reaching(alpha, self.base.agent_utility(alpha, best) - tau)
        return sorted({k for s in (allowed[0], best, allowed[-1]) for k in self._beside(s)})

    def with_optimum_at_most(self, utility: Exact) -> Sequence[int]:
        def is_above(rank: int) -> bool:
            return utility < self._optimal_utility(self.candidates[rank])

        return self.candidates[: first_where(is_above, 0, self.size)]

    def with_optimal_response(self, s: int) -> Sequence[int]:
        return [s] if s in self else []

    def _most_wins(self, epsilon: mpq) -> int | None:
        """Return 1 if only a candidate's own contracts win on it. Otherwise nothing is proved."""
        easiest = self._optimal_utility(self.candidates[0])
        return 1 if (1 - epsilon) * easiest > self.base.optimum().utility else None

    def _optimal_utility(self, hidden: int) -> mpq:
        return (1 - self.window(hidden)[0]) * self.base.reward_of(hidden)

    def _beside(self, s: int) -> Sequence[int]:
        rank = self.rank(s)
        return self.candidates[max(rank - 1, 0) : rank + 2]


class Discounted(FamilyInstance):
    """A family's base instance with one hidden set made cheaper."""

    hidden: int

    def __init__(self, family: DiscountedFamily, hidden: int) -> None:
        super().__init__(family)
        self.hidden = hidden
        self._base = family.base
        self._base_cost = family.base.cost_of
        self._enter, self._leave = family.window(hidden)
        # The window reaches at most to the candidates on either side.
        rank = family.rank(hidden)
        self._below = family.candidates[rank - 1] if rank else 0
        self._above = family.candidates[rank + 1] if hidden < family.candidates[-1] else 2**self.n

    def reward_of(self, s: int) -> mpq:
        return self._base.reward_of(s)

    def cost_of(self, s: int) -> Exact:
        if s == self.hidden:
            discount: mpq = self.family.discount(s)
            return self._base_cost(s) - discount
        return self._base_cost(s)

    def respond(self, alpha: Exact) -> int:
        response = self._base.respond(alpha)
        if not self._below <= response <= self._above:
            return response
        # gmpy2 is slow to give way to a symbolic number, so the contract stands on the left.
        return self.hidden if alpha >= self._enter and alpha < self._leave else response

    def respond_to_ratio(self, top: int, bottom: int) -> int:
        response = self._base.respond_to_ratio(top, bottom)
        if self._below <= response <= self._above:
            return self.respond(mpq(top, bottom))
        return response

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return best_supplied(prices, self.cost_of, [self._base.supply_at(prices), self.hidden])

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return self._base.demand_at(prices)

    def unmet_assumptions(self) -> tuple[str, ...]:
        return self._base.unmet_assumptions()

    def as_perturbation(self) -> Perturbation:
        return Perturbation(self._base, {}, {self.hidden: -self.family.discount(self.hidden)})

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        return position_of(self.hidden, sets)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        allowed = self._base.responses_reaching(alpha, floor)
        if self.hidden in allowed or self.agent_utility(alpha, self.hidden) < floor:
            return allowed[ticket % size_of(allowed)]
        # The discount adds the hidden set at one end.
        position = ticket % (size_of(allowed) + 1) - bool(allowed and self.hidden < allowed[0])
        return allowed[position] if 0 <= position < size_of(allowed) else self.hidden

    def optimum(self) -> Optimum:
        return Optimum(self._enter, self.hidden, (1 - self._enter) * self.reward_of(self.hidden))

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        yield from takewhile(lambda point: point[0] < self._enter, self._base.response_curve())
        yield self._enter, self.hidden
        if self._leave <= 1:
            yield self._leave, self._base.respond(self._leave)
            yield from (point for point in self._base.response_curve() if point[0] > self._leave)
