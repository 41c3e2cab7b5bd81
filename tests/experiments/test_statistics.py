from fractions import Fraction
from itertools import product
from math import comb, prod

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from experiments.statistics import (
    bounded_mean_interval,
    clopper_pearson,
    is_rarely_so_few,
    may_reach,
    surely_reaches,
)


@pytest.mark.parametrize(("hits", "trials"), [(0, 1), (1, 1), (0, 50), (7, 50), (999, 1000)])
def test_intervals_are_clopper_pearson(hits, trials):
    expected = binomtest(hits, trials).proportion_ci(0.95, "exact")
    assert clopper_pearson(hits, trials) == pytest.approx(tuple(expected), abs=1e-10)


@pytest.mark.parametrize("rate", ["0", "1/40", "1/3", "1/2", "39/40", "1"])
def test_the_tail_is_that_of_the_plain_sum(rate):
    p = Fraction(rate)
    for trials in (1, 2, 7, 30):
        for hits in range(trials + 1):
            tail = sum(comb(trials, k) * p**k * (1 - p) ** (trials - k) for k in range(hits + 1))
            assert is_rarely_so_few(hits, trials, mpq(rate)) == (tail < Fraction(1, 40))


def test_the_tests_are_the_ends_of_the_clopper_pearson_interval():
    for wins in range(51):
        low, high = binomtest(wins, 50).proportion_ci()
        assert may_reach(wins, 50, mpq(3, 10)) == (high >= 0.3)
        assert surely_reaches(wins, 50, mpq(3, 10)) == (low > 0.3)


def test_a_rate_closer_to_an_end_than_any_float_is_decided():
    hair = mpq(1, 10**40)
    assert surely_reaches(1, 1, mpq(1, 40) - hair)
    assert not surely_reaches(1, 1, mpq(1, 40) + hair)


@given(st.lists(st.fractions(0, 1, max_denominator=1000), min_size=1, max_size=12))
def test_each_end_of_a_mean_s_interval_is_refuted_and_nearly_tight(values):
    def wealth(draws, mean):
        stakes = [Fraction(1, 2**k) for k in range(len(draws).bit_length())]
        return sum(prod(1 - c + c * x / mean for x in draws) for c in stakes) / len(stakes)

    low, high = bounded_mean_interval(values)
    for draws, end in ((values, Fraction(low)), ([1 - x for x in values], 1 - Fraction(high))):
        assert not end or wealth(draws, end) >= 40
        assert wealth(draws, end + Fraction(1, 10**4)) < 40


@pytest.mark.parametrize("support", [(0, 1), (mpq(9, 10), 1), (0, mpq(19, 20))])
def test_a_mean_s_interval_misses_on_each_side_at_most_once_in_forty(support):
    size, (small, large) = 25, support
    ends = [bounded_mean_interval([large] * k + [small] * (size - k)) for k in range(size + 1)]
    for chance, side in product([mpq(k, 50) for k in range(51)], (0, 1)):
        mean = small + chance * (large - small)
        missed = [k for k, (low, high) in enumerate(ends) if (high < mean if side else low > mean)]
        terms = (comb(size, k) * chance**k * (1 - chance) ** (size - k) for k in missed)
        assert sum(terms) <= mpq(1, 40)
