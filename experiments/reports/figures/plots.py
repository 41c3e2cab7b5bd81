"""What a figure of curves holds: its points, the lines beside them, its scale and its notes."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import mpq

from adversary.families.floors import STATED, Floors
from experiments.output.digits import count_text
from experiments.reports.figures import scales
from experiments.reports.figures.chart import Chart
from experiments.reports.figures.curves import Curves, Marker, draw_curves
from experiments.reports.figures.scales import Number, Scale, typeset
from experiments.reports.plan_axes import EPSILON, MOST_PANELS, Axis, N, panels_of
from experiments.reports.results import SweepResults, threshold_entries
from experiments.sweeps.results.cell_result import CellResult, Estimate
from experiments.sweeps.results.columns import bound_text, estimate_text
from oracles.numbers.printing import Direction

_LOOKS = {
    "open": "An open marker did not win throughout.",
    "bound": "A triangle is the upper end for a rate that may be 0.",
}


class Quantity(NamedTuple):
    """What a figure's vertical axis shows."""

    title: str
    estimate: Callable[[CellResult], Estimate | None]
    floor: Callable[[CellResult], Number | None] = lambda row: None
    #: The floor at any budget, if it depends on that.
    floor_at: Callable[[Floors, int], mpq | None] | None = None
    #: Whether the line 1 - epsilon is drawn beside it.
    has_target: bool = False
    #: A second measurement of each cell, and its label. It is drawn unless it is 0 throughout.
    second: tuple[str, Callable[[CellResult], mpq | None]] = "", lambda row: None
    write: Callable[[Estimate], str] = str
    #: Whether it answers a sweep's main question, so that even a flat line is a finding.
    is_main: bool = False


class Plot:
    """A share with its interval, along one axis. Each other axis gives panels, unless `merged`."""

    #: The vertical axis's title, if it shows a second measurement too.
    title_of_both = "share of OPT"
    title_remark = ""

    def __init__(
        self,
        results: SweepResults,
        quantity: Quantity,
        axis: Axis,
        rows: list[CellResult] | None = None,
        merged: Sequence[Axis] = (),
    ) -> None:
        self.results, self.quantity, self.axis = results, quantity, axis
        self.rows = rows = results.played if rows is None else rows
        self.by, self.is_curve = results.others(axis, *merged), results.counts[axis] > 1
        label, height = quantity.second
        self.second = label if any(map(height, rows)) else ""
        #: The kinds of query for which all floors of the figure hold.
        self.covered = _shared([r.floor_covers for r in rows if quantity.floor(r) is not None])

    def chart(self, name: str, note: str) -> Chart | None:
        """Return None if it would show nothing."""
        teams, measured = self._teams(), self.quantity.title
        most = MOST_PANELS if len(teams) == 1 else max(2, 2 * MOST_PANELS // len(teams))
        groups, notes = panels_of(self.rows, self.by, most)
        contents = []
        for title, group in groups.items():
            if all(row.any_contract_wins for row in group):
                title = f"{title} (any contract wins)"
            for team in teams:
                if own := [row for row in group if row.algorithm in team]:
                    contents.append(self._panel(title.strip(), own))
        looks = {point.look for content in contents for point in content.points}
        if not looks or self._shows_nothing(contents):
            return None
        if self.second:
            notes.append(f"Points without a cross show the {measured}.")
        notes += [note, *(text for look, text in _LOOKS.items() if look in looks)]
        if self.covered and any(content.references for content in contents):
            notes += [_floor_note(self.covered), *self._floor_remarks()]
        against = f" against {self.axis.symbol}" if self.is_curve else ""
        title = measured[0].upper() + measured[1:] + against + self.title_remark
        axis_titles = self.axis.title, self.title_of_both if self.second else measured
        y, cut_off = self._scale(contents)
        return _chart(self.results, name, title, notes + cut_off, contents, y, axis_titles)

    def _shows_nothing(self, contents: list[Curves]) -> bool:
        """A rate that is 0 or 1 throughout needs no figure, unless a line stands beside it."""
        if self.quantity.is_main:
            return False
        heights, beside = _heights(contents)
        if not self.results.of_duels:  # these intervals tell only how many games there were
            heights = [point.y for content in contents for point in content.points]
        return not beside and set(heights) in ({0}, {1})

    def _teams(self) -> list[list[str]]:
        """Shares pile up at 0 and 1, so many algorithms are spread over several panels."""
        names = self.results.names
        if len(names) <= 6 or not self.is_curve:
            return [names]
        count = 2 if len(names) <= 8 else 3 * math.ceil(len(names) / 15)
        edges = [part * len(names) // count for part in range(count + 1)]
        return [names[start:stop] for start, stop in pairwise(edges)]

    def _panel(self, title: str, rows: list[CellResult]) -> Curves:
        axis, quantity = self.axis, self.quantity
        content = Curves(title, axis.ticks(rows), second=self.second)
        examples = {}
        for row in rows:
            at = axis.value(row)
            content.add(row.algorithm, at, self._point(row))
            if quantity.has_target:
                content.add_reference("1 − ε", at, 1 - row.epsilon)
            if (floor := quantity.floor(row)) is not None:
                label = _floor_name(row.floor_basis, row.floor_covers, self.covered)
                content.add_reference(label, at, floor)
                examples[label] = row.key
        lines = content.references
        if axis == self.results.budget and quantity.floor_at:  # it is known between the cells too
            budgets = _budgets_between({row.budget for row in rows if row.budget is not None})
            for label, key in examples.items():
                floors = self.results.stored.floors[key]
                lines[label] |= {at: quantity.floor_at(floors, at) or 0 for at in budgets}
        content.references = {label: line for label, line in lines.items() if any(line.values())}
        return content

    def _point(self, row: CellResult) -> Marker | None:
        if (found := self.quantity.estimate(row)) is None:
            return None
        values = self.results.naming(row) | self._told(row, found)
        second = None
        if self.second:
            second = self.quantity.second[1](row)
            values[self.second] = self._text(second, "nearest")
        if (floor := self.quantity.floor(row)) is not None:
            values[_floor_name(row.floor_basis)] = self._text(floor, "down")
        if row.any_contract_wins:
            values["note"] = "any contract wins"
        at = self.axis.value(row)
        return Marker(at, found.least, found.low, found.high, values, second=second)

    def _told(self, row: CellResult, found: Estimate) -> dict[str, str]:
        """What hovering says of the measurement itself."""
        return {self.quantity.title: self.quantity.write(found)}

    def _text(self, height: Number | None, toward: Direction) -> str:
        """A share is always rounded down."""
        return bound_text(height)

    def _floor_remarks(self) -> list[str]:
        return ["Solid lines only join the points."] if self.is_curve else []

    def _scale(self, contents: list[Curves]) -> tuple[Scale, list[str]]:
        """Return the vertical scale, and notes on what it cuts off."""
        heights, beside = _heights(contents)
        return scales.shares(heights + beside), []


class MeanPlot(Plot):
    """Of a mean whose intervals are so wide that they would flatten the curves."""

    def _scale(self, contents: list[Curves]) -> tuple[Scale, list[str]]:
        heights, beside = _heights(contents)
        lines = [point.y for content in contents for point in content.points] + beside
        foot = 2 * min(lines) - max(lines)
        y = scales.shares([max(foot, height) for height in heights + beside])
        is_cut = y.place(min(heights)) < y.limits[0]
        return y, ["Some run off the foot of the axis."] if is_cut else []


class LogPlot(Plot):
    """Of a rate on a logarithmic scale, where its upper end stands in for 0."""

    title_remark = ", log scale"

    def _point(self, row: CellResult) -> Marker | None:
        if (point := super()._point(row)) is None or point.y:
            return point
        return point._replace(y=point.high, low=point.high, look="bound") if point.high else None

    def _shows_nothing(self, contents: list[Curves]) -> bool:
        """Rates of 0 and 1 alone, or within a factor of two, would repeat the linear scale."""
        of_duels = self.results.of_duels
        rates = filter(None, map(self.quantity.estimate, self.rows))
        if not any(0 < (rate.least or (rate.high if of_duels else 0)) < 1 for rate in rates):
            return True
        heights = list(filter(None, _heights(contents)[0]))
        return max(heights) < 2 * min(heights)

    def _scale(self, contents: list[Curves]) -> tuple[Scale, list[str]]:
        heights, beside = _heights(contents)
        return scales.logarithmic([*filter(None, heights), max(heights + beside)]), []


class QueryPlot(Plot):
    """Of a count of queries, from its mean to its most."""

    title_of_both = "queries"

    def _teams(self) -> list[list[str]]:
        return [self.results.names]

    def _point(self, row: CellResult) -> Marker | None:
        point, lost = super()._point(row), row.failure
        may_lose = lost is None or (lost.high if lost.value is None else lost.value)
        return point._replace(look="open") if point and may_lose else point

    def _told(self, row: CellResult, found: Estimate) -> dict[str, str]:
        return {
            "mean charged": self.results.mean_charged(row),
            "most charged": count_text(found.high, "up"),
            "failure rate": estimate_text(row, row.failure),
        }

    def _text(self, height: Number | None, toward: Direction) -> str:
        return count_text(height, toward)

    def _floor_remarks(self) -> list[str]:
        return ["It bounds the budget that always wins, not a mean."]

    def _scale(self, contents: list[Curves]) -> tuple[Scale, list[str]]:
        heights, beside = _heights(contents)
        reach = 1000 * max(1, *heights)  # a floor far above would flatten the curves
        y = scales.counts(heights + [min(height, reach) for height in beside])
        if (highest := max(beside, default=0)) <= reach:
            return y, []
        return y, [f"The floor runs off the top, up to {count_text(highest, 'down')}."]


def threshold_chart(results: SweepResults, axis: Axis, name: str) -> Chart:
    rows = [row for row, _ in results.threshold_rows]
    thresholds = {row.key: found for row, found in results.threshold_rows}
    kinds = {row.key: results.kinds_in_search(row) for row in rows}
    covered = _shared([kinds[key] for key in kinds if thresholds[key].floor is not None])

    def panel(title: str, rows: list[CellResult]) -> Curves:
        content = Curves(title, axis.ticks(rows))
        for row in rows:
            found, at, point = thresholds[row.key], axis.value(row), None
            if found.budget is not None:
                values = {"algorithm": found.algorithm, "n": N.tick(row), "ε": EPSILON.tick(row)}
                values |= threshold_entries(found)
                point = Marker(at, found.budget, found.low or 0, found.high, values)
            content.add(found.algorithm, at, point)
            if found.floor is not None:
                label = _floor_name(found.floor_basis, kinds[row.key], covered)
                content.add_reference(label, at, found.floor)
        return content

    groups, notes = panels_of(rows, [a for a in results.others(axis) if a in (N, EPSILON)])
    contents = [panel(title, own) for title, own in groups.items()]
    heights = [height for part in _heights(contents) for height in part]
    notes.append("{Bars} are 95% intervals, if more budget does no harm.")
    if any(one.budget is not None and one.high is None for one in thresholds.values()):
        notes.append("One that reaches the top has no upper end.")
        heights.append(2 * max(1, *heights))
    if covered and any(content.references for content in contents):
        notes.append(_floor_note(covered))
    if missed := Counter(one.algorithm for one in thresholds.values() if one.budget is None):
        listed = "; ".join(f"{count:,} of {algorithm}" for algorithm, count in missed.items())
        notes.append(f"Points where no budget tried reaches the rate are not drawn: {listed}.")
    title, y = f"Least budget to {results.threshold_goal}", scales.counts(heights or [1])
    return _chart(results, name, title, notes, contents, y, (axis.title, "budget"))


def _chart(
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


def _heights(contents: list[Curves]) -> tuple[list[Number], list[Number]]:
    """Return the heights that were measured, and those of the lines beside them."""
    points = [point for content in contents for point in content.points]
    measured = [y for p in points for y in (p.y, p.low, p.high, p.second) if y is not None]
    return measured, [y for c in contents for line in c.references.values() for y in line.values()]


def _shared(kinds: Sequence[Sequence[str]]) -> list[str]:
    return [kind for kind in (kinds or [()])[0] if all(kind in own for own in kinds)]


def _floor_name(basis: str | None, kinds: Sequence[str] = (), covered: Sequence[str] = ()) -> str:
    """Name the kinds of query that this floor allows for, beyond those that all floors do."""
    name = f"{basis} floor (unchecked)" if basis == STATED else f"{basis} floor"
    further = [kind for kind in kinds if kind not in covered]
    return f"{name} with {_listed(further)} queries" if further else name


def _floor_note(covered: list[str]) -> str:
    return f"A floor is not measured, and holds for {_listed(covered)} queries."


def _listed(kinds: list[str]) -> str:
    return " and ".join(", ".join(kinds).replace("_", "-").rsplit(", ", 1))


def _budgets_between(budgets: Iterable[int]) -> list[int]:
    """Return these budgets and enough others to follow a floor on either kind of scale."""
    ordered = sorted(budgets)
    found, parts = set(ordered), max(1, 200 // max(len(ordered) - 1, 1))
    for low, high in pairwise(ordered):
        found |= {low + (high - low) * part // parts for part in range(parts)}
        doublings = (high - low).bit_length()
        found |= {low + ((high - low) >> (doublings * part // parts)) for part in range(parts)}
        found |= {low + ((high - low) >> shift) for shift in range(min(parts, 8))}
    return sorted(found)
