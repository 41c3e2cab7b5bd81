"""The frontier figure. Games are coloured markers, and formulas are grey lines without any."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from experiments.output import drawing
from experiments.studies.frontier.points import (
    ANCHORED,
    ANY_WALK,
    BASE_WALK,
    BOUND,
    COARSE,
    FLOOR,
    MONOTONE_FLOOR,
    SAMPLE,
    SCAN,
    WALK,
    WORST_CASE,
    Point,
)
from experiments.studies.study import select

_WALK_STYLE = drawing.series_style(2)
_GAMES = {
    ANCHORED.name: drawing.series_style(0),
    WALK.name: _WALK_STYLE,
    ANY_WALK.name: _WALK_STYLE,
    SCAN.name: drawing.series_style(1) | {"linestyle": ""},  # a line would hide the floor's
}
_FORMULAS = {
    FLOOR: drawing.formula_style(0),
    BOUND: drawing.formula_style(1),
    MONOTONE_FLOOR: drawing.formula_style() | {"linestyle": "-", "linewidth": 0.9},
}
_NOTE: dict[str, Any] = {"fontsize": 8, "color": "0.25"}

#: A point's place on the horizontal axis.
Place = Callable[[Point], float]


def draw(rows: list[Point], stem: Path) -> None:
    with drawing.figure(drawing.png_and_pdf(stem), 9, 3.75) as drawn:
        accuracy, size, rewards = panels = drawn.subplots(1, 3)
        for panel in panels:
            panel.set_yscale("log")
        _accuracy(accuracy, select(rows, panel="a"))
        _size(size, select(rows, panel="b"))
        _rewards(rewards, select(rows, panel="c"))
        accuracy.set_ylabel("charged queries to win")
        drawn.legend(handles=_key(), loc="outside lower center", ncols=3, columnspacing=3)


def _accuracy(panel: Axes, rows: list[Point]) -> None:
    n, end = rows[0].n, float(1 / rows[-1].epsilon)
    panel.set_xscale("log")
    _plot(panel, rows, lambda row: float(1 / row.epsilon))
    powers = [power for power in range(1, 7) if 3 * 10**power < end]
    labels = ["2", *(f"$10^{power}$" for power in powers), "1/γ"]
    panel.set_xticks([2, *(10**power for power in powers), end], labels)
    panel.xaxis.set_minor_locator(NullLocator())
    # The floor and the walk's bound have the same order up to here.
    panel.axvline(2 ** (n / 2), color="0.6", linewidth=0.7, zorder=1)
    for text, side, offset in (("Θ(n/ε)", "right", -4), (r"1/ε > $2^{\mathrm{n}/2}$", "left", 4)):
        panel.annotate(
            text,
            (2 ** (n / 2), 0.93),
            xycoords=panel.get_xaxis_transform(),
            xytext=(offset, 0),
            textcoords="offset points",
            ha=side,
            **_NOTE,
        )
    panel.set(xlabel="1/ε", title=f"(a) Accuracy: kinks, n = {n}")


def _size(panel: Axes, rows: list[Point]) -> None:
    panel.set_xscale("log", base=2)
    _plot(panel, rows, lambda row: row.n)
    floor, walk = (select(rows, series=series)[-1] for series in (MONOTONE_FLOOR, BASE_WALK))
    if floor.queries and walk.queries:
        # The note needs the lowest 30% of the panel's right half, which few sizes leave no room in.
        (bottom, top), first = panel.get_ylim(), _heights(select(rows, series=FLOOR))[0]
        middle = math.sqrt(first * floor.queries)
        panel.set_ylim(min(bottom, (middle / top**0.3) ** (1 / 0.7)), top)
        panel.annotate(
            f"on the base, n = {floor.n}:\nwalk {walk.queries:,}\nsolid floor {floor.queries:,}",
            (0.95, 0.09),
            xycoords="axes fraction",
            ha="right",
            **_NOTE,
        )
    sizes = sorted({row.n for row in rows})
    # The last size may be too close to the one before it to have a label too.
    ticks = [n for n in sizes if n == sizes[-1] or (2.1 if n > 256 else 1.4) * n < sizes[-1]]
    panel.set_xticks(ticks, map(str, ticks))
    panel.xaxis.set_minor_locator(NullLocator())
    panel.set(xlabel="actions n", title=f"(b) Size: kinks, ε = {COARSE}")


def _rewards(panel: Axes, rows: list[Point]) -> None:
    for family, reward, slant in (("tower", "supermodular", 27), ("kinks", "additive", 5)):
        _plot(panel, own := select(rows, family=family), lambda row: row.n)
        # A band from the floor to the walk keeps each family's curves together.
        floors, walks = (select(own, series=series) for series in (FLOOR, ANY_WALK.name))
        sizes, low, high = [row.n for row in floors], _heights(floors), _heights(walks)
        panel.fill_between(sizes, low, high, color="0.5", alpha=0.13, linewidth=0)
        corners = [low[0], low[-1], high[0], high[-1]]
        panel.text(
            (sizes[0] + sizes[-1]) / 2,
            math.prod(corners) ** (1 / 4),
            f"{family}: {reward} reward",
            ha="center",
            va="center",
            rotation=slant * math.sqrt((len(sizes) - 1) / 8),  # as fits the full study's 9 sizes
            rotation_mode="anchor",
            **_NOTE,
        )
    panel.set_xticks(sorted({row.n for row in rows}))
    panel.set(xlabel="actions n", title="(c) Rewards: a factor 2, ε = 0.5")


def _plot(panel: Axes, rows: list[Point], place: Place) -> None:
    """Draw every series. A point with a lost game has no count, and leaves a gap."""

    def coordinates(points: list[Point]) -> tuple[list[float], list[float]]:
        return list(map(place, points)), _heights(points)

    for series, style in _FORMULAS.items():
        panel.plot(*coordinates(select(rows, series=series)), **style)
    for series, style in _GAMES.items():
        points = select(rows, series=series)
        line: dict[str, Any] = style | {"marker": ""}
        panel.plot(*coordinates(points), **line)
        for evidence in (WORST_CASE, SAMPLE):
            marked = coordinates(select(points, evidence=evidence))
            panel.plot(*marked, **_markers(style, evidence))


def _heights(points: list[Point]) -> list[float]:
    return [point.queries or math.nan for point in points]


def _markers(style: dict[str, Any], evidence: str) -> dict[str, Any]:
    face = style["color"] if evidence == WORST_CASE else "white"
    return style | {"linestyle": "", "markerfacecolor": face, "zorder": 3}


def _key() -> list[Line2D]:
    grey = {"color": "0.25", "marker": "o"}
    entries: list[tuple[str, dict[str, Any]]] = [
        ("Algorithm 1", _GAMES[ANCHORED.name]),
        (r"reward walk; in (c) with gap $2^\mathrm{n} - 1$", _WALK_STYLE),
        ("scan, which knows the family", _GAMES[SCAN.name]),
        ("filled: worst case over all hidden sets", _markers(grey, WORST_CASE)),
        ("open: most in a sample of hidden sets", _markers(grey, SAMPLE)),
        ("floors count cost and best-response queries", {"linestyle": ""}),
        ("proven bound on the walk", _FORMULAS[BOUND]),
        ("proven floor to win always, for monotone costs", _FORMULAS[MONOTONE_FLOOR]),
        ("proven floor on the family", _FORMULAS[FLOOR]),
    ]
    return [Line2D([], [], label=label, **style) for label, style in entries]
