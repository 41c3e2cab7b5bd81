"""The figures and the table of a threshold search."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from gmpy2 import mpq

from experiments.reports import chart, scales
from experiments.reports.chart import Figure, Grid
from experiments.reports.curves import Formula, Panel, Point
from experiments.reports.estimates import count_text
from experiments.reports.floors import floor_name
from experiments.reports.plan_axes import EPSILON, Axis, N, grouped, some_of
from experiments.reports.study import Study
from experiments.reports.tables import Column, Table, table
from experiments.sweeps.summary import SummaryRow
from experiments.sweeps.threshold_results import Threshold, Thresholds
from oracles.numbers.printing import decimal


def threshold_figures(study: Study, found: Thresholds) -> Iterator[Figure]:
    first = study.widest(N, EPSILON)
    rows = _as_rows(found)
    for axis in (first, *(a for a in (N, EPSILON) if a != first and study.counts[a] > 2)):
        by = [other for other in study.others(axis) if other in (N, EPSILON)]
        groups, left_out = some_of(grouped(rows, by))
        grid = chart.grid_for(len(groups), len(study.names))
        panels = [_panel(title, own, axis, grid) for title, own in groups.items()]
        notes = _notes(found.thresholds) + left_out
        yield study.curves(
            "thresholds" if axis == first else f"thresholds_{axis.name}",
            f"Least budget to {goal(found)}",
            "The search assumes that more budget does no harm.",
            *(notes, panels, grid, axis.title, "budget"),
        )


def goal(found: Thresholds) -> str:
    verb = "identify" if found.measure == "identification" else "win"
    return f"{verb} in {decimal(100 * mpq(found.success), 12)}% of games"


def threshold_table(study: Study, found: Thresholds) -> Table:
    def along(axis: Axis) -> Column:
        return Column(axis.symbol, axis.tick, axis.value, is_choice=True)

    columns = [
        Column("algorithm", lambda row: row["algorithm"], is_choice=True),
        *(along(axis) for axis in study.others() if axis in (N, EPSILON)),
        Column("budget", lambda row: _budget(row["found"]), lambda row: row["found"].budget),
        Column("95% interval", lambda row: _interval(row["found"]), lambda row: row["found"].low),
        Column("floor", lambda row: _floor(row["found"]), lambda row: row["found"].floor),
    ]
    return table(columns, _as_rows(found))


def fit_notes(found: Thresholds) -> list[str]:
    laws = [
        f"{fit.algorithm} at ε = {fit.epsilon} fits "
        + " or ".join(f"c·{law}" + f" ({span})" * bool(span) for law, span in fit.laws())
        + "."
        for fit in found.fits
    ]
    return laws + found.notes


def _notes(thresholds: list[Threshold]) -> list[str]:
    notes = ["Bars and bands are 95% intervals."]
    if any(t.budget is not None and t.high is None for t in thresholds):
        notes.append("One that reaches the top has no upper end.")
    if missed := Counter(t.algorithm for t in thresholds if t.budget is None):
        points = Counter(t.algorithm for t in thresholds)
        listed = (
            f"{name} at {count:,} of {points[name]:,} points" for name, count in missed.items()
        )
        notes.append(f"Not drawn, as no budget tried reaches the rate: {'; '.join(listed)}.")
    return notes


def _as_rows(found: Thresholds) -> list[SummaryRow]:
    """Give thresholds the columns that the axes read."""
    return [
        {"algorithm": threshold.algorithm, "n": threshold.n, "found": threshold}
        | {"epsilon": mpq(threshold.accuracy or 0), "epsilon_label": threshold.epsilon}
        for threshold in found.thresholds
    ]


def _panel(title: str, rows: list[SummaryRow], axis: Axis, grid: Grid) -> Panel:
    x = scales.across({axis.value(row): axis.tick(row) for row in rows}, grid.width)
    thresholds: list[Threshold] = [row["found"] for row in rows]
    counts = [c for t in thresholds for c in (t.budget, t.low, t.high, t.floor) if c is not None]
    if any(t.budget is not None and t.high is None for t in thresholds):
        counts.append(2 * max(counts))  # room for a bar with no upper end
    y = scales.upward(counts, grid.height)
    panel = Panel(title, x, y)
    for row in sorted(rows, key=lambda row: (row["algorithm"], x.place(axis.value(row)))):
        found, at, point = row["found"], x.place(axis.value(row)), None
        if found.budget is not None:
            values = {"algorithm": found.algorithm, "n": N.tick(row), "ε": EPSILON.tick(row)}
            values |= {"budget": _budget(found), "95% interval": _interval(found)}
            values |= {"floor": _floor(found)} if found.floor is not None else {}
            point = Point(
                at, y.place(found.budget), y.place(found.low), y.place(found.high), values
            )
        panel.curves.setdefault(found.algorithm, []).append(point)
    floors = defaultdict(set)
    for row in rows:
        if row["found"].floor is not None:
            floors[x.place(axis.value(row))].add(row["found"].floor)
    if floors:
        name = floor_name(next(t.floor_basis for t in thresholds if t.floor is not None))
        if any(len(own) > 1 for own in floors.values()):
            name += ", the lowest for these algorithms' kinds of query"
        line = sorted((at, y.place(min(own))) for at, own in floors.items())
        panel.formulas.append(Formula(name, line))
    return panel


def _budget(found: Threshold) -> str:
    text = "not reached" if found.budget is None else count_text(found.budget, "up")
    return text + " (any contract wins)" * found.any_contract_wins


def _interval(found: Threshold) -> str:
    if found.low is None:
        return ""
    low = count_text(found.low, "down")
    return f"at least {low}" if found.high is None else f"{low} to {count_text(found.high, 'up')}"


def _floor(found: Threshold) -> str:
    return "" if found.floor is None else f"{count_text(found.floor, 'down')} ({found.floor_basis})"
