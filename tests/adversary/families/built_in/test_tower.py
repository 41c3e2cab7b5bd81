"""The tower against plain enumeration, and each statement of its proof."""

import random
import tracemalloc
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import Tower, duel, play, simulate_supply
from adversary.families.catalog import from_data, make_family, to_data
from adversary.families.floors import Floors
from experiments.algorithms import best_first, guess, probe, reward_walk, scan
from oracles import Budget, InputError, Instance, Oracle, exact, harmonic
from tests import brute
from tests.adversary.games.test_games import assert_duel_is_sound, wanderer
from tests.brute import fraction
from tests.support import answers

SMALL = [Tower(n, factor) for n in (3, 4) for factor in range(1, 2 ** (n - 1) + 1)]
SMALL += [Tower(5, factor) for factor in (1, 2, 3, 4, 5, 8, 16)]
SMALL += [Tower(6, factor) for factor in (2, 5, 6, 32)]
SEVERAL = [family for family in SMALL if family.size > 1]
DUST = Fraction(1, 10**40)
#: Zero, in a form that no shortcut can see through.
ZERO = harmonic(40) - fraction(harmonic(40))
seeds = st.integers(0, 10**6)


def discount(family):
    return family.factor - Fraction(1, 2)


@pytest.mark.parametrize("line", [a for a in answers("frontier") if a["family"] == "tower"])
def test_expected_answers(line):
    family = Tower(int(line["n"]), int(line["factor"]))
    instance = family.instance(int(line["hidden"]))
    oracle, best = Oracle(instance), instance.optimum()
    assert list(map(str, family.candidates)) == line["candidates"]
    for key in ("alpha", "response", "utility"):
        assert str(getattr(best, key)) == line[key]
    for s, reward, cost in line["values"]:
        assert (str(oracle.reward(int(s))), str(oracle.cost(int(s)))) == (reward, cost)
    for alpha, response in line["responses"]:
        assert oracle.best_response(alpha) == int(response)
    for prices, answer in line["supply"]:
        assert oracle.supply(prices) == int(answer)


@pytest.mark.parametrize("family", SMALL, ids=repr)
def test_every_member_agrees_with_brute_force(family):
    for k in (None, *family.candidates):
        instance, reference = family.member(k), brute.member(family, k)
        oracle, curve, best = Oracle(instance), reference.curve(), instance.optimum()
        assert list(map(oracle.reward, reference.sets)) == reference.rewards
        assert list(map(oracle.cost, reference.sets)) == reference.costs
        assert list(instance.response_curve()) == curve
        assert (best.alpha, best.response, best.utility) == reference.optimum()
        assert instance.welfare() == reference.welfare()
        assert oracle.best_response(1) == oracle.best_response(1 + ZERO) == curve[-1][1]
        for (_, below), (alpha, response) in pairwise(curve):
            for form in (Fraction, exact, lambda share: share + ZERO):
                assert oracle.best_response(form(alpha)) == response
                assert oracle.best_response(form(alpha - DUST)) == below


@pytest.mark.parametrize("family", SMALL, ids=repr)
def test_the_statements_of_the_proof(family):
    factor, windows = family.factor, []
    assert family.size == -(-(2 ** (family.n - 1)) // (3 * factor + 1))
    for k in family.candidates:
        reference = brute.member(family, k)
        for values in (reference.rewards, reference.costs):
            steps = [0, *(b - a for a, b in pairwise(values))]
            assert all(a <= b for a, b in pairwise(steps))
        curve = reference.curve()
        assert factor < reference.optimum()[2] == family.optimal_utility <= 2 * factor
        assert max((1 - alpha) * reference.rewards[s] for alpha, s in curve if s != k) == 1
        place = [s for _, s in curve].index(k)
        windows.append((curve[place][0], [*curve, (2, None)][place + 1][0]))
    assert windows == list(map(family.window, family.candidates))
    assert all(leave <= enter for (_, leave), (enter, _) in pairwise(windows))


@pytest.mark.parametrize("family", SEVERAL, ids=repr)
def test_what_a_contract_exposes(family):
    base, members = brute.member(family), {k: brute.member(family, k) for k in family.candidates}
    edges = [min(fraction(edge), 1) for k in family.candidates for edge in family.window(k)]
    for alpha in (*edges, *(edge - DUST for edge in edges), *(a for a, _ in base.curve())):
        best = base.best_response(alpha)
        changed = [k for k, member in members.items() if member.best_response(alpha) != best]
        assert family.exposed_by("best_response", exact(alpha)) == changed


def near_ties(values, family, rng):
    """Prices at which single flips of one set tie, or miss a tie by about the discount."""
    s = rng.choice([*family.candidates, rng.randrange(len(values))]) ^ rng.choice([0, 0, 1, 2, 4])
    nudges = [0, 0, 0, DUST, -DUST, discount(family), -discount(family), 1, -1]
    bits = [1 << i for i in range(family.n)]
    return [values[s | bit] - values[s & ~bit] + rng.choice(nudges) for bit in bits]


@settings(max_examples=50)
@given(st.sampled_from(SMALL + 3 * SEVERAL), seeds)
def test_supply_and_demand_agree_with_brute_force(family, seed):
    rng, base = random.Random(seed), brute.member(family)
    members = {k: brute.member(family, k) for k in family.candidates}
    slope = Fraction(base.rewards[-1], len(base.sets) - 1)
    for prices in (
        near_ties(base.costs, family, rng),
        near_ties(base.rewards, family, rng),
        [rng.choice([-1, 0, 1, 1, 1]) * 2 ** rng.choice(base.sets) for _ in range(family.n)],
        [slope * 2**i + rng.choice([0, 0, DUST, -DUST]) for i in range(family.n)],
    ):
        best, surpluses, checked = (
            base.supply(prices),
            base.surpluses(prices),
            [*map(exact, prices)],
        )
        symbolic = [price + ZERO for price in checked]
        assert family.base.supply(prices) == family.base.supply(symbolic) == best
        assert family.base.demand(prices) == family.base.demand(symbolic) == base.demand(prices)
        supplied = {k: member.supply(prices) for k, member in members.items()}
        assert {k: family.instance(k).supply(prices) for k in members} == supplied
        assert {family.instance(k).demand(prices) for k in members} == {base.demand(prices)}
        near = [s for s in base.sets if surpluses[best] - surpluses[s] <= discount(family)]
        assert sum(s >= family.candidates[0] for s in near) <= family.n
        assert family.near_supply(prices) == [s for s in near if s == best or s in family]
        assert family.exposed_by("supply", checked) == [k for k in members if supplied[k] != best]


@given(st.sampled_from(SMALL + 3 * SEVERAL), seeds)
def test_approximate_responses_agree_with_brute_force(family, seed):
    rng, base = random.Random(seed), brute.member(family)
    k = rng.choice(family.candidates)
    for alpha in (
        0,
        1,
        family.contract(k),
        1 - Fraction(rng.randint(1, 3), 2 ** rng.randint(2, 64)),
    ):
        alpha, utilities = exact(alpha), brute.member(family, k).utilities(alpha)
        gaps = [max(utilities) - utilities[s] for s in (k, rng.choice(base.sets))]
        for tau in map(exact, filter(lambda tau: tau > 0, [DUST, *gaps, gaps[0] - DUST])):
            allowed = {h: brute.member(family, h).allowed(alpha, tau) for h in family.candidates}
            allowed[None] = base.allowed(alpha, tau)
            changed = {h for h in family.candidates if allowed[h] != allowed[None]}
            assert changed <= set(family.exposed_under_tau(alpha, tau))
            for h in (k, None):
                listed = sorted(allowed[h])
                for ticket in (0, 1, seed, -1):
                    drawn = family.member(h).respond_within(alpha, tau, ticket)
                    assert drawn == listed[ticket % len(listed)]


def supplier(oracle):
    family = oracle.family
    for _ in range(3):
        rng = random.Random(int(oracle.rng.integers(10**6)))
        answer = oracle.supply(near_ties(brute.member(family).costs, family, rng))
        if answer in family:
            return family.contract(answer)
    return family.contract(family.candidates[0])


def walker(oracle):
    return reward_walk(oracle, gap="any")


@settings(max_examples=50)
@given(
    st.sampled_from([wanderer, wanderer, supplier, scan, probe, guess, walker, best_first]),
    st.sampled_from([Tower(3, 1), Tower(3, 4), Tower(4, 1), Tower(4, 2), Tower(5, 1), Tower(5, 2)]),
    st.sampled_from([Fraction(1, 10), Fraction(1, 2), Fraction(69, 100), Fraction(7, 10)]),
    st.sampled_from([0, 0, 0, "1/100", "1/10", "1/2", 3]),
    st.sampled_from(["worst", "random"]),
    st.sampled_from([0, 1, 2, 3, 8, 30]),
    seeds,
)
def test_duels_agree_with_brute_force(algorithm, family, epsilon, tau, tau_oracle, budget, seed):
    terms = {"epsilon": epsilon, "budget": budget, "seed": seed}
    assert_duel_is_sound(algorithm, family, tau=tau, tau_oracle=tau_oracle, **terms)


@pytest.mark.parametrize("algorithm", [scan, probe])
@pytest.mark.parametrize("epsilon", [0, "1/2", "699/1000"])
def test_the_searches_meet_the_ceiling(algorithm, epsilon):
    family, epsilon = Tower(7, 2), exact(epsilon)
    assert Floors.of(family, epsilon).queries() == family.size - 1 == 9
    assert Floors.of(family, epsilon).allowing(["supply"]).queries() == 2
    for budget in (0, 4, 9):
        verdict = duel(algorithm, family, epsilon=epsilon, budget=budget, exhaustive=True)
        assert (
            verdict.failure_low
            == Floors.of(family, epsilon).failure(budget)
            == Fraction(9 - budget, 10)
        )


def test_there_is_no_floor_where_earning_one_is_enough():
    family, epsilon = Tower(7, 2), exact("7/10")
    assert duel(guess, family, epsilon=epsilon).failure_high == 0
    assert (Floors.of(family, epsilon).failure(0), Floors.of(family, epsilon).queries()) == (
        None,
        None,
    )


@pytest.mark.parametrize("hidden", Tower(6, 1).candidates)
def test_cost_queries_simulate_supply(hidden):
    terms = {"against": Tower(6, 1), "epsilon": 0, "hidden": hidden, "seed": hidden}
    simulated = play(simulate_supply(supplier), budget=Budget(supply=0), **terms)
    assert simulated.alpha == play(supplier, **terms).alpha


@pytest.mark.parametrize("factor", [1, 2, 2**15])
def test_the_largest_tower_stores_no_table(factor):
    tracemalloc.start()
    family = Tower(16, factor)
    k = family.candidates[-1]
    instance, alpha = family.instance(k), family.contract(k)
    slope = family.base.cost(k) - family.base.cost(k - 1) - exact(discount(family)) / 2
    prices = [slope * 2**i for i in range(16)]
    assert instance.best_response(alpha) == k > family.base.best_response(alpha)
    assert instance.respond_within(alpha, exact("1/9"), 0) < k
    assert instance.supply(prices) == k == family.base.supply(prices) + 1
    assert instance.demand([2**65534] + [1] * 15) == 2**16 - 1
    assert instance.demand([2**65534 + 1] + [1] * 15) == 2**16 - 2
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20


def test_the_unmet_assumption_is_the_one_that_a_table_shows():
    family = Tower(4, 2)
    reference = brute.member(family, 8)
    unmet = Instance.from_tables(reference.rewards, reference.costs).unmet_assumptions()
    assert unmet == family.base.unmet_assumptions() == family.instance(8).unmet_assumptions()
    assert unmet[0].startswith("the reward is not subadditive")


@pytest.mark.parametrize(
    ("epsilon", "factor"), [("exact", 1), (None, 2), (0.1, 2), ("1/2", 2), ("0.51", 3), (0.9, 10)]
)
def test_the_default_factor(epsilon, factor):
    assert make_family("tower", 6, epsilon).factor == factor


def test_a_member_survives_a_file():
    instance = from_data(to_data(Tower(6, 5).instance(48)))
    assert repr(instance) == "Tower(6, 5).instance(48)"


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Tower(2, 1), "from 3 to 16"),
        (lambda: Tower(17, 2), "from 3 to 16"),
        (lambda: Tower(4, 0), "factor must be a whole number from 1 to 8"),
        (lambda: Tower(4, "9"), "from 1 to 8"),
        (lambda: Tower(4, 1.5), "from 1 to 8"),
        (lambda: Tower(5, 2).instance(17), "not a candidate"),
        (lambda: make_family("tower", 4, "0.9"), "epsilon up to 1 - 1/8"),
        (lambda: make_family("tower", 4, "gamma"), "gamma"),
    ],
)
def test_bad_towers_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
