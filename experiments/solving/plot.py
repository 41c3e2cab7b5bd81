"""The picture of a solved instance."""

import math
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np
from gmpy2 import mpq
from matplotlib.ticker import FuncFormatter, MaxNLocator

from adversary.result import Result
from experiments.output.drawing import figure, formula_style, series_style, shared_legend
from oracles import Instance
from oracles.numbers.printing import decimal
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact

_MAX_POINTS = 2000


def draw_solution(instance: Instance, result: Result, asked: Sequence[Exact], path: Path) -> None:
    """Draw the agent's envelope above the principal's utility, with the queries and the answer."""
    kinks = [alpha for alpha, _ in islice(instance.response_curve(), _MAX_POINTS)]
    kinks.append(instance.optimum().alpha)
    asked = asked[:: len(asked) // _MAX_POINTS + 1]
    axis = _Axis([1 - alpha for alpha in (*kinks, *asked) if alpha < 1], 1 - kinks[-1])
    just_before = [alpha - (1 - alpha) / 10**9 for alpha in kinks]
    contracts = sorted(alpha for alpha in {*axis.grid(), *kinks, *just_before} if alpha >= 0)
    contracts = [alpha for alpha in contracts if axis.shows(alpha)]
    unit = _unit(result.optimum)

    def utilities(alpha: Exact, response: int | None = None) -> tuple[float, float]:
        s = instance.respond(alpha) if response is None else response
        principal = (1 - alpha) * instance.reward_of(s)
        return float(instance.agent_utility(alpha, s) / unit), float(principal / unit)

    with figure([path], 7, 5.6) as drawn:
        panels = drawn.subplots(2, sharex=True)
        asked = [alpha for alpha in asked if axis.shows(alpha)]
        curve, queried = list(map(utilities, contracts)), list(map(utilities, asked))
        for side, panel in enumerate(panels):
            colour = series_style(0)["color"]
            panel.plot(axis.places(contracts), [point[side] for point in curve], color=colour)
            if asked:
                heights = [point[side] for point in queried]
                style = series_style(1) | {"linestyle": "", "fillstyle": "none"}
                panel.plot(axis.places(asked), heights, label="best-response queries", **style)
            if result.alpha is not None and axis.shows(result.alpha):
                height = utilities(result.alpha, result.response)[side]
                panel.plot(axis.places([result.alpha]), [height], "k*", ms=12, label="answer")
            panel.set_ylabel("utility" if unit == 1 else f"utility, in units of {decimal(unit)}")
        panels[0].set_title("The agent: the upper envelope of α·f(S) − c(S)")
        panels[1].set_title("The principal: (1 − α)·f(response)")
        panels[1].axhline(float(result.optimum / unit), label="optimum", **formula_style())
        panels[1].set_xlabel("contract α")
        if axis.decades:
            panels[1].xaxis.set_major_locator(MaxNLocator(6, integer=True))
            panels[1].xaxis.set_major_formatter(
                FuncFormatter(lambda x, _: f"$1-10^{{{-x:g}}}$" if x else "0")
            )
        shared_legend(drawn, panels)


class _Axis:
    """Linear in alpha, or logarithmic in 1 - alpha when the optimum is too close to 1 to see."""

    def __init__(self, shares: list[Exact], optimal_share: mpq) -> None:
        close = 0 < optimal_share < mpq(1, 50)
        self.decades = math.ceil(-_log10(min(shares)) + 0.3) if close else 0

    def grid(self) -> list[mpq]:
        if not self.decades:
            return [mpq(step, 400) for step in range(401)]
        powers = np.linspace(0, self.decades, 1200).tolist()
        return [1 - mpq(10 ** (int(p) - p)) / 10 ** int(p) for p in powers]

    def shows(self, alpha: Exact) -> bool:
        return not self.decades or bool(alpha < 1)

    def places(self, contracts: Sequence[Exact]) -> list[float]:
        return [-_log10(1 - alpha) if self.decades else float(alpha) for alpha in contracts]


def _log10(value: Exact) -> float:
    number = approximate(value)
    return math.log10(int(number.numerator)) - math.log10(int(number.denominator))


def _unit(optimum: mpq) -> mpq:
    exponent = math.floor(_log10(optimum)) if optimum else 0
    return mpq(10) ** (exponent if abs(exponent) > 3 else 0)
