"""The figures of a sweep's report."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from adversary import EqualRevenue
from adversary.families.catalog import make_family
from adversary.games.floors import failure_floor
from experiments.output import drawing
from experiments.sweeps.summary import Summary, SummaryRow
from oracles.numbers.printing import decimal

Place = Callable[[Any], float]
Panels = list[tuple[Axes, list[SummaryRow]]]


class Figures:
    def __init__(self, summary: Summary) -> None:
        self._rows = [row for row in summary.rows if row["trials"]]
        self._certified, self._heading = summary._certified, _heading(summary)
        names = sorted({row["algorithm"] for row in summary.rows})
        self._styles = {name: drawing.series_style(index) for index, name in enumerate(names)}

    def failure(self, stem: Path, *, logarithmic: bool = False) -> None:
        with self._grid(stem, lambda r: f"n = {r['n']}, ε = {_epsilon(r)}", "n") as (_, panels):
            for panel, rows in panels:
                place = _budget_axis(panel, rows)
                for name, series in _grouped(rows, lambda row: row["algorithm"]).items():
                    self._failure_series(panel, name, series, place, logarithmic)
                _floors(panel, rows, place, logarithmic)
                panel.set_ylabel("failure rate")
                if logarithmic:
                    ends = (_height(r, c) for r in rows for c in ("failure_rate", "ci_high"))
                    panel.set_yscale("log")
                    panel.set_ylim(min([0.1, *(end for end in ends if end > 0)]) / 2 or 1e-300, 1.3)
                else:
                    panel.set_ylim(-0.04, 1.04)

    def queries(self, stem: Path) -> None:
        with self._grid(stem, lambda row: f"ε = {_epsilon(row)}", "family") as (_, panels):
            for panel, rows in panels:
                top = 0.5
                for name, series in _grouped(rows, lambda row: row["algorithm"]).items():
                    # Rows come in order of budget, so the largest one at each n is kept.
                    chosen = list({row["n"]: row for row in series}.values())
                    ns, style = [row["n"] for row in chosen], self._styles[name]
                    means, tops = (
                        [drawing.magnitude(row[column]) for row in chosen]
                        for column in ("mean_charged", "max_charged")
                    )
                    panel.plot(ns, means, label=drawing.literal(name), **style)
                    panel.vlines(ns, means, tops, color=style["color"], linewidth=0.8)
                    top = max(top, *tops)
                panel.set(xlabel="n", ylabel="charged queries (mean, bar to most)")
                panel.set_ylim(-0.04 * top, 1.06 * top)
                panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
                drawing.label_magnitudes(panel.yaxis, top)

    def cliff(self, stem: Path) -> None:
        def title(row: SummaryRow) -> str:
            return f"{drawing.literal(row['algorithm'], 26)}, n = {row['n']}"

        with self._grid(stem, title, "algorithm") as (drawn, panels):
            images = [_heat_map(panel, rows) for panel, rows in panels]
            if images:
                label = "failure rate" + " (certified lower bound)" * self._certified
                shrink = 1 / math.ceil(len(panels) / 3)
                drawn.colorbar(images[0], ax=[p for p, _ in panels], label=label, shrink=shrink)

    def _failure_series(
        self, panel: Axes, name: str, rows: list[SummaryRow], place: Place, log: bool
    ) -> None:
        style = self._styles[name]
        label = drawing.literal(name)
        if all(row["evidence"] == "none" for row in rows):
            panel.plot([], [], " ", label=f"{label}: no verdict")
            return
        xs = [place(row["budget"]) for row in rows]
        rates, lows, highs = (
            np.array([_height(row, column) for row in rows])
            for column in ("failure_rate", "ci_low", "ci_high")
        )
        panel.fill_between(xs, lows, highs, color=style["color"], alpha=0.18, linewidth=0)
        panel.vlines(xs, lows, highs, color=style["color"], linewidth=0.6)
        shown = np.where(rates > 0, rates, np.nan) if log else rates
        panel.plot(xs, shown, label=label, **style)
        if log and (zero := rates == 0).any():
            # A duel can certify a rate of exactly zero, which has no place on this axis.
            heights = np.where(highs > 0, highs, 0.06)[zero]
            panel.plot(np.array(xs)[zero], heights, "v", color=style["color"], mfc="white", ms=7)
            label = "at most this" if self._certified else "no failure seen: upper bound"
            panel.plot([], [], "kv", mfc="white", ms=7, label=label)

    @contextmanager
    def _grid(
        self, stem: Path, title: Callable[[SummaryRow], str], first: str
    ) -> Iterator[tuple[Figure, Panels]]:
        """Yield a panel for each title. `first` is the column that orders the panels."""
        by_algorithm = first == "algorithm"
        ordered = sorted(self._rows, key=lambda row: (row[first], row["n"]))
        groups = _grouped(ordered, lambda row: (title(row), by_algorithm and row["algorithm"]))
        columns = {0: 1, 1: 1, 2: 2, 4: 2}.get(len(groups), 3 if len(groups) % 4 else 4)
        lines = math.ceil(len(groups) / columns) or 1
        size = max(5.2, min(3.6 * columns, 11)), 2.9 * lines + 0.7
        with drawing.figure(drawing.png_and_pdf(stem), *size) as drawn:
            panels = [
                (drawn.add_subplot(lines, columns, index, title=title(rows[0])), rows)
                for index, rows in enumerate(groups.values(), 1)
            ]
            if not panels:
                drawn.text(0.5, 0.5, "No trial has been played yet.", ha="center")
            yield drawn, panels
            drawing.shared_legend(drawn, (panel for panel, _ in panels))
            drawn.suptitle(self._heading, fontsize=9)


def _heading(summary: Summary) -> str:
    heading = "Duels" if summary._duels else "Sampled games"
    if summary._certified:
        heading += ": certified for these seeds"
    if summary.partial:
        heading += " (PARTIAL results)"
    if any(row["evidence"] == "none" for row in summary.rows):
        heading += "\nCells with no verdict have no failure rate"
    if any(row["any_contract_wins"] for row in summary.rows):
        heading += "\n* τ is so large that any contract wins"
    return heading


def _height(row: SummaryRow, column: str) -> float:
    """Return a rate to draw, or a gap where the cell has no verdict."""
    return np.nan if row["evidence"] == "none" else float(row[column])


def _grouped(
    rows: list[SummaryRow], key: Callable[[SummaryRow], Hashable]
) -> dict[Any, list[SummaryRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def _epsilon(row: SummaryRow) -> str:
    label = str(row["epsilon_label"]).replace("gamma", "γ").replace("exact", "0")
    return f"{label}*" if row["any_contract_wins"] else label


def _budget(budget: int | None) -> str:
    return "no cap" if budget is None else decimal(budget, 5 if budget < 10**5 else 2)


def _budget_axis(panel: Axes, rows: list[SummaryRow]) -> Place:
    """Label an axis that is linear, or logarithmic if the budgets lie far apart."""
    caps = sorted({row["budget"] for row in rows} - {None})
    linear = bool(caps) and 4 < caps[-1] <= min(20 * min(filter(None, caps)), 10**4)
    scale: Place = float if linear else drawing.magnitude
    largest = scale(caps[-1]) if caps else 0
    beyond = 1.25 * largest + 0.5
    if linear:
        ticks = [int(x) for x in MaxNLocator(4, integer=True).tick_values(0, largest)]
        panel.set_xticks(ticks := [x for x in ticks if x <= 1.05 * largest], map(str, ticks))
    else:
        drawing.label_magnitudes(panel.xaxis, largest)
    if any(row["budget"] is None for row in rows):
        labels = [label.get_text() for label in panel.get_xticklabels()] if caps else []
        panel.set_xticks([*panel.get_xticks()[: len(labels)], beyond], [*labels, _budget(None)])
    panel.set_xlabel("budget (charged queries)")
    return lambda budget: beyond if budget is None else scale(budget)


def _floors(panel: Axes, rows: list[SummaryRow], place: Place, log: bool) -> None:
    bounded = [row for row in rows if row["failure_floor"] is not None]
    for supply, group in _grouped(bounded, lambda row: bool(row["mean_supply"])).items():
        epsilon, caps = group[0]["epsilon"], sorted({row["budget"] for row in group})
        family = make_family(group[0]["family"], group[0]["n"], epsilon)
        # Points in between follow the formula, which a straight line on this axis would not.
        steps = [mpq(step, 32) ** 3 for step in range(32)]
        budgets = [a + int((b - a) * step) for a, b in pairwise(caps) for step in steps] + caps[-1:]
        kinds = ["supply"] if supply else []
        floors = (failure_floor(family, epsilon, b, kinds) or 0 for b in budgets)
        heights = [float(floor) if floor or not log else np.nan for floor in floors]
        label = f"proven floor (formula), {'with' if supply else 'no'} supply queries"
        style = drawing.formula_style(supply) | {"marker": "_" * (len(caps) == 1), "ms": 14}
        panel.plot(list(map(place, budgets)), heights, label=label, **style)


def _heat_map(panel: Axes, rows: list[SummaryRow]) -> Any:
    labels = {row["epsilon"]: _epsilon(row) for row in rows}
    epsilons = sorted(labels)
    budgets = sorted({row["budget"] for row in rows}, key=lambda cap: (cap is None, cap))
    rates = np.full((len(epsilons), len(budgets)), np.nan)
    for row in rows:
        y, x = epsilons.index(row["epsilon"]), budgets.index(row["budget"])
        rates[y, x] = rate = _height(row, "failure_rate")
        if len(budgets) <= 7:
            colour = "white" if rate > 0.5 else "black"
            panel.text(x, y, _short_rate(row), ha="center", va="center", fontsize=7, color=colour)
    image = panel.imshow(rates, "cividis_r", vmin=0, vmax=1, origin="lower", aspect="auto")
    step = math.ceil(len(budgets) / 8)
    panel.set_xticks(range(0, len(budgets), step), map(_budget, budgets[::step]), fontsize=7)
    panel.set_yticks(range(len(epsilons)), [labels[epsilon] for epsilon in epsilons])
    panel.set(xlabel="budget", ylabel="ε")
    panel.grid(False)
    if rows[0]["family"] == EqualRevenue.name:
        gamma = EqualRevenue(rows[0]["n"]).gamma
        edges = (
            ("ε ≤ 1/(16N) below this line", sum(e <= 2 * gamma for e in epsilons)),
            ("ε ≥ 1/(8N) above this line", sum(e < 4 * gamma for e in epsilons)),
        )
        for index, (label, below) in enumerate(edges):
            if 0 < below < len(epsilons):
                panel.axhline(below - 0.5, color="white", linewidth=3.5)
                panel.axhline(below - 0.5, label=label, **drawing.formula_style(index))
    return image


def _short_rate(row: SummaryRow) -> str:
    """Two digits. A duel's lower bound rounds down, and a rate is shown as 1 only if it is."""
    rate = row["failure_rate"]
    if rate is None:
        return "no\nverdict"
    if row["evidence"] == "certified":
        text = decimal(rate, 2, "down")
        return text if mpq(text) == row["failure_high"] else f"≥{text}"
    text = decimal(rate, 2)
    return ">0.99" if text == "1" and rate < 1 else text
