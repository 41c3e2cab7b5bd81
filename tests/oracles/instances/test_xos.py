import random

import pytest
from hypothesis import given

from adversary import play, replay
from experiments import solve
from experiments.algorithms import breakpoints, reward_anchored, robust
from oracles import XOS, Additive, InputError, Instance, exact
from oracles.formats.reader import read_instance
from oracles.formats.writer import write_instance
from oracles.instances.composed import TableInstance, XosInstance
from tests.brute import Brute
from tests.oracles.instances.test_instances import seeds, some_pair


def large(n=30):
    rng = random.Random(n)
    clauses = [[rng.randint(0, 9) for _ in range(n)] for _ in range(3)]
    return Instance.from_functions(XOS(clauses), Additive(rng.randint(0, 6) for _ in range(n)))


@given(seeds)
def test_clauses_agree_with_brute_force(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    (reward, rewards), (cost, costs) = some_pair(rng, n, "xos", "additive")
    instance, brute = XosInstance(reward, cost), Brute(rewards, costs)
    assert list(instance.response_curve()) == brute.curve()
    assert tuple(vars(instance.optimum()).values()) == brute.optimum()
    assert [(instance.reward(s), instance.cost(s)) for s in brute.sets] == list(
        zip(rewards, costs, strict=True)
    )
    for alpha in [1, *(alpha for alpha, _ in brute.curve())]:
        assert instance.best_response(alpha) == brute.best_response(alpha)
        tau = exact(max(brute.utilities(alpha)) - rng.choice(brute.utilities(alpha)))
        drawn = instance.respond_within(exact(alpha), tau, 1 + rng.getrandbits(70))
        assert drawn in brute.allowed(alpha, tau)
        prices = [rng.choice([rewards[1 << i], costs[1 << i], 0, -1, 2]) for i in range(n)]
        assert instance.supply(prices) == brute.supply(prices)
        assert instance.demand(prices) == brute.demand(prices)


def test_what_the_releases_solved_keeps_its_tables_and_so_its_random_agent():
    assert not XosInstance.fits(XOS([[1] * 22]), Additive([1] * 22))
    assert type(large(4)) is TableInstance


def test_a_large_instance_is_solved_drawn_stored_and_replayed(tmp_path):
    instance = large()
    assert solve(instance, plot=tmp_path / "plot.svg").utility == instance.optimum().utility > 0
    assert read_instance(write_instance(instance)).optimum() == instance.optimum()
    result = play(reward_anchored, instance, epsilon="0.1", transcript=tmp_path / "game")
    assert result.won
    assert not result.unmet_assumptions
    assert replay(tmp_path / "game").result == result


def test_a_large_instance_has_a_random_agent_and_refuses_a_knapsack():
    instance = large()
    assert play(robust, instance, epsilon="0.2", tau="1/4", tau_oracle="random").won
    assert len({instance.respond_within(exact("1/2"), exact(3), t) for t in range(1, 9)}) > 4
    assert instance.respond_within(exact(1), instance.welfare(), 0) == 0
    with pytest.raises(InputError, match=r"knapsack.*use the random tau oracle"):
        play(breakpoints, instance, epsilon="0.2", tau="1/4")
