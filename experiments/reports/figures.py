"""Which curves a report draws. They follow the axes that its plan varies."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import mpq

from experiments.reports import chart, estimates, scales
from experiments.reports.chart import Figure, Grid
from experiments.reports.curves import Formula, Panel, Point
from experiments.reports.estimates import Estimate, bound_text, count_text
from experiments.reports.floors import FloorLines, floor_lines, floor_name
from experiments.reports.plan_axes import EPSILON, MOST_PANELS, TAU, Axis, N, grouped, some_of
from experiments.reports.scales import Scale
from experiments.reports.study import Study
from experiments.sweeps.summary import SummaryRow


class Quantity(NamedTuple):
    """What a figure's vertical axis shows."""

    title: str
    estimate: Callable[[SummaryRow], Estimate | None]
    #: The column of its floor.
    floor: str | None = None


def _worst_ratio(row: SummaryRow) -> Estimate | None:
    worst = row["min_ratio"]
    return None if worst is None else Estimate(worst, worst, worst)


def _charged(row: SummaryRow) -> Estimate | None:
    mean = row["mean_charged"]
    return None if mean is None else Estimate(mean, mean, mpq(row["max_charged"]))


FAILURE = Quantity("failure rate", estimates.failure, "failure_floor")
IDENTIFICATION = Quantity(
    "misidentification rate", estimates.misidentification, "identification_floor"
)
MEAN_RATIO = Quantity("mean utility/OPT", estimates.mean_ratio)
WORST_RATIO = Quantity("worst utility/OPT", _worst_ratio)
WON = Quantity("share of games won", estimates.share_won)
QUERIES = Quantity("charged queries", _charged, "query_floor")


def rate_figures(study: Study) -> Iterator[Figure]:
    draw = partial(_figure, study, study.played, _rate_axis(study))
    bars = "Bars and bands are 95% intervals, each valid by itself."
    if study.of_duels:
        bars = "Bars and bands run between bounds, certified for these seeds." * study.certified
    if study.of_instances:
        yield draw("utility", MEAN_RATIO, bars, "What a contract earns, as a share of the best.")
        worst = "The least share seen, which bounds nothing on other instances."
        yield draw("utility_worst", WORST_RATIO, worst, "A game with no contract earns nothing.")
        yield draw("won", WON, bars, "A game is won by reaching its target.")
        return
    yield draw("failure", FAILURE, bars, "Every outcome but a win is a failure.")
    triangle = " Where a rate may be 0, an open triangle marks its upper bound."
    caption = "The same on a logarithmic axis, for small rates."
    yield draw("failure_log", FAILURE, bars + triangle, caption, logarithmic=True)
    if study.has(IDENTIFICATION.estimate):
        caption = "A contract identifies if it induces the optimal response. It can win without."
        yield draw("identification", IDENTIFICATION, bars, caption)


def query_figures(study: Study) -> Iterator[Figure]:
    """Yield queries against the widest of n, epsilon and tau, and against others of some width."""
    first = study.widest(N, EPSILON, TAU)
    note = "Mean, with a bar or band up to the most, in won and lost games alike."
    if study.of_duels:
        note = "Mean and most, in the one run of each duel, where nothing is hidden."
    if not all(map(_won_every_game, study.played)):
        note += " An open marker is a cell that did not win throughout."
    if study.has(lambda row: row["query_floor"]):
        note += (
            " The floor is no measurement: it bounds the budget that wins always, and not a mean."
        )
    caption = "Charged queries are those that count against the budget."
    if study.counts[first] <= 1 < study.counts[study.budget]:
        yield _figure(study, study.played, study.budget, "queries", QUERIES, note, caption)
        return
    # Rows come in order of budget, so the largest is kept.
    largest = {(r["algorithm"], r["n"], r["epsilon"], r["tau"]): r for r in study.played}
    capped = study.counts[study.budget] > 1
    note += " Each point is at its largest budget." * capped
    for axis in (first, *(a for a in (N, EPSILON, TAU) if a != first and study.counts[a] > 2)):
        name = "queries" if axis == first else f"queries_{axis.name}"
        rows, merged = [*largest.values()], [study.budget] * capped
        yield _figure(study, rows, axis, name, QUERIES, note, caption, *merged)


def _rate_axis(study: Study) -> Axis:
    """Choose the budget, unless another axis would make far better use of the panels."""
    panels = len(grouped(study.rows, study.others(study.budget)))
    if study.counts[study.budget] > 2 and panels <= MOST_PANELS:
        return study.budget
    return study.widest(study.budget, EPSILON, N, TAU)


def _teams(names: list[str]) -> list[list[str]]:
    count = 1 if len(names) <= 6 else 2 if len(names) <= 8 else 3 * math.ceil(len(names) / 15)
    edges = [part * len(names) // count for part in range(count + 1)]
    return [names[start:stop] for start, stop in pairwise(edges)]


def _figure(
    study: Study,
    rows: list[SummaryRow],
    axis: Axis,
    name: str,
    quantity: Quantity,
    note: str,
    caption: str,
    *merged: Axis,
    logarithmic: bool = False,
) -> Figure:
    # Rates pile up at 0 and 1, so many algorithms are spread over several panels.
    teams = [study.names] if quantity is QUERIES else _teams(study.names)
    most = MOST_PANELS if len(teams) == 1 else max(2, 2 * MOST_PANELS // len(teams))
    groups, left_out = some_of(grouped(rows, study.others(axis, *merged)), most)
    parts = [
        (title, part)
        for title, own in groups.items()
        for team in teams
        if (part := [row for row in own if row["algorithm"] in team])
    ]
    grid = chart.grid_for(len(parts), len(teams[0]))
    if len(teams) == 2:
        grid = chart.grid_for(2)
    panels = [_panel(study, title, own, axis, quantity, grid, logarithmic) for title, own in parts]
    title = quantity.title[0].upper() + quantity.title[1:]
    title += f" against {axis.symbol}" * (study.counts[axis] > 1)
    notes = [note, *left_out]
    if any(y > 1.05 for panel in panels for line in panel.formulas for _, y in line.points):
        highest = max(row["query_floor"] or 0 for row in rows)
        notes.append(f"The floor runs off the top, up to {count_text(highest, 'down')}.")
    return study.curves(name, title, caption, notes, panels, grid, axis.title, quantity.title)


def _panel(
    study: Study,
    title: str,
    rows: list[SummaryRow],
    axis: Axis,
    quantity: Quantity,
    grid: Grid,
    logarithmic: bool,
) -> Panel:
    found = [(row, quantity.estimate(row)) for row in rows]
    floors = floor_lines(study, rows, axis, quantity.floor) if quantity.floor else {}
    x = scales.across({axis.value(row): axis.tick(row) for row in rows}, grid.width)
    heights = [end for _, estimate in found for end in estimate or () if end is not None]
    if logarithmic:
        y = scales.upward([1, mpq(1, 10), *filter(None, heights)], grid.height, logarithmic=True)
    elif quantity is QUERIES:
        floors = {label: floor for label, floor in floors.items() if any(floor.values())}
        y = _query_scale(heights, floors, grid)
    else:
        y = scales.shares()
    if all(row["any_contract_wins"] for row in rows):
        title += " (any contract wins)"
    panel = Panel(title, x, y)
    for row, estimate in sorted(found, key=lambda entry: x.place(axis.value(entry[0]))):
        point = estimate and _point(x.place(axis.value(row)), estimate, y, logarithmic)
        if estimate and point:
            point = point._replace(values=_values(study, row, quantity, estimate))
            if quantity is QUERIES and not _won_every_game(row):
                point = point._replace(marker="open")
        panel.curves.setdefault(row["algorithm"], []).append(point)
    panel.curves = dict(sorted(panel.curves.items()))
    for label, floor in floors.items():
        # On a logarithmic axis a vanishing floor leaves the panel, and does not run along its foot.
        foot = -0.1 if logarithmic else 0
        points = sorted((x.place(at), y.place(height) or foot) for at, height in floor.items())
        panel.formulas.append(Formula(label, points, shaded=quantity is not QUERIES))
    if quantity is WORST_RATIO and not any(row["tau"] != "0" for row in rows):
        target = {(x.place(axis.value(row)), y.place(1 - row["epsilon"])) for row in rows}
        panel.formulas.append(Formula("target 1 − ε", sorted(target), shaded=False))
    return panel


def _query_scale(counts: list[mpq], floors: FloorLines, grid: Grid) -> Scale:
    """Make room for the floors, but not for one so high that it would flatten the curves."""
    heights = [height for floor in floors.values() for height in floor.values()]
    reach = 1000 * max([mpq(1), *counts])
    near = [min(height, reach) for height in heights]
    return scales.upward(counts + near, grid.height, logarithmic=reach in near)


def _won_every_game(row: SummaryRow) -> bool:
    lost = estimates.failure(row)
    return lost is not None and not (lost.high if lost.value is None else lost.value)


def _point(x: float, estimate: Estimate, y: Scale, logarithmic: bool) -> Point:
    low, high = y.place(estimate.low), y.place(estimate.high)
    if logarithmic and not estimate.least:
        return Point(x, high, high, high, {}, "bound")
    return Point(x, None if estimate.value is None else y.place(estimate.value), low, high, {})


def _values(study: Study, row: SummaryRow, quantity: Quantity, found: Estimate) -> dict[str, str]:
    values = {"algorithm": row["algorithm"], **study.setting(row)}
    if quantity is QUERIES:
        values["mean charged"] = study.mean_charged(row)
        values["most charged"] = count_text(found.high, "up")
        values[FAILURE.title] = estimates.estimate_text(row, estimates.failure(row))
    else:
        values[quantity.title] = bound_text(found.low) if quantity is WORST_RATIO else str(found)
    if quantity.floor and (floor := row[quantity.floor]) is not None:
        text = count_text(floor, "down") if quantity is QUERIES else bound_text(floor)
        values[floor_name(row["floor_basis"])] = text
    if row["any_contract_wins"]:
        values["note"] = "any contract wins"
    return values
