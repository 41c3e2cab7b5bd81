import json
import math
from fractions import Fraction

import pytest
from gmpy2 import mpq
from scipy.stats import linregress, t

from experiments import Plan, threshold
from experiments.algorithms import scan
from experiments.growth import fit_growth
from experiments.sweeps.results.summary import Summary
from experiments.sweeps.results.thresholds import Threshold, with_fits

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.mark.parametrize("needed", [0, 1, 31, 1001, 1024, 1025])
def test_the_interval_holds_a_sharp_threshold(needed, tmp_path):
    def waits(oracle):
        return scan(oracle) if oracle.remaining >= needed else 0

    # At n = 2 there are two candidates, and one query finds the hidden one.
    plan = Plan(waits, n=2, trials=40)
    (found,) = threshold(plan, tmp_path, success="0.9", workers=1).thresholds
    assert found.low <= max(needed, 1) <= found.budget <= found.high <= found.low * 1.01


def test_scan_is_linear_on_the_ladder(tmp_path):
    plan = Plan("scan", family="ladder", n=[8, 16, 32, 64], trials=40)
    found = threshold(plan, tmp_path, success="0.9", workers=1)
    (fit,) = found.fits
    assert (fit.model, fit.degree) == ("polynomial", pytest.approx(1, abs=0.15))
    assert "c·n^1." in repr(found)
    assert "^n" not in repr(found)
    stored = json.loads(json.dumps(found.to_json()))["fits"][0]
    assert stored.keys() >= {"algorithm", "epsilon", "base", "low", "high", "model"}


@pytest.mark.parametrize(
    ("count", "sizes", "model"),
    [
        (lambda n: n**3, [4, 8, 16], "polynomial"),
        (lambda n: 7, [4, 8, 16], "polynomial"),
        (lambda n: 2**n, [4, 8, 16], "exponential"),
        (lambda n: 2**n, [4, 8], "undecided"),
        (lambda n: n + 100, [8, 16, 32, 64], "undecided"),
        ({10: 100, 11: 210, 12: 390}.get, [10, 11, 12], "undecided"),
    ],
)
def test_a_model_is_named_only_if_the_points_favour_it(count, sizes, model):
    growth = fit_growth({n: count(n) for n in sizes}, {})
    assert growth.model == model
    assert ("cannot tell" in "".join(growth.caveats())) == (model == "undecided")


def test_a_fit_s_interval_is_student_s_and_prints_outward():
    counts = {6: 15, 8: 64, 10: 226, 12: 1036, 14: 4000}
    growth = fit_growth(counts, {})
    line = linregress([*counts], [math.log(count) for count in counts.values()])
    assert math.log(growth.high) == pytest.approx(line.slope + t.ppf(0.975, 3) * line.stderr)
    ((_, interval),) = growth.laws()
    _, low, _, high = interval.split()
    assert growth.low - 0.001 < Fraction(low) <= growth.low
    assert growth.high <= Fraction(high) < growth.high + 0.001


def test_no_law_is_named_while_the_other_passes_through_every_interval():
    noisy = {8: (6, 4, 15), 10: (46, 12, 61), 16: (3112, 1301, 3616)}  # from a growth of 2^n
    sharp = {n: (budget, budget, budget) for n, (budget, _, _) in noisy.items()}
    for points, model in ((noisy, "undecided"), (sharp, "polynomial")):
        found = with_fits(
            [Threshold("a", "0.1", n, *ends) for n, ends in points.items()],
            Summary([]),
            mpq(1, 2),
            "win",
        )
        assert found.fits[0].model == model


def test_what_a_fit_leaves_out_is_said():
    budgets = {2: 0, 4: 3, 6: 15, 8: None}
    found = with_fits(
        [Threshold("a", "0.1", n, b, b, b) for n, b in budgets.items()],
        Summary([]),
        mpq(1, 2),
        "win",
    )
    assert found.fits[0].fitted == [4, 6]
    for shown in (repr(found), found._repr_html_()):
        assert "leaves out n = 2: a budget of 0" in shown
        assert "leaves out n = 8: the rate was not reached" in shown


def test_a_long_interval_prints_outward():
    middle = 10**15 + 5000
    found = with_fits(
        [Threshold("a", "0.1", 60, middle, middle + 1, middle + 2)], Summary([]), mpq(1, 2), "win"
    )
    assert "1e+15 to 1.00000000001e+15" in repr(found)


def test_a_target_that_asks_for_nothing_is_said(tmp_path):
    found = threshold(Plan("guess", n=[9, 10], tau="0.0001", trials=10), tmp_path, workers=1)
    assert [row["any_contract_wins"] for row in found.to_json()["thresholds"]] == [True, True]
    assert "τ is so large that any contract wins" in repr(found)
    assert "leaves out n = 9, 10: any contract wins" in repr(found)


@pytest.mark.parametrize(("high", "is_remarked"), [(114, True), (115, False), (None, False)])
def test_an_interval_that_misses_its_floor_is_remarked_on(high, is_remarked):
    found = Threshold("scan", "gamma", 8, 97, 90, high, floor=115, floor_basis="proven")
    notes = with_fits([found], Summary([]), mpq(9, 10), "win").notes
    assert ["n = 8 the whole interval lies below the floor" in note for note in notes] == (
        [True] * is_remarked
    )
