"""A duel certifies, and prints, only what is true."""

import random
import re
import tracemalloc
from fractions import Fraction
from itertools import count

import gmpy2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, duel
from experiments.algorithms import guess, scan
from oracles import InputError, Oracle, exact, harmonic
from oracles.numbers.printing import interval
from tests.adversary.games.test_games import assert_duel_is_sound, wanderer


def shuffling(ask):
    rng = random.Random(0)  # it lives on from one game to the next

    def algorithm(oracle):
        order = list(oracle.family.candidates[:-1])
        rng.shuffle(order)
        return oracle.family.contract(ask(oracle, order[:127]) or oracle.family.candidates[-1])

    return algorithm


def one_by_one(oracle, sets):
    return next((s for s in sets if oracle.cost(s) != oracle.family.base.cost(s)), None)


def by_contracts(oracle, sets):
    return next((s for s in sets if oracle.best_response(oracle.family.contract(s)) == s), None)


def strays_after_two_games(stray):
    games = count()
    return lambda oracle: scan(oracle) if next(games) < 2 else stray(oracle)


def unsteady_once_exposed():
    games = count()

    def algorithm(oracle):
        found = oracle.first_deviation(oracle.family.candidates[:9])
        return oracle.family.contract(found + next(games) % 2) if found else 0

    return algorithm


@pytest.mark.parametrize(
    "algorithm",
    [
        *map(shuffling, (one_by_one, by_contracts, Oracle.first_deviation)),
        strays_after_two_games(guess),
        strays_after_two_games(lambda oracle: oracle.first_deviation(range(1023, 0, -1))),
        unsteady_once_exposed(),
    ],
)
def test_other_queries_on_the_same_answers_get_no_certificate(algorithm):
    with pytest.warns(UserWarning, match="certifies nothing"):
        verdict = duel(algorithm, EqualRevenue(10), epsilon="gamma", budget=127, exhaustive=True)
    assert (verdict.repeatable, verdict.failure_low, verdict.failure_high) == (False, 0, 1)
    assert "nothing certified" in repr(verdict)


@pytest.mark.parametrize("stray", [0, 3, 4, 9])
def test_one_other_query_in_any_batch_gets_no_certificate(stray, monkeypatch):
    monkeypatch.setattr("adversary.games.repetition._BATCH", 4)
    games = count()

    def algorithm(oracle):
        shift = next(games) * (2**61 - 1)  # Python gives such sets the same hash
        for s in range(10):
            oracle.cost(s + shift * (s == stray))
        return 0

    with pytest.warns(UserWarning, match="certifies nothing"):
        duel(algorithm, EqualRevenue(64), epsilon="gamma")


def test_the_same_queries_in_another_order_get_no_certificate():
    places = count(1)

    def algorithm(oracle):
        place = next(places)
        for s in range(4):
            if s == place:
                oracle.best_response(0)
            oracle.cost(s)
        return 0

    with pytest.warns(UserWarning, match="certifies nothing"):
        duel(algorithm, EqualRevenue(4), epsilon="gamma")


@pytest.mark.parametrize("batch", [1, 2, 3])
def test_batches_lose_no_exposure(batch, monkeypatch):
    monkeypatch.setattr("adversary.games.repetition._BATCH", batch)
    for seed, algorithm in enumerate([scan, *[wanderer] * 4]):
        assert_duel_is_sound(algorithm, EqualRevenue(4), epsilon=0, budget=5, seed=seed)


def test_a_duel_keeps_no_query_that_exposes_nothing():
    def peak(queries):
        tracemalloc.start()
        try:
            duel(asks_for_small_sets, EqualRevenue(64), epsilon="gamma", budget=queries)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    def asks_for_small_sets(oracle):
        for s in range(oracle.remaining):
            oracle.cost(2**40 + s)

    assert peak(15_000) < 1.5 * peak(5_000)


def test_a_shuffle_by_the_oracle_s_generator_gets_the_true_rate():
    def algorithm(oracle):
        oracle.note("process_time", exact(random.random()))
        order = oracle.rng.permutation(oracle.family.candidates)
        return oracle.family.contract(oracle.first_deviation(order[:127]) or order[127])

    verdict = duel(algorithm, EqualRevenue(10), epsilon="gamma", exhaustive=True)
    assert verdict.failure_low == verdict.failure_high == Fraction(3, 4)


@pytest.mark.parametrize("name", ["zeta", "gamma", "n", "candidates", "base", "instance"])
def test_a_built_in_family_cannot_be_altered(name):
    family = EqualRevenue(5)
    for alter in (lambda: setattr(family, name, exact("1/500")), lambda: delattr(family, name)):
        with pytest.raises(InputError, match=f"{name} of .* cannot be changed"):
            alter()
    with pytest.raises(InputError, match="cannot be changed"):
        Ladder(5, "0.1").epsilon = exact("0.01")


def read_back(text):
    return sum(map(Fraction, text.replace("− ", "-").replace("+ ", "").split()))


def test_a_duel_prints_bounds_that_hold():
    verdict = duel(scan, EqualRevenue(64), epsilon="gamma", budget=960)
    low, high = re.search(r"at least (.*), at most (.*) \(", repr(verdict)).groups()
    assert (low, high) == ("1 − 1.1e-16", "1 − 1e-19")
    exactly = duel(scan, Ladder(6, "0.1"), epsilon="0.1", budget=1, exhaustive=True)
    assert "at least 0.714285, at most 0.714286" in repr(exactly)


@given(
    st.fractions(-2, 2),
    st.sampled_from([0, 3, 5, 17, 400]),
    st.sampled_from([0, 1, 1 - harmonic(90) / 10**20]),
    st.sampled_from([gmpy2.RoundUp, gmpy2.RoundDown, gmpy2.RoundToZero]),
)
def test_intervals_round_outward_whatever_the_context(part, digits, origin, rounding):
    value = origin + exact(part) / 10**digits
    usual = interval(value, value)
    with gmpy2.context(precision=3, round=rounding):
        assert interval(value, value) == usual
    assert read_back(usual[0]) <= value <= read_back(usual[1])


def test_a_duel_says_when_any_contract_wins():
    loose, tight = (duel(guess, EqualRevenue(10), epsilon=e, tau="1e-4") for e in ("gamma", "0.5"))
    assert "any contract wins" in repr(loose)
    assert (loose.to_json()["any_contract_wins"], tight.any_contract_wins) == (True, False)
