"""The reward walk and best-first search."""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import partial
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, play
from adversary.result import RefereeError
from experiments import assert_guarantee, load_instance
from experiments.algorithms import best_first, reward_walk, reward_walk_supply
from experiments.algorithms.walk_bounds import share_bits, walk_bound, walk_bound_for_any_reward
from experiments.instances import random_instance
from oracles import Budget, Instance, exact
from tests.brute import Brute
from tests.support import EXAMPLES

SEARCHES = [reward_walk, reward_walk_supply, best_first]
walk_on_any_reward = partial(reward_walk, gap="any")
seeds = st.integers(0, 10**6)
epsilons = st.sampled_from(["0.99", "1/2", "1/7", "1/25"]).map(exact)


@st.composite
def any_instances(draw):
    """Rewards with no structure, and costs that are often just below them."""
    size = 2 ** draw(st.integers(1, 4)) - 1
    numbers = st.builds(lambda digit, power: digit * 5**power, st.integers(0, 4), st.integers(0, 6))
    rewards = draw(st.lists(numbers, min_size=size, max_size=size))
    costs = [max(0, reward - draw(st.integers(-1, 12))) for reward in rewards]
    return Instance.from_tables([0, *rewards], [0, *costs])


def meets_the_guarantee(instance, result, epsilon):
    reference = Brute.of(instance)
    return reference.earns(result.alpha) >= (1 - epsilon) * reference.optimum()[2]


@pytest.mark.parametrize(
    ("n", "epsilon", "charged", "bound"),
    [(16, "0.1", 95, 142), (64, "0.1", 412, 519), (64, "0.01", 4052, 4824)],
)
def test_the_counts_on_equal_revenue(n, epsilon, charged, bound):
    base = EqualRevenue(n).base
    assert walk_bound(n, exact(epsilon)) == bound
    assert play(reward_walk, base, epsilon=epsilon).queries == (charged - 1, 1, charged - 1, 0)
    assert play(best_first, base, epsilon=epsilon).queries.charged <= 2 * bound


@given(st.integers(1, 40), epsilons, st.fractions(1, 1000, max_denominator=9))
def test_the_bounds_agree_with_a_loop(n, epsilon, number):
    growth = (1 - Fraction(1, 2 ** share_bits(epsilon))) / (1 - epsilon)

    def steps(span):
        return next(k for k in count() if growth ** (k + 1) > span)

    assert walk_bound(n, epsilon, gap=number) == n + 2 + steps(number * 2 ** (n - 1))
    assert walk_bound_for_any_reward(n, epsilon, exact(number)) == 3 + steps(number * (2**n - 1))


def test_the_bound_holds_all_its_digits_at_a_tiny_epsilon():
    bound = walk_bound(2, exact("1e-400"))  # just above ln(4)/epsilon
    assert type(bound) is int
    assert 138629436 * 10**392 < bound < 138629445 * 10**392


@pytest.mark.parametrize(("n", "digits"), [(2, 30), (8, 20), (64, 18)])
def test_the_bound_is_right_past_the_digits_of_a_float(n, digits):
    epsilon = exact(f"1e-{digits}")
    with localcontext(prec=200):
        growth = (1 - Decimal(2) ** -share_bits(epsilon)) / (1 - Decimal(10) ** -digits)
        steps = int(Decimal(n * 2 ** (n - 1)).ln() / growth.ln())
    assert walk_bound(n, epsilon) == n + 2 + steps


@given(seeds, epsilons)
def test_the_walk_keeps_its_guarantee_and_its_count(seed, epsilon):
    instance = random_instance(seed, seed % 6 + 1)
    result = play(reward_walk, instance, epsilon=epsilon)
    assert meets_the_guarantee(instance, result, epsilon)
    assert result.queries.charged <= walk_bound(instance.n, epsilon)


@given(seeds, epsilons)
def test_the_supply_form_takes_the_same_walk(seed, epsilon):
    instance = random_instance(seed, seed % 5 + 1, reward="additive")
    plain, supplied = (play(a, instance, epsilon=epsilon) for a in SEARCHES[:2])
    assert supplied.alpha == plain.alpha
    assert supplied.queries == (instance.n, 1, 0, plain.queries.best_response)


@given(any_instances(), epsilons)
def test_both_are_right_for_any_reward(instance, epsilon):
    for search in (walk_on_any_reward, best_first):
        assert meets_the_guarantee(instance, play(search, instance, epsilon=epsilon), epsilon)


@pytest.mark.parametrize("search", SEARCHES)
def test_check_refutes_none_within_the_walk_s_bound(search):
    budget = walk_bound(16, exact("0.1")) * (2 if search is best_first else 1)
    rewards = "additive" if search is reward_walk_supply else "subadditive"
    assert_guarantee(search, epsilon="0.1", n=16, budget=budget, rewards=rewards, trials=30)


@pytest.mark.parametrize("search", [walk_on_any_reward, best_first])
def test_rewards_of_65536_bits(search):
    rewards = [0, *(2 ** (2**16 * t // 7) for t in range(1, 8))]
    margins = [0, 1, 2, 3, 7, 8, 9, 10]
    instance = Instance.from_tables(rewards, [f - m for f, m in zip(rewards, margins, strict=True)])
    result = play(search, instance, epsilon="0.1", budget=200)
    assert (result.won, result.response) == (True, 0b100)
    assert result.queries.charged < 200


@pytest.mark.parametrize("search", SEARCHES)
def test_a_tiny_epsilon_and_a_symbolic_welfare(search):
    result = play(search, EqualRevenue(40), epsilon="1e-400", budget=12)
    assert (result.outcome, result.queries.charged) == ("lost", 12)
    assert play(search, Instance.from_tables([0, 7**900], [0, 3]), epsilon="1e-400", budget=3).won


@pytest.mark.parametrize("search", SEARCHES)
def test_epsilon_zero_is_refused(search):
    with pytest.raises(RefereeError, match="epsilon > 0"):
        play(search, EqualRevenue(4), epsilon=0)


@pytest.mark.parametrize("gap", [0, "1/2", -3, "all", True, float("nan"), [2]])
def test_a_bad_gap_is_refused(gap):
    with pytest.raises(RefereeError, match="gap bounds W/OPT"):
        play(partial(reward_walk, gap=gap), EqualRevenue(4), epsilon="0.1")


@given(seeds, epsilons)
def test_best_first_brackets_the_optimum_at_every_budget(seed, epsilon):
    instance = random_instance(seed, seed % 6 + 1)
    optimum = Brute.of(instance).optimum()[2]
    games = [play(best_first, instance, epsilon=epsilon, budget=b) for b in (*range(1, 8), None)]
    bounds, earned = [g.notes["upper_bound"] for g in games], [g.utility for g in games[1:]]
    assert bounds[1:] == sorted(bounds[1:], reverse=True)
    assert earned == sorted(earned)
    assert min(bounds) >= optimum >= earned[-1] >= (1 - epsilon) * bounds[-1]
    assert (earned[0] > 0) == (optimum > 0)


@pytest.mark.parametrize("budget", [0, 1, Budget(reward=0)])
def test_best_first_proposes_before_its_first_query(budget):
    assert play(best_first, Ladder(8, "0.1"), epsilon="0.1", budget=budget).alpha == exact("1/2")


def test_best_first_bisects_at_a_fine_accuracy():
    result = play(best_first, load_instance(EXAMPLES / "team.toml"), epsilon="1e-9")
    assert (result.won, result.queries.charged) == (True, 33)


@given(any_instances(), epsilons, st.sampled_from(["worst", "random"]), st.integers(0, 4), seeds)
def test_best_first_with_inexact_responses(instance, epsilon, kind, digits, seed):
    reference, tau = Brute.of(instance), Fraction(3, 10**digits)
    result = play(best_first, instance, epsilon=epsilon, tau=tau, tau_oracle=kind, seed=seed)
    assert result.utility >= (1 - epsilon) * reference.optimum()[2] - 2 * tau / epsilon
    assert not result.notes
