"""Which figures a plan gets. They follow the axes that it varies."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from experiments.output.digits import count_text
from experiments.reports.figures import scales
from experiments.reports.figures.chart import Chart, shortened
from experiments.reports.figures.curves import Curves, Marker, draw_curves
from experiments.reports.figures.heat_map import cliff
from experiments.reports.figures.scales import Number, Scale, typeset
from experiments.reports.plan_axes import EPSILON, MOST_PANELS, TAU, Axis, N, Value, panels_of
from experiments.reports.results import SweepResults, threshold_entries
from experiments.sweeps.results.cell_result import CellResult, Estimate
from experiments.sweeps.results.columns import bound_text, estimate_text
from experiments.sweeps.results.summary import PROVEN_NOTE
from experiments.sweeps.results.thresholds import Threshold

#: Lines that were not measured: for each label, the height at each value along the axis.
References: TypeAlias = dict[str, dict[Value, Number]]


class Quantity(NamedTuple):
    """What a figure's vertical axis shows."""

    title: str
    estimate: Callable[[CellResult], Estimate | None]
    floor: Callable[[CellResult], mpq | int | None] = lambda row: None
    #: Whether the line 1 - epsilon is drawn beside it.
    has_target: bool = False
    #: A second measurement of each cell, and its label. It is drawn unless it is 0 throughout.
    second: tuple[str, Callable[[CellResult], mpq | None]] = "", lambda row: None


def _bound(name: str) -> Callable[[CellResult], Estimate | None]:
    """A value that has no interval, and is printed rounded down."""
    return lambda row: None if (y := getattr(row, name)) is None else Estimate(y, y, y)


def _charged(row: CellResult) -> Estimate | None:
    mean = row.mean_charged
    return None if mean is None else Estimate(mean, mean, mpq(row.max_charged or 0))


FAILURE = Quantity("failure rate", lambda row: row.failure, lambda row: row.failure_floor)
IDENTIFICATION = Quantity(
    "misidentification rate",
    lambda row: row.misidentification,
    lambda row: row.identification_floor,
)
MEAN_RATIO = Quantity("mean utility/OPT", lambda row: row.ratio, has_target=True)
WORST_RATIO = Quantity("worst utility/OPT", _bound("min_ratio"), has_target=True)
WON = Quantity("share of games won", lambda row: row.share_won)
MEAN_PROVEN = Quantity(
    "mean proven ratio",
    _bound("mean_proven_ratio"),
    has_target=True,
    second=("mean ratio earned", lambda row: row.ratio and row.ratio.value),
)
WORST_PROVEN = Quantity(
    "worst proven ratio",
    _bound("min_proven_ratio"),
    has_target=True,
    second=("worst ratio earned", lambda row: row.min_ratio),
)
QUERIES = Quantity(
    "charged queries",
    _charged,
    lambda row: row.query_floor,
    second=("free reward queries (mean)", lambda row: row.mean_free_reward),
)


def charts(results: SweepResults) -> list[Chart]:
    """Return the figures that show something, first those that answer the plan's question."""
    groups = [_rate_charts(results), _query_charts(results)]
    if not results.has(lambda row: row.budget is not None):
        groups.reverse()
    found = [*_threshold_charts(results), *groups[0], *groups[1], cliff(results)]
    about = [shortened(results.subject, 120), results.sample()]
    return [
        chart._replace(notes=[*about, *chart.notes, *results.warnings()])
        for chart in filter(None, found)
    ]


def _rate_charts(results: SweepResults) -> Iterator[Chart | None]:
    # The budget, unless another axis would make far better use of the panels.
    axis = results.widest(results.budget, EPSILON, N, TAU)
    panels = math.prod(results.counts[other] for other in results.others(results.budget))
    if results.counts[results.budget] > 2 and panels <= MOST_PANELS:
        axis = results.budget
    chart = partial(_chart, results, results.played, axis, results.others(axis))
    bars = "{Bars} are 95% intervals."
    if results.of_duels:
        bars = "{Bars} run from the lower to the upper bound, certified for these seeds."
    proven = " ".join([PROVEN_NOTE, *results.unaudited[:1]])
    contents: dict[str, tuple[Any, ...]] = {
        "failure": (FAILURE, bars),
        "failure_log": (FAILURE, bars, True),
        "identification": (IDENTIFICATION, bars),
        "proven": (MEAN_PROVEN, proven),
        "proven_worst": (WORST_PROVEN, proven),
        "utility": (MEAN_RATIO, bars),
        "utility_worst": (WORST_RATIO, "The least share seen bounds no other instance."),
        "won": (WON, bars),
    }
    rates = (row.failure for row in results.played if row.failure)
    if not any(0 < (rate.least or rate.high * results.of_duels) < 1 for rate in rates):
        del contents["failure_log"]
    if not results.has(lambda row: row.min_proven_ratio != row.mean_proven_ratio):
        del contents["proven_worst"]
    return (chart(name, *contents[name]) for name in contents if name in results.kind.figures)


def _query_charts(results: SweepResults) -> Iterator[Chart | None]:
    if not results.has(lambda row: row.max_charged or row.mean_free_reward):
        return
    note = "{Bars} run from the mean to the most, in won and lost games alike."
    if results.of_duels:
        note = "{Bars} run from the mean to the most, in the duels' runs with nothing hidden."
    budget, capped = results.budget, results.counts[results.budget] > 1
    if capped and results.counts[results.widest(N, EPSILON, TAU)] <= 1:
        yield _chart(
            results, results.played, budget, results.others(budget), "queries", QUERIES, note
        )
        return
    # Rows come in order of budget, so the largest is kept.
    largest = {(r.algorithm, r.n, r.epsilon, r.tau): r for r in results.played}
    note += " Each point is at its largest budget." * capped
    for name, axis in _named_axes(results, "queries", N, EPSILON, TAU):
        by = results.others(axis, *[budget] * capped)
        yield _chart(results, [*largest.values()], axis, by, name, QUERIES, note)


def _named_axes(results: SweepResults, stem: str, *axes: Axis) -> Iterator[tuple[str, Axis]]:
    """Yield the axis with the most values, and then any other that has three."""
    yield stem, (first := results.widest(*axes))
    yield from ((f"{stem}_{a.name}", a) for a in axes if a != first and results.counts[a] > 2)


def _chart(
    results: SweepResults,
    rows: list[CellResult],
    axis: Axis,
    by: list[Axis],
    name: str,
    quantity: Quantity,
    note: str,
    logarithmic: bool = False,
) -> Chart | None:
    # Rates pile up at 0 and 1, so many algorithms are spread over several panels.
    is_crowded = quantity is not QUERIES and results.counts[axis] > 1
    teams = _teams(results.names) if is_crowded else [results.names]
    most = MOST_PANELS if len(teams) == 1 else max(2, 2 * MOST_PANELS // len(teams))
    groups, notes = panels_of(rows, by, most)
    covered = _shared([row.floor_covers for row in rows if quantity.floor(row) is not None])
    second = quantity.second[0] * any(map(quantity.second[1], rows))
    contents = []
    for title, group in groups.items():
        title += " (any contract wins)" * all(row.any_contract_wins for row in group)
        for team in teams:
            if own := [row for row in group if row.algorithm in team]:
                content = Curves(title.strip(), {axis.value(row): axis.tick(row) for row in own})
                content.second = second
                content.references = _references(results, own, axis, quantity, covered)
                for row in own:
                    point = _point(results, row, axis, quantity, logarithmic, second)
                    content.add(row.algorithm, axis.value(row), point)
                contents.append(content)
    markers = {p.look for c in contents for points in c.measured.values() for p in points}
    if not markers:
        return None
    notes += [f"Points without a cross show the {quantity.title}."] * bool(second) + [note]
    notes += ["An open marker did not win throughout."] * ("open" in markers)
    notes += ["A triangle is the upper end for a rate that may be 0."] * ("bound" in markers)
    if covered and any(content.references for content in contents):
        notes.append(_floor_note(covered))
        if quantity is QUERIES:
            notes.append("It bounds the budget that always wins, not a mean.")
        elif results.counts[axis] > 1:
            notes.append("Solid lines only join the points.")
    heights, beside = _heights(contents)
    if logarithmic:
        y = scales.logarithmic([1, *filter(None, heights)])
    elif quantity is QUERIES:
        reach = 1000 * max(1, *heights)  # a floor far above would flatten the curves
        y = scales.counts([*heights, *(min(height, reach) for height in beside)])
        if (highest := max(beside, default=0)) > reach:
            notes.append(f"The floor runs off the top, up to {count_text(highest, 'down')}.")
    elif quantity is MEAN_RATIO:  # its intervals are so wide that they would flatten the curves
        means = [point.y for c in contents for own in c.measured.values() for point in own]
        foot = 2 * min(*means, *beside) - max(*means, *beside)
        y = scales.shares([max(foot, height) for height in (*heights, *beside)])
        notes += ["Some run off the foot of the axis."] * (y.place(min(heights)) < y.limits[0])
    else:
        y = scales.shares([*heights, *beside])
    title = quantity.title[0].upper() + quantity.title[1:]
    title += f" against {axis.symbol}" * (results.counts[axis] > 1) + ", log scale" * logarithmic
    measured = quantity.title
    if second:  # the axis then shows both
        measured = "queries" if quantity is QUERIES else "share of OPT"
    return _curves(results, name, title, notes, contents, y, (axis.title, measured))


def _curves(
    results: SweepResults,
    name: str,
    title: str,
    notes: list[str],
    contents: list[Curves],
    y: Scale,
    axis_titles: tuple[str, str],
) -> Chart:
    shapes = sorted({"bands" if content.is_dense else "bars" for content in contents})
    notes = [note.replace("{Bars}", " and ".join(shapes).capitalize()) for note in notes]
    fill = partial(draw_curves, contents, results.names, y, axis_titles)
    return Chart(name, title, notes, [typeset(content.title) for content in contents], fill)


def _teams(names: list[str]) -> list[list[str]]:
    count = 1 if len(names) <= 6 else 2 if len(names) <= 8 else 3 * math.ceil(len(names) / 15)
    edges = [part * len(names) // count for part in range(count + 1)]
    return [names[start:stop] for start, stop in pairwise(edges)]


def _heights(contents: list[Curves]) -> tuple[list[Number], list[Number]]:
    """Return the heights that were measured, and those of the lines beside them."""
    points = [point for c in contents for own in c.measured.values() for point in own]
    measured = [end for point in points for end in (*point[1:4], point.second) if end is not None]
    return measured, [y for c in contents for line in c.references.values() for y in line.values()]


def _point(
    results: SweepResults,
    row: CellResult,
    axis: Axis,
    quantity: Quantity,
    logarithmic: bool,
    second: str,
) -> Marker | None:
    if (found := quantity.estimate(row)) is None:
        return None
    values = {"algorithm": row.algorithm, **results.setting(row)}
    point = Marker(axis.value(row), found.least, found.low, found.high, values)
    if quantity is QUERIES:
        lost = row.failure
        values["mean charged"] = results.mean_charged(row)
        values["most charged"] = count_text(found.high, "up")
        values[FAILURE.title] = estimate_text(row, lost)
        if lost is None or (lost.high if lost.value is None else lost.value):
            point = point._replace(look="open")
    else:
        is_bound = quantity in (WORST_RATIO, MEAN_PROVEN, WORST_PROVEN)
        values[quantity.title] = bound_text(found.low) if is_bound else str(found)
    if second:
        point = point._replace(second=(height := quantity.second[1](row)))
        values[second] = count_text(height) if quantity is QUERIES else bound_text(height)
    if (floor := quantity.floor(row)) is not None:
        text = count_text(floor, "down") if quantity is QUERIES else bound_text(floor)
        values[_floor_name(row.floor_basis)] = text
    if row.any_contract_wins:
        values["note"] = "any contract wins"
    if logarithmic and not found.least:
        return point._replace(y=found.high, low=found.high, look="bound") if found.high else None
    return point


def _references(
    results: SweepResults,
    rows: list[CellResult],
    axis: Axis,
    quantity: Quantity,
    covered: list[str],
) -> References:
    """`covered` are the kinds of query for which all floors of the figure hold."""
    lines: References = defaultdict(dict)
    examples = {}
    for row in rows:
        heights: dict[str, Number] = {"1 − ε": 1 - row.epsilon} if quantity.has_target else {}
        if (floor := quantity.floor(row)) is not None:
            label = _floor_name(row.floor_basis, row.floor_covers, covered)
            heights[label], examples[label] = floor, row.key
        for label, height in heights.items():
            at = axis.value(row)
            lines[label][at] = min(lines[label].get(at, height), height)
    if axis == results.budget and quantity is not QUERIES:  # a floor is known between the cells too
        budgets = _budgets_between({row.budget for row in rows if row.budget is not None})
        for label, cell in examples.items():
            floors = results.floors[cell]
            floor_at = floors.failure if quantity is FAILURE else floors.identification
            lines[label] |= {budget: floor_at(budget) or 0 for budget in budgets}
    return {label: line for label, line in lines.items() if any(line.values())}


def _shared(kinds: Sequence[Sequence[str]]) -> list[str]:
    return [kind for kind in (kinds or [()])[0] if all(kind in own for own in kinds)]


def _floor_name(basis: str | None, kinds: Sequence[str] = (), covered: Sequence[str] = ()) -> str:
    """Name the kinds of query that this floor allows for, beyond those that all floors do."""
    name = f"{basis} floor" + " (unchecked)" * (basis == "stated")
    further = [kind for kind in kinds if kind not in covered]
    return f"{name} with {_listed(further)} queries" if further else name


def _floor_note(covered: list[str]) -> str:
    return f"A floor is not measured, and holds for {_listed(covered)} queries."


def _listed(kinds: list[str]) -> str:
    return " and ".join(", ".join(kinds).replace("_", "-").rsplit(", ", 1))


def _budgets_between(
    budgets: Iterable[int],
) -> list[int]:
    """Return these budgets and enough others to follow a floor on either kind of scale."""
    ordered = sorted(budgets)
    found, parts = set(ordered), max(1, 200 // max(len(ordered) - 1, 1))
    for low, high in pairwise(ordered):
        found |= {low + (high - low) * part // parts for part in range(parts)}
        doublings = (high - low).bit_length()
        found |= {low + ((high - low) >> (doublings * part // parts)) for part in range(parts)}
        found |= {low + ((high - low) >> shift) for shift in range(min(parts, 8))}
    return sorted(found)


def _threshold_charts(results: SweepResults) -> Iterator[Chart]:
    rows = [row for row, _ in results.threshold_rows]
    found = {row.key: threshold for row, threshold in results.threshold_rows}
    missed = Counter(one.algorithm for one in found.values() if one.budget is None)
    if missed.total() == len(rows):
        return
    kinds = {row.key: results.kinds_in_search(row) for row in rows}
    covered = _shared([kinds[key] for key in kinds if found[key].floor is not None])
    floors = {key: _floor_name(found[key].floor_basis, kinds[key], covered) for key in kinds}
    for name, axis in _named_axes(results, "thresholds", N, EPSILON):
        groups, notes = panels_of(rows, [a for a in results.others(axis) if a in (N, EPSILON)])
        contents = [_thresholds(title, own, found, floors, axis) for title, own in groups.items()]
        heights = [height for part in _heights(contents) for height in part]
        notes.append("{Bars} are 95% intervals, if more budget does no harm.")
        if any(one.budget is not None and one.high is None for one in found.values()):
            notes.append("One that reaches the top has no upper end.")
            heights.append(2 * max(1, *heights))
        if covered and any(content.references for content in contents):
            notes.append(_floor_note(covered))
        if missed:
            listed = "; ".join(f"{count:,} of {algorithm}" for algorithm, count in missed.items())
            notes.append(f"Points where no budget tried reaches the rate are not drawn: {listed}.")
        title, y = f"Least budget to {results.threshold_goal}", scales.counts(heights or [1])
        yield _curves(results, name, title, notes, contents, y, (axis.title, "budget"))


def _thresholds(
    title: str,
    rows: list[CellResult],
    thresholds: dict[str, Threshold],
    floor_names: dict[str, str],
    axis: Axis,
) -> Curves:
    content = Curves(title, {axis.value(row): axis.tick(row) for row in rows})
    for row in rows:
        found, at, point = thresholds[row.key], axis.value(row), None
        if found.budget is not None:
            values = {"algorithm": found.algorithm, "n": N.tick(row), "ε": EPSILON.tick(row)}
            values |= threshold_entries(found)
            point = Marker(at, found.budget, found.low or 0, found.high, values)
        content.add(found.algorithm, at, point)
        if found.floor is not None:
            line = content.references.setdefault(floor_names[row.key], {})
            line[at] = min(line.get(at, found.floor), found.floor)
    return content
