"""The separation figure."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.output import drawing
from experiments.studies.separation.measurements import BUDGET_N, COARSE, Measurement
from experiments.studies.study import select

_ORDER = ("reward-anchored", "scan", "supply-scan", "pruned", "breakpoints", "probe")
_FLOORS = ("floor", "supply floor")
_RATE_AXES: dict[str, Any] = {
    "xlabel": "budget (charged queries)",
    "ylim": (-0.03, 1.33),  # with room for the legend
    "yticks": [0, 0.25, 0.5, 0.75, 1],
}


def draw(rows: list[Measurement], stem: Path) -> None:
    with drawing.figure(drawing.png_and_pdf(stem), 11.5, 8) as drawn:
        halves = drawn.add_gridspec(2)
        above, below = drawn.add_subfigure(halves[0]), drawn.add_subfigure(halves[1])
        (accuracy, ladder), (budget, large, missed) = above.subplots(1, 2), below.subplots(1, 3)
        _accuracy(accuracy, select(rows, quantity="most queries", family="equal-revenue"))
        _ladder(ladder, select(rows, family="ladder"))
        _budget(budget, select(rows, quantity="failure rate"))
        _large(large, select(rows, quantity="failure at the coarse budget"))
        _identification(missed, rows)
        for panel in (accuracy, ladder, large):
            panel.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))


def _style(name: str) -> dict[str, Any]:
    if name in _FLOORS:
        return drawing.formula_style(_FLOORS.index(name)) | {"zorder": 3}
    return drawing.series_style(_ORDER.index(name))


def _plot(panel: Axes, rows: list[Measurement], label: str, **changes: Any) -> None:
    """Draw one series against its budgets if it has any, and else against n."""
    if not rows:
        return
    places = [row.n if row.budget is None else row.budget for row in rows]
    style = _style(rows[0].algorithm) | changes
    panel.plot(places, [float(row.value) for row in rows], label=label, **style)
    if rows[0].evidence == "sampled":
        lows, highs = [float(row.low or 0) for row in rows], [float(row.high or 0) for row in rows]
        panel.fill_between(places, lows, highs, color=style["color"], alpha=0.18, linewidth=0)


def _accuracy(panel: Axes, rows: list[Measurement]) -> None:
    for name, epsilon, label in (
        ("breakpoints", "exact", "breakpoints, exact"),
        ("scan", "gamma", "scan, ε = γ"),
        ("scan", "exact", "scan, exact"),
        ("floor", "gamma", r"floor $2^{n-1}-1$ (proven)"),
        ("supply-scan", "gamma", "supply-scan, ε = γ"),
        ("supply floor", "gamma", "supply floor, that over n (proven)"),
        ("reward-anchored", COARSE, f"Algorithm 1, ε = {COARSE}"),
        ("pruned", COARSE, f"pruned, ε = {COARSE}"),
    ):
        crosses = {"marker": "x", "linestyle": "", "ms": 8} if label == "scan, exact" else {}
        _plot(panel, select(rows, algorithm=name, epsilon=epsilon), label, **crosses)
    panel.set(yscale="log", ylim=(1, 1e8), xlabel="actions n", ylabel="charged queries to win")
    panel.set_title("(a) Equal revenue: high accuracy is exponential")
    panel.legend(loc="upper right" if rows[-1].n >= 48 else "upper left")  # clear of the scans


def _ladder(panel: Axes, rows: list[Measurement]) -> None:
    for name, label in (
        ("reward-anchored", "Algorithm 1"),
        ("pruned", "pruned"),
        ("floor", "floor without supply queries, about n/(7ε) (proven)"),
    ):
        _plot(panel, select(rows, algorithm=name), label)
    panel.set(yscale="log", xlabel="actions n", ylabel="charged queries to win")
    panel.set_title(f"(b) Ladder: approximation at ε = {COARSE} costs about n/ε")
    panel.legend(loc="lower right")


def _budget(panel: Axes, rows: list[Measurement]) -> None:
    for name, label in (
        ("scan", "scan (95% band)"),
        ("probe", "probe (95% band)"),
        ("supply-scan", "supply-scan (95% band)"),
        ("reward-anchored", "Algorithm 1 (certified)"),
        ("floor", "floor (proven)"),
        ("supply floor", "supply floor (proven)"),
    ):
        _plot(panel, select(rows, algorithm=name), label)
    panel.set(**_RATE_AXES, ylabel="failure rate at ε = γ")
    panel.set_title(f"(c) Failure against budget, at n = {BUDGET_N}")
    panel.legend(loc="upper left", ncols=2, columnspacing=0.8, handlelength=1.5)


def _large(panel: Axes, rows: list[Measurement]) -> None:
    for name, label in (
        ("supply floor", "1 − supply floor (proven)"),
        ("floor", "1 − floor (proven)"),
        ("scan", "scan (certified)"),
        ("reward-anchored", "Algorithm 1 (certified)"),
    ):
        series = select(rows, algorithm=name)
        # A certified zero has no place on a logarithmic axis; one candidate's share bounds it.
        chances = [max(float(1 - row.value), 2.0 ** (1 - row.n)) for row in series]
        if len(series) == 1 and name in _FLOORS:  # one point makes no line
            panel.axhline(chances[0], label=label, **_style(name))
        else:
            panel.plot([row.n for row in series], chances, label=label, **_style(name))
    panel.set(yscale="log", xlabel="actions n", ylabel="chance to win at ε = γ, at most")
    panel.set_title(f"(d) With the budget that sufficed at ε = {COARSE}")
    panel.legend(loc="lower left" if len(series) > 1 else "center right")


def _identification(panel: Axes, rows: list[Measurement]) -> None:
    missed = select(rows, quantity="identification failure rate")
    _plot(panel, select(missed, algorithm="scan"), "scan misidentifies (certified)")
    _plot(panel, select(missed, algorithm="floor"), "floor on misidentifying (proven)")
    lost = select(rows, quantity="coarse failure rate")
    _plot(panel, lost, "scan loses (certified)", fillstyle="none", linestyle="-.")
    panel.set(**_RATE_AXES, ylabel=f"rate at ε = {COARSE}")
    panel.set_title(f"(e) Winning is not identifying, at n = {BUDGET_N}")
    panel.legend(loc="upper left")
