"""The paper's hard family (Appendix B), and its supply at any prices in polynomial time."""

import math
from collections.abc import Iterable, Iterator, Sequence

from gmpy2 import mpq

from adversary.families.built_in.concave import Descent
from adversary.families.discounted import BaseInstance, DiscountedFamily
from adversary.families.family import Family
from adversary.families.limits import Limits
from oracles.arguments import Arguments
from oracles.errors import InputError, brief
from oracles.instances.instance import Optimum
from oracles.instances.prices import best_supplied, surplus_gap
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.numbers.parsing import as_nonnegative
from oracles.numbers.printing import decimal
from oracles.numbers.rounding import fixed_point, inverse_retained_share
from oracles.numbers.symbolic import Exact, index_less_harmonic


class EqualRevenue(DiscountedFamily):
    """f(t) = t and c(t) = t - H_t, with one set of the upper half made cheaper by zeta.

    Every breakpoint of the base instance earns 1. At accuracy gamma, only a contract that induces
    the hidden set wins (Theorem 8).

    Parameters
    ----------
    n : int
        The number of actions, from 2 to 1024. Below, N is 2**n - 1.
    zeta : number, optional
        The discount. The default is the paper's 1/(8 N**2), and the proofs allow up to twice that.

    Attributes
    ----------
    zeta : mpq
        The discount.
    gamma : mpq
        The accuracy zeta*N/4, which is 1/(32 N) by default.

    Examples
    --------
    >>> family = EqualRevenue(3)
    >>> print(family.zeta, family.gamma, list(family.candidates))
    1/392 1/224 [4, 5, 6, 7]
    >>> print(family.instance(4).optimum().utility)
    99/98
    """

    name = "equal-revenue"
    default_epsilon = "gamma"

    def __init__(self, n: int, zeta: object = None) -> None:
        super().__init__(n)
        last = 2**self.n - 1
        self.zeta = self._usual_zeta if zeta is None else as_nonnegative(zeta, "zeta")
        if not 0 < self.zeta <= 2 * self._usual_zeta:
            raise InputError(
                f"at n = {self.n} the proofs need 0 < zeta <= 1/(4 N^2), about "
                f"{decimal(2 * self._usual_zeta, 3, 'down')}, not {brief(zeta)}; for any other "
                "discount build a FiniteFamily of base.perturbed(costs=...) members"
            )
        self.resolution = self.zeta
        self.supply_exposure = self.n  # read by programs for version 1.0
        self.gamma = self.zeta * last / 4
        self.candidates = range(2 ** (self.n - 1), last + 1)
        self.base = EqualRevenueBase(self)

    @property
    def _usual_zeta(self) -> mpq:
        return mpq(1, 8 * (2**self.n - 1) ** 2)

    def parameters(self) -> dict[str, str]:
        return {} if self.zeta == self._usual_zeta else {"zeta": str(self.zeta)}

    def limits(self, epsilon: mpq) -> list[Limits]:
        exposure = {"reward": 0, "cost": 1, "best_response": 1, "supply": self.n, "demand": 0}
        return [Limits(exposure, wins=self._most_wins(epsilon), identified=2, identified_named=1)]

    def discount(self, hidden: int) -> mpq:
        return self.zeta

    def window(self, hidden: int) -> tuple[mpq, mpq]:
        is_last = hidden == self.candidates[-1]
        leave = mpq(2) if is_last else mpq(hidden, hidden + 1) + self.zeta
        return mpq(hidden - 1, hidden) - self.zeta, leave

    def near_supply(self, prices: Iterable[object]) -> list[int]:
        """Return the at most n + 1 sets within zeta of the base supply optimum, in rising order."""
        return SparseSupply(Arguments(self.n, self.zeta).prices(prices), self.zeta).near()


class EqualRevenueBase(BaseInstance):
    """f(t) = t and c(t) = t - H_t, as the public instance of a family."""

    def __init__(self, family: Family) -> None:
        super().__init__(family)
        self._last = (1 << family.n) - 1

    cost_of = staticmethod(index_less_harmonic)  # type: ignore[assignment]

    def respond(self, alpha: Exact) -> int:
        return inverse_retained_share(alpha, self._last)

    def respond_to_ratio(self, top: int, bottom: int) -> int:
        t = int(bottom // (bottom - top)) if top < bottom else self._last
        return t if t < self._last else self._last

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return SparseSupply(prices, mpq(0)).best()

    def optimum(self) -> Optimum:
        return Optimum(mpq(0), 1, mpq(1))

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        return ((mpq(t - 1, t), t) for t in range(1, self._last + 1))

    def responses_reaching(self, alpha: Exact, floor: Exact) -> range:
        # The agent's utility is H_t - (1 - alpha)*t. Fixed point settles all but the closest calls.
        bits = 3 * self.n + 32
        retained, needed = (1 << bits) - fixed_point(alpha, bits), fixed_point(floor, bits)
        error = 2 * self._last + 4

        def shortfall(t: int) -> int:
            return needed + retained * t - scaled_harmonic(t, bits)

        def reaches(t: int) -> bool:
            if abs(rough := shortfall(t)) > error:
                return rough < 0
            return bool(self.agent_utility(alpha, t) >= floor)

        def climb(t: int, direction: int) -> int:
            # Newton's method. The utility is concave, so a step along its tangent, rounded short,
            # never jumps past the first set that reaches the floor.
            while (deficit := shortfall(t) - error) > 0:
                slope = ((1 << bits) // max(t, t + direction) - retained) * direction + 3
                t += direction * max(1, deficit // slope)
            while not reaches(t):
                t += direction
            return t

        best = self.respond(alpha)
        if not reaches(best):
            return range(0)
        below, above = _reach_of_slack(best, error - shortfall(best), bits)
        return range(climb(max(below, 0), 1), climb(min(above, self._last), -1) + 1)


def _reach_of_slack(best: int, slack: int, bits: int) -> tuple[int, int]:
    """Bound the sets whose utility is within d = slack / 2**bits of the best response's.

    The step from h - 1 to h gains 1/h - (1 - alpha), and changes sign after b = `best`. So k steps
    down lose at least k(k - 1)/(2 b**2), and k steps up more than k(k - 1)/(2 (b + 1)(b + k)).
    These pass d once k - 1 exceeds b*sqrt(2d), and (b + 1)(sqrt(2d) + 2d) respectively.
    """
    root = math.isqrt(2 * slack << bits) + 1
    return best - 1 - (best * root >> bits), best + 1 + ((best + 1) * (root + 2 * slack) >> bits)


def working_bits(n: int) -> int:
    """Return a precision far finer than 1/N**2, in whole words so that cached values are shared."""
    return (2 * n + 127) // 64 * 64


class SparseSupply(Descent):
    """The sets whose surplus p(S) - c(S) is within `sigma` <= 1/(4 N**2) of the best.

    That surplus is H_t, less 2**i - p_i for each action i.
    """

    def __init__(self, prices: Sequence[Exact], sigma: mpq) -> None:
        self._prices, bits = prices, working_bits(len(prices))
        charges = [(1 << i + bits) - fixed_point(price, bits) for i, price in enumerate(prices)]
        super().__init__(charges, sigma, bits)

    def _value(self, s: int) -> int:
        return scaled_harmonic(s, self._bits)

    def _rise_is_below(self, bit: int, threshold: int, y: int) -> bool:
        # 1/h is convex, so its mean lies between its middle value and the mean of its two ends.
        ends, scaled = 2 * y + bit + 1, bit << self._bits
        if 2 * scaled >= threshold * ends:
            return False
        if scaled * ends < 2 * threshold * (y + 1) * (y + bit):
            return True
        return super()._rise_is_below(bit, threshold, y)

    def _best_of(self, sets: Iterable[int]) -> int:
        return best_supplied(self._prices, index_less_harmonic, sets)

    def _lead(self, first: int, second: int) -> Exact:
        return surplus_gap(self._prices, index_less_harmonic, first, second)
