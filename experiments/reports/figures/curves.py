"""Drawing measured curves, and the lines beside them that were not measured."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from experiments.output import drawing
from experiments.reports.figures import scales
from experiments.reports.figures.chart import Marks, Spot
from experiments.reports.figures.scales import Number, Scale
from experiments.reports.plan_axes import Value

#: A curve with more points gets a band for its intervals, and only a few markers.
_DENSE = 12
_SECOND: dict[str, Any] = {
    "linestyle": ":",
    "linewidth": 1,
    "marker": "x",
    "markersize": 6.5,
    "markeredgewidth": 0.8,
}
_HOLLOW: dict[str, Any] = {"linestyle": "", "markerfacecolor": "white", "markeredgewidth": 0.8}


class Marker(NamedTuple):
    x: Value
    y: Number
    low: Number
    #: None if the interval has no upper end.
    high: Number | None
    #: What hovering shows.
    values: dict[str, str]
    #: "filled", "open", or "bound" for a triangle at the upper end of a value that may be 0.
    look: str = "filled"
    #: The height of a second measurement, which gets a dotted curve of the same colour.
    second: Number | None = None


@dataclass
class Curves:
    """The content of one panel."""

    title: str
    #: The label of each value along the horizontal axis.
    ticks: dict[Value, str]
    #: By algorithm.
    measured: dict[str, list[Marker]] = field(default_factory=dict)
    #: The values at which each algorithm was played. Its curve is broken where one has no point.
    played: dict[str, list[Value]] = field(default_factory=dict)
    #: Floors, targets and the like, by their label.
    references: dict[str, dict[Value, Number]] = field(default_factory=dict)
    #: What the markers' second measurement is, if they have one.
    second: str = ""

    @property
    def is_dense(self) -> bool:
        return len(self.ticks) > _DENSE

    @property
    def points(self) -> list[Marker]:
        return [point for own in self.measured.values() for point in own]

    def add(self, name: str, at: Value, point: Marker | None) -> None:
        self.played.setdefault(name, []).append(at)
        if point:
            self.measured.setdefault(name, []).append(point)

    def add_reference(self, label: str, at: Value, height: Number) -> None:
        """Of several heights at one place, the least holds for all."""
        line = self.references.setdefault(label, {})
        line[at] = min(line.get(at, height), height)


def draw_curves(
    contents: Sequence[Curves],
    names: Sequence[str],
    y: Scale,
    titles: tuple[str, str],
    panels: list[Axes],
    inches: float,
) -> Marks:
    """Fill the panels. `names` fixes each algorithm's look, in all figures alike."""
    marks, moved = Marks(), False
    dashed = [*dict.fromkeys(label for content in contents for label in content.references)]
    log = any(scales.needs_log(content.ticks) for content in contents)  # so that shapes compare
    for panel, content in zip(panels, contents, strict=True):
        shifts = _shifts(content, y, inches)
        moved |= any(shifts.values())
        margin = 0.05 + max(shifts.values(), default=0) / inches
        x = scales.across(content.ticks, inches, margin, log=log)
        x.apply(panel, "x", titles[0])
        y.apply(panel, "y", titles[1])
        panel.tick_params(labelleft=panel.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        for turn, (name, points) in enumerate(content.measured.items()):
            style = drawing.series_style(names.index(name))
            if content.is_dense:  # the curves take turns to show a marker
                stride = max(len(points) // 6, len(content.measured))
                style["markevery"] = turn * stride // len(content.measured), stride
            marks.spots += _curve(panel, name, points, content, x, y, shifts[name], style)
        for label, heights in content.references.items():
            _reference(panel, label, heights, x, y, drawing.formula_style(dashed.index(label)))
    for index, name in enumerate(names):
        if any(name in content.measured for content in contents):
            marks.legend[name] = Line2D([], [], gid=name, **drawing.series_style(index))
    if second := contents[0].second:
        marks.legend[second] = Line2D([], [], color="black", **_SECOND)
    for index, label in enumerate(dashed):
        marks.legend[label] = Line2D([], [], **drawing.formula_style(index))
    if moved:
        marks.notes.append("Points are moved sideways, to keep them apart.")
    return marks


def _curve(
    panel: Axes,
    name: str,
    points: list[Marker],
    content: Curves,
    x: Scale,
    y: Scale,
    shift: float,
    style: dict[str, Any],
) -> list[Spot]:
    moved = panel.transData + ScaledTranslation(shift, 0, panel.figure.dpi_scale_trans)
    common: dict[str, Any] = {"color": style["color"], "transform": moved, "gid": name}
    joined = {point.x: y.place(point.y) for point in points if point.look != "bound"}
    along = sorted(set(content.played[name]), key=x.place)
    heights = [joined.get(value, math.nan) for value in along]
    if len(joined) < len(along) or len(along) < 3:  # a lone point shows only by its marker
        style = style | {"markevery": None}
    panel.plot([*map(x.place, along)], heights, label=name, **style | common)
    if content.second:
        seconds = {point.x: y.place(point.second) for point in points if point.second is not None}
        heights = [seconds.get(value, math.nan) for value in along]
        label = f"{name}: {content.second}"
        panel.plot([*map(x.place, along)], heights, label=label, **style | _SECOND | common)
    points = sorted(points, key=lambda point: x.place(point.x))
    places = [x.place(point.x) for point in points]
    lows = [y.place(point.low) for point in points]
    highs = [y.limits[1] if point.high is None else y.place(point.high) for point in points]
    if content.is_dense and len(joined) == len(along) > 1:
        panel.fill_between(places, lows, highs, alpha=0.18, linewidth=0, **common)
    else:
        panel.vlines(places, lows, highs, linewidth=0.7, alpha=0.7, **common)
    for kind, marker in (("open", style["marker"]), ("bound", "v")):
        if own := [(x.place(p.x), y.place(p.y)) for p in points if p.look == kind]:
            panel.plot(*zip(*own, strict=True), marker=marker, **_HOLLOW | common)
    return [Spot(moved, x.place(point.x), y.place(point.y), point.values) for point in points]


def _reference(
    panel: Axes, label: str, heights: dict[Value, Number], x: Scale, y: Scale, style: dict[str, Any]
) -> None:
    line = sorted((x.place(at), y.place(height)) for at, height in heights.items())
    if len(line) > 1:
        panel.plot(*zip(*line, strict=True), label=label, zorder=3, **style)
    elif len(x.ticks or ()) == 1:
        panel.axhline(line[0][1], label=label, zorder=3, **style)
    else:
        panel.plot(*line[0], marker="_", markersize=12, label=label, zorder=3, **style)


def _shifts(content: Curves, y: Scale, inches: float) -> dict[str, float]:
    """Return how many inches to move each curve, so that no bar or marker hides another."""

    def share(value: Number | None) -> float:
        ends = (*y.limits, y.limits[1] if value is None else y.place(value))
        low, high, at = map(math.log, ends) if y.kind == "log" else ends
        return (at - low) / (high - low)

    bars: dict[Value, list[tuple[float, float, str]]] = defaultdict(list)
    for name, points in content.measured.items() if not content.is_dense else ():
        for point in points:
            bars[point.x].append((share(point.low), share(point.high), name))
    overlap = any(
        upper[0] < lower[1] + 0.025
        for own in bars.values()
        for lower, upper in pairwise(sorted(own))
    )
    count = len(content.measured)
    step = min(0.035, inches / 10 / max(count, 1)) if overlap else 0
    if len(content.ticks) == 1:
        step = 0.8 * inches / max(count, 3)
    return {name: step * (turn - (count - 1) / 2) for turn, name in enumerate(content.measured)}
