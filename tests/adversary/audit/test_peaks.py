"""The two ways to find the peak, against each other, stored answers and plain enumeration."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Kinks, Ladder, audit
from adversary.audit.answers import Answers, Reward
from adversary.audit.chain import chain_peak
from adversary.audit.proof import witness_of
from adversary.audit.shortest_paths import general_peak
from oracles import Additive, Instance, Oracle, Table, exact, harmonic
from tests.brute import Brute, fraction
from tests.support import answers


def asking(queries):
    def algorithm(oracle):
        return [getattr(oracle, kind)(argument) for kind, argument in queries]

    return algorithm


def heard(instance, queries):
    found = Answers(instance, Reward(instance))
    asking(queries)(Oracle(instance, observer=found.observe))
    return found


@pytest.mark.parametrize("line", answers("audit"))
def test_the_stored_answers(line):
    queries = [(kind, q) for kind in ("cost", "supply", "best_response") for q in line[kind]]

    def algorithm(oracle):
        asking(queries[:-1])(oracle)
        return queries[-1][1]

    instance = Instance.from_tables(line["rewards"], line["costs"])
    found = audit(algorithm, instance, epsilon=0)
    assert found.optimum_high == exact(line["optimum_high"])
    assert general_peak(heard(instance, queries)).utility == found.optimum_high
    assert found.refuted == (found.result.utility < found.optimum_high)


def random_game(seed, with_any_prices):
    """Small numbers and few contracts, so that ties abound."""
    rng = random.Random(seed)
    n, top = rng.randint(1, 4), rng.choice([2, 6, 40])
    singles = [rng.randint(0, top) for _ in range(n)]
    singles = rng.choice([singles, [1 << action for action in range(n)], None])
    reward = Additive(singles) if singles else Table(rng.choices(range(top + 1), k=1 << n))
    steps = rng.choice([2, 6, 30])
    costs = [(reward(s) + 1) * rng.randint(0, steps) ** 2 / steps**2 for s in range(1, 1 << n)]
    instance = Instance.from_functions(reward, Table([0, *costs]))
    contracts = [exact(k) / steps for k in range(steps + 1)]
    contracts += [alpha for alpha, _ in instance.response_curve()]
    queries = [("best_response", rng.choice(contracts)) for _ in range(rng.randint(0, 5))]
    queries += [("cost", rng.randrange(1 << n)) for _ in range(rng.randint(0, 1 << n))]
    for _ in range(rng.randint(0, 2)):
        if with_any_prices:
            queries.append(("supply", [exact(rng.randint(-2, top)) / 2 for _ in range(n)]))
        elif singles:
            alpha = rng.choice(contracts)
            queries.append(("supply", [alpha * value for value in singles]))
    return instance, queries


def brute_answers(model, queries):
    return [
        model.costs[argument] if kind == "cost" else getattr(model, kind)(plain(argument))
        for kind, argument in queries
    ]


def plain(argument):
    return list(map(fraction, argument)) if isinstance(argument, list) else fraction(argument)


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_the_two_methods_agree(seed):
    found = heard(*random_game(seed, with_any_prices=False))
    assert found.is_chain
    assert chain_peak(found).utility == general_peak(found).utility


@settings(max_examples=300)
@given(st.integers(0, 2**32), st.booleans())
def test_a_witness_gives_the_game_s_answers_and_comes_close_to_the_peak(seed, with_any_prices):
    instance, queries = random_game(seed, with_any_prices)
    found = heard(instance, queries)
    peak = chain_peak(found) if found.is_chain else general_peak(found)
    assert peak.utility >= instance.optimum().utility
    if peak.utility:
        witness = witness_of(found, peak, peak.utility / 2)
        model = Brute.of(witness)
        assert brute_answers(model, queries) == brute_answers(Brute.of(instance), queries)
        assert model.rewards == Brute.of(instance).rewards
        assert peak.utility * 0.999 <= witness.optimum().utility <= peak.utility
        assert witness.optimum() == Instance.from_tables(model.rewards, model.costs).optimum()
        assert len(witness.cost_function.listed) <= len(queries) + 2


@given(st.integers(0, 2**32), st.booleans())
def test_no_cost_that_fits_has_a_higher_optimum(seed, with_any_prices):
    """A random walk among the costs that fit."""
    instance, queries = random_game(seed, with_any_prices)
    peak, model = general_peak(heard(instance, queries)), Brute.of(instance)
    expected, rng = brute_answers(model, queries), random.Random(seed)
    for _ in range(30):
        costs = list(model.costs)
        costs[rng.randrange(1, len(costs))] *= Fraction(rng.randint(0, 12), 10)
        if brute_answers(other := Brute(model.rewards, costs), queries) == expected:
            model = other
            assert max(model.earns(alpha) for alpha, _ in model.curve()) <= fraction(peak.utility)


@pytest.mark.parametrize("family", [EqualRevenue(5), Kinks(5, "0.05"), Ladder(5, "0.05")], ids=repr)
@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_symbolic_costs_and_contracts_give_what_their_fractions_give(family, seed):
    rng = random.Random(seed)
    member = family.instance(rng.choice(family.candidates))
    contracts = [1 - (harmonic(t + 20) - harmonic(t)) / 20 for t in rng.sample(range(25), 3)]
    queries = [("best_response", alpha) for alpha in (*contracts, exact(rng.randint(0, 40)) / 40)]
    queries += [("cost", s) for s in rng.sample(range(32), rng.randint(0, 20))]
    model = Brute.of(member)
    written_out = heard(
        Instance.from_tables(model.rewards, model.costs),
        [(kind, q if kind == "cost" else fraction(q)) for kind, q in queries],
    )
    found = heard(member, queries)
    peak = chain_peak(found)
    assert peak.utility == general_peak(written_out).utility == general_peak(found).utility
    witness = witness_of(found, peak, peak.utility / 2)
    assert asking(queries)(Oracle(witness)) == asking(queries)(Oracle(member))
