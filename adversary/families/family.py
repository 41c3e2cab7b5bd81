"""What the referee needs to know about a hidden family."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import Any, ClassVar

from gmpy2 import mpq

from oracles.arguments import position_of
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance, Optimum
from oracles.instances.prices import best_supplied
from oracles.numbers.parsing import as_whole
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of

MAX_ACTIONS = 1024


class BaseInstance(Instance):
    """The public instance of a family. Its responses rise in bitmask as they rise in reward."""

    def __init__(self, family: Family) -> None:
        self.n, self.family, self.resolution = family.n, family, family.resolution

    @abstractmethod
    def responses_reaching(self, alpha: Exact, floor: Exact) -> Sequence[int]:
        """Return the empty set and the responses that give the agent `floor` or more, in order."""

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        allowed = self.responses_reaching(alpha, floor)
        return allowed[ticket % size_of(allowed)]

    def __repr__(self) -> str:
        return f"{self.family!r}.base"


class Family(ABC):
    """A public base instance, and candidates of which one is secretly made cheaper.

    A subclass sets `base` and `candidates` and says what the discount does. The referee relies on
    three things: the candidates are consecutive responses of the base instance; a discount moves
    only the candidate's own two breakpoints, past no other; and the optimum sits where the hidden
    set enters, with a utility that never falls from one candidate to the next.
    """

    name: ClassVar[str]
    base: BaseInstance
    #: The possible hidden sets in rising order, as a tuple or a range of step 1.
    candidates: Sequence[int]
    #: The narrowest interval of contracts that a discount opens.
    resolution: mpq
    #: The most candidates that one supply query can expose, where that is proved.
    supply_exposure: int | None = None

    def __init__(self, n: int) -> None:
        self.n = as_whole(n, "n", 2, MAX_ACTIONS)

    def __setattr__(self, name: str, value: object) -> None:
        """The closed forms and proofs rest on every part, so each is set only once."""
        if name in vars(self) or callable(getattr(type(self), name, None)):
            raise InputError(f"the {name} of a family cannot be changed; build another family")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise InputError(f"the {name} of a family cannot be changed; build another family")

    @classmethod
    def for_game(cls, n: int, epsilon: object) -> Family:
        """Return the family that commands use for n actions and the given accuracy."""
        return cls(n)

    @abstractmethod
    def discount(self, hidden: int) -> mpq:
        """Return by how much the hidden set's cost is lowered."""

    @abstractmethod
    def window(self, hidden: int) -> tuple[mpq, mpq]:
        """Return (enter, leave): the hidden set is the response for enter <= alpha < leave."""

    @abstractmethod
    def near_supply(self, prices: Iterable[object]) -> list[int]:
        """Return the sets within their discount of the base supply optimum, in rising order."""

    def parameters(self) -> dict[str, str]:
        """Return the constructor's arguments after n, as text."""
        return {}

    @property
    def size(self) -> int:
        """The number of candidates."""
        return size_of(self.candidates)

    def contract(self, hidden: int) -> mpq:
        """Return the contract that is optimal if `hidden` is the hidden set."""
        return self.window(self._checked(hidden))[0]

    def instance(self, hidden: int) -> Member:
        """Return the instance in which `hidden` is the hidden set."""
        return Member(self, self._checked(hidden))

    def rank(self, s: int) -> int:
        """Return how many candidates are smaller than s."""
        if isinstance(self.candidates, range):
            return max(0, min(s, self.candidates.stop) - self.candidates.start)
        return bisect_left(self.candidates, s)

    def __contains__(self, s: int) -> bool:
        if isinstance(self.candidates, range):
            return self.candidates.start <= s < self.candidates.stop
        return self.rank(s + 1) > self.rank(s)

    def _checked(self, hidden: Any) -> int:
        if (whole := as_whole(hidden, "the hidden index")) not in self:
            raise InputError(
                f"the hidden index {brief(hidden)} is not a candidate of {self!r}: the candidates "
                f"run from {brief(self.candidates[0], 30)} to {brief(self.candidates[-1], 30)}"
            )
        return whole

    def __repr__(self) -> str:
        arguments = [str(self.n), *map(repr, self.parameters().values())]
        return f"{type(self).__name__}({', '.join(arguments)})"


class Member(Instance):
    """A family's base instance with one hidden set made cheaper."""

    def __init__(self, family: Family, hidden: int) -> None:
        self.n, self.family, self.resolution = family.n, family, family.resolution
        self.hidden = hidden
        self._base = family.base
        self._base_cost = family.base.cost_of
        self._enter, self._leave = family.window(hidden)
        # The window reaches into the base responses on either side, and no further.
        rank = family.rank(hidden)
        self._below = family.candidates[rank - 1] if rank else 0
        self._above = family.candidates[rank + 1] if hidden < family.candidates[-1] else hidden

    def reward_of(self, s: int) -> mpq:
        return self._base.reward_of(s)

    def cost_of(self, s: int) -> Exact:
        if s == self.hidden:
            return self._base_cost(s) - self.family.discount(s)
        return self._base_cost(s)

    def respond(self, alpha: Exact) -> int:
        return self.hidden if self._enter <= alpha < self._leave else self._base.respond(alpha)

    def respond_to_ratio(self, top: int, bottom: int) -> int:
        response = self._base.respond_to_ratio(top, bottom)
        if self._below <= response <= self._above:
            return self.respond(mpq(top, bottom))
        return response

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return best_supplied(prices, self.cost_of, [self._base.supply_at(prices), self.hidden])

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

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        yield from takewhile(lambda point: point[0] < self._enter, self._base.response_curve())
        yield self._enter, self.hidden
        if self._leave <= 1:
            yield self._leave, self._base.respond(self._leave)
            yield from (point for point in self._base.response_curve() if point[0] > self._leave)

    def __repr__(self) -> str:
        return f"{self.family!r}.instance({full(self.hidden)})"
