"""The look of what matplotlib draws: legible with colour blindness, and in grey print."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.output.fonts import add_fallback_fonts, has_fallback_fonts
from oracles import InputError
from oracles.saving import replacing

#: Okabe and Ito's palette. Each series also has its own marker, so colour is never the only cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("--", ":", "-.", (0, (8, 2)))
_MARKERS = "osD^PX*<>"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "0.92",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
    "text.usetex": False,
}


def series_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def formula_style(index: int = 0) -> dict[str, Any]:
    return {"color": "0.25", "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.1}


@contextmanager
def style(changes: Any = ()) -> Iterator[None]:
    """Draw and save within this block. The user's settings are as before once it ends."""
    with matplotlib.rc_context(_STYLE | dict(changes)), warnings.catch_warnings():
        # `add_fallback_fonts` says it once, and with a remedy.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def is_figure_file(path: Path) -> bool:
    return path.suffix.lower() in (".png", ".pdf", ".svg")


@contextmanager
def figure(paths: Iterable[Path], width: float, height: float) -> Iterator[Figure]:
    """Yield a figure to draw on, and save it to every path."""
    paths = list(paths)
    for path in paths:
        if not is_figure_file(path):
            raise InputError(f"a figure's file ends in .png, .pdf or .svg, unlike {path}")
    with style():
        drawn = Figure(figsize=(width, height), layout="constrained")
        yield drawn
        add_fallback_fonts(drawn)
        for path in paths:
            save(drawn, path, dpi=200)


def save(drawn: Figure, path: Path, dpi: int) -> None:
    # matplotlib embeds only TrueType fonts rightly as type 42, and a fallback may be none.
    embedding: Any = {"pdf.fonttype": 3} if has_fallback_fonts(drawn) else {}
    with matplotlib.rc_context(embedding), replacing(path) as scratch:
        drawn.savefig(scratch, dpi=min(dpi, 8000 // drawn.get_figheight()))


def png_and_pdf(stem: Path) -> list[Path]:
    return [stem.with_suffix(".png"), stem.with_suffix(".pdf")]


def shared_legend(drawn: Figure, panels: Iterable[Axes]) -> None:
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = max(1, int(drawn.get_figwidth() / (0.6 + 0.065 * max(map(len, entries)))))
        drawn.legend([*entries.values()], [*entries], loc="outside lower center", ncols=columns)
