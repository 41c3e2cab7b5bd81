"""What every figure of a report has: panels, a legend, a title and notes."""

import math
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Transform

from experiments.output import drawing
from experiments.output.fonts import add_fallback_fonts

#: Sizes in points, for a figure that is printed as large as it is drawn.
STYLE = {"font.size": 8, "axes.titlesize": 8, "axes.titlepad": 4, "lines.markersize": 4}
_TITLE, _TEXT, _NOTES = 9, 8, 7
#: In inches, by the number of columns of panels. The first is one column of a journal.
_WIDTHS = {1: 3.4, 2: 4.75, 3: 7.0}


class Spot(NamedTuple):
    """A point or a square, and what hovering over it shows."""

    transform: Transform
    x: float
    y: float
    values: dict[str, str]
    #: The side of a square, in the units of x and y.
    side: float = 0


@dataclass
class Marks:
    """What drawing has put into the panels."""

    legend: dict[str, Artist] = field(default_factory=dict)
    spots: list[Spot] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Chart(NamedTuple):
    """A figure that is yet to be drawn."""

    #: The stem of its files.
    name: str
    title: str
    notes: list[str]
    panel_titles: list[str]
    #: Fills the panels, given the width of one in inches.
    fill: Callable[[list[Axes], float], Marks]
    #: In inches, if the usual height will not do.
    panel_height: float | None = None


class DrawnChart(NamedTuple):
    name: str
    figure: Figure
    caption: str
    spots: list[Spot]


def draw(chart: Chart, bare: bool = False) -> DrawnChart:
    """Draw a chart. A bare one leaves its title and notes to the caption."""
    count = len(chart.panel_titles)
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows, width = math.ceil(count / columns), _WIDTHS[columns]
    with drawing.style(STYLE):
        figure = Figure((width, 3), layout="constrained")
        body = figure.add_subfigure(figure.add_gridspec()[0])
        panels = [body.add_subplot(rows, columns, place + 1) for place in range(count)]
        inches = (width - 0.55) / columns - 0.1
        marks = chart.fill(panels, inches)
        titles = [wrapped(title, inches, _TEXT) for title in chart.panel_titles]
        for place, (panel, title) in enumerate(zip(panels, titles, strict=True)):
            panel.set_title(title, parse_math=False)
            if place % columns:
                panel.set_ylabel("")
            below = place + columns
            if below < count and panel.get_xlabel() == panels[below].get_xlabel():
                panel.set_xlabel("")
        height = rows * (chart.panel_height or (2.0 if count == 1 else 1.6)) + 0.25
        height += rows * max(_height(title, _TEXT) for title in titles)
        height += _add_legend(figure, marks.legend)
        notes = " ".join(filter(None, [*chart.notes, *marks.notes]))
        if not bare:
            for part, text, size in ((figure, chart.title, _TITLE), (body, notes, _NOTES)):
                lines = wrapped(text, width - 0.05, size)
                part.suptitle(lines, x=0.06 / width, ha="left", size=size, parse_math=False)
                height += _height(lines, size) + 0.08
        figure.set_figheight(height)
        add_fallback_fonts(figure)
    figure.set_label(caption := f"{chart.title}. {notes}")
    return DrawnChart(chart.name, figure, caption, marks.spots)


def wrapped(text: str, inches: float, size: float) -> str:
    """Break a text into lines of about this width, but not at an equals sign."""
    text = "".join(c if c.isprintable() else " " for c in text).replace(" = ", "\xa0=\xa0")
    letters = int(len(text) * inches / (_width(text, size) or 1))
    return textwrap.fill(text, max(letters, 4), break_on_hyphens=False).replace("\xa0", " ")


def shortened(text: str, limit: int) -> str:
    return text if len(text) <= limit else f"{text[: limit // 3]}…{text[-2 * limit // 3 :]}"


def _add_legend(figure: Figure, entries: dict[str, Artist]) -> float:
    """Put the legend below the panels, and return its height in inches."""
    if not entries:
        return 0
    room, handle = figure.get_figwidth(), 0.42
    labels = [wrapped(shortened(label, 200), room - 2 * handle, _TEXT) for label in entries]

    def split(count: int) -> list[Sequence[str]]:
        size, longer = divmod(len(labels), count)  # as matplotlib fills the columns
        edges = [column * size + min(column, longer) for column in range(count + 1)]
        return [labels[edges[at] : edges[at + 1]] for at in range(count)]

    def fits(count: int) -> bool:
        return sum(handle + max(_width(t, _TEXT) for t in own) for own in split(count)) <= room

    # The fewest rows, and then the fewest columns.
    fitting = filter(fits, range(1, len(labels) + 1))
    columns = min(fitting, key=lambda count: math.ceil(len(labels) / count), default=1)
    # matplotlib would drop a label that starts with an underscore, so the texts come afterwards.
    legend = figure.legend(
        [*entries.values()],
        ["label"] * len(labels),
        loc="outside lower center",
        ncols=columns,
        columnspacing=1,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    for copy, entry in zip(legend.get_lines(), entries.values(), strict=True):
        copy.set_gid(entry.get_gid())
    return 0.1 + max(sum(_height(t, _TEXT) + 0.02 for t in own) for own in split(columns))


def _width(text: str, size: float) -> float:
    """Estimate the longest line in inches, as its fonts are not known yet."""

    def ems(c: str) -> float:
        is_wide = c in "mwMW%@" or unicodedata.east_asian_width(c) in "WF"
        return 1 if is_wide else 0.72 if c.isupper() else 0.36 if c in " .,:ijlft()" else 0.64

    return max(sum(map(ems, line)) for line in text.split("\n")) * size / 72


def _height(text: str, size: float) -> float:
    return len(text.splitlines()) * 1.2 * size / 72
