"""A hidden family on which ordinary approximation is costly (docs/proofs/ladder.md)."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, Self

from gmpy2 import mpq

from adversary.families.built_in.concave import run_reaching
from adversary.families.discounted import BaseInstance, DiscountedFamily
from adversary.families.limits import Limits
from adversary.typed_values import as_epsilon
from oracles.arguments import Arguments
from oracles.errors import InputError, brief
from oracles.instances.prices import additive_supply, best_supplied, surplus_gap
from oracles.numbers.rounding import fixed_point, inverse_retained_share
from oracles.numbers.symbolic import Exact
from oracles.sets import members

MAX_RUNGS = 20_000


class Ladder(DiscountedFamily):
    """Equal-revenue responses a factor 1 + 6*epsilon apart, of which a hidden one earns more.

    f(t) = t. Rung t becomes the response at alpha = 1 - 1/t, and a set that is no rung costs 2*f.
    The hidden rung earns 1 + 2*epsilon and all others at most 1, so a (1 - epsilon)-approximation
    must find it.

    Parameters
    ----------
    n : int
        The number of actions, from 2 to 1024.
    epsilon : number
        The accuracy to be made hard: above 0, at most 1/10, and giving at most 20,000 rungs.

    Examples
    --------
    >>> Ladder(6, "0.1").candidates
    (2, 4, 7, 12, 20, 32, 52)
    """

    name = "ladder"

    def __init__(self, n: int, epsilon: object) -> None:
        super().__init__(n)
        self.epsilon = as_epsilon(epsilon)
        if not 0 < self.epsilon <= mpq(1, 10):
            raise InputError(f"the ladder needs 0 < epsilon <= 1/10, not {brief(epsilon)}")
        self._rungs = _rungs(self.n, self.epsilon)
        self.supply_exposure = None  # read by programs for version 1.0
        self.candidates = self._rungs.sets[2:]
        self.resolution = 2 * self.epsilon / self.candidates[-1]
        self.base: _Base = _Base(self, self._rungs)

    @classmethod
    def for_game(cls, n: int, epsilon: object, **parameters: Any) -> Self:
        return cls(n, epsilon, **parameters)

    def limits(self, epsilon: mpq) -> list[Limits]:
        exposure = {"reward": 0, "cost": 1, "best_response": 1, "demand": 0}
        return [Limits(exposure, wins=self._most_wins(epsilon), identified=2, identified_named=1)]

    def parameters(self) -> dict[str, str]:
        return {"epsilon": str(self.epsilon)}

    def discount(self, hidden: int) -> mpq:
        below = self._rungs.sets[self.rank(hidden) + 1]
        return 2 * self.epsilon * (hidden - below) / hidden

    def window(self, hidden: int) -> tuple[mpq, mpq]:
        enter = 1 - (1 + 2 * self.epsilon) / hidden
        if hidden == self.candidates[-1]:
            return enter, mpq(2)
        above = self.candidates[self.rank(hidden) + 1]
        return enter, mpq(above - 1, above) + self.discount(hidden) / (above - hidden)

    def near_supply(self, prices: Iterable[object]) -> list[int]:
        checked = Arguments(self.n, self.resolution).prices(prices)
        best = self.base.supply_at(checked)
        near = {
            rung
            for rung in self._rungs.shortlist(checked, 2 * self.epsilon)
            if rung in self
            and surplus_gap(checked, self.base.cost_of, best, rung) <= self.discount(rung)
        }
        return sorted({best, *near})


class _Rungs:
    """The empty set and the rungs. Their exact costs can be long, so they are summed on demand."""

    def __init__(self, n: int, epsilon: mpq) -> None:
        sets, growth = [0, 1], 6 * epsilon
        while (above := sets[-1] - int(-growth.numerator * sets[-1] // growth.denominator)) < 2**n:
            sets.append(above)
            if len(sets) > MAX_RUNGS + 1:
                raise InputError(
                    f"a ladder with n = {n} and epsilon = {brief(epsilon, 30)} is past the limit "
                    f"of {MAX_RUNGS:,} rungs"
                )
        self.sets = tuple(sets)
        self._bits = 2 * n + 64

    def shortlist(self, prices: Sequence[Exact], allowance: mpq) -> list[int]:
        """Return at least the rungs whose surplus is within `allowance` of the best rung's."""
        gains = [fixed_point(price - 2**i, self._bits) for i, price in enumerate(prices)]
        surpluses = [
            sum(gains[i] for i in members(rung)) + welfare
            for rung, welfare in zip(self.sets, self._scaled_welfare, strict=True)
        ]
        error = 4 * len(prices) + len(self.sets) + 2
        floor = max(surpluses) - fixed_point(allowance, self._bits) - error
        return [rung for rung, value in zip(self.sets, surpluses, strict=True) if value >= floor]

    @cached_property
    def _scaled_welfare(self) -> list[int]:
        steps = (((rung - below) << self._bits) // rung for below, rung in pairwise(self.sets))
        return list(accumulate(steps, initial=0))


_rungs = lru_cache(maxsize=16)(_Rungs)


@lru_cache(maxsize=1024)
def _welfare_gain(rungs: _Rungs, low: int, high: int) -> mpq:
    """Return how much f - c grows from rung number `low` to rung number `high`."""
    if high - low <= 1:
        return mpq(rungs.sets[high] - rungs.sets[low], rungs.sets[high] or 1)
    middle = low + (1 << (high - low - 1).bit_length() - 1)
    return _welfare_gain(rungs, low, middle) + _welfare_gain(rungs, middle, high)


class _Base(BaseInstance):
    def __init__(self, family: Ladder, rungs: _Rungs) -> None:
        super().__init__(family)
        self._rungs, self._sets = rungs, rungs.sets

    def cost_of(self, s: int) -> mpq:
        number = bisect_right(self._sets, s) - 1
        return s - _welfare_gain(self._rungs, 0, number) if self._sets[number] == s else mpq(2 * s)

    def respond(self, alpha: Exact) -> int:
        reach = inverse_retained_share(alpha, self._sets[-1])
        return self._sets[bisect_right(self._sets, reach) - 1]

    def supply_at(self, prices: Sequence[Exact]) -> int:
        # If the best set at cost 2*f is a rung, that rung beats every set that is none.
        other = additive_supply(prices, [mpq(2 << i) for i in range(self.n)])
        return best_supplied(prices, self.cost_of, [other, *self._rungs.shortlist(prices, mpq(0))])

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        return ((mpq(rung - 1, rung), rung) for rung in self._sets[1:])

    def responses_reaching(self, alpha: Exact, floor: Exact) -> Sequence[int]:
        return run_reaching(self, self._sets, alpha, floor)
