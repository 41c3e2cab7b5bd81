import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, play
from experiments.instances import random_instance
from oracles import XOS, Additive, Budget, Cut, InputError, Instance, Oracle, exact, harmonic
from tests.brute import Brute, fraction

#: Zero, in a form that stays symbolic.
ZERO = harmonic(40) - fraction(harmonic(40))
seeds = st.integers(0, 10**9)


def some_base(rng):
    n = rng.randint(2, 5)
    small = [rng.choices(range(5), k=2**n) for _ in range(2)]
    return rng.choice(
        [
            lambda: EqualRevenue(n).base,
            lambda: EqualRevenue(n).instance(2**n - 2),
            lambda: Ladder(n, "0.1").base,
            lambda: Instance.from_tables(*small),
            lambda: random_instance(rng.getrandbits(20), n, scale=1, style="ties"),
        ]
    )()


def some_changes(rng, values):
    """Changes that are tiny, large, or just right to tie with another set."""
    changes = {}
    for s in rng.sample(range(len(values)), rng.choice([0, 1, 1, 2, 3, len(values)])):
        step = rng.choice([Fraction(1, 10**20), Fraction(1, 50), 1, 5]) * rng.choice([-1, 1])
        changes[s] = max(-values[s], rng.choice([step, step, rng.choice(values) - values[s]]))
    return changes


def perturbed(rng, base, parts=("rewards", "costs")):
    """Return a random perturbation, and the same by brute force."""
    reference = Brute.of(base)
    changes = {part: some_changes(rng, getattr(reference, part)) for part in parts}
    for part in parts:
        for s, change in changes[part].items():
            getattr(reference, part)[s] += change
    return base.perturbed(**changes), reference


def some_prices(rng, values):
    s, bits = rng.randrange(len(values)), [1 << i for i in range(len(values).bit_length() - 1)]
    return [values[s | bit] - values[s & ~bit] + rng.choice([0, 0, 0, 1, -1]) for bit in bits]


@settings(max_examples=400)
@given(seeds)
def test_a_perturbed_instance_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    instance, reference = perturbed(rng, some_base(rng))
    if rng.random() < 0.3:
        instance, reference = perturbed(rng, instance)
    curve, best = reference.curve(), instance.optimum()
    assert list(instance.response_curve()) == curve
    assert (best.alpha, best.response, best.utility) == reference.optimum()
    for corner in (1, *(alpha for alpha, _ in rng.sample(curve, min(4, len(curve))))):
        for alpha in (corner, max(0, corner - Fraction(1, 10**30))):
            assert instance.best_response(alpha) == reference.best_response(alpha)
        tau = rng.choice([Fraction(1, 10**25), Fraction(1, 50), 1])
        allowed = reference.allowed(corner, tau)
        worst, drawn = (instance.respond_within(exact(corner), exact(tau), t) for t in (0, seed))
        assert {worst, drawn} <= allowed
        assert reference.rewards[worst] == min(reference.rewards[s] for s in allowed)
    for _ in range(3):
        prices = some_prices(rng, reference.costs)
        assert instance.supply(prices) == reference.supply(prices)
        prices = some_prices(rng, reference.rewards)
        assert instance.demand(prices) == reference.demand(prices)


@settings(max_examples=150)
@given(seeds)
def test_demand_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    instance = some_base(rng) if rng.random() < 0.5 else random_instance(seed, 4)
    reference = Brute.of(instance)
    for _ in range(4):
        prices = some_prices(rng, reference.rewards)
        assert Oracle(instance).demand(prices) == reference.demand(prices)
    assert instance.demand([ZERO + price for price in prices]) == reference.demand(prices)


def test_demand_needs_no_table_for_additive_and_xos_rewards():
    large = Instance.from_functions(Additive(range(300)), Cut([1] * 300, [(0, 1)]))
    assert large.demand([298] * 300) == 3 << 298
    assert EqualRevenue(1024).base.demand([4] * 1024) == 2**1024 - 4
    assert Instance.from_functions(XOS([[3, 0], [1, 2]]), Additive([0, 0])).demand([1, 0]) == 3


def test_a_demand_query_past_the_limit_stops_the_game_and_blames_nobody():
    class Large(type(EqualRevenue(2).base)):
        demand_at = Instance.demand_at

    with pytest.raises(InputError, match="n <= 22"):
        play(lambda oracle: oracle.demand([0] * 30), Large(EqualRevenue(30)), epsilon=0)


def test_demand_is_charged_and_capped_and_the_counts_still_unpack_as_four():
    def asks(oracle):
        return [oracle.demand([1, 1]) for _ in range(9)]

    for budget, cause in ((2, "2 charged"), (Budget(demand=2), "2 demand")):
        result = play(asks, EqualRevenue(2), epsilon=0, budget=budget)
        assert cause in result.error
        assert (result.queries.demand, result.queries.charged) == (2, 2)
    assert result.queries == (0, 0, 0, 0)
    assert result.queries != Oracle(EqualRevenue(2).base).queries
    assert "2 demand) and 0 reward" in str(result.queries)


def test_a_perturbation_belongs_to_no_family_and_keeps_its_assumptions_honest():
    base = EqualRevenue(3).base
    assert base.perturbed(costs={frozenset({0, 2}): -0.1}).cost(5) == base.cost(5) - exact("0.1")
    assert (base.perturbed().family, base.perturbed(costs={7: 1}).unmet_assumptions()) == (None, ())
    assert "not subadditive" in base.perturbed(rewards={7: 1}).unmet_assumptions()[0]


@pytest.mark.parametrize(
    ("n", "changes", "cause"),
    [
        (3, {"costs": {1: -1}}, "cost of set 1 negative"),
        (3, {"rewards": {8: 1}}, "out of range"),
        (3, {"rewards": [1]}, "must map sets"),
        (3, {"costs": {2: "much"}}, "not a finite number"),
        (30, {"costs": {2: 1}}, "n <= 22"),
    ],
)
def test_a_bad_change_is_refused(n, changes, cause):
    with pytest.raises(InputError, match=cause):
        Ladder(n, "0.1").base.perturbed(**changes)
