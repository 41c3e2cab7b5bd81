"""The failure rate over two axes at once, where a cliff shows as an edge."""

from gmpy2 import mpq

from adversary import EqualRevenue
from experiments.output.float_bounds import nearest_float
from experiments.reports import chart, estimates
from experiments.reports.chart import Figure, Grid, Spec
from experiments.reports.plan_axes import EPSILON, TAU, Axis, N, grouped, some_of
from experiments.reports.scales import Scale, without_collisions
from experiments.reports.study import Study
from experiments.sweeps.summary import SummaryRow
from oracles.numbers.printing import decimal

_EDGES = ("ε ≤ 1/(16N) before this line", "ε ≥ 1/(8N) past this line")


def _name(row: SummaryRow) -> str:
    return chart.shortened(row["algorithm"], 30)


_ALGORITHM = Axis(
    "algorithm", "", "algorithm", lambda row: 0, lambda row: [row["algorithm"]], _name
)


def cliff(study: Study) -> Figure:
    """Map the two widest axes. If the plan varies just one, each algorithm gets a row."""
    varied = [axis for axis in (study.budget, EPSILON, N, TAU) if study.counts[axis] > 1]
    if len(varied) > 2 and study.counts[varied[2]] > 12:
        varied.sort(key=study.counts.__getitem__, reverse=True)
    across, up = (*(varied or [study.budget]), _ALGORITHM)[:2]
    if study.counts.get(up, 0) > max(12, study.counts[across]):
        across, up = up, across
    by = [axis for axis in (_ALGORITHM, *study.others(across, up)) if axis != up]
    groups, left_out = some_of(grouped(study.played, by))
    grid = chart.grid_for(len(groups))
    if up == _ALGORITHM:
        grid = grid._replace(height=max(70, 28 * len(study.names)))
    panels = [_panel(study, title, rows, across, up, grid) for title, rows in groups.items()]
    title = "Failure rate" + (" over " + " and ".join(a.symbol for a in varied[:2])) * bool(varied)
    caption = "Each square is one cell."
    if study.has(lambda row: row["family"] == EqualRevenue.name):
        caption += (
            " On the equal-revenue family, α = 0 goes from never winning to always winning between"
            " ε = 1/(16N) = 2γ and ε = 1/(8N) = 4γ."
        )
    notes = ["Colours show lower bounds, certified for these seeds."] * study.certified
    notes.append("Each value has a strip of the same width.")
    figure = study.figure("cliff", title, caption, notes + left_out, panels, grid)
    return figure._replace(on_page=len(varied) > 1)


def short_rate(row: SummaryRow) -> str:
    """Two decimals. A duel's lower bound rounds down, and only 0 and 1 are shown as such."""
    found = estimates.failure(row)
    if found is None:
        return "no verdict"
    if found.value is None:
        text = decimal(mpq(100 * found.low // 1, 100))
        return text if mpq(text) == found.high else f"≥{text}"
    if found.value in (0, 1):
        return str(found.value)
    text = f"{nearest_float(found.value):.2f}"
    return {"0.00": "<0.01", "1.00": ">0.99"}.get(text, text)


def _panel(
    study: Study, title: str, rows: list[SummaryRow], across: Axis, up: Axis, grid: Grid
) -> Spec:
    columns, lines = _strips(across, rows), _strips(up, rows)
    squares = []
    for row in rows:
        found = estimates.failure(row)
        values = {"algorithm": row["algorithm"], **study.setting(row)}
        values["failure rate"] = estimates.estimate_text(row, found)
        rate = round(nearest_float(found.least), 4) if found else None
        squares += [
            {"x": x, "right": right, "y": y, "top": top, "rate": rate}
            | {"values": values, "text": short_rate(row)}
            for x, right in map(columns.__getitem__, across.labels(row))
            for y, top in map(lines.__getitem__, up.labels(row))
        ]
    colour = {
        "field": "rate",
        "type": "quantitative",
        "scale": {"domain": [0, 1], "scheme": "cividis", "reverse": True},
        "legend": {
            "type": "gradient",
            "title": "failure rate",
            "gradientLength": 200,
            "gradientThickness": 10,
        },
    }
    # Squares overlap a little, as thin ones would show their seams.
    square = {"type": "rect", "x2Offset": 0.7, "y2Offset": -0.7}
    ends = {"x2": {"field": "right"}, "y2": {"field": "top"}, "tooltip": {"field": "values"}}
    rated, blank = ([s for s in squares if (s["rate"] is None) == side] for side in (False, True))
    layers = [
        chart.layer(rated, square, color=colour, **ends),
        chart.layer(blank, {"type": "rect", "fill": "white", "stroke": "#bbb"}, **ends),
        _labels(squares, grid.width / len(columns), grid.height / len(lines)),
        *_cliff_edges(rows, across, up),
    ]
    x = _scale(across, rows, columns, grid.width, vertical=False)
    y = _scale(up, rows, lines, grid.height, vertical=True)
    encoding = {
        "x": chart.position("x", x, across.title, 0, grid=False),
        "y": chart.position("y", y, up.title, 0, grid=False),
    }
    return chart.frame(title, grid, layers) | {"encoding": encoding}


def _strips(axis: Axis, rows: list[SummaryRow]) -> dict[str, tuple[float, float]]:
    """Return where each label's column or line starts and ends."""
    levels = axis.levels(rows)[:: -1 if axis == _ALGORITHM else 1]
    edges = [round(index / len(levels), 5) for index in range(len(levels) + 1)]
    return {label: (edges[index], edges[index + 1]) for index, label in enumerate(levels)}


def _scale(
    axis: Axis,
    rows: list[SummaryRow],
    strips: dict[str, tuple[float, float]],
    pixels: int,
    vertical: bool,
) -> Scale:
    short = {label: axis.tick(row) for row in rows for label in axis.labels(row)}
    ticks = [
        ((start + end) / 2, label if len(label) < 9 else short[label])
        for label, (start, end) in strips.items()
    ]
    if len(ticks) > 24 and axis != _ALGORITHM:
        round_ones = [tick for tick in ticks if tick[1].endswith("0" * (1 + (len(ticks) > 250)))]
        ticks = round_ones if len(round_ones) > 2 else ticks[:: len(ticks) // 6]
    return Scale(lambda value: 0, without_collisions(ticks, pixels, vertical=vertical))


def _labels(squares: list[Spec], width: float, height: float) -> Spec:
    """Write the rate in each square that has room for it."""
    data = [
        {
            "x": (square["x"] + square["right"]) / 2,
            "y": (square["y"] + square["top"]) / 2,
            "text": square["text"] if 5.6 * len(square["text"]) < width else "?",
            "colour": "white" if (square["rate"] or 0) > 0.45 else "black",
            "values": square["values"],
        }
        for square in squares
        if width > 29 and height > 12
    ]
    colour = {"field": "colour", "type": "nominal", "scale": None}
    mark = {"type": "text", "fontSize": 10}
    return chart.layer(data, mark, text={"field": "text"}, fill=colour, tooltip={"field": "values"})


def _cliff_edges(rows: list[SummaryRow], across: Axis, up: Axis) -> list[Spec]:
    exact_agent = all(row["tau"] == "0" for row in rows)
    if rows[0]["family"] != EqualRevenue.name or not exact_agent:
        return []
    if EPSILON not in (across, up) or N in (across, up):
        return []
    gamma, epsilons = EqualRevenue(rows[0]["n"]).gamma, {row["epsilon"] for row in rows}
    before = sum(e <= 2 * gamma for e in epsilons), sum(e < 4 * gamma for e in epsilons)
    data = []
    for label, count in zip(_EDGES, before, strict=True):
        if 0 < count < len(epsilons):
            at = count / len(epsilons)
            ends = (0, 1, at, at) if up == EPSILON else (at, at, 0, 1)
            data.append(
                {"label": label, **dict(zip(("x", "right", "y", "top"), ends, strict=True))}
            )
    far = {"x2": {"field": "right"}, "y2": {"field": "top"}}
    return [
        chart.layer(data, {"type": "rule", "stroke": "white", "strokeWidth": 4}, **far),
        chart.layer(
            data, {"type": "rule", "strokeWidth": 1.4}, strokeDash=chart.dashes(_EDGES), **far
        ),
    ]
