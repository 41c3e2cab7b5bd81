"""The submodular family against plain enumeration, and each statement of its proof."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import Submodular, duel, play, replay
from adversary.families.floors import Floors
from experiments.algorithms import best_first, guess, probe, robust, scan
from oracles import InputError, Oracle, exact, harmonic
from tests import brute
from tests.adversary.families.test_own_families import mixing
from tests.adversary.games.test_games import assert_duel_is_sound, wanderer
from tests.brute import fraction
from tests.support import answers

SMALL = [Submodular(n) for n in (2, 3, 4, 5)]
DUST = Fraction(1, 10**40)
#: Zero, in a form that no shortcut can see through.
ZERO = harmonic(40) - fraction(harmonic(40))
seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("line", [a for a in answers("frontier") if a["family"] == "submodular"])
def test_expected_answers(line):
    family = Submodular(int(line["n"]))
    instance = family.instance(int(line["hidden"]))
    oracle, best = Oracle(instance), instance.optimum()
    assert list(map(str, family.candidates)) == line["candidates"]
    for key in ("alpha", "response", "utility"):
        assert str(getattr(best, key)) == line[key]
    for s, reward, cost in line["values"]:
        assert (str(oracle.reward(int(s))), str(oracle.cost(int(s)))) == (reward, cost)
    for alpha, response in line["responses"]:
        assert oracle.best_response(alpha) == oracle.best_response(exact(alpha) + ZERO)
        assert oracle.best_response(Fraction(alpha)) == int(response)
    for prices, answer in line["demand"]:
        assert oracle.demand(prices) == int(answer)


@pytest.mark.parametrize("n", [2, 3, 4, 7, 10])
def test_the_statements_of_the_proof(n):
    family, f = Submodular(n), brute.submodular(n).rewards
    zeta, steps = fraction(family.zeta), [after - before for before, after in pairwise(f)]
    assert list(map(family.base.reward, range(2**n))) == f
    assert all(step - next_step > 3 * zeta for step, next_step in pairwise([*steps, 1]))
    assert all(1 - zeta / 100 < (1 - 1 / d) * f[t] <= 1 for t, d in enumerate(steps, 1))
    optima = [family.instance(k).optimum().utility for k in family.candidates]
    assert all(low < high for low, high in pairwise([1 / (1 - family.gamma), *optima]))


@given(st.sampled_from(SMALL), seeds)
def test_demand_agrees_with_brute_force(family, seed):
    rng, base, zeta = random.Random(seed), brute.member(family), fraction(family.zeta)
    s, bits = rng.randrange(2**family.n), [1 << i for i in range(family.n)]
    nudges = [0, 0, 0, DUST, -DUST, zeta, -zeta, zeta / 2, zeta + DUST, zeta - DUST, -9]
    prices = [base.rewards[s | b] - base.rewards[s & ~b] + rng.choice(nudges) for b in bits]
    demanded = {k: brute.member(family, k).demand(prices) for k in (None, *family.candidates)}
    for form in ([*map(exact, prices)], [price + ZERO for price in prices]):
        assert {k: family.member(k).demand(form) for k in demanded} == demanded
        assert family.exposed_by("demand", form) == [
            k for k in demanded if demanded[k] != demanded[None]
        ]


@given(
    st.sampled_from([wanderer, mixing, mixing, mixing, scan, probe, guess, best_first]),
    st.sampled_from(SMALL[:3]),
    st.sampled_from([Fraction(1, 10**4), Fraction(1, 250), Fraction(1, 10)]),
    st.sampled_from([0, 0, 0, "1e-9", "1e-4", "1/50"]),
    st.sampled_from(["worst", "random"]),
    st.sampled_from([0, 1, 2, 3, 8, 30]),
    seeds,
)
def test_duels_agree_with_brute_force(algorithm, family, epsilon, tau, tau_oracle, budget, seed):
    algorithm = mixing(random.Random(seed), family) if algorithm is mixing else algorithm
    terms = {"epsilon": epsilon, "budget": budget, "seed": seed}
    assert_duel_is_sound(algorithm, family, tau=tau, tau_oracle=tau_oracle, **terms)


@pytest.mark.parametrize(("algorithm", "kind"), [(scan, "reward"), (probe, "best_response")])
def test_the_searches_meet_the_floor(algorithm, kind):
    family = Submodular(5)
    assert Floors.of(family, family.gamma).queries() == 15
    assert Floors.of(family, family.gamma).allowing(["demand", "supply"]).queries() == 3
    for budget in (0, 4, 15):
        verdict = duel(algorithm, family, epsilon="gamma", budget=budget, exhaustive=True)
        assert verdict.failure_low == Floors.of(family, family.gamma).failure(budget)
        assert verdict.failure_low == Fraction(15 - budget, 16)
        assert verdict.queries.charged == getattr(verdict.queries, kind) == budget


def test_there_is_no_floor_where_earning_one_is_enough():
    assert duel(guess, Submodular(5), epsilon="0.1").failure_high == 0
    assert Floors.of(Submodular(5), exact("0.1")).failure(0) is None


@pytest.mark.parametrize(
    ("algorithm", "terms"),
    [
        (scan, {"isolate": True}),
        (robust, {"epsilon": "0.1", "tau": "1e-4", "tau_oracle": "random"}),
    ],
)
def test_a_game_is_recorded_and_replayed(algorithm, terms, tmp_path):
    path = tmp_path / "game.jsonl"
    result = play(algorithm, Submodular(4), transcript=path, **{"epsilon": "gamma"} | terms)
    assert result.won
    assert result.queries.charged == sum(result.queries)
    assert replay(path, explain=True)


@pytest.mark.parametrize("n", [1, 21])
def test_other_sizes_are_refused(n):
    with pytest.raises(InputError, match="from 2 to 20"):
        Submodular(n)
