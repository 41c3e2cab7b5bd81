"""The failure rate over two axes at once, where a cliff shows as an edge."""

from functools import partial

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from adversary import EqualRevenue
from experiments.output import drawing
from experiments.output.float_bounds import nearest_float
from experiments.reports.figures.chart import Chart, Marks, Spot, shortened
from experiments.reports.figures.scales import typeset, without_collisions
from experiments.reports.plan_axes import EPSILON, TAU, Axis, N, panels_of
from experiments.reports.results import SweepResults
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.columns import estimate_text
from oracles.numbers.printing import decimal

#: Rates that differ by less have nearly one colour.
_VISIBLE_STEP = mpq(1, 10)
_ALGORITHM = Axis(
    name="algorithm",
    symbol="",
    title="",
    value=lambda row: 0,
    labels=lambda row: [row.algorithm],
    tick=lambda row: shortened(" ".join(row.algorithm.split()), 18),
)


def cliff(results: SweepResults) -> Chart | None:
    """Map the two widest axes. If the plan varies just one, each algorithm gets a row."""
    rates = {row.failure.least for row in results.played if row.failure}
    if not rates or max(rates) - min(rates) < _VISIBLE_STEP:
        return None
    counts = results.counts
    varied = [axis for axis in (results.budget, EPSILON, N, TAU) if counts[axis] > 1]
    if len(varied) > 2 and counts[varied[2]] > 12:
        varied.sort(key=counts.__getitem__, reverse=True)
    across = varied[0] if varied else results.budget
    up = varied[1] if len(varied) > 1 else _ALGORITHM
    if counts.get(up, 0) > max(12, counts[across]):
        across, up = up, across
    by = [axis for axis in (_ALGORITHM, *results.others(across, up)) if axis != up]
    groups, notes = panels_of(results.played, by)
    if results.certified:
        notes.append("Colours show lower bounds, certified for these seeds.")
    notes.append("Each square is one cell.")
    over = " and ".join(axis.symbol for axis in varied[:2])
    title = f"Failure rate over {over}" if over else "Failure rate"
    height = max(0.9, 0.2 * len(results.names) + 0.3) if up == _ALGORITHM else 1.7
    fill = partial(_draw, results, [*groups.values()], across, up, height - 0.3)
    return Chart("cliff", title, notes, [shortened(own, 100) for own in groups], fill, height)


def short_rate(row: CellResult) -> str:
    """The rate as the tables round it. A duel's lower bound has two decimals, rounded down."""
    found = row.failure
    if found is None:
        return "no verdict"
    if found.value is not None:
        return str(found).partition(" [")[0]
    text = decimal(mpq(100 * found.low // 1, 100))
    return text if mpq(text) == found.high else f"≥{text}"


def _draw(
    results: SweepResults,
    groups: list[list[CellResult]],
    across: Axis,
    up: Axis,
    height: float,
    panels: list[Axes],
    inches: float,
) -> Marks:
    marks, has_gaps = Marks(), False
    width = inches - (1.2 if up == _ALGORITHM else 0.5 if len(panels) == 1 else 0.45)
    for panel, rows in zip(panels, groups, strict=True):
        columns, lines = across.levels(rows), up.levels(rows)[:: -1 if up == _ALGORITHM else 1]
        xs, ys = ({label: at for at, label in enumerate(own)} for own in (columns, lines))
        rates = np.full((len(ys), len(xs)), np.nan)
        texts = {}
        for row in rows:
            found = row.failure
            values = results.naming(row) | {"failure rate": estimate_text(row, found)}
            for x, y in ((xs[x], ys[y]) for x in across.labels(row) for y in up.labels(row)):
                rates[y, x] = nearest_float(found.least) if found else np.nan
                texts[x, y] = short_rate(row)
                marks.spots.append(Spot(panel.transData, x, y, values, side=1))
        has_gaps |= bool(np.isnan(rates).any())
        edges = (np.arange(len(own) + 1) - 0.5 for own in (xs, ys))
        mesh = panel.pcolormesh(*edges, rates, cmap="cividis_r", vmin=0, vmax=1, edgecolors="face")
        mesh.set_linewidth(0.2)
        longest = max((len(text) for text in texts.values() if text != "no verdict"), default=1)
        room = width / len(xs) / 0.053
        for (x, y), text in texts.items() if longest <= room and height / len(ys) > 0.11 else ():
            colour = "white" if rates[y, x] > 0.45 else "black"
            shown = text if len(text) <= room else "?"
            panel.text(x, y, shown, ha="center", va="center", size=6.5, color=colour)
        _label(panel.xaxis, across, rows, xs, width)
        _label(panel.yaxis, up, rows, ys, height)
        panel.grid(False)
        panel.spines[:].set_visible(False)
        panel.tick_params(length=0)
        _mark_edges(panel, rows, across, up, marks)
    if has_gaps:
        marks.notes.append("A white square has no rate.")
    shrink, figure = 1 if len(panels) < 4 else 0.5, panels[0].figure
    bar = figure.colorbar(mesh, ax=panels, label="failure rate", pad=0.02, shrink=shrink)
    bar.outline.set_visible(False)
    return marks


def _label(
    side: XAxis | YAxis, axis: Axis, rows: list[CellResult], places: dict[str, int], inches: float
) -> None:
    short = {label: axis.tick(row) for row in rows for label in axis.labels(row)}
    ticks: dict[float, str] = {at: short[label] for label, at in places.items()}
    if axis != _ALGORITHM:
        ticks = {at: typeset(name if len(name) < 9 else short[name]) for name, at in places.items()}
        ticks = dict([*ticks.items()][:: 1 + len(ticks) // 12])
        ticks = without_collisions(ticks, inches / len(places), vertical=isinstance(side, YAxis))
    side.set_ticks([*ticks], [*ticks.values()], parse_math=False)
    side.set_label_text(axis.title)


def _mark_edges(panel: Axes, rows: list[CellResult], across: Axis, up: Axis, marks: Marks) -> None:
    """On equal revenue, α = 0 goes from never winning to always winning between these lines."""
    if rows[0].family != EqualRevenue.name or any(row.tau for row in rows):
        return
    if EPSILON not in (across, up) or N in (across, up):
        return
    gamma, epsilons = EqualRevenue(rows[0].n or 0).gamma, {row.epsilon for row in rows}
    before = {
        "ε ≤ 1/(16N) before this line": sum(epsilon <= 2 * gamma for epsilon in epsilons),
        "ε ≥ 1/(8N) past this line": sum(epsilon < 4 * gamma for epsilon in epsilons),
    }
    for index, (label, count) in enumerate(before.items()):
        if 0 < count < len(epsilons):
            style = drawing.formula_style(index)
            halo = [withStroke(linewidth=2.5, foreground="white")]
            line = panel.axhline if up == EPSILON else panel.axvline
            line(count - 0.5, label=label, path_effects=halo, **style)
            marks.legend[label] = Line2D([], [], **style)
