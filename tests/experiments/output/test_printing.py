"""Printed bounds, read back, lie on their side of the exact value, whatever gmpy2's context."""

import math
import operator
import re
from dataclasses import replace
from fractions import Fraction

import gmpy2
import pytest
from gmpy2 import mpq
from hypothesis import example, given
from hypothesis import strategies as st

from adversary import EqualRevenue
from adversary.families.floors import Floors
from experiments import Plan
from experiments.output.float_bounds import float_bound
from experiments.reports.comparison import FAILURE
from experiments.reports.figures.heat_map import short_rate
from experiments.reports.ranking import rank
from experiments.statistics import clopper_pearson, is_unlikely, mean_interval
from experiments.studies.separation.measurements import Measurement
from experiments.studies.separation.separation import _shown
from experiments.sweeps.plan.cell import Trial
from experiments.sweeps.plan.opponents import with_facts
from experiments.sweeps.results.columns import terminal_text
from experiments.sweeps.results.summary import summarize
from experiments.sweeps.results.totals import CellTotals
from experiments.verification.observations import at_most, below, equal

contexts = st.sampled_from(
    [
        {},
        {"round": gmpy2.RoundUp, "precision": 3},
        {"round": gmpy2.RoundDown, "rational_division": True},
        {"round": gmpy2.RoundAwayZero, "emin": -5, "emax": 5},
        {"trap_inexact": True, "trap_underflow": True, "trap_overflow": True},
    ]
).map(lambda settings: gmpy2.context(**settings))
shares = st.builds(
    lambda share, power: mpq(share) / 10**power,
    st.fractions(0, 1, max_denominator=10**7),
    st.sampled_from([0, 0, 2, 5, 16, 320, 400]),
)
rates = shares | shares.map(lambda share: 1 - share)
samples = st.integers(1, 120).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


def read(text):
    head, _, gap = text.lstrip("≥ ").replace(",", "").replace("− ", "-").partition(" ")
    return Fraction(head) + Fraction(gap.replace(" ", "") or 0)


def both(number):
    return Fraction(number), Fraction(repr(number))


def tail(hits, trials, rate):
    terms = (
        math.comb(trials, k) * mpq(rate) ** k * mpq(1 - rate) ** (trials - k)
        for k in range(hits, trials + 1)
    )
    return sum(terms)


def summary_of(plan, trials):
    cells = with_facts(replace(plan, trials=len(trials)).planned_cells({"scan": ""}))
    totals = CellTotals()
    for outcome, low, high in trials:
        totals.add(Trial(0, outcome, 0, None, None, None, low, high, "0", "0", "0", "0", None))
    return summarize(cells, {cells[0].cell.key: totals})


@given(rates, contexts)
def test_a_float_bounds_in_binary_and_in_print(value, context):
    with context:
        low, high = float_bound(value, "down"), float_bound(value, "up")
    assert max(both(low)) <= value <= min(both(high))
    assert high - low <= high * 3e-14 + 1e-323


@given(samples, contexts)
@example((1, 1), gmpy2.context())
def test_sampled_intervals_are_just_wide_enough(sample, context):
    hits, trials = sample
    with context:
        low, high = clopper_pearson.__wrapped__(hits, trials)
    level, slack = Fraction(1, 40), 1 + Fraction(1, 10**10)
    if hits:
        assert (
            tail(hits, trials, max(both(low))) <= level < tail(hits, trials, both(low)[0] * slack)
        )
    if misses := trials - hits:
        assert tail(misses, trials, 1 - min(both(high))) <= level
        assert tail(misses, trials, 1 - both(high)[0] / slack) > level
    assert (low == 0, high == 1) == (hits == 0, hits == trials)


@given(samples, st.fractions(0, 1, max_denominator=2**70).map(mpq), contexts)
def test_the_alarm_never_sounds_at_its_level_and_always_just_beyond(sample, rate, context):
    chance = tail(*sample, rate)
    with context:
        assert not is_unlikely(*sample, rate, min(chance, mpq(1, 3)) or mpq(1, 9)) or not chance
        if chance < mpq(1, 3):
            assert is_unlikely(*sample, rate, chance * (1 + mpq(1, 2**90)) or mpq(1, 9))


def test_the_alarm_copes_with_tiny_ceilings_and_many_trials():
    level = mpq(1, 1000)
    assert is_unlikely(10**7, 10**7, mpq(1, 2**1023), level)
    assert not is_unlikely(1, 10**7, 1 - mpq(1, 2**1023), level)
    # 3.09 standard deviations of 1,581 mark the level.
    assert not is_unlikely(5_004_800, 10**7, mpq(1, 2), level)
    assert is_unlikely(5_005_000, 10**7, mpq(1, 2), level)


@given(st.lists(st.integers(0, 10**7), min_size=2), contexts)
def test_the_interval_of_a_mean(counts, context):
    with context:
        low, high = mean_interval(counts)
    mean, size = Fraction(sum(counts), len(counts)), len(counts)
    squared = Fraction("1.96") ** 2 * sum((c - mean) ** 2 for c in counts) / size / (size - 1)
    margin = min(mean - max(both(low)), min(both(high)) - mean)
    assert margin >= 0
    assert margin**2 >= squared


@given(samples, st.integers(2, 80), st.integers(0, 2000), contexts)
def test_a_sampled_cell(sample, n, budget, context):
    failures, trials = sample
    games = [("lost" if game < failures else "won", None, None) for game in range(trials)]
    with context:
        summary = summary_of(Plan("scan", n=n, budget=budget), games)
        line, written = summary._rows()[-1], summary.to_json()
    floor = max(0, 1 - Fraction(budget + 1, 2 ** (n - 1)))
    low, high = clopper_pearson(failures, trials)
    _, shown_low, shown_high = map(read, re.split(r" \[|, ", line[5].rstrip("]")))
    assert shown_low <= Fraction(repr(low)) <= Fraction(repr(high)) <= shown_high
    assert max(read(line[6]), *both(written["rows"][0]["failure_floor"])) <= floor
    alarming = tail(trials - failures, trials, 1 - floor) < Fraction(1, 1000)
    assert len(written["alarms"]) == alarming
    for alarm in written["alarms"]:
        assert read(re.search(r"below (.*)\. The", alarm)[1]) <= floor


@given(rates, rates, contexts)
def test_a_certified_cell(first, second, context):
    low, high = sorted((first, second))
    with context:
        summary = summary_of(Plan("scan", n=9, duel=True), [("certified", str(low), str(high))])
        (row,), (written,) = summary.results, summary.to_json()["rows"]
        texts = terminal_text("failure_rate", row), rank([row], [], FAILURE)[0][3], str(row.failure)
        square = short_rate(row)
    for text in texts:
        ends = [read(end) for end in text.split(" to ")]
        assert ends[0] <= low <= high <= ends[-1]
    assert max(*both(written["ci_low"]), *both(written["failure_rate"]), read(square)) <= low
    assert min(both(written["ci_high"])) >= high
    assert square.startswith("≥") or read(square) == low == high


@given(rates, st.booleans(), samples, st.integers(4, 256), contexts)
def test_the_tables_of_the_separation(rate, closed, sample, n, context):
    def shown(quantity, evidence, *numbers):
        with context:
            return _shown(Measurement(quantity, "", "", n, "gamma", evidence, *numbers))

    for text in (
        shown("failure rate", "certified", rate, rate, rate if closed else mpq(1)),
        shown("failure rate", "formula", rate),
    ):
        assert read(text) <= rate
        assert text.startswith("≥") or read(text) == rate
    family = EqualRevenue(n)
    floor = Floors.of(family, family.gamma).allowing(["supply"] * closed).queries()
    assert floor * 9 <= read(shown("most queries", "formula", floor)) * 10 <= floor * 10
    low, high = clopper_pearson(*sample)
    text = shown("failure rate", "sampled", mpq(*sample), low, high)
    estimate, shown_low, shown_high = map(Fraction, re.findall(r"[\d.]+", text))
    assert shown_low <= Fraction(repr(low)) <= Fraction(repr(high)) <= shown_high
    assert abs(estimate - Fraction(*sample)) <= Fraction(1, 200)


@pytest.mark.parametrize("claim", [at_most, below, equal])
@given(rates, st.sampled_from([0, 1, -1]), shares, contexts)
def test_verify_prints_a_true_relation(claim, left, sign, gap, context):
    with context:
        observation = claim("a case", left, left + sign * gap)
        text = str(observation)
    first, relation, second = re.match(r"(.*?) ([≤<=>]) ([^,:]*)", text).groups()
    holds = {"≤": operator.le, "<": operator.lt, "=": operator.eq, ">": operator.gt}[relation]
    assert holds(read(first), read(second))
    assert holds(left, left + sign * gap)
    assert ("is claimed" in text) != observation.holds
