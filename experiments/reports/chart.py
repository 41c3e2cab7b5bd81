"""The parts of a figure's Vega-Lite description, from which its files and the page are drawn.

Positions arrive as shares of an axis, so Vega never meets a number beyond floats. Users' text
travels only as data or as a quoted string, and never names a field.
"""

import json
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from experiments.reports.scales import FONT_SIZE, Scale

Spec: TypeAlias = dict[str, Any]

_DASHES = ([6, 3], [1.5, 2.5], [8, 3, 2, 3], [3, 3], [12, 3])
_CONFIG = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelFontSize": FONT_SIZE,
        "titleFontSize": FONT_SIZE,
        "titleFontWeight": "normal",
        "gridColor": "#ececec",
        "labelFlush": False,
        "labelOverlap": False,
        "labelAngle": 0,
    },
    "legend": {
        "orient": "bottom",
        "symbolOpacity": 1,
        "labelFontSize": FONT_SIZE,
        "titleFontSize": FONT_SIZE,
        "labelLimit": 0,
        "symbolLimit": 0,
        "titleLimit": 0,
        "titleFontWeight": "normal",
        "layout": {"bottom": {"direction": "vertical", "margin": 6, "offset": 8}},
    },
    "title": {"anchor": "start", "fontSize": 14, "subtitleFontSize": FONT_SIZE, "offset": 10},
}


class Grid(NamedTuple):
    columns: int
    width: int
    height: int


class Figure(NamedTuple):
    #: The stem of its files.
    name: str
    title: str
    #: What the page adds to the notes that the figure carries itself.
    caption: str
    spec: Spec
    #: False if it adds nothing to the page. Its files are still written, as users may expect them.
    on_page: bool = True


def grid_for(panels: int, algorithms: int = 1) -> Grid:
    if panels <= 1:
        return Grid(1, 520, 300)
    return Grid(2, 380, 230) if panels in (2, 4) or algorithms > 6 else Grid(3, 250, 180)


def whole(title: str, notes: Sequence[str], panels: list[Spec], grid: Grid, **more: Any) -> Spec:
    """Put panels under a title, and under notes that let the figure stand alone."""
    letters = int(grid.columns * (grid.width + 40) / (0.49 * FONT_SIZE))
    text = " ".join(notes).replace(" = ", "\xa0=\xa0")  # no break inside a formula
    return {
        "title": {"text": title, "subtitle": textwrap.wrap(text, letters)},
        "concat": panels or [{"data": {"values": []}, "mark": "point", "width": grid.width}],
        "columns": grid.columns,
        "background": "white",
        "config": _CONFIG,
        **more,
    }


def frame(title: str, grid: Grid, layers: list[Spec]) -> Spec:
    lines = textwrap.wrap(title, int(grid.width / (0.55 * FONT_SIZE)))
    heading = {"text": lines or "", "fontSize": FONT_SIZE, "frame": "group", "offset": 4}
    # Empty layers cost time, but the axes need one.
    filled = [own for own in layers if own["data"]["values"]] or [layer([], {"type": "point"})]
    return {"title": heading, "width": grid.width, "height": grid.height, "layer": filled}


def position(name: str, scale: Scale, title: str, padding: int, grid: bool = True) -> Spec:
    places = [round(place, 5) for place, _ in scale.ticks]
    labels = json.dumps([label for _, label in scale.ticks])
    return {
        "field": name,
        "type": "quantitative",
        "scale": {"domain": [0, 1], "nice": False, "padding": padding},
        "axis": {
            "title": title + scale.remark,
            "grid": grid,
            "values": places,
            "labelExpr": f"{labels}[indexof({places}, datum.value)]",
        },
    }


def dashes(labels: Sequence[str]) -> Spec:
    """Tell formulas apart by their dashes. Measured curves are never dashed."""
    return {
        "field": "label",
        "type": "nominal",
        "scale": {"domain": list(labels), "range": list(_DASHES)},
        "legend": {"title": None, "direction": "vertical", "symbolSize": 700},
    }


def layer(data: list[Spec], mark: Spec, **encoding: Any) -> Spec:
    values = [
        {key: round(value, 5) if isinstance(value, float) else value for key, value in row.items()}
        for row in data
    ]
    return {"data": {"values": values}, "mark": mark | {"aria": False}, "encoding": encoding}


def shortened(text: str, limit: int = 48) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= limit else f"{text[: limit // 3]}…{text[-2 * limit // 3 :]}"


def legend_names(names: Sequence[str]) -> list[str]:
    """Shorten long names, unless two would then read the same."""
    short = [shortened(name) for name in names]
    return short if len(set(short)) == len(names) else list(names)
