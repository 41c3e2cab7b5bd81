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
from experiments.checking.cases import fixed_cases, random_cases, rising_cases
from experiments.checking.classes import Classes
from oracles import Additive, InputError
from oracles.functions.set_functions import SymbolicMenu
from tests.brute import Brute
from tests.experiments.checking.searches import HASTY, IMPATIENT, RIGHT
from tests.experiments.checking.wrong_algorithms import WRONG, grid, walk

ALL_WRONG = WRONG | HASTY | IMPATIENT
#: These win most of the games, so they go straight to the cases that catch them.
CAUGHT_BY = {
    "skips action 11": "shuffled",
    "skips action 30": "shuffled",
    "skips late peaks": "shuffled",
    "merges within n, upward": "decoy below",
    "spans 64": "decoy below",
    "has a hole at 15": "deep below",
    "stops after 300 queries": "only one anchor",
    "pruned, cut off after 60 queries": "base",
    "10 log(n)/eps halvings": "base",
    "a depth of 10": "only one anchor",
    **dict.fromkeys([*IMPATIENT][:4], "base"),
}
EPSILON = mpq(1, 4)


@cache
def default_cases():
    classes = Classes()
    return [*fixed_cases(EPSILON, classes, 32), *rising_cases(EPSILON, classes, 256)]


def first_failure(algorithm, cases, budget=None, costs="arbitrary"):
    """Play as `check` does, but stop at the first game that refutes."""
    rules = make_rules(None, EPSILON, budget)
    examiner = games.Examiner(algorithm, rules, Classes(costs=costs), 2, lambda n: rules.budget)
    played = chain.from_iterable(map(examiner.games, cases))
    return next((game for game in played if not game.result.won), None)


def named(words):
    return [case for case in default_cases() if words in case.name]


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


@pytest.mark.parametrize("name", ALL_WRONG)
def test_a_wrong_variant_is_refuted_by_a_true_counterexample(name):
    failure = first_failure(ALL_WRONG[name], named(CAUGHT_BY.get(name, "")))
    assert failure is not None
    if isinstance(getattr(failure.instance, "cost_function", None), SymbolicMenu | None):
        assert play(ALL_WRONG[name], failure.instance, epsilon=EPSILON).outcome == "lost"
    else:
        assert_truly_fails(ALL_WRONG[name], failure.instance, "1/4")


def test_kinks_stand_in_for_a_large_witness_where_costs_are_supermodular():
    cases = rising_cases(EPSILON, Classes(costs="supermodular"), 256)
    failure = first_failure(IMPATIENT["(n/2 + 4)/eps steps"], cases, costs="supermodular")
    assert failure.instance.family.name == "kinks"


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("a step 0.01% too coarse", "of 2 wins"),
        ("strides 0.1% too far", "a tiny scale"),
        ("halves until 1.01 eps", "a chain"),
    ],
)
def test_a_witness_is_repaired_to_an_additive_cost(name, case):
    failure = first_failure(ALL_WRONG[name], named(case), costs="additive")
    assert failure.name.startswith("a witness")
    assert isinstance(failure.instance.cost_function, Additive)
    assert_truly_fails(ALL_WRONG[name], failure.instance, "1/4")


def test_a_witness_is_repaired_to_a_monotone_cost():
    algorithm = HASTY["bounds at the crossing"]
    failure = first_failure(algorithm, named("base"), costs="monotone")
    assert failure.name.startswith("a witness")
    costs = Brute.of(failure.instance).costs
    assert all(costs[s & t] <= costs[s] for s in range(len(costs)) for t in range(len(costs)))
    assert_truly_fails(algorithm, failure.instance, "1/4")


def test_a_budget_too_small_for_the_base_is_refuted():
    assert first_failure(pruned, named("base"), 60).instance.n == 32


@pytest.mark.parametrize("search", [grid, walk, *RIGHT.values()])
def test_the_variants_are_right_without_their_mistakes(search):
    small = [case for case in default_cases() if case.against.n <= 3]
    assert first_failure(search, [*small, *random_cases(Classes(), 4, 5, 0)]) is None


@pytest.mark.parametrize("epsilon", ["1/12", "0.999999"])
@pytest.mark.parametrize(
    ("algorithm", "claim"),
    [
        (pruned, {"n": 5}),
        (reward_anchored, {"n": 3}),
        (reward_anchored_supply, {"n": 2, "rewards": "additive"}),
        (cost_anchored, {"n": 3, "costs": "subadditive"}),
    ],
)
def test_a_right_algorithm_passes(algorithm, claim, epsilon):
    assert check(algorithm, epsilon=epsilon, trials=5, **claim)


@pytest.mark.parametrize("family", [None, EqualRevenue(4)])
def test_too_many_trials_are_refused(family):
    with pytest.raises(InputError, match="trials must be a whole number from 0 to 1000000"):
        check(pruned, epsilon="0.1", family=family, trials=10**12)


def test_draws_stop_once_every_member_is_drawn():
    assert check(scan, epsilon="gamma", family=EqualRevenue(4), trials=10**6).games == 8


def test_a_tiny_epsilon_keeps_the_cases_few():
    assert check(breakpoints, epsilon="1e-300", n=4, trials=0).games < 200


def test_a_game_that_would_not_end_stops_the_check_unless_there_is_a_budget(monkeypatch):
    monkeypatch.setattr(games, "MAX_QUERIES_AN_ACTION", 10)
    with pytest.raises(InputError, match="choose a larger epsilon"):
        check(reward_anchored, epsilon="1e-9")
    assert check(reward_anchored, epsilon="0.1", budget=1000, n=2, trials=0)
