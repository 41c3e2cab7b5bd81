import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, play, simulate_supply
from adversary.games.settling import exposed_by
from experiments.algorithms import supply_scan
from experiments.verification.sample_instances import hard_prices
from oracles import Budget, InputError, Oracle, exact, harmonic
from tests import brute
from tests.adversary.games.test_games import tabulated
from tests.brute import fraction
from tests.support import answers

SMALL = [
    *map(EqualRevenue, range(2, 9)),
    *(Ladder(n, epsilon) for n in (2, 5, 8) for epsilon in ("1/10", "1/17", "1/60")),
]
DUST = Fraction(1, 10**40)
#: Zero, in a form that no shortcut can see through.
ZERO = harmonic(40) - fraction(harmonic(40))


@pytest.mark.parametrize("line", answers("supply"), ids=lambda line: line["n"])
def test_expected_supply(line):
    family, prices = EqualRevenue(int(line["n"])), line["prices"]
    assert family.near_supply(prices) == list(map(int, line["near"]))
    assert family.base.supply(prices) == int(line["base"])
    for hidden, response in line["hidden"]:
        assert Oracle(family.instance(int(hidden))).supply(prices) == int(response)


@pytest.mark.parametrize("line", answers("responses"), ids=lambda line: line["n"])
def test_expected_responses(line):
    instance = EqualRevenue(int(line["n"])).instance(int(line["hidden"]))
    best = instance.optimum()
    assert (str(best.alpha), str(best.utility)) == (line["alpha"], line["utility"])
    for alpha, response in line["responses"]:
        for form in (alpha, exact(alpha), Fraction(alpha), exact(alpha) + ZERO):
            assert Oracle(instance).best_response(form) == int(response)


def tying(reference, rng):
    s = rng.choice(reference.sets)
    bits = [1 << i for i in range(reference.n)]
    return [reference.costs[s | bit] - reference.costs[s & ~bit] for bit in bits]


@pytest.mark.parametrize("family", SMALL, ids=repr)
def test_every_member_agrees_with_brute_force(family):
    rng = random.Random(0)
    for k in family.candidates:
        instance, reference = family.instance(k), brute.member(family, k)
        oracle, curve = Oracle(instance), list(instance.response_curve())
        assert oracle.cost(k) == reference.costs[k]
        assert instance.welfare() == reference.welfare()
        if family.n < 7 or k in (family.candidates[0], family.candidates[-1]):
            assert curve == reference.curve()
            assert list(map(oracle.cost, reference.sets)) == reference.costs
        assert curve == list(tabulated(reference).response_curve())
        assert instance.optimum() == tabulated(reference).optimum()
        for edge in map(fraction, family.window(k)):
            for alpha in (min(edge, 1), min(edge - DUST, 1)):
                expected = reference.best_response(alpha)
                assert oracle.best_response(Fraction(alpha)) == expected
                assert oracle.best_response(exact(alpha)) == expected
        proportional = [family.contract(k) * 2**i for i in range(family.n)]
        for prices in (proportional, tying(reference, rng)):
            assert oracle.supply(prices) == reference.supply(prices)


@given(st.sampled_from(SMALL), st.integers(0, 10**6))
def test_near_supply_and_exposure_agree_with_brute_force(family, seed):
    rng, base = random.Random(seed), brute.member(family)
    choices = [tying(base, rng), [rng.randint(-(2**i), 3 * 2**i) for i in range(family.n)]]
    choices.append([family.contract(rng.choice(family.candidates)) * 2**i for i in range(family.n)])
    if family.name == "equal-revenue":
        choices.append(list(hard_prices(family, seed % 20 + 1))[-1])
    for prices in choices:
        prices = [exact(p) + family.resolution * rng.choice([0, 0, 0, 1, -1]) for p in prices]
        surpluses, best = base.surpluses(prices), base.supply(prices)
        shortfalls = [surpluses[best] - surplus for surplus in surpluses]
        near = [s for s in base.sets if s in family and shortfalls[s] <= family.discount(s)]
        if family.name == "equal-revenue":
            near = [s for s in base.sets if shortfalls[s] <= family.zeta]
        assert family.base.supply(prices) == family.base.supply([p + ZERO for p in prices]) == best
        assert family.near_supply(prices) == sorted({best, *near})
        changed = [
            k for k in near if k in family and brute.member(family, k).supply(prices) != best
        ]
        assert exposed_by(family, 0, "supply", prices) == changed


@given(st.sampled_from(SMALL), st.integers(0, 10**6))
def test_approximate_responses_agree_with_brute_force(family, seed):
    rng = random.Random(seed)
    k = rng.choice(family.candidates)
    reference = brute.member(family, k)
    for alpha in (exact(0), exact(1), family.contract(k), exact(Fraction(rng.randrange(99), 99))):
        utilities = reference.utilities(alpha)
        gaps = [max(utilities) - utilities[s] for s in (k, rng.choice(reference.sets))]
        for tau in filter(lambda tau: tau > 0, [DUST, *gaps, gaps[0] - DUST]):
            allowed, instance = reference.allowed(alpha, tau), family.instance(k)
            assert instance.respond_within(alpha, exact(tau), 0) == min(allowed)
            assert instance.respond_within(alpha + ZERO, exact(tau), 0) == min(allowed)
            assert {
                instance.respond_within(alpha, exact(tau), t) for t in (1, 2, seed, -1)
            } <= allowed


@pytest.mark.parametrize("n", [64, 1024])
def test_large_members_answer_at_their_own_breakpoints(n):
    family, k = EqualRevenue(n), 2**n - 12345
    instance = family.instance(k)
    prices = [family.contract(k) * 2**i for i in range(n)]
    assert (instance.supply(prices), family.base.supply(prices)) == (k, k - 1)
    assert instance.supply([-harmonic(k)] * n) == 0
    assert instance.cost(k) == k - harmonic(k) - family.zeta
    alpha, tau = family.contract(k), exact("1/1000")
    worst, floor = instance.respond_within(alpha, tau, 0), instance.agent_utility(alpha, k) - tau
    assert instance.agent_utility(alpha, worst - 1) < floor <= instance.agent_utility(alpha, worst)


@pytest.mark.parametrize(("n", "epsilon", "size"), [(16, 0.1, 22), (64, 0.1, 92), (64, 0.01, 721)])
def test_the_number_of_rungs(n, epsilon, size):
    assert Ladder(n, epsilon).size == size


def test_the_finite_case_of_the_ladder_proof():
    # The small rungs change only where 6*epsilon crosses a fraction with a denominator up to 29.
    # Between two such fractions they are those of the upper one, where the windows are widest.
    for growth in {Fraction(a, b) for b in range(1, 30) for a in range(1, 3 * b // 5 + 1)}:
        family = Ladder(8, growth / 6)
        for below, above in zip(family.candidates, family.candidates[2:], strict=False):
            assert family.window(below)[1] <= family.window(above)[0]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: EqualRevenue(1), "from 2 to 1024"),
        (lambda: EqualRevenue(8).instance(127), "not a candidate"),
        (lambda: Ladder(8, "0.1").instance(3), "not a candidate"),
        (lambda: Ladder(8, "0.2"), "1/10"),
        (lambda: Ladder(8, 0), "0 < epsilon"),
        (lambda: Ladder(1024, "1e-9"), "20,000 rungs"),
    ],
)
def test_bad_families_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize("hidden", range(32, 64, 3))
def test_simulated_supply_plays_the_same_game_on_cost_queries(hidden):
    terms = {"against": EqualRevenue(6), "epsilon": "gamma", "hidden": hidden}
    real = play(supply_scan, **terms)
    simulated = play(simulate_supply(supply_scan), budget=Budget(supply=0), **terms)
    assert (simulated.won, simulated.alpha) == (True, real.alpha)
    assert simulated.notes["simulated_supply"] == real.queries.supply
    assert simulated.notes["simulation_cost"] == simulated.queries.cost <= 7 * real.queries.supply
