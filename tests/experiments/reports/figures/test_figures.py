"""What the figures hold, read from their axes."""

import shutil
import sys
from itertools import combinations, pairwise

import matplotlib
import pytest
from gmpy2 import mpq
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.text import Text

from adversary import EqualRevenue, FiniteFamily
from experiments import Plan, figures, sweep, threshold
from experiments.instances import random_instance, xos
from experiments.reports.figures import scales
from experiments.reports.figures.chart import draw
from experiments.reports.figures.choice import charts
from experiments.reports.plan_axes import tick_text
from experiments.reports.results import SweepResults
from tests.support import DATA

magnitudes = st.builds(
    lambda digits, power: digits * mpq(2) ** power,
    st.integers(0, 1000),
    st.sampled_from([0, 0, 0, 3, -10, 64, -1000, 1023, 70_000]),
)


def charts_of(folder, plan=None):
    if plan:
        sweep(plan, folder, workers=1)
    return {chart.name: chart for chart in charts(SweepResults(folder))}


def panel_of(chart):
    (panel,) = draw(chart).figure.axes
    return panel


def line(panel, label):
    (found,) = [one for one in panel.lines if one.get_label() == label]
    return found


def texts_of(figure):
    return [" ".join(text.get_text().split()) for text in figure.findobj(Text)]


@given(st.sets(magnitudes | st.none(), min_size=1, max_size=30))
@example({2**1000, 2**1000 + 1})
@example({0, None})
def test_a_scale_keeps_order_and_holds_its_values(values):
    labels = {value: "no cap" if value is None else tick_text(value) for value in values}
    numbers = sorted(values - {None})
    for scale, own in (
        (scales.across(labels, 2), numbers + [None] * (None in values)),
        (scales.counts([0, *numbers]), numbers),
    ):
        places = [scale.limits[0], *map(scale.place, own), scale.limits[1]]
        assert places == sorted(places)
        assert -1e200 < places[0] < places[-1] < 1e200
        assert scale.ticks != {}


def test_budgets_stay_linear_until_they_lie_far_apart():
    def kind(*budgets):
        return scales.across({budget: str(budget) for budget in budgets}, 2).kind

    assert (kind(0, 2, 4, 8, 12, 15, 24), kind(0, 1, 10, 100)) == ("linear", "log")


def test_names_stay_text_and_the_user_s_settings_stay(tmp_path):
    names = {"scan": r"_$\oops$ 50%", "guess": "$x^2$ and " + "a long name " * 9 + "ends"}
    plan = Plan([*names], n=5, epsilon=["gamma", "4gamma"], budget=[0, 8, 2**1024], trials=9)
    sweep(plan, tmp_path, workers=1)
    before, had_pyplot = dict(matplotlib.rcParams.copy()), "matplotlib.pyplot" in sys.modules
    drawn = figures(tmp_path, labels=names)
    assert dict.items(matplotlib.rcParams) == before.items()
    assert ("matplotlib.pyplot" in sys.modules) == had_pyplot
    assert set(drawn) == {"failure", "failure_log", "identification", "queries", "cliff"}
    assert "ε ≥ 1/(8N) past this line" in texts_of(drawn["cliff"])
    for figure in (drawn["failure"], drawn["cliff"]):
        assert names["scan"] in texts_of(figure)
        figure.draw_without_rendering()
        width, height = figure.get_size_inches()
        box = figure.get_tightbbox()
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) >= 0
        for panel in figure.axes:
            ticks = [text.get_window_extent() for text in panel.get_xticklabels()]
            assert not any(a.overlaps(b) for a, b in combinations(ticks, 2))
    assert names["guess"] in texts_of(drawn["failure"])


def test_a_missing_glyph_is_warned_of_and_an_installed_font_is_used(tmp_path):
    """matplotlib brings a font with the circled letter, though its usual one lacks it."""
    sweep(Plan("guess", n=2, trials=1), tmp_path, workers=1)
    with pytest.warns(UserWarning, match=r"glyph for . \(U\+3134A\), so"):
        figure = figures(tmp_path, labels={"guess": "Ⓐ \U0003134a"})["failure"]
    assert len(figure.legends[0].get_texts()[0].get_fontfamily()) == 2


def test_a_bare_figure_leaves_its_words_to_the_caption(tmp_path):
    chart = charts_of(tmp_path, Plan("guess", n=3, trials=2))["failure"]
    whole, bare = draw(chart), draw(chart, bare=True)
    assert whole.caption == bare.caption == bare.figure.get_label()
    assert "n = 3" in bare.caption
    left_out = [text for text in texts_of(whole.figure) if text not in texts_of(bare.figure)]
    assert {part.rstrip(".") for part in left_out} == {*bare.caption[:-1].split(". ", 1)}


@pytest.mark.parametrize(
    ("plan", "shown"),
    [
        (Plan("guess", n=4, epsilon="4gamma", budget=[0, 4], trials=3), "failure identification"),
        (Plan("scan", n=4, trials=3), "failure queries"),
        (Plan("pruned", instances="xos", n=3, trials=3), "utility utility_worst queries"),
        (
            Plan("scan", n=16, budget=[1, 999], duel=True, trials=1),
            "failure identification queries",
        ),
    ],
)
def test_a_figure_that_would_show_nothing_is_left_out(tmp_path, plan, shown):
    assert set(charts_of(tmp_path, plan)) == set(shown.split())


def test_a_logarithmic_axis_fits_its_rates(tmp_path):
    plan = Plan("scan", n=5, budget=[11, 14], trials=200)
    low, high = panel_of(charts_of(tmp_path, plan)["failure_log"]).get_ylim()
    assert 1 / 64 < low < 1 / 16 < 1 / 4 < high < 1 / 2


def test_crashes_are_said_in_every_figure(tmp_path):
    plan = Plan({"slip": lambda oracle: 1 / 0, "scan": "scan"}, n=4, budget=[0, 8], trials=3)
    for chart in charts_of(tmp_path, plan).values():
        assert "Games that crashed, timed out or broke a rule count as lost: slip." in chart.notes


def test_all_parts_of_a_series_can_be_restyled_together(tmp_path):
    plan = Plan(["scan", "guess"], n=5, budget=[0, 8], trials=9)
    figure = draw(charts_of(tmp_path, plan)["failure"]).figure
    (panel,), (legend,) = figure.axes, figure.legends
    parts = figure.findobj(lambda part: part.get_gid() == "scan")
    assert set(parts) == {line(panel, "scan"), panel.collections[1], legend.get_lines()[1]}


def test_eight_accuracies_are_one_panel_with_its_floor(tmp_path):
    epsilons = [mpq(1, 2**power) for power in (3, 4, 5, 6, 20, 64, 500, 1000)]
    panel = panel_of(charts_of(tmp_path, Plan("scan", n=6, epsilon=epsilons, trials=2))["queries"])
    assert panel.get_xlabel() == "accuracy ε\nnot to scale"
    assert list(line(panel, "scan").get_xdata()) == list(range(8))
    assert list(line(panel, "proven floor").get_ydata()) == [31] * 4


def test_many_sizes_are_one_curve_for_each_budget_that_was_asked_for(tmp_path):
    plan = Plan("guess", n=range(2, 16), budget=[4, "50%", "n^2"], trials=1)
    chart = charts_of(tmp_path, plan)["failure"]
    assert chart.panel_titles == [f"budget = {text}" for text in ("4", "n²", "50%")]
    for panel in draw(chart).figure.axes:
        assert list(line(panel, "guess").get_xdata()) == list(range(2, 16))
        assert line(panel, "guess").get_markevery() == (0, 2)


def test_curves_that_coincide_stay_visible(tmp_path):
    plan = Plan({"a": "scan", "b": "scan"}, n=5, budget=[0, 4, 8], trials=9)
    drawn = draw(charts_of(tmp_path, plan)["failure"])
    places = sorted(spot.transform.transform(spot[1:3])[0] for spot in drawn.spots)
    assert min(right - left for left, right in pairwise(places)) > drawn.figure.dpi / 36


def test_a_floor_follows_its_formula_between_the_budgets_played(tmp_path):
    found = charts_of(tmp_path, Plan("guess", n=8, budget=[0, 200], trials=1))
    for name, free in (("failure", 1), ("identification", 2)):
        floor = line(panel_of(found[name]), "proven floor").get_xydata()
        assert len(floor) > 20
        assert all(y == max(0, 1 - (x + free) / 128) for x, y in floor)


def test_a_floor_keeps_its_heights_below_the_rates_on_a_logarithmic_axis(tmp_path):
    plan = Plan("scan", n=5, budget=[0, 15], caps={"cost": 11}, trials=1, duel=True)
    panel = panel_of(charts_of(tmp_path, plan)["failure_log"])
    *above, zero = line(panel, "proven floor").get_ydata()
    assert above == pytest.approx([1 - (budget + 1) / 16 for budget in range(15)])
    assert zero < panel.get_ylim()[0]


def test_numbers_beyond_floats_are_drawn(tmp_path):
    plan = Plan("scan", n=[4, 1024], budget="50%", trials=1, duel=True)
    panel = panel_of(charts_of(tmp_path, plan)["queries"])
    assert line(panel, "scan").get_ydata()[-1] == pytest.approx(1022 * 0.30103)
    assert "10³⁰⁰" in [text.get_text() for text in panel.get_yticklabels()]


def test_thresholds_are_drawn_with_their_floor(tmp_path):
    found = threshold(Plan("scan", n=[3, 4, 5], trials=20), tmp_path, workers=1).thresholds
    panel = panel_of(charts_of(tmp_path)["thresholds"])
    assert "cliff" not in charts_of(tmp_path)
    assert list(line(panel, "scan").get_ydata()) == pytest.approx([t.budget for t in found])
    assert list(line(panel, "proven floor").get_ydata()) == pytest.approx([t.floor for t in found])


def test_each_algorithm_of_a_search_has_its_own_floor_and_an_unbroken_curve(tmp_path):
    plan = Plan(["scan", "supply-scan"], n=[5, 6], trials=20)
    found = threshold(plan, tmp_path, success="0.9", workers=1).thresholds
    drawn = charts_of(tmp_path)
    panel, curves = panel_of(drawn["thresholds"]), draw(drawn["failure"]).figure.axes[0]
    for name, label in (("scan", ""), ("supply-scan", " with supply queries")):
        floors = [one.floor for one in found if one.algorithm == name]
        assert list(line(panel, f"proven floor{label}").get_ydata()) == pytest.approx(floors)
        assert all(0 <= rate <= 1 for rate in line(curves, name).get_ydata())


def test_the_panels_of_a_figure_have_one_kind_of_scale(tmp_path):
    plan = Plan("guess", n=[5, 9], budget=[0, 2, 8, "25%", "100%"], trials=1)
    panels = draw(charts_of(tmp_path, plan)["failure"]).figure.axes
    assert [panel.get_xscale() for panel in panels] == ["log", "log"]


def test_the_first_release_s_thresholds_are_drawn(tmp_path):
    shutil.copy(DATA / "format-1/threshold.sqlite", tmp_path / "sweep.sqlite")
    assert len(draw(charts_of(tmp_path)["thresholds"]).spots) == 2


def test_instances_get_utility_against_budget_without_those_of_no_optimum(tmp_path):
    plan = Plan("pruned", instances=random_instance, n=4, budget=[2, 4, 64], trials=12)
    rows = sweep(plan, tmp_path, workers=1).rows
    found = charts_of(tmp_path)
    for name, column in (
        ("utility", "mean_ratio"),
        ("utility_worst", "min_ratio"),
        ("won", "win_rate"),
    ):
        heights = list(line(panel_of(found[name]), "pruned").get_ydata())
        assert heights == pytest.approx([float(row[column]) for row in rows])
    rated = 12 - rows[0]["zero_optimum"]
    assert f"{rated} games a cell, not counting" in " ".join(found["won"].notes)


def test_an_axis_fits_the_utilities_and_their_target(tmp_path):
    found = charts_of(tmp_path, Plan("pruned", instances=[xos(0, 2), xos(1, 2)], trials=3))
    panel = panel_of(found["utility_worst"])
    assert set(line(panel, "1 − ε").get_ydata()) == {0.9}
    assert 0.88 < panel.get_ylim()[0] < 0.9
    assert panel_of(found["utility"]).get_ylim()[0] > 0.78  # the interval starts near 0.1
    assert "Some run off the foot of the axis." in found["utility"].notes
    assert "6 games on 2 instances a cell." in found["utility"].notes


def test_a_user_s_family_gets_its_computed_floor(tmp_path):
    def three(n):
        base = EqualRevenue(n).base
        return FiniteFamily([base.perturbed(costs={k: "-1/1000"}) for k in (4, 5, 6)], base=base)

    plan = Plan("scan", family=three, n=3, epsilon="1e-5", budget=[0, 1, 2], trials=2)
    floor = line(panel_of(charts_of(tmp_path, plan)["failure"]), "computed floor")
    assert list(floor.get_ydata()) == [2 / 3, 1 / 3, 0]
