"""Which figures a plan gets. They follow the axes that it varies."""

import math
from collections.abc import Iterator

from gmpy2 import mpq

from adversary.families.floors import Floors
from experiments.reports.figures.chart import Chart, shortened
from experiments.reports.figures.heat_map import cliff
from experiments.reports.figures.plots import (
    LogPlot,
    MeanPlot,
    Plot,
    Quantity,
    QueryPlot,
    threshold_chart,
)
from experiments.reports.plan_axes import EPSILON, MOST_PANELS, TAU, Axis, N
from experiments.reports.results import ON_FAMILY, SweepResults
from experiments.sweeps.results.cell_result import CellResult, Estimate
from experiments.sweeps.results.columns import bound_text
from experiments.sweeps.results.summary import PROVEN_NOTE


def _bound(title: str, name: str) -> Quantity:
    """A share of OPT that has no interval, and is printed rounded down."""

    def estimate(row: CellResult) -> Estimate | None:
        return None if (y := getattr(row, name)) is None else Estimate(y, y, y)

    return Quantity(title, estimate, has_target=True, write=lambda found: bound_text(found.low))


def _charged(row: CellResult) -> Estimate | None:
    mean = row.mean_charged
    return None if mean is None else Estimate(mean, mean, mpq(row.max_charged or 0))


FAILURE = Quantity(
    "failure rate",
    lambda row: row.failure,
    lambda row: row.failure_floor,
    Floors.failure,
    is_main=True,
)
IDENTIFICATION = Quantity(
    "misidentification rate",
    lambda row: row.misidentification,
    lambda row: row.identification_floor,
    Floors.identification,
)
MEAN_RATIO = Quantity("mean utility/OPT", lambda row: row.ratio, has_target=True)
WORST_RATIO = _bound("worst utility/OPT", "min_ratio")
WON = Quantity("share of games won", lambda row: row.share_won)
MEAN_PROVEN = _bound("mean proven ratio", "mean_proven_ratio")._replace(
    second=("mean ratio earned", lambda row: row.ratio and row.ratio.value)
)
WORST_PROVEN = _bound("worst proven ratio", "min_proven_ratio")._replace(
    second=("worst ratio earned", lambda row: row.min_ratio)
)
QUERIES = Quantity(
    "charged queries",
    _charged,
    lambda row: row.query_floor,
    second=("free reward queries (mean)", lambda row: row.mean_free_reward),
    is_main=True,
)
_INTERVALS = "{Bars} are 95% intervals."


def charts(results: SweepResults) -> list[Chart]:
    """Return the figures that show something, first those that answer the plan's question."""
    on_family = results.kind is ON_FAMILY
    groups = [(_rate_charts if on_family else _utility_charts)(results), _query_charts(results)]
    if not results.has(lambda row: row.budget is not None):
        groups.reverse()
    found = [*_threshold_charts(results), *groups[0], *groups[1]]
    if on_family and not results.thresholds:  # a search's budgets make no grid
        found.append(cliff(results))
    about = [shortened(results.subject, 120), results.sample()]
    warnings = results.warnings()
    return [chart._replace(notes=about + chart.notes + warnings) for chart in filter(None, found)]


def _threshold_charts(results: SweepResults) -> Iterator[Chart]:
    if any(found.budget is not None for _, found in results.threshold_rows):
        for name, axis in _named_axes(results, "thresholds", N, EPSILON):
            yield threshold_chart(results, axis, name)


def _rate_charts(results: SweepResults) -> Iterator[Chart | None]:
    axis, note = _main_axis(results), _INTERVALS
    if results.of_duels:
        note = "{Bars} run from the lower to the upper bound, certified for these seeds."
    yield Plot(results, FAILURE, axis).chart("failure", note)
    yield LogPlot(results, FAILURE, axis).chart("failure_log", note)
    yield Plot(results, IDENTIFICATION, axis).chart("identification", note)


def _utility_charts(results: SweepResults) -> Iterator[Chart | None]:
    axis, proven = _main_axis(results), " ".join([PROVEN_NOTE, *results.unaudited[:1]])
    yield Plot(results, MEAN_PROVEN, axis).chart("proven", proven)
    if results.has(lambda row: row.min_proven_ratio != row.mean_proven_ratio):
        yield Plot(results, WORST_PROVEN, axis).chart("proven_worst", proven)
    yield MeanPlot(results, MEAN_RATIO, axis).chart("utility", _INTERVALS)
    caveat = "The least share seen bounds no other instance."
    yield Plot(results, WORST_RATIO, axis).chart("utility_worst", caveat)
    yield Plot(results, WON, axis).chart("won", _INTERVALS)


def _query_charts(results: SweepResults) -> Iterator[Chart | None]:
    if not results.has(lambda row: row.max_charged or row.mean_free_reward):
        return
    note = "{Bars} run from the mean to the most, in won and lost games alike."
    if results.of_duels:
        note = "{Bars} run from the mean to the most, in the duels' runs with nothing hidden."
    merged = []
    if results.counts[results.budget] > 1:
        if results.counts[results.widest(N, EPSILON, TAU)] <= 1:
            yield QueryPlot(results, QUERIES, results.budget).chart("queries", note)
            return
        merged, note = [results.budget], f"{note} Each point is at its largest budget."
    # Rows come in order of budget, so the largest is kept.
    largest = list({(r.algorithm, r.n, r.epsilon, r.tau): r for r in results.played}.values())
    for name, axis in _named_axes(results, "queries", N, EPSILON, TAU):
        yield QueryPlot(results, QUERIES, axis, largest, merged).chart(name, note)


def _main_axis(results: SweepResults) -> Axis:
    """The budget, unless another axis would make far better use of the panels."""
    panels = math.prod(results.counts[other] for other in results.others(results.budget))
    if results.counts[results.budget] > 2 and panels <= MOST_PANELS:
        return results.budget
    return results.widest(results.budget, EPSILON, N, TAU)


def _named_axes(results: SweepResults, stem: str, *axes: Axis) -> Iterator[tuple[str, Axis]]:
    """Yield the axis with the most values, and then any other that has three."""
    yield stem, (first := results.widest(*axes))
    yield from ((f"{stem}_{a.name}", a) for a in axes if a != first and results.counts[a] > 2)
