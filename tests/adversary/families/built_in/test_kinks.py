import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Kinks, duel, play
from adversary.families.built_in.kinks import blocks as kinks_blocks
from adversary.families.built_in.kinks.supply import KinkedSupply, best_between
from adversary.families.floors import Floors
from experiments import check
from experiments.algorithms import guess, probe, reward_walk, reward_walk_supply, scan
from experiments.verification.sample_instances import hard_prices as cell_prices
from oracles import InputError, Oracle, exact, harmonic
from tests import brute
from tests.adversary.games.test_games import assert_duel_is_sound, tabulated
from tests.brute import fraction
from tests.experiments.checking.wrong_algorithms import Capped
from tests.support import answers

SMALL = [
    Kinks(n, epsilon)
    for n, epsilon in [(4, "1/7"), (5, "exact"), (6, "gamma"), (7, "1/5"), (7, "1/25"), (8, "1/2")]
]
DUST = Fraction(1, 10**40)
#: Zero, in a form that no shortcut can see through.
ZERO = harmonic(40) - fraction(harmonic(40))
EXPECTED = [line for line in answers("frontier") if line["family"] == "kinks"]


@pytest.mark.parametrize("line", EXPECTED, ids=lambda line: f"{line['n']}, {line['epsilon']}")
def test_expected_answers(line):
    family = Kinks(int(line["n"]), line["epsilon"])
    assert list(map(str, family.candidates)) == line["candidates"]
    instance = family.instance(int(line["hidden"]))
    oracle, best = Oracle(instance), instance.optimum()
    for part in ("alpha", "response", "utility"):
        assert str(getattr(best, part)) == line[part]
    for s, reward, cost in line["values"]:
        assert (oracle.reward(int(s)), oracle.cost(int(s))) == (exact(reward), exact(cost))
    for alpha, response in line["responses"]:
        for form in (alpha, Fraction(alpha), exact(alpha) + ZERO):
            assert oracle.best_response(form) == int(response)
    for prices, answer in line["supply"]:
        assert oracle.supply(prices) == int(answer)


@given(st.integers(4, 9), st.fractions(0, Fraction(2, 3), max_denominator=200))
def test_the_blocks_agree_with_their_definition(n, epsilon):
    if expected := brute.blocks(n, epsilon):
        family = Kinks(n, epsilon)
        assert list(map(family.block, family.candidates)) == expected
    else:
        with pytest.raises(InputError, match="no block"):
            Kinks(n, epsilon)


@pytest.mark.parametrize(("n", "epsilon"), [(1024, "0.1"), (1024, "0.99"), (40, "0.003")])
def test_large_blocks_end_at_the_least_set_that_will_do(n, epsilon):
    family = Kinks(n, epsilon)
    for a, k, b in map(family.block, family.candidates[:: family.size // 40 + 1]):
        assert (k - 1) * (1 - family.epsilon) <= a < k * (1 - family.epsilon)
        short, enough = ((harmonic(t) - harmonic(a)) * a * t / (t - a) for t in (b - 1, b))
        assert short < k <= enough


def test_a_close_call_is_decided_exactly(monkeypatch):
    monkeypatch.setattr(kinks_blocks, "SCALED_ERROR", 2**200)
    monkeypatch.setattr(kinks_blocks, "scaled_harmonic", lambda t, bits: 0)
    assert list(kinks_blocks.Blocks(9, mpq(1, 10))) == brute.blocks(9, Fraction(1, 10))


@pytest.mark.parametrize("family", SMALL, ids=repr)
def test_every_member_agrees_with_brute_force(family):
    base = brute.member(family)
    for k in family.candidates:
        instance, reference = family.instance(k), brute.member(family, k)
        oracle = Oracle(instance)
        assert list(map(oracle.cost, reference.sets)) == reference.costs
        steps = [high - low for low, high in pairwise(reference.costs)]
        assert steps == sorted(steps)
        assert steps[0] >= 0
        curve = list(instance.response_curve())
        assert curve == list(tabulated(reference).response_curve())
        assert instance.optimum() == tabulated(reference).optimum()
        assert family.contract(k) == instance.optimum().alpha
        place = [s for _, s in curve].index(k)
        for edge, _ in curve[place : place + 3]:
            for alpha in (fraction(edge), max(fraction(edge) - DUST, Fraction(0))):
                expected = reference.best_response(alpha)
                assert oracle.best_response(alpha) == oracle.best_response(alpha + ZERO) == expected
                exposed = [k] * (expected != base.best_response(alpha))
                assert [
                    j for j in family.exposed_by("best_response", exact(alpha)) if j == k
                ] == exposed
            prices = [edge * 2**i for i in range(family.n)]
            assert oracle.supply(prices) == reference.supply(prices)
            assert oracle.demand(prices) == reference.demand(prices)


def hard_prices(family, rng):
    """Prices at which a set ties with all its neighbours, in the base or a member, then nudged."""
    costs = brute.member(family, rng.choice([None, rng.choice(family.candidates)])).costs
    s, size = rng.randrange(2**family.n), rng.choice([0, 0, DUST, Fraction(1, 300), Fraction(1, 9)])
    bits = [1 << i for i in range(family.n)]
    return [exact(costs[s | bit] - costs[s & ~bit] + size * rng.randint(-2, 2)) for bit in bits]


@given(st.sampled_from(SMALL), st.integers(0, 10**6))
def test_supply_and_its_exposure_agree_with_brute_force(family, seed):
    prices = hard_prices(family, random.Random(seed))
    usual = brute.member(family).supply(prices)
    expected = {k: brute.member(family, k).supply(prices) for k in family.candidates}
    assert {k: family.instance(k).supply(prices) for k in family.candidates} == expected
    exposed = [k for k, answer in expected.items() if answer != usual]
    assert family.exposed_by("supply", prices) == exposed
    assert family.exposed_by("supply", [price + ZERO for price in prices]) == exposed


@pytest.mark.parametrize("family", [Kinks(11, "1/50"), Kinks(18, "1/8"), Kinks(8, 0)], ids=repr)
def test_the_search_for_exposed_blocks_misses_none(family):
    rng, found = random.Random(0), 0
    lines = {k: family.block(k).lines() for k in family.candidates}
    for prices in cell_prices(EqualRevenue(family.n), 12):
        size = rng.choice([0, family.epsilon**2, mpq(1, 10)])
        supply = KinkedSupply(prices := [p + size * mpq(rng.randint(-4, 4), 4) for p in prices])
        exposed = [k for k in lines if supply.answer(lines[k]) != supply.base_answer]
        assert family.exposed_by("supply", prices) == exposed
        found += len(exposed)
    assert found >= 12


@given(st.lists(st.integers(-2, 2), min_size=6, max_size=6), st.integers(0, 63), st.integers(0, 63))
def test_the_best_bitmask_of_an_interval(gains, one, other):
    first, last = sorted((one, other))
    scored = (
        (sum(g for i, g in enumerate(gains) if s >> i & 1), s) for s in range(first, last + 1)
    )
    assert best_between(gains[: (first ^ last).bit_length()], first, last) == max(scored)[1]


@given(st.sampled_from(SMALL), st.integers(0, 10**6))
def test_inexact_responses_and_their_exposure_agree_with_brute_force(family, seed):
    rng = random.Random(seed)
    k = rng.choice(family.candidates)
    instance, reference, (a, _, b) = family.instance(k), brute.member(family, k), family.block(k)
    nearby = range(max(a - 3, 1), min(b + 3, 2**family.n))
    alpha = rng.choice([family.contract(k), 1 - mpq(2, 2 * rng.choice(nearby) + 1), mpq(1)])
    utilities = reference.utilities(alpha)
    gap = max(utilities) - utilities[rng.choice(nearby)]
    for tau in (exact(tau) for tau in (DUST, gap, gap - DUST) if tau > 0):
        allowed = sorted(reference.allowed(alpha, tau))
        drawn = [instance.respond_within(alpha, tau, ticket) for ticket in (0, -1, len(allowed))]
        assert drawn == [allowed[0], allowed[-1], allowed[0]]
        if set(allowed) != brute.member(family).allowed(alpha, tau):
            assert k in family.exposed_under_tau(alpha, tau)


@given(st.integers(0, 127), st.integers(0, 127), st.integers(1, 40))
def test_batches_of_cost_queries(start, stop, stride):
    family, base = Kinks(7, "1/5"), brute.equal_revenue(7).costs
    sets = range(start, stop, stride if start < stop else -stride)
    first = {
        k: next(
            (i for i, s in enumerate(sets) if brute.member(family, k).costs[s] != base[s]), None
        )
        for k in family.candidates
    }
    for form in (sets, list(sets), np.array(sets, dtype=np.int8)):
        assert {k: family.instance(k).find_deviation(form) for k in first} == first
        assert family.exposed_by_costs(form) == [k for k in first if first[k] is not None]


def test_every_oracle_answers_at_n_1024():
    family = Kinks(1024, "0.1")
    a, k, b = family.block(family.candidates[-2])
    instance, alpha, tau = family.instance(k), family.contract(k), mpq(1, 1000)
    leave = instance.cost(k + 1) - instance.cost(k)
    for contract, response in ((alpha, k), (leave, b - 1), (leave - mpq(1, 8**1024), k)):
        prices = [contract * 2**i for i in range(1024)]
        assert instance.best_response(contract) == instance.supply(prices) == response
    assert family.exposed_by("supply", prices) == [k]
    assert instance.demand([2] * 1024) == 2**1024 - 2
    assert Oracle(instance).first_deviation(range(2**1024)) == a + 1
    worst, floor = instance.respond_within(leave, tau, 0), instance.agent_utility(leave, k) - tau
    assert a < worst < k
    assert instance.agent_utility(leave, worst - 1) < floor <= instance.agent_utility(leave, worst)


@pytest.mark.parametrize(
    ("n", "epsilon", "size", "plain"), [(16, 0.1, 38, 3), (64, 0.1, 193, 17), (64, 0.01, 1953, 726)]
)
def test_the_number_of_blocks(n, epsilon, size, plain):
    family = Kinks(n, epsilon)
    assert (family.size, len(family.plain)) == (size, plain)
    assert Floors.of(family, family.epsilon).queries() == size - 1
    assert kinks_blocks._fewest_blocks(n, family.epsilon) <= size


def test_the_walk_wins_on_every_member_within_2_2_times_the_blocks():
    family = Kinks(64, "0.1")
    budget = 22 * family.size // 10
    assert (
        duel(reward_walk, family, epsilon="0.1", budget=budget, exhaustive=True).failure_high == 0
    )


def test_the_walk_wins_on_the_extreme_members_at_a_finer_accuracy():
    family = Kinks(64, "0.01")
    for k in (*family.candidates[:2], *family.candidates[-2:]):
        assert play(reward_walk, family, epsilon="0.01", budget=22 * 1953 // 10, hidden=k).won


def test_floors_hold_only_where_they_are_proved():
    family = Kinks(64, "0.01")
    assert Floors.of(family, family.epsilon).failure(952) == Fraction(1000, 1953)
    assert Floors.of(family, mpq(1, 2)).identification(952) == Fraction(1000, 1953)
    assert Floors.of(family, family.epsilon).allowing(["supply"]).queries() == -(-725 // 24)
    # At a coarser accuracy, earning 1 wins on all but the first few blocks.
    hard = sum(family.instance(k).optimum().utility * mpq(49, 50) > 1 for k in family.candidates)
    assert 1 < hard == Floors.of(family, mpq(1, 50)).queries() + 1 < 50
    assert Floors.of(family, mpq(1, 50)).allowing(["supply"]).queries() is None
    assert Floors.of(family, mpq(1, 2)).queries() is None
    assert Floors.of(Kinks(64, "0.11"), mpq(1, 10)).allowing(["supply"]).queries() is None


@pytest.mark.parametrize(("algorithm", "budget"), [(scan, 9), (probe, 9), (guess, 0)])
def test_searches_meet_the_floor(algorithm, budget):
    family = Kinks(16, "0.1")
    verdict = duel(algorithm, family, epsilon="0.1", budget=budget, exhaustive=True)
    assert verdict.failure_low == Floors.of(family, family.epsilon).failure(budget)
    assert verdict.misidentified_low == Floors.of(family, family.epsilon).identification(budget)


def test_gamma_is_the_paper_s():
    family = Kinks(12, "gamma")
    assert (family.epsilon, family.size) == (Fraction(1, 32 * 4095), 1022)
    assert play(scan, family, epsilon="gamma").won


@pytest.mark.parametrize(
    ("n", "epsilon", "cause"),
    [
        (3, "0.1", "no block; it needs n >= 4"),
        (8, "0.9", "no block; raise n or lower epsilon"),
        (1024, 1 - Fraction(1, 10**99), "no block"),
        (20, "gamma", "150,000 blocks"),
        (1024, "gamma", "150,000 blocks"),
        (1024, "0.002", "150,000 blocks"),
        (1025, "0.1", "1024"),
        (8, 1, "below 1"),
    ],
)
def test_bad_families_are_refused(n, epsilon, cause):
    with pytest.raises(InputError, match=cause):
        Kinks(n, epsilon)


def test_the_limit_on_blocks_is_kept_without_cutting_any(monkeypatch):
    monkeypatch.setattr(kinks_blocks, "MAX_BLOCKS", 1953)
    assert len(kinks_blocks.Blocks(64, mpq(1, 100))) == 1953
    monkeypatch.delattr(kinks_blocks, "_cut")
    with pytest.raises(InputError, match="1,953 blocks"):
        kinks_blocks.Blocks(70, mpq(1, 100))


def wanderer(oracle):
    """Mixes every kind of query at random, and lets each answer steer it."""
    family, rng = oracle.family, random.Random(int(oracle.rng.integers(10**9)))

    def contract():
        a, k, b = family.block(rng.choice(family.candidates))
        return 1 - mpq(4, 4 * rng.choice([a, a, k, b - 1]) + rng.randint(0, 3))

    oracle.propose(alpha := rng.choice([0, contract()]))
    for _ in range(rng.randrange(6)):
        s, asked = rng.randrange(2**oracle.n), contract()
        found = rng.choice(
            [
                lambda s=s: s * (oracle.cost(s) != family.base.cost(s)),
                lambda asked=asked: oracle.best_response(asked),
                lambda: oracle.supply(hard_prices(family, rng)),
                lambda s=s: oracle.first_deviation(range(s, s // 2, -rng.randint(1, 9))),
            ]
        )()
        if found and found in family:
            alpha = rng.choice([family.contract(found), asked])
    return alpha


@given(
    st.sampled_from([wanderer, wanderer, wanderer, reward_walk, reward_walk_supply, scan, guess]),
    st.sampled_from(SMALL[:4]),
    st.sampled_from(["1/1000", "1/7", "1/5", "1/4", "1/2"]),
    st.sampled_from([{}, {}, {"tau": "1/500"}, {"tau": "1/90", "tau_oracle": "random"}]),
    st.integers(0, 10**6),
)
def test_duels_agree_with_brute_force(algorithm, family, epsilon, agent, seed):
    terms = {"epsilon": Fraction(epsilon), "budget": seed % 12, "seed": seed}
    assert_duel_is_sound(algorithm, family, **terms, **agent)


def test_check_catches_a_search_that_stops_early_on_supermodular_costs():
    def capped(oracle):
        return reward_walk(Capped(oracle, 60))

    found = check(capped, epsilon="0.1", n=12, trials=0, costs="supermodular")
    assert found.refuted
    assert found.counterexample.family.name == "kinks"
