"""An instance: rewards, costs, and what the agent does about them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from gmpy2 import mpq

from oracles.arguments import Arguments
from oracles.functions.set_functions import SetFunction, Table
from oracles.instances.source import Source
from oracles.numbers.printing import full, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.tabular import Tabular

#: How `Instance` builds its own subclasses. Their modules import this one, so they fill this in.
BUILDERS: dict[str, Callable[..., Instance]] = {}


@dataclass(frozen=True, repr=False)
class Optimum(Tabular):
    """The smallest optimal contract, the response to it, and the principal's utility."""

    alpha: mpq
    response: int
    utility: mpq

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            ("alpha", with_decimal(self.alpha)),
            ("response", full(self.response)),
            ("utility", with_decimal(self.utility)),
        ]


class Instance(Source):
    """A reward and a cost on the subsets of n actions, with unmetered exact answers.

    >>> instance = Instance.from_tables(rewards=[0, 4, 6, 10], costs=[0, 1, 3, 6])
    >>> instance.best_response("1/2")
    1
    >>> instance.optimum()
    alpha     1/4 ≈ 0.25
    response  1
    utility   3
    """

    @staticmethod
    def from_tables(rewards: Iterable[object], costs: Iterable[object]) -> Instance:
        """Build an instance from 2**n rewards and costs, indexed by bitmask."""
        return Instance.from_functions(Table(rewards, what="reward"), Table(costs, what="cost"))

    @staticmethod
    def from_functions(
        reward: SetFunction, cost: SetFunction, *, actions: Iterable[object] | None = None
    ) -> Instance:
        """Build an instance from any reward and any cost, with optional names for the actions."""
        return BUILDERS["from_functions"](reward, cost, actions)

    def __init_subclass__(cls) -> None:
        if "tolerate" in vars(cls):
            cls.respond_within = vars(cls)["tolerate"]  # type: ignore[method-assign]

    def reward(self, s: object) -> mpq:
        return self.reward_of(self._arguments.set(s))

    def cost(self, s: object) -> Exact:
        return self.cost_of(self._arguments.set(s))

    def best_response(self, alpha: object) -> int:
        """Maximize alpha*f(S) - c(S). Ties go to the larger reward, then the larger bitmask."""
        return self.respond(self._arguments.contract(alpha))

    def supply(self, prices: Iterable[object]) -> int:
        """Maximize p(S) - c(S). Ties go to the larger cost, then the larger bitmask."""
        return self.supply_at(self._arguments.prices(prices))

    def welfare(self) -> Exact:
        """Return W, the largest f(S) - c(S)."""
        return self.agent_utility(mpq(1), self.respond(mpq(1)))

    def optimum(self) -> Optimum:
        """Return the smallest contract that maximizes the principal's utility."""
        return self._optimum

    @abstractmethod
    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        """Yield each contract at which the response changes, and that response, from alpha = 0."""

    def unmet_assumptions(self) -> tuple[str, ...]:
        """Say which assumptions of the approximation theorems fail, or could not be checked."""
        return ()

    @cached_property
    def actions(self) -> tuple[str, ...]:
        """The names of the actions."""
        return tuple(map(str, range(self.n)))

    def agent_utility(self, alpha: Exact, s: int) -> Exact:
        return alpha * self.reward_of(s) - self.cost_of(s)

    @abstractmethod
    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        """Return a set within tau of the agent's best utility.

        Ticket 0 draws one of least reward; a random ticket draws a random one.
        """

    def tolerate(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        """Another name of `respond_within`, which version 1.0 used."""
        return self.respond_within(alpha, tau, ticket)

    def _utility_floor(self, alpha: Exact, tau: mpq) -> Exact:
        return self.agent_utility(alpha, self.respond(alpha)) - tau

    @cached_property
    def _optimum(self) -> Optimum:
        offers = (Optimum(a, s, (1 - a) * self.reward_of(s)) for a, s in self.response_curve())
        return max(offers, key=lambda offer: offer.utility)

    @cached_property
    def _arguments(self) -> Arguments:
        return Arguments(self.n, self.resolution)

    def __repr__(self) -> str:
        return f"<Instance with {self.n} actions>"
