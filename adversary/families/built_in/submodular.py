"""A submodular reward with a hidden bonus. The proofs are in docs/proofs/submodular.md."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import isqrt
from typing import Any

from gmpy2 import mpq

from adversary.families.built_in.concave import Descent, run_reaching
from adversary.families.family import SealedFamily
from adversary.families.limits import Limits
from adversary.families.member import FamilyInstance
from oracles.instances.instance import Instance, Optimum, Perturbation
from oracles.instances.prices import additive_supply, best_demanded, surplus_gap
from oracles.numbers.parsing import as_whole
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, Symbolic

#: The rewards are a table of 2**n numbers.
MAX_ACTIONS = 20


class Submodular(SealedFamily):
    """A submodular reward and an additive cost, with one reward of the upper half raised by zeta.

    The cost is c(t) = t, and the reward is concave in t. Every breakpoint of the base instance
    earns 1, less a rounding error far below zeta. At accuracy gamma, only a contract that induces
    the hidden set wins. As a reward is hidden, reward queries are charged.

    Parameters
    ----------
    n : int
        The number of actions, from 2 to 20. Below, N is 2**n - 1.

    Attributes
    ----------
    zeta : mpq
        The hidden bonus, 1/(16 N**2).
    gamma : mpq
        The accuracy 1/(128 N).

    Notes
    -----
    A reward or best-response query exposes at most one candidate, and a demand query at most n.
    Cost and supply queries expose none. The family adapts one of Dütting, Feldman, Gal-Tzur and
    Rubinstein, *When Contracts Get Complex* (arXiv:2403.09794).

    Examples
    --------
    >>> family = Submodular(3)
    >>> print(family.zeta, family.gamma, list(family.candidates))
    1/784 1/896 [4, 5, 6, 7]
    >>> print(family.instance(5).reward(5) - family.base.reward(5))
    1/784
    """

    name = "submodular"
    default_epsilon = "gamma"
    hides_rewards = True
    base: "_Concave"

    def __init__(self, n: int) -> None:
        self.n = as_whole(n, "the submodular family's n", 2, MAX_ACTIONS)
        last = 2**self.n - 1
        self.zeta = self.resolution = mpq(1, 16 * last**2)
        self.gamma = mpq(1, 128 * last)
        self.candidates = range(2 ** (self.n - 1), last + 1)
        self.base = _Concave(self, None)

    def instance(self, hidden: int) -> Instance:
        """Return the member in which the set `hidden` has the bonus."""
        return _Concave(self, self._checked(hidden))

    def limits(self, epsilon: mpq) -> list[Limits]:
        """Return what is proved. There is no limit on wins where earning 1 is enough."""
        exposure = {"reward": 1, "cost": 0, "best_response": 1, "supply": 0, "demand": self.n}
        is_hard = (1 - epsilon) * self._optimal_utility(self.candidates[0]) > 1
        return [Limits(exposure, wins=1 if is_hard else None, identified=2, identified_named=1)]

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int]:
        """Return exactly the candidates whose answer to a query differs from the base's."""
        if kind == "reward":
            return self._among([argument])
        if kind == "best_response":
            best = self.base.respond(argument)
            beside = self._among([best - 1, best + 1])
            return [k for k in beside if self.instance(k).respond(argument) == k]
        if kind == "demand":
            demand = _SparseDemand(self.base, argument, self.zeta)
            best = demand.best()
            near = {k: self.instance(k).reward_of for k in self._among(demand.near()) if k != best}
            return [k for k, f in near.items() if best_demanded(argument, f, [best, k]) == k]
        return []

    def exposed_by_costs(self, sets: Sequence[int]) -> Sequence[int]:
        """Return no candidate, as all have the same costs."""
        return []

    def exposed_under_tau(self, alpha: Exact, tau: mpq) -> Sequence[int]:
        """Return the candidates that may raise the best utility, or join the allowed sets."""
        best, allowed = self.base.respond(alpha), self.base.allowed(alpha, tau)
        return self._among(sorted({allowed.start - 1, best - 1, best, best + 1, allowed.stop}))

    def with_optimum_at_most(self, utility: Exact) -> Sequence[int]:
        """Return the first few candidates, as OPT rises from each to the next."""
        return self.candidates[: bisect_right(self.candidates, utility, key=self._optimal_utility)]

    def with_optimal_response(self, s: int) -> Sequence[int]:
        """Return s if it is a candidate: the hidden set is the optimal response."""
        return self._among([s])

    def _among(self, sets: Iterable[int]) -> list[int]:
        return [s for s in sets if s in self.candidates]

    def _optimal_utility(self, hidden: int) -> mpq:
        return self.instance(hidden).optimum().utility


class _Concave(FamilyInstance):
    """The base or a member. Both have a concave reward, so every set in turn is the response."""

    def __init__(self, family: Submodular, hidden: int | None) -> None:
        super().__init__(family)
        self.hidden = hidden

    def reward_of(self, s: int) -> mpq:
        reward = mpq(_scaled_rewards(self.n)[s], 1 << _bits(self.n))
        return reward + self.family.zeta if s == self.hidden else reward

    def cost_of(self, s: int) -> mpq:
        return mpq(s)

    def respond(self, alpha: Exact) -> int:
        # Each step up costs 1, so the agent takes those with alpha*step >= 1.
        steps, unit = _negated_steps(self.n), 1 << _bits(self.n)
        if isinstance(alpha, Symbolic) or not alpha:
            usual = bisect_left(steps, True, key=lambda step: alpha * step > -unit)
        else:
            usual = bisect_right(steps, int(-unit * alpha.denominator // alpha.numerator))
        if (hidden := self.hidden) == usual + 1 and alpha >= self._breakpoint(usual + 1):
            return usual + 1
        return usual - 1 if hidden == usual - 1 and alpha < self._breakpoint(usual) else usual

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return additive_supply(prices, [mpq(1 << action) for action in range(self.n)])

    def demand_at(self, prices: Sequence[Exact]) -> int:
        usual = _SparseDemand(self.family.base, prices, mpq(0)).best()
        return best_demanded(prices, self.reward_of, [usual, self.hidden or usual])

    def allowed(self, alpha: Exact, tau: mpq) -> range:
        """Return the sets within tau of the best. The utility is concave, so they form a run."""
        return run_reaching(self, range(1 << self.n), alpha, self._utility_floor(alpha, tau))

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        allowed = self.allowed(alpha, tau)
        return allowed[ticket % len(allowed)]

    def optimum(self) -> Optimum:
        alpha = self._breakpoint(best := self.hidden or 1)
        return Optimum(alpha, best, (1 - alpha) * self.reward_of(best))

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        return ((self._breakpoint(t) if t else mpq(0), t) for t in range(1 << self.n))

    def as_perturbation(self) -> Perturbation:
        bonus = {self.hidden: self.family.zeta} if self.hidden else {}
        return Perturbation(self.family.base, bonus, {})

    def _breakpoint(self, t: int) -> mpq:
        """Return the contract from which the set t is the response."""
        return 1 / (self.reward_of(t) - self.reward_of(t - 1))


class _SparseDemand(Descent):
    """The sets whose surplus f(S) - p(S) under the base reward is within `sigma` of the best."""

    def __init__(self, base: Instance, prices: Sequence[Exact], sigma: mpq) -> None:
        self._prices, self._reward, self._table = prices, base.reward_of, _scaled_rewards(base.n)
        bits = _bits(base.n)
        super().__init__([fixed_point(price, bits) for price in prices], sigma, bits)

    def _value(self, s: int) -> int:
        return self._table[s]

    def _best_of(self, sets: Iterable[int]) -> int:
        return best_demanded(self._prices, self._reward, sets)

    def _lead(self, first: int, second: int) -> Exact:
        return -surplus_gap(self._prices, self._reward, first, second)


def _bits(n: int) -> int:
    return 3 * n + 16


@lru_cache(maxsize=MAX_ACTIONS)
def _scaled_rewards(n: int) -> list[int]:
    """Return the base rewards in units of 2**-bits. Each is the largest that earns at most 1."""
    unit, table = 1 << _bits(n), [0]
    for _ in range(2**n - 1):
        below = table[-1]
        table.append((below + 2 * unit + isqrt(below * below + 4 * unit * unit)) // 2)
    return table


@lru_cache(maxsize=MAX_ACTIONS)
def _negated_steps(n: int) -> list[int]:
    """Return f(t - 1) - f(t) from t = 1, in the same units. These rise, as `bisect` needs."""
    return [before - after for before, after in pairwise(_scaled_rewards(n))]
