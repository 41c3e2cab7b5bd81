"""Supermodular rewards, on which every approximation is hard. See docs/proofs/tower.md."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, count
from typing import Any

from gmpy2 import mpq, mpz

from adversary.families.built_in.concave import run_reaching
from adversary.families.discounted import BaseInstance, DiscountedFamily
from adversary.families.limits import Limits
from adversary.typed_values import as_epsilon, typed_whole
from oracles.arguments import Arguments
from oracles.errors import InputError, brief
from oracles.functions.properties import Finding
from oracles.instances.instance import Optimum
from oracles.instances.prices import best_demanded, best_supplied, surplus_gap
from oracles.numbers.parsing import as_whole
from oracles.numbers.rounding import round_down
from oracles.numbers.symbolic import Exact, Symbolic

#: A reward has up to 2**n bits, which is 19,729 digits here.
MAX_ACTIONS = 16


class Tower(DiscountedFamily):
    """f(t) = 2^t, which is supermodular: any approximation takes exponentially many queries.

    The cost is c(t) = 2^t - (t + 1)/2, and the empty set has neither reward nor cost. Every
    breakpoint of the base instance earns 1. The hidden set is cheaper by factor - 1/2, which makes
    it earn more than `factor`. So only a contract that induces it comes within that factor of OPT.

    Parameters
    ----------
    n : int
        The number of actions, from 3 to 16.
    factor : int
        The approximation factor to rule out, from 1 to 2**(n - 1). Commands use the least one that
        is 1/(1 - epsilon) or more.

    Attributes
    ----------
    factor : int
        The factor.
    candidates : range
        Every (3*factor + 1)-th set of the upper half.
    optimal_utility : mpq
        The OPT of every member. It is above `factor`, and at most twice that.

    Notes
    -----
    The floors hold while (1 - epsilon)*OPT > 1, and so up to epsilon = 1 - 1/factor at least. A
    reward has up to 2**n bits: floats overflow from n = 11, and `str` refuses such an `int` from
    n = 14. The oracle's own numbers print at any length.

    Examples
    --------
    >>> family = Tower(5, 2)
    >>> print(list(family.candidates), family.instance(23).optimum().utility)
    [16, 23, 30] 10/3
    >>> Tower(16, 2).size
    4682
    """

    name = "tower"
    base: _Base

    def __init__(self, n: int, factor: int | str) -> None:
        super().__init__(_as_actions(n))
        half = 2 ** (self.n - 1)
        self.factor = typed_whole(factor, f"at n = {self.n} the tower's factor", 1, half)
        self.candidates = range(half, 2 * half, 3 * self.factor + 1)
        self._discount = self.factor - mpq(1, 2)
        # The hidden set takes over from the set that lies this far below it.
        drop = next(j for j in count(1) if 2 ** (j + 1) > j + 2 * self.factor)
        self.optimal_utility = (mpq(drop, 2) + self._discount) / (1 - mpq(1, 2**drop))
        self.resolution = 1 / _power(2 * half - 1)
        self.base = _Base(self)

    @classmethod
    def for_game(cls, n: int, epsilon: object, **parameters: Any) -> Tower:
        """Return the tower with the given `factor`, or else the least that `epsilon` needs."""
        if "factor" not in parameters:
            accuracy = as_epsilon(cls.default_epsilon if epsilon is None else epsilon)
            parameters["factor"] = int(-(-1 // (1 - accuracy)))
            if parameters["factor"] > (most := 2 ** (_as_actions(n) - 1)):
                raise InputError(
                    f"at n = {n} the tower allows an epsilon up to 1 - 1/{most}, "
                    f"not {brief(epsilon)}"
                )
        return cls(n, **parameters)

    def parameters(self) -> dict[str, str]:
        """Return the factor, as text."""
        return {"factor": str(self.factor)}

    def limits(self, epsilon: mpq) -> list[Limits]:
        """Return what is proved. There is no limit on wins where earning 1 is enough."""
        exposure = {"reward": 0, "cost": 1, "best_response": 1, "supply": self.n, "demand": 0}
        return [Limits(exposure, wins=self._most_wins(epsilon), identified=1)]

    def discount(self, hidden: int) -> mpq:
        """Return factor - 1/2, by which the hidden set is cheaper."""
        return self._discount

    def window(self, hidden: int) -> tuple[mpq, mpq]:
        """Return (enter, leave): the hidden set is the response for enter <= alpha < leave."""
        low, high = self._shares(hidden)
        return 1 - high, 1 - low

    def _shares(self, hidden: int) -> tuple[mpq, mpq]:
        """Return (low, high): the hidden set is the response for low < 1 - alpha <= high."""
        high, successor = self.optimal_utility / _power(hidden), hidden + 2 * self.factor
        if successor < 2**self.n:
            return 1 / (2 * (_power(successor) - _power(hidden))), high
        # At alpha = 1 it ties with the set before its successor, and beats all below that.
        return mpq(0 if successor == 2**self.n else -1), high

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int] | None:
        """Return exactly the candidates whose answer to a query differs from the base's."""
        if kind != "best_response":
            return super().exposed_by(kind, argument)
        # Shares have short numerators, so they compare far faster than contracts do.
        best, share = self.base.respond(argument), 1 - argument
        ranges = ((k, *self._shares(k)) for k in self._beside(best) if k != best)
        return [k for k, low, high in ranges if low < share <= high]

    def near_supply(self, prices: Iterable[object]) -> list[int]:
        """Return the base supply and the candidates within the discount of it, in rising order."""
        checked = Arguments(self.n, self.resolution).prices(prices)
        best = self.base.supply_at(checked)
        upper_half = _descend(checked[:-1], self.candidates[0], self._discount)
        gaps = {k: surplus_gap(checked, _cost, best, k) for k in upper_half if k in self}
        return sorted({best, *(k for k, gap in gaps.items() if gap <= self._discount)})

    def exposed_under_tau(self, alpha: Exact, tau: mpq) -> Sequence[int]:
        """Return the candidates whose discount lifts them over the best set, or into tau of it."""
        best = self.base.agent_utility(alpha, self.base.respond(alpha))
        leading, allowed, lifted = (
            self.base.responses_reaching(alpha, best - slack)
            for slack in (self._discount, tau, tau + self._discount)
        )
        among = self.candidates[self.rank(lifted.start) : self.rank(lifted.stop)]
        return [k for k in among if k in leading or k not in allowed]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n}, {self.factor})"


class _Base(BaseInstance):
    """The set t is the response from alpha = 1 - 2**-t on. No value is ever stored."""

    def __init__(self, family: Tower) -> None:
        super().__init__(family)
        self._last = (1 << family.n) - 1

    def reward_of(self, s: int) -> mpq:
        return _power(s) if s else mpq(0)

    def cost_of(self, s: int) -> Exact:
        return _cost(s)

    def respond(self, alpha: Exact) -> int:
        if not isinstance(alpha, Symbolic):
            return self.respond_to_ratio(alpha.numerator, alpha.denominator)
        # A share that is a little too small gives the response, or the set after it.
        t = self.respond(1 - round_down(1 - alpha))
        return t if alpha >= 1 - 1 / _power(t) else t - 1

    def respond_to_ratio(self, top: int | mpz, bottom: int | mpz) -> int:
        if top == bottom:
            return self._last
        retained = bottom - top
        t = bottom.bit_length() - retained.bit_length()
        return min(t if retained << t <= bottom else t - 1, self._last)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return best_supplied(prices, _cost, _descend(prices, 0, mpq(0)))

    def demand_at(self, prices: Sequence[Exact]) -> int:
        # The reward is convex in t, so the demand takes the actions that cost least per unit of t.
        order = sorted(range(self.n), key=lambda action: prices[action] / 2**action)
        prefixes = accumulate((1 << action for action in order), initial=0)
        return best_demanded(prices, self.reward_of, prefixes)

    def responses_reaching(self, alpha: Exact, floor: Exact) -> range:
        return run_reaching(self, range(1 << self.n), alpha, floor)

    def optimum(self) -> Optimum:
        return Optimum(mpq(1, 2), 1, mpq(1))

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        return ((1 - 1 / _power(t), t) for t in range(self._last + 1))

    def unmet_assumptions(self) -> tuple[str, ...]:
        return (f"the reward is {Finding('subadditive', (1, 2)).explain(self.actions)}",)


def _as_actions(n: int) -> int:
    return as_whole(n, "the tower's n", 3, MAX_ACTIONS)


def _power(t: int) -> mpq:
    return mpq(mpz(1) << t)


def _cost(s: int) -> mpq:
    return _power(s) - mpq(s + 1, 2) if s else mpq(0)


def _descend(prices: Sequence[Exact], top: int, slack: mpq) -> list[int]:
    """Return the sets that `top` and these actions form, and no single flip improves by > slack."""
    nodes = [top]
    for action in reversed(range(len(prices))):
        bit, children = 1 << action, []
        for x in nodes:
            if prices[action] <= _cost(x + 2 * bit - 1) - _cost(x + bit - 1) + slack:
                children.append(x)
            if prices[action] >= _cost(x + bit) - _cost(x) - slack:
                children.append(x + bit)
        nodes = children
    return nodes
