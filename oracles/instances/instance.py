"""An instance: rewards, costs, and what the agent does about them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq

from oracles.arguments import Arguments
from oracles.errors import InputError
from oracles.functions.set_functions import SetFunction, Table
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.enumeration import Enumeration
from oracles.instances.envelope import ListedCurve
from oracles.instances.prices import best_demanded
from oracles.instances.source import Source
from oracles.numbers.printing import full, with_decimal
from oracles.numbers.symbolic import Exact, expanded
from oracles.tabular import Tabular

#: How `Instance` builds its own subclasses. Their modules import this one, so they fill this in.
BUILDERS: dict[str, Callable[..., Instance]] = {}


@dataclass(frozen=True, repr=False)
class Optimum(Tabular):
    """The best that the principal can do.

    Attributes
    ----------
    alpha : mpq
        The smallest optimal contract.
    response : int
        The set that it induces, as a bitmask.
    utility : mpq
        OPT, which the principal then earns. On the witness of an audit, it and `alpha` may be
        symbolic.
    """

    alpha: mpq
    response: int
    utility: mpq

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            ("alpha", with_decimal(self.alpha)),
            ("response", full(self.response)),
            ("utility", with_decimal(self.utility)),
        ]


class Perturbation(NamedTuple):
    """An instance, written as another one and the changes to its rewards and costs."""

    original: Instance
    rewards: Mapping[int, mpq]
    costs: Mapping[int, mpq]


class Instance(Source):
    """A reward and a cost on the subsets of n actions, with unmetered exact answers.

    Build one with `from_tables`, `from_functions`, `from_oracles` or `perturbed`. Its five queries
    take and return what those of an `Oracle` do.

    Attributes
    ----------
    n : int
        The number of actions.
    family : Family or None
        The family that it belongs to.
    hidden : int or None
        Which member of that family it is. None for a base instance, and outside a family.

    Examples
    --------
    >>> instance = Instance.from_tables(rewards=[0, 4, 6, 10], costs=[0, 1, 3, 6])
    >>> instance.best_response("1/2")
    1
    >>> instance.optimum()
    alpha     1/4 ≈ 0.25
    response  1
    utility   3
    """

    hidden: int | None = None

    @staticmethod
    def from_tables(rewards: Iterable[object], costs: Iterable[object]) -> Instance:
        """Build an instance from the value of every set.

        Parameters
        ----------
        rewards, costs : sequence of numbers
            2**n values each, indexed by bitmask.

        Returns
        -------
        Instance
        """
        return Instance.from_functions(Table(rewards, what="reward"), Table(costs, what="cost"))

    @staticmethod
    def from_functions(
        reward: SetFunction, cost: SetFunction, *, actions: Iterable[object] | None = None
    ) -> Instance:
        """Build an instance from any reward and any cost.

        Parameters
        ----------
        reward, cost : SetFunction
            Two functions of the same actions.
        actions : iterable, optional
            Names for the actions. By default they are numbered from 0.

        Returns
        -------
        Instance
        """
        return BUILDERS["from_functions"](reward, cost, actions)

    @staticmethod
    def from_oracles(
        n: int,
        *,
        reward: Callable[[int], object],
        cost: Callable[[int], object],
        best_response: Callable[[Fraction], object],
        supply: Callable[[list[Fraction]], object] | None = None,
        demand: Callable[[list[Fraction]], object] | None = None,
        actions: Iterable[object] | None = None,
        max_responses: int = 100_000,
        enumerate_up_to: int = 12,
        progress: bool = True,
    ) -> Instance:
        """Build an instance of any size from your own oracles, and find its optimum.

        Their answers are held against each other, now and in every game. A contradiction or a
        crash raises an `InputError`, and is never an algorithm's outcome.

        Parameters
        ----------
        n : int
            The number of actions.
        reward, cost : callable
            Take a set as a bitmask, and return its value.
        best_response : callable
            Takes alpha as a Fraction, and returns any set that maximizes alpha*f(S) - c(S): a
            bitmask, the actions' numbers, or n booleans.
        supply, demand : callable, optional
            Take a list of n Fractions, and return a set. Without them, these queries need n <= 22.
        actions : iterable, optional
            Names for the actions. By default they are numbered from 0.
        max_responses : int
            The search for the optimum gives up when it has met more different responses.
        enumerate_up_to : int
            Up to this n, which may be 0 to 22, the optimum is confirmed on all 2**n sets.
        progress : bool
            Show a long search's progress, in a terminal or a notebook.

        Returns
        -------
        Instance

        Examples
        --------
        >>> instance = Instance.from_oracles(
        ...     100,
        ...     reward=lambda s: 200 * s.bit_count(),
        ...     cost=lambda s: s.bit_count() ** 2,
        ...     best_response=lambda alpha: range(round(100 * alpha)),
        ... )
        >>> print(instance.optimum().alpha, instance.rests_on_oracle)
        99/200 True
        """
        functions = {
            "reward": reward,
            "cost": cost,
            "best_response": best_response,
            "supply": supply,
            "demand": demand,
        }
        return BUILDERS["from_oracles"](
            n, functions, actions, max_responses, enumerate_up_to, progress
        )

    def perturbed(
        self,
        *,
        rewards: Mapping[Any, object] | None = None,
        costs: Mapping[Any, object] | None = None,
    ) -> Instance:
        """Return this instance with the rewards or costs of some sets changed.

        The new instance stores only the changes, so thousands of them are cheap. This one may have
        up to 2**20 breakpoints. Raising a cost or lowering a reward needs n <= 22.

        Parameters
        ----------
        rewards, costs : mapping from sets to numbers, optional
            What to add to each set's value. A set is a bitmask or a frozenset of actions.

        Returns
        -------
        Instance
            It belongs to no family, even if this one does.

        Examples
        --------
        >>> instance = Instance.from_tables(rewards=[0, 4, 6, 10], costs=[0, 1, 3, 6])
        >>> print(instance.perturbed(costs={3: -4}).optimum().utility)
        8
        """
        return BUILDERS["perturbed"](self, rewards, costs)

    def as_perturbation(self) -> Perturbation:
        """Return the instance that this one was perturbed from, and the changes."""
        return Perturbation(self, {}, {})

    def __init_subclass__(cls) -> None:
        if cls.__module__ == "abc":  # made by `type(...)`, and would pass for a library's class
            cls.__module__ = "__main__"
        if "tolerate" in vars(cls):
            cls.respond_within = vars(cls)["tolerate"]  # type: ignore[method-assign]
        elif "respond_within" in vars(cls):  # so that a subclass may call `super().tolerate`
            cls.tolerate = vars(cls)["respond_within"]

    def reward(self, s: object) -> mpq:
        """Return f(S)."""
        return self.reward_of(self._arguments.set(s))

    def cost(self, s: object) -> Exact:
        """Return c(S)."""
        return self.cost_of(self._arguments.set(s))

    def best_response(self, alpha: object) -> int:
        """Maximize alpha*f(S) - c(S). Ties go to the larger reward, then the larger bitmask."""
        return self.respond(self._arguments.contract(alpha))

    def supply(self, prices: Iterable[object]) -> int:
        """Maximize p(S) - c(S). Ties go to the larger cost, then the larger bitmask."""
        return self.supply_at(self._arguments.prices(prices))

    def demand(self, prices: Iterable[object]) -> int:
        """Maximize f(S) - p(S). Ties go to the larger reward, then the larger bitmask."""
        return self.demand_at(self._arguments.prices(prices))

    def demand_at(self, prices: Sequence[Exact]) -> int:
        if self.n > MAX_TABLE_ACTIONS:
            raise InputError(
                f"a demand query needs an additive or XOS reward, or n <= {MAX_TABLE_ACTIONS}"
            )
        return best_demanded(prices, self.reward_of, self.enumeration.near_demand(prices, mpq(0)))

    def welfare(self) -> Exact:
        """Return W, the largest f(S) - c(S)."""
        return self.agent_utility(mpq(1), self.respond(mpq(1)))

    def optimum(self) -> Optimum:
        """Return the smallest contract that maximizes the principal's utility."""
        return self._optimum

    @abstractmethod
    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        """Follow the agent's response as the contract rises from 0 to 1.

        Yields
        ------
        alpha : exact number
            A breakpoint: a contract at which the response changes. The first is 0.
        response : int
            The bitmask of the set that the agent takes from that contract on, until the next
            breakpoint.

        Examples
        --------
        >>> instance = Instance.from_tables(rewards=[0, 4, 6, 10], costs=[0, 1, 3, 6])
        >>> [(str(alpha), response) for alpha, response in instance.response_curve()]
        [('0', 0), ('1/4', 1), ('5/6', 3)]
        """

    @property
    def rests_on_oracle(self) -> bool:
        """Whether the optimum comes from a user's oracle, and no enumeration has confirmed it."""
        return False

    def unmet_assumptions(self) -> tuple[str, ...]:
        """Say which assumptions of the approximation theorems fail, or could not be checked."""
        return ()

    @cached_property
    def actions(self) -> tuple[str, ...]:
        """The names of the actions."""
        return tuple(map(str, range(self.n)))

    def agent_utility(self, alpha: Exact, s: int) -> Exact:
        """Return alpha*f(S) - c(S), for an exact alpha and a bitmask."""
        return alpha * self.reward_of(s) - self.cost_of(s)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        """Return a set within tau of the agent's best utility.

        Ticket 0 draws one of least reward; a random ticket draws a random one.
        """
        return self._draw_allowed(self.enumeration.near_response(alpha, tau), alpha, tau, ticket)

    def _draw_allowed(self, near: Iterable[int], alpha: Exact, tau: mpq, ticket: int) -> int:
        floor = self._utility_floor(alpha, tau)
        if not ticket:
            by_reward = sorted(near, key=self.reward_of)
            return next(s for s in by_reward if self.agent_utility(alpha, s) >= floor)
        allowed = [s for s in near if self.agent_utility(alpha, s) >= floor]
        return allowed[ticket % len(allowed)]

    tolerate = respond_within  # its name in version 1.0

    def _utility_floor(self, alpha: Exact, tau: mpq) -> Exact:
        return self.agent_utility(alpha, self.respond(alpha)) - tau

    @cached_property
    def _optimum(self) -> Optimum:
        return self._best_offer(self.response_curve())

    def _best_offer(self, offers: Iterable[tuple[Exact, int]]) -> Optimum:
        alpha, s = max(offers, key=lambda offer: (1 - offer[0]) * self.reward_of(offer[1]))
        alpha = self._written_out(alpha)
        return Optimum(alpha, s, (1 - alpha) * self.reward_of(s))

    _written_out = staticmethod(expanded)

    @cached_property
    def enumeration(self) -> Enumeration:
        """All 2**n values as arrays, built on first use."""
        return Enumeration(self)

    @cached_property
    def listed_curve(self) -> ListedCurve:
        """The response curve as a list, built on first use."""
        return ListedCurve(self, self.response_curve())

    @cached_property
    def _arguments(self) -> Arguments:
        return Arguments(self.n, self.resolution)

    def __repr__(self) -> str:
        return f"<Instance with {self.n} actions>"
