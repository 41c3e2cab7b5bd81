import warnings
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, duel, play
from experiments.algorithms import (
    breakpoints,
    cost_anchored,
    guess,
    pruned,
    reward_anchored,
    reward_anchored_supply,
    robust,
    supply_scan,
    uniform_grid,
)
from experiments.algorithms.cells import split, tying_prices
from experiments.algorithms.geometric_grid import geometric_grid, steps_to_shrink
from experiments.instances import cost_anchor_trap, random_instance, uniform_grid_trap
from oracles import Budget, Instance, exact
from oracles.numbers.rounding import round_up
from tests import brute
from tests.brute import Brute, fraction

seeds = st.integers(0, 10**6)
epsilons = st.sampled_from([Fraction(9, 10), Fraction(1, 2), Fraction(1, 7), Fraction(1, 25)])


def least_steps(epsilon, width):
    return next(k for k in count() if (1 - epsilon) ** k * width <= 1)


@given(st.fractions(Fraction(1, 40), Fraction(39, 40), max_denominator=40), st.integers(1, 729))
def test_the_grid_length_agrees_with_a_loop(epsilon, width):
    assert steps_to_shrink(exact(epsilon), width) == least_steps(epsilon, width)


def test_a_rounded_grid_stays_short_and_drifts_by_less_than_a_step():
    epsilon = exact("1/999983")
    *_, last = geometric_grid(exact(1), epsilon, 3000, round_up)
    assert (1 - epsilon) ** 3000 < last < (1 - epsilon) ** 2999
    assert last.denominator.bit_length() < 1100


@pytest.mark.parametrize(("n", "asked"), [(8, 329), (10, 451), (12, 589), (16, 865), (64, 5121)])
def test_algorithm_1_makes_exactly_the_paper_s_queries(n, asked):
    result = play(reward_anchored, EqualRevenue(n), epsilon=0.1)
    assert (result.won, result.queries) == (True, (n + asked, 1, asked, 0))
    result = play(reward_anchored_supply, EqualRevenue(min(n, 12)), epsilon=0.1)
    assert (result.won, result.queries) == (True, (min(n, 12), 1, 0, min(asked, 589)))


def test_algorithm_1_at_gamma_runs_out_and_loses():
    result = play(reward_anchored, EqualRevenue(64), epsilon="gamma", budget=10_000)
    assert (result.outcome, result.queries.charged) == ("lost", 10_000)


@settings(max_examples=120)
@given(seeds, epsilons)
def test_the_guarantees_hold_by_brute_force(seed, epsilon):
    instance = random_instance(seed, seed % 6 + 1)
    reference = Brute.of(instance)
    alpha, _, best = reference.optimum()
    assert play(breakpoints, instance, epsilon=0).alpha == alpha
    paper, ours = (play(a, instance, epsilon=epsilon) for a in (reward_anchored, pruned))
    assert min(reference.earns(paper.alpha), reference.earns(ours.alpha)) >= (1 - epsilon) * best
    assert best <= ours.notes["upper_bound"] <= ours.utility / (1 - epsilon)
    assert ours.queries.charged <= paper.queries.charged + 2
    stopped = play(pruned, instance, epsilon=epsilon, budget=2 + seed % 7)
    assert stopped.utility <= best <= stopped.notes["upper_bound"]


@given(seeds, epsilons)
def test_the_supply_form_keeps_its_guarantee(seed, epsilon):
    instance = random_instance(seed, seed % 4 + 1, reward="additive")
    budget = Budget(reward=instance.n, cost=1, best_response=0)
    alpha = play(reward_anchored_supply, instance, epsilon=epsilon, budget=budget).alpha
    assert Brute.of(instance).earns(alpha) >= (1 - epsilon) * Brute.of(instance).optimum()[2]


@given(seeds, epsilons, st.sampled_from(["worst", "random"]), st.sampled_from([9, 300, 10**5]))
def test_robust_keeps_its_guarantee(seed, epsilon, kind, inverse_error):
    instance = random_instance(seed, seed % 4 + 1)
    reference = Brute.of(instance)
    tau = (reference.optimum()[2] or Fraction(1)) / inverse_error
    result = play(robust, instance, epsilon=epsilon, tau=tau, tau_oracle=kind, seed=seed)
    assert result.response in reference.allowed(result.alpha, tau)
    earned = (1 - result.alpha) * reference.rewards[result.response]
    assert earned >= (1 - epsilon) * reference.optimum()[2] - 3 * tau / epsilon
    steps = least_steps(epsilon / 3, 2 * instance.n**2)
    assert result.queries.best_response <= 1 + instance.n * (steps + 2)


@pytest.mark.parametrize("kind", ["worst", "random"])
def test_robust_on_a_large_family(kind):
    result = play(robust, EqualRevenue(40), epsilon="0.8", tau="1e-3", tau_oracle=kind)
    assert result.utility >= result.target > 0


def test_breakpoints_has_no_recursion_limit():
    costs = [Fraction(2**t - 1, 2**2050) for t in range(2048)]
    instance = Instance.from_tables(range(2048), costs)
    result = play(breakpoints, instance, epsilon=0)
    assert result.won
    assert result.queries.cost == 2048


@pytest.mark.parametrize(
    ("baseline", "trap"), [(uniform_grid, uniform_grid_trap()), (cost_anchored, cost_anchor_trap())]
)
def test_each_baseline_fails_where_algorithm_1_wins(baseline, trap):
    assert play(baseline, trap, epsilon="0.1").outcome == "lost"
    assert play(reward_anchored, trap, epsilon="0.1").won
    assert not trap.unmet_assumptions()


@given(seeds)
def test_cost_anchored_keeps_its_own_guarantee_on_additive_costs(seed):
    assert play(cost_anchored, random_instance(seed, 4, cost="additive"), epsilon="0.2").won


def test_guess_is_the_best_contract_without_a_query():
    family = EqualRevenue(4)
    for multiple in ("0", "1", "2", "2.2", "2.5", "3", "3.9", "4"):
        terms = {"epsilon": f"{multiple}gamma", "budget": 0}
        rivals = [0, *map(family.contract, family.candidates)]
        rates = [duel(lambda _, a=a: a, family, **terms).failure_low for a in rivals]
        assert duel(guess, family, **terms).failure_high == min(rates)


@given(st.integers(2, 8), st.randoms(use_true_random=False))
def test_every_cell_ties(n, rng):
    cell = [0]
    for level in reversed(range(n)):
        cell = split(cell, rng.randrange(len(cell)), 1 << level)
    surpluses = brute.equal_revenue(n).surpluses(tying_prices(cell))
    floor = max(surpluses) - fraction(EqualRevenue(n).zeta) / 10**6
    assert [s for s, surplus in enumerate(surpluses) if surplus >= floor] == cell


def test_supply_scan_nears_its_ceiling_with_supply_queries_alone():
    terms = {"epsilon": "gamma", "budget": Budget(cost=0, best_response=0)}
    full = duel(supply_scan, EqualRevenue(12), **terms)
    assert full.exposed >= max(2047, 6 * full.queries.supply)
    assert duel(supply_scan, EqualRevenue(12), epsilon="gamma", budget=1024 // 9).exposed >= 1024
    assert duel(supply_scan, EqualRevenue(64), epsilon="gamma", budget=30).exposed >= 0.9 * 64 * 30


def test_pruned_gives_no_bound_from_inexact_responses():
    assert not play(pruned, Instance.from_tables([0, 10], [0, 9]), epsilon="0.1", tau=1).notes


def test_pruned_nears_the_floor():
    assert play(pruned, EqualRevenue(64), epsilon="0.1").queries.charged <= 450
    ladder = Ladder(64, "0.1")
    games = [play(pruned, ladder, epsilon="0.1", hidden=k) for k in ladder.candidates]
    assert all(game.won and game.queries.charged <= 1.1 * ladder.size for game in games)


def test_an_outside_optimizer_plays_under_a_budget():
    from scipy.optimize import differential_evolution

    kinds = set()

    def evolve(oracle):
        def loss(x):
            kinds.add(type(x[0]))
            return -(1 - x[0]) * float(oracle.reward(oracle.best_response(x[0])))

        def keep(x, convergence):
            oracle.propose(x[0])

        return differential_evolution(loss, [(0, 1)], seed=oracle.rng, tol=0, callback=keep).x[0]

    with warnings.catch_warnings(action="error"):
        result = play(evolve, EqualRevenue(12), epsilon="0.1", budget=200)
    assert (result.won, result.queries.charged, kinds) == (True, 200, {np.float64})
