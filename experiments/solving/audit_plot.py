"""The picture of an audit: what the algorithm saw, and the peak that it could not rule out."""

from bisect import bisect_right
from pathlib import Path
from typing import Any

from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from adversary import Audit
from experiments.output.drawing import figure, formula_style, series_style, shared_legend
from experiments.solving.axis import ContractAxis
from oracles.numbers.printing import decimal, readable
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact

#: How many contracts the close-up shows on either side of the gap.
_NEIGHBOURS = 3
_STEPS = 400


def draw_audit(found: Audit, path: Path) -> None:
    picture = _Picture(found)
    with figure([path], 7, 3.4) as drawn:
        whole, close = panels = drawn.subplots(1, 2, sharey=True, width_ratios=[3, 2])
        picture.draw(whole, 0, picture.axis.end)
        picture.axis.label(whole)
        whole.set(title="The whole game", ylabel="utility / largest OPT")
        if picture.axis.is_logarithmic:
            whole.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        picture.draw_close_up(close)
        verdict = "no verdict" if found.repeated is False else "not refuted"
        verdict = "refuted" if found.refuted else verdict
        title = f"Proven ratio {readable(found.ratio, 'down')}: {verdict}"
        drawn.suptitle(f"{title} at ε = {decimal(found.epsilon)}", x=0.01, ha="left")
        shared_legend(drawn, panels)


class _Picture:
    def __init__(self, found: Audit) -> None:
        self._found, self._peak = found, found._peak_alpha
        self._seen = sorted(found._sightings, key=lambda sighting: sighting[0])
        self._contracts = [alpha for alpha, _ in self._seen]
        featured = [self._peak, *self._contracts[-3:]]
        self.axis = ContractAxis(self._contracts, featured)

    def draw_close_up(self, panel: Axes) -> None:
        after = bisect_right(self._contracts, self._peak)
        near = [*self._contracts[max(after - _NEIGHBOURS, 0) : after + _NEIGHBOURS], self._peak]
        places = [self.axis.place(alpha) for alpha in near if self.axis.shows(alpha)] or [0]
        margin = (max(places) - min(places)) / 10 or self.axis.end / 10
        start, stop = min(places) - margin, max(places) + margin
        self.draw(panel, max(start, 0), min(stop, self.axis.end))
        panel.set(title="Around the peak", xlabel="contract α", xlim=(start, stop))
        if self.axis.is_logarithmic:
            ticks = [max(start + (stop - start) * part, 0) for part in (0.2, 0.8)]
            panel.set_xticks(ticks, _labels(*map(self.axis.contract_at, ticks)))

    def draw(self, panel: Axes, start: float, stop: float) -> None:
        """Draw the contracts between two places of the axis."""
        found, place = self._found, self.axis.place
        step = (stop - start) / _STEPS
        shown = (a for a in self._contracts if self.axis.shows(a) and start <= place(a) <= stop)
        asked = list({round(place(alpha) / step): alpha for alpha in shown}.values())
        grid = [self.axis.contract_at(start + step * k) for k in range(_STEPS + 1)]

        def plot(contracts: list[Exact], reward_at: Any, **style: Any) -> None:
            heights = [self._height((1 - a) * reward_at(a)) for a in contracts]
            panel.plot(list(map(place, contracts)), heights, **style)

        if (witness := found.witness) is not None:
            plot(
                self.axis.with_jumps(grid, [*asked, witness.optimum().alpha]),
                lambda alpha: witness.reward_of(witness.respond(alpha)),
                label="on the witness",
                color=series_style(1)["color"],
                lw=0.9,
            )
        assured = {"label": "assured by the answers", "color": series_style(0)["color"], "lw": 0.9}
        plot(self.axis.with_jumps(grid, asked), self._reward_seen, **assured)
        plot(asked, self._reward_seen, label="contracts asked", ls="", ms=3, **series_style(0))
        if (alpha := found.result.alpha) is not None and self.axis.shows(alpha):
            plot([alpha], self._reward_seen, label="its contract", ls="", c="k", marker="*", ms=10)
        top = {**series_style(1), "marker": "^", "ms": 7}
        panel.plot([place(self._peak)], [1], label="largest OPT that fits", ls="", **top)
        panel.axhline(float(1 - found.epsilon), label="1 − ε of it", **formula_style())

    def _reward_seen(self, alpha: Exact) -> mpq:
        """The reward never falls as the contract rises, so the last one seen is assured."""
        before = bisect_right(self._contracts, alpha)
        return self._seen[before - 1][1] if before else mpq(0)

    def _height(self, utility: Exact) -> float:
        return float(share_of(utility, self._found.optimum_high))


def _labels(*contracts: mpq) -> list[str]:
    """Write contracts with the fewest digits, from three, that tell them apart."""
    for digits in range(3, 16):
        labels = [
            decimal(alpha, digits) if alpha < mpq(9, 10) else f"1 − {decimal(1 - alpha, digits)}"
            for alpha in contracts
        ]
        if len(set(labels)) == len(labels):
            break
    return labels
