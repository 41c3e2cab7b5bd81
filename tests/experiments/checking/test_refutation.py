from fractions import Fraction
from functools import cache
from itertools import accumulate, chain

import pytest
from gmpy2 import mpq

from adversary import EqualRevenue, play
from adversary.rules import make_rules
from experiments import check
from experiments.algorithms import (
    breakpoints,
    cost_anchored,
    pruned,
    reward_anchored,
    reward_anchored_supply,
    scan,
)
from experiments.checking import games
from experiments.checking.cases import fixed_cases, random_cases
from experiments.checking.gaps import Sightings
from experiments.instances import random_instance
from oracles import Additive, InputError, Instance, is_supermodular
from tests.brute import Brute, fraction
from tests.experiments.checking.wrong_algorithms import WRONG, grid, walk


@cache
def default_cases(epsilon):
    claim = "subadditive", "arbitrary", 32
    return [*fixed_cases(mpq(epsilon), *claim), *random_cases(*claim, 150, 0)]


def first_failure(algorithm, epsilon, budget=None):
    """Play the games of a default `check`, but stop at the first that refutes."""
    examiner = games.Examiner(algorithm, make_rules(None, epsilon, budget), any_cost=True, draws=2)
    played = chain.from_iterable(map(examiner.games, default_cases(epsilon)))
    return next((game for game in played if not game.result.won), None)


def enumerated(instance):
    """Enumerate every set or, for a large n, every set that can be a response."""
    if instance.n <= 8:
        return Brute.of(instance)
    assert isinstance(instance.reward_function, Additive)
    rewards, cost = instance.reward_function.values, instance.cost_function
    if isinstance(cost, Additive):
        order = sorted(range(instance.n), key=lambda i: cost.values[i] / rewards[i])
        sets = [0, *accumulate(1 << i for i in order)]
    else:
        assert all(c > f for c, f in zip(cost.otherwise.values, rewards, strict=True))
        sets = [0, *cost.listed]
    return Brute(map(instance.reward, sets), map(instance.cost, sets))


def assert_truly_fails(algorithm, instance, epsilon, budget=None):
    assert not instance.unmet_assumptions()
    game, brute = play(algorithm, instance, epsilon=epsilon, budget=budget), enumerated(instance)
    if game.alpha is None:
        assert "ZeroDivisionError" in game.error
    else:
        assert brute.earns(game.alpha) < (1 - Fraction(epsilon)) * brute.optimum()[2]


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_variant_is_refuted_by_a_true_counterexample(name):
    failure = first_failure(WRONG[name], "1/4")
    assert failure is not None
    assert_truly_fails(WRONG[name], failure.instance, "1/4")


def test_a_budget_too_small_for_a_dense_ladder_is_refuted():
    assert_truly_fails(pruned, first_failure(pruned, "1/10", 110).instance, "1/10", 110)


@pytest.mark.parametrize("template", [grid, walk])
def test_the_variants_are_right_without_their_mistakes(template):
    assert first_failure(template, "1/4") is None


@pytest.mark.parametrize("epsilon", ["1/30", "0.1", "1/3", "1/2", "0.9", "0.999999"])
@pytest.mark.parametrize(
    ("algorithm", "claim"),
    [
        (pruned, {"n": 17}),
        (reward_anchored, {"n": 6}),
        (reward_anchored_supply, {"n": 3, "rewards": "additive"}),
        (cost_anchored, {"n": 5, "costs": "additive"}),
    ],
)
def test_a_right_algorithm_passes(algorithm, claim, epsilon):
    assert check(algorithm, epsilon=epsilon, trials=10, **claim)


@pytest.mark.parametrize("epsilon", ["0", "1/1000000", "1/10", "99/100"])
def test_every_case_is_in_the_class_that_it_names(epsilon):
    for case in fixed_cases(mpq(epsilon), "subadditive", "arbitrary", 6):
        if isinstance(instance := case.against, Instance):
            assert not instance.unmet_assumptions()
            assert case.reward != "additive" or isinstance(instance.reward_function, Additive)
            assert case.cost != "additive" or isinstance(instance.cost_function, Additive)
            assert case.cost != "supermodular" or is_supermodular(instance.cost_function)


def test_a_lookalike_gives_the_same_answers_and_has_a_higher_optimum():
    contracts, found = [mpq(k, 5) for k in range(6)], 0
    for seed in range(150):
        instance = random_instance(seed, 4)
        seen, before = Sightings(instance), Brute.of(instance)
        for alpha in contracts:
            seen.add(alpha)
        if moved := seen.lookalike(instance.optimum().utility, any_cost=True):
            after, found = Brute.of(moved), found + 1
            assert after.rewards == before.rewards
            assert [*map(after.earns, contracts)] == [*map(before.earns, contracts)]
            assert after.optimum()[2] > before.optimum()[2]
            assert abs(after.welfare() - before.welfare()) <= fraction(instance.reward(15)) / 2**20
        if narrow := seen.lookalike(0, any_cost=False):
            assert isinstance(narrow.cost_function, Additive)
    assert found > 20


@pytest.mark.parametrize("family", [None, EqualRevenue(4)])
def test_too_many_trials_are_refused(family):
    with pytest.raises(InputError, match="trials must be a whole number from 0 to 1000000"):
        check(pruned, epsilon="0.1", family=family, trials=10**12)


def test_draws_stop_once_every_member_is_drawn():
    assert check(scan, epsilon="gamma", family=EqualRevenue(4), trials=10**6).games == 8


def test_a_tiny_epsilon_keeps_the_cases_few():
    assert check(breakpoints, epsilon="1e-300", n=6, trials=0).games < 300


def test_a_game_that_would_not_end_stops_the_check_unless_there_is_a_budget(monkeypatch):
    monkeypatch.setattr(games, "MAX_QUERIES_AN_ACTION", 10)
    with pytest.raises(InputError, match="choose a larger epsilon"):
        check(reward_anchored, epsilon="1e-9")
    assert check(reward_anchored, epsilon="0.1", budget=1000, n=2, trials=0)
