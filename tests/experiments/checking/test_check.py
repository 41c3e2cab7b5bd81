import json
from fractions import Fraction
from functools import partial

import pytest

from adversary import EqualRevenue, Ladder, play
from experiments import assert_guarantee, check, load_instance
from experiments.algorithms import (
    breakpoints,
    cost_anchored,
    probe,
    pruned,
    reward_anchored,
    reward_anchored_supply,
    scan,
    uniform_grid,
)
from experiments.algorithms.geometric_grid import steps_to_shrink
from oracles import InputError
from oracles.numbers.rounding import approximate
from tests.brute import Brute

QUICK = {"epsilon": "0.2", "trials": 30, "n": 16}


def variant(oracle, choose=list, width=lambda n: n * n):
    """Algorithm 1, with a choice of anchors and of the ratio that each grid spans."""
    efficient = oracle.best_response(1)
    welfare = approximate(oracle.reward(efficient) - oracle.cost(efficient), 200)
    singletons = [reward for i in range(oracle.n) if (reward := oracle.reward({i}))]
    steps = steps_to_shrink(oracle.epsilon, width(oracle.n)) + 1
    contracts = [
        1 - min(1, welfare / reward) * (1 - oracle.epsilon) ** (k + 1)
        for reward in (choose(singletons) if welfare else [])
        for k in range(steps)
    ]
    return max([1, *contracts], key=lambda a: (1 - a) * oracle.reward(oracle.best_response(a)))


@pytest.mark.parametrize("algorithm", [reward_anchored, pruned, variant])
def test_a_true_guarantee_passes(algorithm):
    found = check(algorithm, **QUICK)
    assert (found.refuted, found.counterexample) == (False, None)
    assert Fraction(4, 5) <= found.worst_ratio < 1
    assert 0.7 < found.growth.degree < 1.8


@pytest.mark.parametrize(
    ("algorithm", "largest"),
    [
        (uniform_grid, 1),
        (cost_anchored, 2),
        (partial(variant, choose=lambda rewards: [max(rewards)]), 2),
        (partial(variant, choose=lambda rewards: [min(rewards)]), 2),
        (partial(variant, choose=lambda rewards: rewards[:1]), 2),
        (partial(variant, choose=lambda rewards: rewards[:6]), 8),
        (partial(variant, width=lambda n: n), 16),
        (partial(variant, width=lambda n: 1), 4),
    ],
)
def test_a_false_guarantee_is_refuted_by_a_small_saved_instance(algorithm, largest, tmp_path):
    found = check(algorithm, out=tmp_path, **QUICK)
    assert found.refuted
    instance = load_instance(found.file)
    assert instance.n <= largest
    assert not instance.unmet_assumptions()
    game = play(algorithm, instance, epsilon="0.2")
    assert game.outcome == "lost"
    assert instance.n > 8 or Brute.of(instance).earns(game.alpha) < game.target


def test_a_claim_can_be_narrowed_to_a_class_or_a_family():
    assert check(cost_anchored, costs="additive", **QUICK | {"n": 6})
    assert check(reward_anchored_supply, rewards="additive", **QUICK | {"n": 6})
    assert check(scan, epsilon="gamma", family=EqualRevenue(6), budget=31)
    assert check(scan, epsilon="gamma", family=EqualRevenue(6), budget=30, trials=0).refuted
    assert check(probe, epsilon="0.1", family=Ladder(8, "0.1"), isolate=True)
    with pytest.raises(InputError, match="unknown cost class"):
        check(pruned, costs="cheap", **QUICK)


def test_exponential_growth_is_called_so():
    growth = check(breakpoints, epsilon="exact", n=8, trials=0).growth
    assert (growth.base, "^n" in str(growth)) == (pytest.approx(2, abs=0.2), True)


def test_a_budget_that_is_too_small_refutes_the_claim():
    assert check(pruned, budget=5, **QUICK).refuted


def test_the_assertion_carries_the_counterexample():
    assert_guarantee(pruned, **QUICK | {"n": 4})
    with pytest.raises(AssertionError, match=r'(?s)REFUTED.*"reward"'):
        assert_guarantee(uniform_grid, **QUICK | {"n": 4})


def test_the_command_saves_what_solve_reads_and_overwrites_nothing(cli, tmp_path):
    for name in ("counterexample.json", "counterexample-2.json"):
        status, out, _ = cli("check", "uniform-grid", "--epsilon=0.1", "--n=2", "--json")
        assert (status, json.loads(out)["file"]) == (1, name)
    assert "MISSES" in cli("solve", name, "--algorithm=uniform-grid", "--epsilon=0.1")[1]
