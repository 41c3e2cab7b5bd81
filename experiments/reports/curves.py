"""Panels of measured curves and of formulas, described for Vega-Lite."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from experiments.output.palette import COLOURS
from experiments.reports.chart import Grid, Spec, dashes, frame, layer, legend_names, position
from experiments.reports.scales import FONT_SIZE, Scale

_STAR = "M0,-1.3L.35,-.4L1.25,-.4L.55,.2L.8,1.1L0,.55L-.8,1.1L-.55,.2L-1.25,-.4L-.35,-.4Z"
_SHAPES = (
    *("circle", "square", "diamond", "triangle-up"),
    *("cross", "triangle-right", _STAR, "triangle-left"),
)
#: A curve with more points gets a band for its intervals, and only a few markers.
_DENSE = 12
#: In pixels: the room of a marker, and of all the markers that stand side by side at one value.
_MARKER, _CLUSTER = 8, 54
_MARKS = {
    "filled": {"type": "point", "filled": True, "size": 55},
    "open": {"type": "point", "size": 45, "fill": "white", "strokeWidth": 1.3},
    "bound": {"type": "point", "size": 60, "fill": "white", "shape": "triangle-down"},
}


class Point(NamedTuple):
    x: float
    #: None where only the interval is drawn.
    y: float | None
    low: float
    high: float
    #: What hovering shows.
    values: dict[str, str]
    #: "filled", "open", or "bound" for a triangle above a height that lies off the axis.
    marker: str = "filled"

    @property
    def heights(self) -> list[float]:
        return [self.low, self.high] if self.y is None else [self.y]


class Formula(NamedTuple):
    """A line that was not measured."""

    label: str
    points: list[tuple[float, float]]
    #: Whether to shade what lies below it.
    shaded: bool = True


@dataclass
class Panel:
    title: str
    x: Scale
    y: Scale
    #: By algorithm. None breaks a curve.
    curves: dict[str, list[Point | None]] = field(default_factory=dict)
    formulas: list[Formula] = field(default_factory=list)


def describe(
    panels: Sequence[Panel], grid: Grid, names: Sequence[str], x_title: str, y_title: str
) -> Iterator[Spec]:
    """Describe each panel. `names` fixes each algorithm's look, in all figures alike."""
    drawn = {name for panel in panels for name, points in panel.curves.items() if any(points)}
    shown = [index for index, name in enumerate(names) if name in drawn]
    dash = dashes(sorted({formula.label for panel in panels for formula in panel.formulas}))
    longest = max(map(len, legend_names(names)), default=0)
    columns = int(grid.columns * (grid.width + 30) / (30 + 0.55 * FONT_SIZE * longest))
    legend = {"title": None, "labelExpr": "names[datum.value]", "columns": max(1, columns)}

    def look(styles: Sequence[str]) -> Spec:
        scale = {"domain": shown, "range": [styles[index % len(styles)] for index in shown]}
        return {"field": "series", "type": "nominal", "scale": scale, "legend": legend}

    for panel in panels:
        curves = {names.index(name): own for name, own in panel.curves.items() if any(own)}
        layers = [
            *_formula_layers(panel.formulas, dash),
            *_line_layers(curves, look(COLOURS)),
            *_marker_layers(curves, grid, look(COLOURS), look(_SHAPES)),
        ]
        yield frame(panel.title, grid, layers) | {
            "encoding": {
                "x": position("x", panel.x, x_title, 22 if len(curves) < 7 else 32),
                "y": position("y", panel.y, y_title, 9),
            }
        }


def _formula_layers(formulas: list[Formula], dash: Spec) -> Iterator[Spec]:
    for label, points, shaded in formulas:
        if len(points) == 1:
            points = [(points[0][0] + side, points[0][1]) for side in (-0.06, 0.06)]
        data = [{"x": x, "y": y, "label": label, "base": 0} for x, y in points]
        if shaded:
            shade = {"type": "area", "color": "black", "opacity": 0.06}
            above = [point | {"y": max(0, y)} for point, (_, y) in zip(data, points, strict=True)]
            yield layer(above, shade, y2={"field": "base"})
        edge = {"type": "line", "color": "#444", "strokeWidth": 1.2, "clip": True}
        yield layer(data, edge, strokeDash=dash)


def _line_layers(curves: dict[int, list[Point | None]], colour: Spec) -> Iterator[Spec]:
    lines: list[Spec] = []
    bands: list[Spec] = []
    paths = {series: tuple(p and p[:4] for p in points) for series, points in curves.items()}
    still_to_draw = Counter(paths.values())
    for series, points in curves.items():
        # A curve is wider and paler than the equal ones that will lie on top of it.
        still_to_draw[paths[series]] -= 1
        under = min(still_to_draw[paths[series]], 2)
        piece = 0
        for point in points:
            if point is None or point.marker == "bound":
                piece += 1
                continue
            common = {"series": series, "piece": piece, "x": point.x}
            pale = under or point.y is None
            style = {"width": 1.4 + 3 * under, "opacity": 0.45 if pale else 1}
            lines += [common | style | {"y": y, "end": e} for e, y in enumerate(point.heights)]
            if len(points) > _DENSE:
                bands.append(common | {"y": point.low, "top": point.high})
    pieces = [{"field": "piece"}, {"field": "end"}]
    outline = {"stroke": {"expr": "scale('color', datum.series)"}, "strokeWidth": 0.4}
    band = {"type": "area", "fillOpacity": 0.08} | outline
    yield layer(bands, band, y2={"field": "top"}, color=colour, detail=pieces[0])
    stroke = {"strokeWidth": _as_given("width"), "strokeOpacity": _as_given("opacity")}
    yield layer(lines, {"type": "line"}, color=colour, detail=pieces, **stroke)


def _marker_layers(
    curves: dict[int, list[Point | None]], grid: Grid, colour: Spec, shape: Spec
) -> Iterator[Spec]:
    bars: list[Spec] = []
    markers: dict[str, list[Spec]] = defaultdict(list)
    shifts = _shifts(curves, grid)
    for turn, (series, points) in enumerate(curves.items()):
        dense, stride = len(points) > _DENSE, max(len(points) // 8, len(curves))
        for index, point in enumerate(points):
            if point is None:
                continue
            x = point.x if dense else point.x + shifts[series, point.x]
            if not dense:
                bar = {"series": series, "x": x, "y": point.low, "top": point.high}
                bars.append(bar | {"width": 2.5 if point.y is None else 1})
            # Dense curves take turns to show a marker. The hidden ones still answer to hovering.
            visible = not dense or index % stride == turn * stride // len(curves)
            marker = {"series": series, "x": x, "values": point.values, "opacity": int(visible)}
            markers[point.marker] += [marker | {"y": y} for y in sorted(set(point.heights))]
    yield layer(bars, {"type": "rule"}, y2={"field": "top"}, color=colour, size=_as_given("width"))
    common = {"tooltip": {"field": "values"}, "opacity": _as_given("opacity"), "color": colour}
    only_where_needed = {"transform": [{"filter": "datum.opacity || hovering"}]}
    for kind, mark in _MARKS.items():
        own = {} if kind == "bound" else {"shape": shape}
        yield layer(markers[kind], mark, **common, **own) | only_where_needed


def _shifts(curves: dict[int, list[Point | None]], grid: Grid) -> dict[tuple[int, float], float]:
    """Stand the points of one value side by side, but only those whose bars or markers overlap."""
    columns = defaultdict(list)
    for series, points in curves.items():
        for point in filter(None, points):
            columns[point.x].append((point.low, point.high, series))
    gaps = sorted(right - left for left, right in pairwise(sorted(columns)))
    room = min(0.75 * gaps[len(gaps) // 2], _CLUSTER / grid.width) if gaps else 0.8
    widest = _MARKER / grid.width * (1 if gaps else 2)
    shifts = {}
    for x, column in columns.items():
        clusters: list[list[int]] = []
        top = -1.0
        for low, high, series in sorted(column):
            if low > top + _MARKER / grid.height:
                clusters.append([])
            clusters[-1].append(series)
            top = max(top, high)
        for cluster in clusters:
            step = min(widest, room / len(cluster))
            for turn, series in enumerate(sorted(cluster)):
                shifts[series, x] = step * (turn - (len(cluster) - 1) / 2)
    return shifts


def _as_given(name: str) -> Spec:
    return {"field": name, "type": "quantitative", "scale": None, "legend": None}
