"""A figure as SVG for the page, where hovering over a point shows its values."""

import html
import io
import re
from collections import defaultdict

from experiments.output import drawing
from experiments.reports.figures.chart import STYLE, DrawnChart

#: In points: the least side of the area that answers to hovering.
_REACH = 6
#: A screen needs larger letters than paper does.
_PIXELS_AN_INCH = 150


def inline_svg(drawn: DrawnChart) -> str:
    figure, buffer = drawn.figure, io.StringIO()
    # The salt keeps the ids of different figures apart, and alike from run to run.
    settings = {"svg.fonttype": "none", "svg.hashsalt": drawn.name, "savefig.bbox": "standard"}
    with drawing.style(STYLE | settings):
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Type")))
    body = buffer.getvalue().partition("</metadata>")[2].rpartition("</svg>")[0]
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    width, height = 72 * figure.get_size_inches()
    areas = defaultdict(list)  # points that coincide share one
    for spot in drawn.spots:
        half = spot.side / 2
        corners = [(spot.x - half, spot.y - half), (spot.x + half, spot.y + half)]
        (left, low), (right, high) = spot.transform.transform(corners) * 72 / figure.dpi
        grow = 0 if spot.side else _REACH / 2
        area = (
            f'x="{left - grow:.1f}" y="{height - high - grow:.1f}" rx="{grow}" '
            f'width="{right - left + 2 * grow:.1f}" height="{high - low + 2 * grow:.1f}"'
        )
        areas[area].append("\n".join(f"{k}: {text}" for k, text in spot.values.items() if text))
    spots = (
        f'<rect class="spot" {area}><title>{html.escape(texts)}</title></rect>'
        for area, texts in zip(areas, map("\n\n".join, areas.values()), strict=True)
    )
    size = f'viewBox="0 0 {width:.2f} {height:.2f}" width="{width / 72 * _PIXELS_AN_INCH:.0f}"'
    about = f'role="img" aria-label="{html.escape(drawn.caption)}"'
    return f"<svg {size} {about}>{body}{''.join(spots)}</svg>"
