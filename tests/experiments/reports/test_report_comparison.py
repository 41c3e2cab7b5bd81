"""The statistics of a report, against plain enumeration."""

from fractions import Fraction
from itertools import combinations
from math import comb
from random import Random

import pytest
from gmpy2 import mpq
from hypothesis import example, given
from hypothesis import strategies as st

from experiments.output.digits import supported
from experiments.reports.comparison import FAILURE, RATIO, compare
from experiments.reports.paired import holm, sign_test
from experiments.reports.ranking import findings, rank
from experiments.sweeps.lineup import ROUND
from experiments.sweeps.scores import Score, by_instance
from experiments.sweeps.summary import NO_VERDICT
from experiments.sweeps.tally import Game
from tests.experiments.output.test_printing import contexts, rates, read


def score(won, ratio=None, charged=0):
    return Score(won, None, ratio, charged, won)


def cell(name, budget=0, **columns):
    row = {"algorithm": name, "cell": f"{name}{budget}", "n": 8, "epsilon": 0, "budget": budget}
    row |= {"tau": "0", "caps": "", "evidence": "sampled", "status": "complete", "trials": 1}
    row |= {"failure_rate": mpq(1, 2), "ci_low": 0.4, "ci_high": 0.6, "mean_charged": mpq(1)}
    return row | dict.fromkeys(NO_VERDICT, 0) | columns


def duels(name, low, high, **columns):
    bounds = {"failure_low": mpq(low), "failure_high": mpq(high), "evidence": "certified"}
    return cell(name, **bounds | {"misidentified_low": None, "misidentified_high": None} | columns)


def wins(*outcomes):
    return {unit: score(won) for unit, won in enumerate(outcomes)}


def calls(rows, scores):
    return [(c.measure.name, *c.names) for c in compare(rows, scores) if c.called]


@given(st.integers(0, 400), st.integers(0, 400))
@example(0, 0)
@example(6, 0)
def test_the_sign_test_is_never_too_small(ahead, behind):
    tosses = ahead + behind
    uneven = (k for k in range(tosses + 1) if abs(2 * k - tosses) >= abs(ahead - behind))
    chance = mpq(sum(comb(tosses, k) for k in uneven), 2**tosses)
    assert chance <= sign_test(ahead, behind) <= chance * (1 + mpq(1, 2**63))


@given(st.lists(st.fractions(0, 1, max_denominator=200).map(mpq), max_size=6))
def test_holm_is_the_closure_of_bonferroni(chances):
    tests = range(len(chances))
    groups = [group for size in tests for group in combinations(tests, size + 1)]
    joint = {group: min(1, len(group) * min(chances[i] for i in group)) for group in groups}
    assert holm(chances) == [max(joint[g] for g in groups if i in g) for i in tests]


def test_pairing_sees_what_overlapping_intervals_hide():
    scores = {"a0": wins(*[1] * 58, *[0] * 42), "b0": wins(*[1] * 50, *[0] * 50)}
    assert calls([cell("b"), cell("a")], scores) == [("failure", "a", "b")]
    scores["b0"] = wins(*[0] * 50, *[1] * 50)
    assert calls([cell("b"), cell("a")], scores) == []


def test_equal_failure_rates_are_not_called_when_instances_are_played_again():
    """Both lose a tenth of their games: `a` on a tenth of the instances, and `b` anywhere."""
    draw, false_calls = Random(0).random, 0
    for _ in range(20):
        easy = [draw() > 0.1 for _ in range(40)]
        games = [(unit + turn * ROUND, unit) for turn in range(20) for unit in range(40)]
        scores = {
            "a0": by_instance(Game(trial, easy[unit], 1, 0, 1) for trial, unit in games),
            "b0": by_instance(Game(trial, draw() > 0.1, 1, 0, 1) for trial, _ in games),
        }
        false_calls += bool(calls([cell("a"), cell("b")], scores))
    assert false_calls <= 1


def test_a_ranking_by_utility_shows_the_utility():
    row = cell("a", mean_ratio=mpq(9, 10), ratio_low=0.85, ratio_high=0.95)
    assert [rank([row], [], measure)[0][3] for measure in (RATIO, FAILURE)] == ["0.90", "0.50"]


def test_more_comparisons_need_more_evidence():
    scores = {"a0": wins(*[1] * 6), "b0": wins(*[0] * 6), "a1": wins(0), "b1": wins(0)}
    assert calls([cell("a"), cell("b")], scores) == [("failure", "a", "b")]
    assert calls([cell("a"), cell("b"), cell("a", 1), cell("b", 1)], scores) == []


def test_equal_algorithms_are_rarely_told_apart():
    rng, rows = Random(1), [cell(name, budget) for name in "abc" for budget in range(4)]
    called = uncorrected = 0
    for _ in range(100):
        scores = {row["cell"]: wins(*rng.choices((0, 1), k=40)) for row in rows}
        found = compare(rows, scores)
        called += any(c.called for c in found)
        uncorrected += any(c.p_value <= mpq(1, 20) for c in found)
    assert called <= 5 < uncorrected


def test_only_games_that_both_played_count_and_only_wins_for_queries():
    quitter = {unit: score(0, charged=0) for unit in range(10, 40)}
    steady = {unit: score(1, charged=9) for unit in range(30)}
    (found,) = compare([cell("a"), cell("b")], {"a0": quitter, "b0": steady})
    assert (found.measure, found.names, found.pairs, found.ahead) == (FAILURE, ("b", "a"), 20, 20)


@pytest.mark.parametrize(("ruined", "expected"), [(0, [("utility", "a", "b")]), (2, [])])
def test_many_small_gains_do_not_outweigh_a_few_large_losses(ruined, expected):
    tiny = mpq(1, 2**2000)
    ratios = [0] * ruined + [mpq(1, 2) + tiny] * (40 - ruined)
    scores = {"a0": {unit: score(0, ratio=ratio) for unit, ratio in enumerate(ratios)}}
    scores["b0"] = {unit: score(0, ratio=mpq(1, 2)) for unit in range(40)}
    assert calls([cell("a"), cell("b")], scores) == expected


def test_duels_differ_only_if_their_bounds_are_disjoint():
    rows = [duels("a", 0, "1/2"), duels("b", "1/2", 1), duels("c", mpq(1, 2) + mpq(1, 2**900), 1)]
    rows += [duels("early", 0, 0, status="partial"), duels("blind", 0, 1, evidence="none")]
    assert calls(rows, {}) == [("failure", "a", "c")]
    ranks = {line[1]: line[0] for line in rank(rows, compare(rows, {}), FAILURE)}
    assert ranks == {"a": "1", "b": "1", "early": "1", "c": "2", "blind": "-"}


def test_curves_that_cross_share_a_rank_whatever_their_means():
    rows = [duels("a", 0, 0, budget=budget) for budget in range(4)]
    rows += [duels("b", 1, 1, budget=budget) for budget in range(4)]
    rows += [duels("a", 1, 1, budget=9), duels("b", 0, 0, budget=9)]
    found = compare(rows, {})
    assert [finding[1:] for finding in findings(found)] == [("a", "b", 4, 1, 5)]
    assert [line[0] for line in rank(rows, found, FAILURE)] == ["1", "1"]


@given(st.lists(rates, min_size=3, max_size=3).map(sorted), contexts)
def test_printed_intervals_hold_the_exact_ones(numbers, context):
    low, value, high = numbers
    with context:
        shown = [read(text) for text in supported(value, low, high)]
    assert shown[1] <= low <= high <= shown[2]
    assert shown[1] <= shown[0] <= shown[2]
    assert (shown[0] in (0, 1)) == (value in (0, 1))
    assert shown[2] - shown[1] <= (high - low) * Fraction(4, 3) + Fraction(2, 10**6)
