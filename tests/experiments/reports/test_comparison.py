"""The statistics of a report, against plain enumeration."""

from fractions import Fraction
from itertools import combinations, product
from math import comb, prod
from random import Random

import pytest
from gmpy2 import mpq
from hypothesis import example, given
from hypothesis import strategies as st

from adversary import EqualRevenue, play
from experiments import Plan, load_algorithm, sweep
from experiments.instances import xos
from experiments.output.digits import supported
from experiments.reports.comparison import FAILURE, RATIO, Doubt, compare
from experiments.reports.ranking import leads, rank
from experiments.reports.results import SweepResults
from experiments.statistics import holm, mean_test, sign_test
from experiments.sweeps.plan.opponents import ROUND
from experiments.sweeps.results.cell_result import NO_VERDICT, CellResult, Estimate
from experiments.sweeps.results.stored import NEVER_DRAW, Evidence
from experiments.sweeps.results.totals import DuelScore, RatedGame, Score, scores_by_instance
from oracles import Oracle
from tests.experiments.output.test_printing import contexts, rates, read


def score(won, ratio=None, charged=0):
    return Score(won, None, ratio, charged, won)


def cell(name, budget=0, **values):
    plain = {"family": "f", "n": 8, "epsilon": 0, "epsilon_label": "exact", "tau": 0, "seed": "0"}
    plain |= dict.fromkeys(("trials", "planned_trials", "rated_trials", "mean_charged"), 1)
    plain |= {"evidence": "sampled", "outcomes": dict.fromkeys(NO_VERDICT, 0)}
    plain["sampled_failure"] = Estimate.sampled(mpq(1, 2), (0.4, 0.6))
    return CellResult(key=f"{name}{budget}", algorithm=name, budget=budget, **plain | values)


def duels(name, low, high, **values):
    bounds = {"sampled_failure": None, "certified_failure": Estimate(None, mpq(low), mpq(high))}
    return cell(name, **bounds | {"evidence": "certified"} | values)


def by_instance(games):
    return scores_by_instance((RatedGame(trial, won, 1, 0, 1) for trial, won in games), {})


def wins(*outcomes):
    return {unit: score(won) for unit, won in enumerate(outcomes)}


def seedless(rows):
    return Evidence(seedless={row.key for row in rows})


def calls(rows, scores):
    evidence = Evidence(scores) if scores else seedless(rows)
    return [(c.measure.name, *c.names) for c in compare(rows, evidence) if c.called]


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
            "a0": by_instance((trial, easy[unit]) for trial, unit in games),
            "b0": by_instance((trial, draw() > 0.1) for trial, _ in games),
        }
        false_calls += bool(calls([cell("a"), cell("b")], scores))
    assert false_calls <= 1


def test_a_ranking_by_utility_shows_the_utility():
    row = cell("a", ratio=Estimate.sampled(mpq(9, 10), (0.85, 0.95)))
    assert [rank([row], [], measure)[0][3] for measure in (RATIO, FAILURE)] == ["0.90", "0.50"]


def test_more_comparisons_need_more_evidence():
    scores = {"a0": wins(*[1] * 6), "b0": wins(*[0] * 6), "a1": wins(0), "b1": wins(0)}
    assert calls([cell("a"), cell("b")], scores) == [("failure", "a", "b")]
    assert calls([cell("a"), cell("b"), cell("a", 1), cell("b", 1)], scores) == []


def test_equal_algorithms_are_rarely_told_apart():
    rng, rows = Random(1), [cell(name, budget) for name in "abc" for budget in range(4)]
    called = uncorrected = 0
    for _ in range(100):
        scores = {row.key: wins(*rng.choices((0, 1), k=40)) for row in rows}
        found = compare(rows, Evidence(scores))
        called += any(c.called for c in found)
        uncorrected += any(c.p_value <= mpq(1, 20) for c in found)
    assert called <= 5 < uncorrected


def test_only_games_that_both_played_count_and_only_wins_for_queries():
    quitter = {unit: score(0, charged=0) for unit in range(10, 40)}
    steady = {unit: score(1, charged=9) for unit in range(30)}
    (found,) = compare([cell("a"), cell("b")], Evidence({"a0": quitter, "b0": steady}))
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
    rows += [duels("blind", 0, 1, evidence="none")]
    assert calls(rows, {}) == [("failure", "a", "c")]
    ranks = {line[1]: line[0] for line in rank(rows, compare(rows, seedless(rows)), FAILURE)}
    assert ranks == {"a": "1", "b": "1", "c": "2", "blind": "-"}


def test_curves_that_cross_share_a_rank_whatever_their_means():
    rows = [duels("a", 0, 0, budget=budget) for budget in range(4)]
    rows += [duels("b", 1, 1, budget=budget) for budget in range(4)]
    rows += [duels("a", 1, 1, budget=9), duels("b", 0, 0, budget=9)]
    found = compare(rows, seedless(rows))
    assert [finding[1:] for finding in leads(found)] == [("a", "b", 4, 1, 5)]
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


def compared(folder, plan):
    sweep(plan, folder, workers=1)
    return {found.measure.name: found for found in SweepResults(folder).comparisons}


def test_copies_of_an_instance_count_once(tmp_path):
    def utility(name, instances):
        plan = Plan(["best-first", "guess"], instances=instances, budget=8)
        return compared(tmp_path / name, plan)["utility"]

    copies = utility("copies", [xos(0, 3)] * 30)
    assert (copies.pairs, copies.p_value, copies.doubt) == (1, 1, Doubt.COPIES)
    assert utility("distinct", [xos(seed, 3) for seed in range(15)] * 2).called


def test_duels_of_algorithms_that_may_draw_need_enough_seeds(tmp_path):
    """At this accuracy the contract 0 always wins, and 1 never does."""
    named = {
        "first draw": lambda oracle: int(oracle.rng.random(2)[0] < 0.5),
        "second draw": lambda oracle: int(oracle.rng.random(2)[1] < 0.5),
        "hopeless": lambda oracle: 1,
        "guess": "guess",
        "scan": "scan",
    }
    sweep(Plan(named, n=4, epsilon="4gamma", budget=0, duel=True, trials=15), tmp_path, workers=1)
    results = SweepResults(tmp_path)
    comparisons = results.comparisons
    found = {frozenset(c.names): c for c in comparisons if c.measure == FAILURE}
    assert found[frozenset({"first draw", "second draw"})].doubt == Doubt.FEW_SEEDS
    assert found[frozenset({"guess", "hopeless"})].called
    exact = found[frozenset({"guess", "scan"})]
    assert (exact.called, exact.p_value) == (True, None)


def test_being_ahead_under_most_seeds_is_not_failing_less_often():
    """Both rates are uniform on 0, 1/10, ..., 9/10, and `a` is ahead under nine seeds in ten."""
    rng, false_calls = Random(0), 0
    for _ in range(40):
        draws = [rng.randrange(10) for _ in range(100)]
        rates = {"a": [mpq(k, 10) for k in draws], "b": [mpq((k + 1) % 10, 10) for k in draws]}
        rows = [duels(name, sum(own) / 100, sum(own) / 100) for name, own in rates.items()]
        scores = {
            f"{name}0": {seed: DuelScore((rate, rate), None) for seed, rate in enumerate(own)}
            for name, own in rates.items()
        }
        false_calls += compare(rows, Evidence(duels=scores))[0].called
    assert false_calls <= 2


@given(st.fractions(0, 1, max_denominator=9), st.fractions(0, 1, max_denominator=9))
def test_the_test_of_a_mean_keeps_its_level(gain, loss):
    """The two values have the chances that make their mean 0."""
    gain, loss = mpq(gain) or mpq(1), mpq(loss) or mpq(1)
    law = {gain: loss / (gain + loss), -loss: gain / (gain + loss)}
    samples = [(mean_test(s), prod(map(law.get, s))) for s in product(law, repeat=5)]
    for level in {p for p, _ in samples} - {1}:
        assert sum(chance for p, chance in samples if p <= level) <= level / 2


@pytest.mark.parametrize("name", sorted(NEVER_DRAW))
def test_the_built_ins_that_are_said_never_to_draw_do_not(name, monkeypatch):
    drawn = []
    monkeypatch.setattr(Oracle, "rng", property(drawn.append))
    result = play(load_algorithm(name), EqualRevenue(3), epsilon="0.25")
    assert (drawn, result.error) == ([], None)
