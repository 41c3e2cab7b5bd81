"""A fit claims no more than its points can show."""

import pytest

from experiments import check
from experiments.algorithms import reward_walk
from experiments.growth import fit_growth


@pytest.mark.parametrize("count", [lambda n: 2**n // 5 - 1 or 1, lambda n: 2**n, lambda n: n**3])
@pytest.mark.parametrize("sizes", [range(4, 7), range(4, 12), (4, 6, 8, 10)])
def test_small_n_name_no_law(count, sizes):
    growth = fit_growth({n: count(n) for n in sizes}, {})
    assert (growth.model, [span for _, span in growth.laws()]) == ("undecided", ["", ""])


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("offset", [-13, -5, 3, 20])
@pytest.mark.parametrize("sizes", [(2, 4, 8, 16, 32), (8, 16, 32), (4, 16, 64, 256)])
def test_an_offset_keeps_the_true_degree_in_the_interval(degree, offset, sizes):
    growth = fit_growth({n: 7 * n**degree + offset for n in sizes}, {})
    assert growth.degree_low <= degree <= growth.degree_high


def test_a_pure_power_keeps_a_narrow_interval():
    growth = fit_growth({n: n**2 for n in (4, 8, 16, 32)}, {})
    assert (growth.degree_low, growth.degree_high) == pytest.approx((2, 2))


def test_check_allows_that_the_walk_is_linear():
    fit = check(reward_walk, epsilon="0.1", trials=0).growth.fit
    assert fit.degree_low <= 1 <= fit.degree_high
