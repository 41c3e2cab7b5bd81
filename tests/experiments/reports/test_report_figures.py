"""What the figures hold, read from their descriptions."""

import json
import shutil
from itertools import pairwise

from gmpy2 import mpq
from hypothesis import example, given
from hypothesis import strategies as st

from adversary import EqualRevenue, FiniteFamily
from experiments import Plan, sweep, threshold
from experiments.instances import random_instance, xos
from experiments.reports import scales
from experiments.reports.report import describe_figures
from experiments.reports.study import Study
from tests.support import DATA

magnitudes = st.builds(
    lambda digits, power: digits * mpq(2) ** power,
    st.integers(0, 1000),
    st.sampled_from([0, 0, 0, 3, -10, 64, -1000, 1023, 70_000]),
)


def figures_of(folder, plan=None):
    if plan:
        sweep(plan, folder, workers=1)
    found = {figure.name: figure.spec for figure in describe_figures(Study(folder))}
    json.dumps(found, allow_nan=False)
    return found


def marks(panel, kind, *, having="series"):
    layers = [layer for layer in panel["layer"] if layer["mark"]["type"] == kind]
    return [row for layer in layers for row in layer["data"]["values"] if having in row]


def titles(figure):
    return [" ".join(panel["title"]["text"]) for panel in figure["concat"]]


@given(st.sets(magnitudes | st.none(), min_size=1, max_size=30))
@example({2**1000, 2**1000 + 1})
@example({0, None})
def test_a_scale_keeps_order_uses_its_width_and_has_room_for_its_ticks(values):
    labels = {value: "no cap" if value is None else scales.tick_text(value) for value in values}
    scale = scales.across(labels, 250)
    places = [scale.place(v) for v in sorted(values, key=lambda v: (v is None, v or 0))]
    assert places == sorted(places)
    assert 0 <= places[0] <= places[-1] <= 1
    assert len(values) == 1 or places[-1] - places[0] >= 0.5
    assert scale.ticks
    for (left, first), (right, second) in pairwise(scale.ticks):
        assert (right - left) * 250 >= 0.3 * scales.FONT_SIZE * len(first + second)


def test_budgets_stay_linear_until_they_lie_far_apart():
    def remark(*budgets):
        return scales.across({budget: str(budget) for budget in budgets}, 250).remark

    assert (remark(0, 2, 4, 8, 12, 15, 24), remark(0, 1, 10, 100)) == ("", ", log scale")


def test_eight_accuracies_are_one_panel_with_its_floor(tmp_path):
    epsilons = [mpq(1, 2**power) for power in (3, 4, 5, 6, 20, 64, 500, 1000)]
    figure = figures_of(tmp_path, Plan("scan", n=6, epsilon=epsilons, trials=2))["queries"]
    (panel,) = figure["concat"]
    assert panel["encoding"]["x"]["axis"]["title"] == "accuracy ε, not to scale"
    assert panel["encoding"]["x"]["axis"]["values"][:2] == [0, round(1 / 7, 5)]
    assert len({point["x"] for point in marks(panel, "point")}) == 8
    floor = marks(panel, "line", having="label")
    assert len(floor) == 4
    assert floor[0]["label"].startswith("proven floor")


def test_many_sizes_are_one_curve_for_each_budget_that_was_asked_for(tmp_path):
    plan = Plan("guess", n=range(2, 42), budget=[4, "50%", "n^2"], trials=1)
    figure = figures_of(tmp_path, plan)["failure"]
    assert titles(figure) == [f"ε = γ, budget = {text}" for text in ("4", "n^2", "50%")]
    for panel in figure["concat"]:
        points = marks(panel, "point")
        assert sum(point["opacity"] for point in points) < 10 < len(points) == 40


def test_curves_that_coincide_stay_visible(tmp_path):
    plan = Plan({"a": "scan", "b": "scan"}, n=5, budget=[0, 4, 8], trials=9)
    (panel,) = figures_of(tmp_path, plan)["failure"]["concat"]
    places = sorted(point["x"] * panel["width"] for point in marks(panel, "point"))
    assert min(right - left for left, right in pairwise(places)) > 6
    widths = {point["series"]: point["width"] for point in marks(panel, "line")}
    assert widths[0] >= widths[1] + 2


def test_a_floor_follows_its_formula_between_the_budgets_played(tmp_path):
    figures = figures_of(tmp_path, Plan("guess", n=8, budget=[0, 200], trials=1))
    for name, free in (("failure", 1), ("identification", 2)):
        floor = marks(figures[name]["concat"][0], "line", having="label")
        assert len(floor) > 20
        for point in floor:
            assert abs(point["y"] - max(0, 1 - (200 * point["x"] + free) / 128)) < 1e-4


def test_thresholds_are_drawn_with_their_floor(tmp_path):
    found = threshold(Plan("scan", n=[4, 5, 6], trials=20), tmp_path, workers=1)
    (panel,) = figures_of(tmp_path)["thresholds"]["concat"]
    shown = [point["values"]["budget"] for point in marks(panel, "point")]
    assert shown == [str(point.budget) for point in found.thresholds]
    assert len(marks(panel, "line", having="label")) == 3


def test_the_first_release_s_thresholds_are_drawn(tmp_path):
    shutil.copy(DATA / "format-1/threshold.sqlite", tmp_path / "sweep.sqlite")
    assert len(marks(figures_of(tmp_path)["thresholds"]["concat"][0], "point")) == 2


def test_instances_get_utility_against_budget_without_those_of_no_optimum(tmp_path):
    plan = Plan("pruned", instances=random_instance, n=6, budget=[2, 4, 64], trials=12)
    rows = sweep(plan, tmp_path, workers=1).rows
    figures = figures_of(tmp_path)
    for name, column in (
        ("utility", "mean_ratio"),
        ("utility_worst", "min_ratio"),
        ("won", "win_rate"),
    ):
        heights = [point["y"] for point in marks(figures[name]["concat"][0], "point")]
        assert heights == [round(float(row[column]), 5) for row in rows]
    rated = 12 - rows[0]["zero_optimum"]
    assert f"{rated} games a cell, not counting" in " ".join(figures["won"]["title"]["subtitle"])


def test_a_figure_tells_games_from_instances(tmp_path):
    listed = [xos(0, 2), xos(1, 2)]
    sweep(Plan("pruned", instances=listed, budget=2, trials=3), tmp_path, workers=1)
    assert "6 games on 2 instances a cell." in figures_of(tmp_path)["won"]["title"]["subtitle"][0]


def test_a_user_s_family_gets_its_computed_floor(tmp_path):
    def three(n):
        base = EqualRevenue(n).base
        return FiniteFamily([base.perturbed(costs={k: "-1/1000"}) for k in (4, 5, 6)], base=base)

    plan = Plan("scan", family=three, n=3, epsilon="1e-5", budget=[0, 1, 2], trials=2)
    floor = marks(figures_of(tmp_path, plan)["failure"]["concat"][0], "line", having="label")
    assert floor[0]["label"].startswith("computed floor")
    assert [point["y"] for point in floor] == [0.66667, 0.33333, 0]
