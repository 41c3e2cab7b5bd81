import json
import sys
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder, duel, play
from adversary.families.candidate_set import CandidateSet
from adversary.families.floors import Floors
from adversary.result import Forfeit, Outcome
from experiments.algorithms import guess, probe, pruned, reward_anchored, scan, supply_scan
from experiments.verification.sample_instances import hard_prices
from oracles import Budget, InputError, Instance, exact
from tests import brute
from tests.adversary.isolation.ensemble import ensemble

FAMILY = EqualRevenue(6)


@cache
def tying_prices(n, count):
    return tuple(list(hard_prices(EqualRevenue(n), count))[-1])


def wanderer(oracle):
    """Mixes every kind of query at random, and lets each answer steer it."""
    family, rng = oracle.family, oracle.rng

    def contract():
        edge = family.window(family.candidates[rng.integers(family.size)])[rng.integers(2)]
        return min(1, edge + family.resolution * int(rng.integers(-2, 3)) / 2)

    alpha = [0, contract(), contract()][rng.integers(3)]
    oracle.propose(alpha)
    for _ in range(rng.integers(6)):
        s, asked = int(rng.integers(2**oracle.n)), contract()
        prices = [asked * 2**i for i in range(oracle.n)]
        if family.name == "equal-revenue":
            prices = list(tying_prices(oracle.n, s % 5 + 1))
        found = [
            lambda s=s: s if oracle.cost(s) != family.base.cost(s) else None,
            lambda asked=asked: oracle.best_response(asked),
            lambda prices=prices: oracle.supply(prices),
            lambda s=s: oracle.first_deviation(range(s, s // 2, -int(rng.integers(1, 3)))),
            lambda: oracle.first_deviation(rng.integers(2**oracle.n, size=3)),
        ][rng.integers(5)]()
        if found and found in family and rng.integers(3):
            alpha = [family.contract(found), asked][rng.integers(2)]
    return alpha


def accuracies(family):
    last = 2**family.n - 1
    return [0, *(Fraction(1, k * last) for k in (32, 16, 13, 12, 11, 8)), Fraction(1, 10)]


@cache
def tabulated(reference):
    """Tables have their own brute-force test, and are quick enough for every member."""
    return Instance.from_tables(reference.rewards, reference.costs)


@cache
def optimum(reference):
    if reference.n <= 5:
        return reference.optimum()[2]
    return tabulated(reference).optimum().utility


def assert_duel_is_sound(algorithm, family, **terms):
    """Judge the game on every hidden index by brute force, and compare the duel with that."""
    lost, missed = set(), 0
    for k in family.candidates:
        game, reference = play(algorithm, family, hidden=k, **terms), brute.member(family, k)
        best = optimum(reference)
        if game.alpha is not None and not terms.get("tau"):
            response = reference.best_response(game.alpha)
            earned = (1 - game.alpha) * reference.rewards[response]
            assert (game.utility, game.identified) == (earned, response == k)
            assert game.won == (earned >= (1 - terms["epsilon"]) * best)
        lost |= set() if game.won else {k}
        missed += not game.identified
    rate = Fraction(len(lost), family.size)
    verdict, closed = (duel(algorithm, family, exhaustive=e, **terms) for e in (False, True))
    assert verdict.failure_low <= rate <= verdict.failure_high
    assert verdict.failure_high - verdict.failure_low == Fraction(verdict.exposed, family.size)
    assert closed.failure_low == rate == closed.failure_high
    assert verdict.misidentified_low <= Fraction(missed, family.size) <= verdict.misidentified_high
    assert closed.misidentified_low == Fraction(missed, family.size) == closed.misidentified_high
    assert closed.counterexample in (lost or {None})
    assert verdict.counterexample in (lost if verdict.failure_low else {None})


@pytest.mark.parametrize("n", range(2, 9))
@pytest.mark.parametrize("algorithm", [scan, probe, guess, wanderer])
def test_duels_agree_with_brute_force_at_every_accuracy(algorithm, n):
    family = EqualRevenue(n)
    chosen = accuracies(family) if n < 7 else [accuracies(family)[i] for i in (0, 1, 4, 7)]
    for seed, epsilon in enumerate(chosen):
        assert_duel_is_sound(algorithm, family, epsilon=epsilon, budget=seed * n // 3, seed=seed)


@settings(max_examples=150)
@given(
    st.sampled_from([wanderer, wanderer, wanderer, pruned, reward_anchored, supply_scan]),
    st.sampled_from([*map(EqualRevenue, (2, 3, 4, 5)), Ladder(5, "0.1"), Ladder(4, "0.02")]),
    st.integers(0, 10**6),
    st.data(),
)
def test_duels_agree_with_brute_force_for_random_algorithms(algorithm, family, seed, data):
    epsilon = data.draw(st.sampled_from(accuracies(family)))
    assume(epsilon or algorithm in (wanderer, supply_scan))
    assume(algorithm is not supply_scan or isinstance(family, EqualRevenue))
    terms = {"epsilon": epsilon, "seed": seed, "budget": data.draw(st.integers(0, 12))}
    if epsilon and data.draw(st.booleans()):
        terms["tau"] = family.resolution * exact(data.draw(st.sampled_from(["1/99", "1/2", 1, 30])))
        terms["tau_oracle"] = data.draw(st.sampled_from(["worst", "random"]))
    assert_duel_is_sound(algorithm, family, **terms)


ends = st.integers(32, 64)


@given(st.lists(st.builds(range, ends, ends) | st.lists(st.integers(32, 63), max_size=4)), ends)
def test_exposure_keeps_spans_and_singles_as_a_set_would(additions, limit):
    exposure, expected = CandidateSet(FAMILY), set()
    for added in additions:
        exposure.add(added)
        expected.update(added)
    assert sorted(exposure) == sorted(expected)
    assert exposure.count() == len(expected)
    assert exposure.count_others(range(limit)) == len(set(range(32, limit)) - expected)
    assert list(exposure.others()) == sorted(set(FAMILY.candidates) - expected, reverse=True)


def test_a_duel_far_past_brute_force():
    family = EqualRevenue(256)
    terms = {"epsilon": family.gamma, "budget": 1000}
    verdict = duel(scan, family, **terms)
    assert verdict.failure_low == 1 - Fraction(1001, 2**255)
    assert "at least 1 − 1.8e-74" in repr(verdict)
    assert play(scan, family, hidden=verdict.counterexample, **terms).outcome == "lost"


def test_an_algorithm_that_does_not_repeat_itself_gets_no_certificate():
    calls = count()
    with pytest.warns(UserWarning, match="certifies nothing"):
        verdict = duel(lambda _: FAMILY.contract(32 + next(calls)), FAMILY, epsilon="gamma")
    assert (verdict.failure_low, verdict.failure_high, verdict.counterexample) == (0, 1, None)


def test_an_algorithm_cannot_swallow_the_referee_s_own_error():
    def forgiving(oracle):
        with suppress(Exception):
            return oracle.family.contract(oracle.first_deviation(oracle.family.candidates[::2]))
        return 0

    with pytest.raises(InputError, match="strided"):
        duel(forgiving, EqualRevenue(32), epsilon="gamma")


def test_a_time_out_is_certified_only_if_the_algorithm_stalled():
    def time_out_after(counts):
        def algorithm(oracle):
            oracle.first_deviation(range(32, 32 + counts.pop()))
            raise Forfeit(Outcome.TIMED_OUT, "too slow")

        return algorithm

    assert duel(time_out_after([8, 8]), FAMILY, epsilon="gamma").failure_low == Fraction(3, 4)
    with pytest.warns(UserWarning, match="certifies nothing"):
        assert duel(time_out_after([9, 8]), FAMILY, epsilon="gamma").failure_low == 0


@pytest.mark.parametrize("family", [FAMILY, Ladder(9, "0.1")], ids=repr)
@pytest.mark.parametrize("algorithm", [scan, probe])
def test_the_searches_meet_the_ceiling(algorithm, family):
    epsilon = getattr(family, "gamma", exact("0.1"))
    floor = Floors.of(family, epsilon).queries()
    for budget in (0, 1, 5, floor - 1, floor):
        verdict = duel(algorithm, family, epsilon=epsilon, budget=budget, exhaustive=True)
        ceiling = 1 - Floors.of(family, epsilon).failure(budget)
        assert 1 - verdict.failure_low == Fraction(budget + 1, family.size) == ceiling
    assert ceiling == 1


def test_no_ceiling_is_claimed_where_none_is_proved():
    assert Floors.of(FAMILY, exact("0.1")).failure(0) is None
    assert Floors.of(Ladder(9, "0.1"), exact("0.1")).allowing(["supply"]).failure(0) is None


def proposes_then_overspends(oracle):
    oracle.propose(oracle.family.contract(40))
    while True:
        oracle.cost(1)


OUTCOMES = [
    (lambda oracle: FAMILY.contract(40), "won", None),
    (proposes_then_overspends, "won", None),
    (lambda oracle: 0, "lost", None),
    (lambda oracle: None, "out_of_budget", "returned nothing"),
    (lambda oracle: [oracle.cost(s) for s in range(9)], "out_of_budget", "budget of 3"),
    (lambda oracle: oracle.cost(64), "illegal_query", "out of range"),
    (lambda oracle: 2, "illegal_query", "outside [0, 1]"),
    (lambda oracle: (oracle.propose(FAMILY.contract(40)), 1 / 0), "crashed", "ZeroDivision"),
    (lambda oracle: sys.exit(0), "crashed", "SystemExit"),
]


@pytest.fixture(scope="module")
def isolated(tmp_path_factory):
    with ensemble([case[0] for case in OUTCOMES], tmp_path_factory) as chosen:
        yield chosen


@pytest.mark.parametrize(("algorithm", "outcome", "cause"), OUTCOMES)
@pytest.mark.parametrize("isolate", [False, True])
def test_outcomes(algorithm, outcome, cause, isolate, isolated):
    player = isolated(algorithm) if isolate else algorithm
    result = play(player, FAMILY, epsilon="gamma", budget=3, hidden=40)
    assert (result.outcome, result.won) == (outcome, outcome == "won")
    assert cause in result.error if cause else result.error is None
    assert result.queries.charged <= 3
    assert json.loads(json.dumps(result.to_json()))["outcome"] == outcome
    assert outcome in repr(result)
    assert outcome in result._repr_html_()


def test_identifying_the_hidden_set_is_not_enough_to_win():
    result = play(lambda _: Fraction(40, 41), FAMILY, epsilon="gamma", hidden=40)
    assert (result.identified, result.won) == (True, False)


def test_hidden_indices_are_uniform_and_apart_from_the_algorithm_s_draws():
    def draw(oracle):
        return oracle.family.contract(4 + int(oracle.rng.integers(4)))

    games = [play(draw, EqualRevenue(3), epsilon=0, seed=seed) for seed in range(1600)]
    pairs = Counter((game.hidden, game.alpha) for game in games)
    assert len(pairs) == 16
    assert 65 < min(pairs.values()) <= max(pairs.values()) < 135
    assert play(guess, EqualRevenue(1024), epsilon=0, seed=np.int64(1)).hidden % 2**900


def test_the_recorded_response_is_the_one_that_is_judged():
    instance, seen = Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6]), []

    def repeat(oracle):
        seen.extend(oracle.best_response("1/2") for _ in range(30))
        return "1/2"

    result = play(repeat, instance, epsilon="1/2", tau=1, tau_oracle="random")
    assert (set(seen), result.response, result.target) == ({0, 1, 2}, 2, Fraction(3, 2) - 6)
    assert play(repeat, instance, epsilon="1/2", tau=1).response == 0
    assert "any contract wins" in repr(result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"epsilon": 1}, "below 1"),
        ({"epsilon": -0.1}, "negative"),
        ({"epsilon": 0, "tau": 1}, "tau needs epsilon"),
        ({"budget": -1}, "budget"),
        ({"seed": -1}, "seed"),
        ({"timeout": 0}, "timeout"),
        ({"tau_oracle": "kind"}, "worst or random"),
        ({"algorithm": "scan"}, "function of the oracle"),
        ({"algorithm": Fraction}, "function of the oracle"),
        ({"algorithm": lambda: 0}, "oracle alone"),
        ({"algorithm": lambda oracle: (yield)}, "generator"),
    ],
)
@pytest.mark.parametrize("game", [play, duel])
def test_bad_terms_are_refused_before_the_game(game, options, cause):
    options = {"algorithm": scan, "epsilon": "gamma", "budget": Budget(5)} | options
    with pytest.raises(InputError, match=cause):
        game(options.pop("algorithm"), FAMILY, **options)
