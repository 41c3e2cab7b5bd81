"""The axis of contracts in the pictures of a solved instance and of an audit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact

_STEPS = 1200


class ContractAxis:
    """Linear in alpha, or logarithmic in 1 - alpha if a `featured` one is too near 1 to see."""

    def __init__(self, contracts: Iterable[Exact], featured: Sequence[Exact]) -> None:
        self._decades = 0
        if any(0 < 1 - alpha < mpq(1, 50) for alpha in featured):
            highest = max(alpha for alpha in (*featured, *contracts) if alpha < 1)
            self._decades = math.ceil(-1.03 * log10(1 - highest) + 0.3)
        self.is_logarithmic = bool(self._decades)
        #: The place of the right end.
        self.end = self._decades or 1

    def grid(self) -> list[mpq]:
        """Return evenly placed contracts, from end to end."""
        if not self._decades:
            return [mpq(step, _STEPS) for step in range(_STEPS + 1)]
        places = np.linspace(0, self._decades, _STEPS + 1)
        if self._decades > _STEPS:
            # Even steps would beat against evenly placed breakpoints, and draw a false pattern.
            places[1:-1] += np.random.default_rng(0).random(_STEPS - 1)
        return list(map(self.contract_at, places.tolist()))

    def contract_at(self, place: float) -> mpq:
        if not self._decades:
            return min(mpq(place), mpq(1))
        return 1 - mpq(10 ** (int(place) - place)) / mpq(10) ** int(place)

    def shows(self, alpha: Exact) -> bool:
        return not self._decades or bool(alpha < 1)

    def place(self, alpha: Exact) -> float:
        if not self._decades:
            return float(alpha)
        return -log10(1 - alpha) if alpha < 1 else self.end

    def with_jumps(self, grid: list[mpq], jumps: list[Exact]) -> list[Exact]:
        """Return the contracts to draw a curve through: a grid, and both sides of each jump."""
        before = [max(alpha - (1 - alpha) / 10**9, mpq(0)) for alpha in jumps]
        return sorted(filter(self.shows, [*grid, *jumps, *before]))

    def thinned(self, contracts: Iterable[Exact]) -> list[Exact]:
        """Keep one of the contracts that share a place, as far as the eye can tell."""
        shown = filter(self.shows, contracts)
        return list({round(self.place(a) / self.end * _STEPS): a for a in shown}.values())

    def label(self, panel: Axes) -> None:
        panel.set_xlabel("contract α")
        panel.set_xlim(-0.02 * self.end, 1.02 * self.end)
        if self._decades:
            panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
            panel.xaxis.set_major_formatter(
                FuncFormatter(lambda x, _: f"$1-10^{{{-x:g}}}$" if x else "0")
            )


def log10(value: Exact) -> float:
    """Take the logarithm of a positive number, even one that no float can hold."""
    number = approximate(value)
    return math.log10(int(number.numerator)) - math.log10(int(number.denominator))
