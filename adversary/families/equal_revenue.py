"""The paper's hard family (Appendix B)."""

from collections.abc import Iterable, Iterator, Sequence

from gmpy2 import mpq

from adversary.families.family import BaseInstance, Family
from adversary.families.sparse_supply import SparseSupply
from oracles.arguments import Arguments
from oracles.instances.instance import Optimum
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.numbers.rounding import fixed_point, inverse_retained_share
from oracles.numbers.symbolic import Exact, index_less_harmonic


class EqualRevenue(Family):
    """f(t) = t and c(t) = t - H_t, with one set of the upper half made cheaper by zeta.

    With N = 2**n - 1, zeta is 1/(8 N**2). Every breakpoint of the base instance earns 1, and at
    accuracy gamma = 1/(32 N) only a contract that induces the hidden set wins (Theorem 8).

    >>> family = EqualRevenue(3)
    >>> print(family.zeta, family.gamma, list(family.candidates))
    1/392 1/224 [4, 5, 6, 7]
    >>> print(family.instance(4).optimum().utility)
    99/98
    """

    name = "equal-revenue"

    def __init__(self, n: int) -> None:
        super().__init__(n)
        last = 2**self.n - 1
        self.zeta = self.resolution = mpq(1, 8 * last**2)
        self.gamma = mpq(1, 32 * last)
        self.candidates = range(2 ** (self.n - 1), last + 1)
        self.supply_exposure = self.n
        self.base = _Base(self, last)

    def discount(self, hidden: int) -> mpq:
        return self.zeta

    def window(self, hidden: int) -> tuple[mpq, mpq]:
        is_last = hidden == self.candidates[-1]
        leave = mpq(2) if is_last else mpq(hidden, hidden + 1) + self.zeta
        return mpq(hidden - 1, hidden) - self.zeta, leave

    def near_supply(self, prices: Iterable[object]) -> list[int]:
        """Return the at most n + 1 sets within zeta of the base supply optimum, in rising order."""
        return SparseSupply(Arguments(self.n, self.zeta).prices(prices), self.zeta).near()


class _Base(BaseInstance):
    def __init__(self, family: EqualRevenue, last: int) -> None:
        super().__init__(family)
        self._last = last

    def reward_of(self, s: int) -> mpq:
        return mpq(s)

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
        best = self.respond(alpha)
        if self.agent_utility(alpha, best) < floor:
            return range(0)
        return range(self._climb(alpha, floor, 0, 1), self._climb(alpha, floor, self._last, -1) + 1)

    def _climb(self, alpha: Exact, floor: Exact, t: int, direction: int) -> int:
        """Return the first set from t on that reaches `floor`, by Newton's method.

        The utility is concave in t, so a step along its tangent never jumps past that set. Fixed
        point rounds each step short, and exact comparisons finish the climb.
        """
        bits = 3 * self.n + 64
        retained, needed = fixed_point(1 - alpha, bits), fixed_point(floor, bits)
        error = 2 * self._last + 4
        while (deficit := needed + retained * t - scaled_harmonic(t, bits) - error) > 0:
            slope = ((1 << bits) // max(t, t + direction) - retained) * direction + 3
            t += direction * max(1, deficit // slope)
        while self.agent_utility(alpha, t) < floor:
            t += direction
        return t
