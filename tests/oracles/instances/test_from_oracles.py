import itertools
import math
import pickle
import random
import sys
from fractions import Fraction
from functools import cache

import cloudpickle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import Family, FiniteFamily, audit, duel, play, replay
from adversary.isolation.packing import as_if_unused, our_caches
from experiments import Plan, solve, sweep
from experiments.algorithms import breakpoints, reward_anchored, reward_walk_supply, robust, scan
from experiments.plugins.fingerprint import fingerprint
from oracles import Additive, InputError, Instance, exact, harmonic
from oracles.sets import mask_of, members
from tests.brute import Brute
from tests.oracles.instances.test_instances import agrees, digits, seeds, some_pair


def team(n=30, **changes):
    """Action i earns 100 and costs i + 1. Its oracles leave out an action that only breaks even."""
    oracles = {
        "reward": lambda s: 100 * s.bit_count(),
        "cost": lambda s: sum(i + 1 for i in members(s)),
        "best_response": lambda alpha: set(range(min(n, math.ceil(100 * alpha) - 1))),
        "supply": lambda prices: {i for i in range(n) if prices[i] > i + 1},
        "demand": lambda prices: {i for i in range(n) if prices[i] < 100},
    }
    return Instance.from_oracles(n, **oracles | changes)


def declared(n=30):
    return Instance.from_functions(Additive([100] * n), Additive(range(1, n + 1)))


def any_maximizer(brute, rng):
    """Honest oracles that break each tie at random."""

    def best(values):
        most = max(values)
        return rng.choice([s for s in brute.sets if values[s] == most])

    def gains(prices):
        return [-loss for loss in swapped.surpluses(prices)]

    swapped = Brute(brute.costs, brute.rewards)
    return {
        "reward": brute.rewards.__getitem__,
        "cost": brute.costs.__getitem__,
        "best_response": lambda alpha: best(brute.utilities(alpha)),
        "supply": lambda prices: best(brute.surpluses(prices)),
        "demand": lambda prices: best(gains(prices)),
    }


@given(seeds)
def test_a_small_instance_answers_as_its_tables_whatever_the_ties(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 4)
    brute = Brute(*(values for _, values in some_pair(rng, n)))
    missing = rng.choice([{}, {"supply": None, "demand": None}])
    instance = Instance.from_oracles(n, **any_maximizer(brute, rng) | missing)
    agrees(instance, brute, rng)
    prices = [rng.choice([brute.rewards[1 << i], 0, 1]) for i in range(n)]
    assert instance.demand(prices) == brute.demand(prices)
    tables = Instance.from_tables(brute.rewards, brute.costs)
    assert instance.unmet_assumptions() == tables.unmet_assumptions()
    assert not instance.rests_on_oracle


small_tables = digits(8, below=7)


@given(small_tables, small_tables, st.integers(0, 99))
def test_the_search_alone_finds_the_curve_and_settles_ties(rewards, costs, seed):
    brute, rng = Brute(rewards, costs), random.Random(seed)
    instance = Instance.from_oracles(3, **any_maximizer(brute, rng), enumerate_up_to=0)

    def lines(curve):  # nothing tells what else ties at 1, where the principal earns 0
        return [(alpha, rewards[s], costs[s]) for alpha, s in curve if alpha < 1]

    assert lines(instance.response_curve()) == lines(brute.curve())
    assert lines((a, instance.best_response(a)) for a, _ in brute.curve()) == lines(brute.curve())
    assert (instance.optimum().alpha, instance.optimum().utility) == brute.optimum()[::2]
    for _ in range(6):
        prices = [rng.randint(-1, 3) for _ in range(3)]
        assert costs[instance.supply(prices)] == costs[brute.supply(prices)]
        assert rewards[instance.demand(prices)] == rewards[brute.demand(prices)]
        assert len({instance.supply(prices) for _ in range(3)}) == 1
    assert [instance.cost(s) for s in brute.sets] == costs


@given(small_tables, small_tables, st.sets(st.integers(0, 7), min_size=1), st.booleans())
def test_an_oracle_that_overlooks_sets_is_caught_just_if_they_matter(rewards, costs, seen, small):
    brute = Brute(rewards, costs)

    @cache
    def respond(alpha):
        return max(seen, key=brute.utilities(alpha).__getitem__)

    def meet_every_set():
        oracles = any_maximizer(brute, None) | {"best_response": respond}
        instance = Instance.from_oracles(3, **oracles, enumerate_up_to=3 * small)
        return [instance.cost(s) for s in brute.sets]

    grid = {Fraction(top, bottom) for bottom in range(1, 7) for top in range(bottom + 1)}
    if all(brute.utilities(a)[respond(a)] == max(brute.utilities(a)) for a in grid):
        assert meet_every_set() == costs
    else:
        with pytest.raises(InputError, match=r"at fault: best_response.* is better by"):
            meet_every_set()


@pytest.mark.parametrize("algorithm", [breakpoints, reward_anchored, reward_walk_supply])
def test_a_large_game_goes_as_on_the_declared_functions(algorithm):
    own, known = (play(algorithm, i, epsilon="0.2", goal="response") for i in (team(), declared()))
    assert own.won
    assert (own.alpha, own.response, own.queries) == (known.alpha, known.response, known.queries)
    assert not own.unmet_assumptions


COSTS = np.arange(1, 71)


@pytest.mark.parametrize(
    "respond",
    [
        lambda alpha: float(alpha) * 100.0 >= COSTS,
        lambda alpha: np.flatnonzero(100 * alpha >= COSTS),
        lambda alpha: set(np.flatnonzero(100 * alpha > COSTS)),
        lambda alpha: (i for i in range(70) if 100 * alpha > i + 1),
        lambda alpha: mask_of(range(min(int(100 * alpha), 70))),
    ],
)
def test_sets_and_numbers_come_in_any_usual_form(respond):
    instance = team(70, best_response=respond, reward=lambda s: np.float32(100) * s.bit_count())
    assert list(instance.response_curve()) == list(declared(70).response_curve())
    for alpha in (harmonic(2**64) / 100, "1/4"):
        assert instance.best_response(alpha) == declared(70).best_response(alpha)


def endless(s):
    return endless(s)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"best_response": lambda alpha: None}, r"best_response\(0\) failed: None is no set"),
        ({"best_response": lambda alpha: [0, 1] * 15}, "without repeats, or 30 booleans"),
        ({"best_response": lambda alpha: (3, 0.5)}, "is no set"),
        ({"best_response": lambda alpha: True}, "is no set"),
        ({"best_response": lambda alpha: 2**30}, "out of range"),
        ({"best_response": lambda alpha: {30}}, "actions 0 to 29"),
        ({"best_response": lambda alpha: 1 - int(alpha)}, r"chose \{0\}, but \{\} is better by 1;"),
        ({"reward": lambda s: -1}, r"reward\(0\) failed: the answer is negative"),
        ({"cost": lambda s: float("nan")}, "not a finite number"),
        ({"cost": lambda s: 1 / s}, r"test_from_oracles.py, line \d+: ZeroDivisionError"),
        ({"cost": sys.exit}, "SystemExit"),
        ({"cost": endless}, "RecursionError"),
        ({"cost": Additive([1] * 29)}, "IndexError"),
        ({"reward": None}, "reward must be a function"),
        ({"max_responses": 30}, "more than 30 different responses; raise max_responses"),
        ({"enumerate_up_to": 30}, "from 0 to 22"),
        ({"actions": "ab"}, "30 actions need as many different names"),
    ],
)
def test_a_bad_oracle_is_refused_in_one_line(changes, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        team(**changes)
    assert "\n" not in str(refusal.value)


def test_the_limit_admits_as_many_responses_as_it_says():
    assert team(max_responses=31).optimum() == declared().optimum()


def test_rounding_is_named_as_the_cause():
    instance = team(best_response=lambda alpha: [i for i in range(30) if alpha * 100.0 >= i + 1])
    with pytest.raises(InputError, match=r"that set without \{24\} is better.* like rounding"):
        instance.best_response(Fraction(1, 4) - Fraction(1, 10**30))


def drifting():
    calls = itertools.count()
    return team(cost=lambda s: 500 + next(calls) if s == 4 else declared().cost(s))


def bargain():
    return team(cost=lambda s: 0 if s == 4 else sum(i + 1 for i in members(s)))


HALF = [Fraction(31, 2)] * 30
FAULTS = {
    "repeat": (drifting, lambda o: [o.cost(4), o.cost(4)], r"cost\(4\) gave 500 and then 501"),
    "cost": (bargain, lambda o: o.cost(4), r"best_response\(1/100\) chose \{\}, but \{2\} is"),
    "crash": (lambda: team(supply=lambda p: p[30]), lambda o: o.supply(HALF), "IndexError"),
    "illegal": (lambda: team(demand=lambda p: -1), lambda o: o.demand(HALF), "out of range"),
    "supply": (lambda: team(supply=lambda p: 1), lambda o: o.supply(HALF), r"maximize p\(S\) - c"),
    "demand": (lambda: team(demand=lambda p: 1), lambda o: o.demand(HALF), r"maximize f\(S\) - p"),
    "later cost": (
        lambda: team(supply=lambda p: 0),
        lambda o: [o.supply([0] * 29 + [31]), o.cost({29})],
        r"supply.* chose \{\}, but \{29\} is better by 1;",
    ),
    "tie": (
        lambda: team(supply=lambda p: {i for i in range(30) if round(p[i], 6) > i + 1}),
        lambda o: o.supply([1] * 30),
        r"ties with \{0\}; break ties toward the larger cost",
    ),
    "no supply": (lambda: team(supply=None), lambda o: o.supply(HALF), "needs supply= in"),
    "no demand": (lambda: team(demand=None), lambda o: o.demand(HALF), "needs demand= in"),
}


@pytest.mark.parametrize(
    ("fault", "isolate"), [*((name, False) for name in FAULTS), ("cost", True), ("illegal", True)]
)
def test_a_fault_is_never_the_outcome_of_an_algorithm_that_hides_it(fault, isolate):
    build, ask, cause = FAULTS[fault]

    def hiding(oracle):
        try:
            ask(oracle)
        except BaseException:
            return "0.3"

    with pytest.raises(InputError, match=cause):
        play(hiding, build(), epsilon="0.1", isolate=isolate)


class Bargains(Family):
    def __init__(self):
        self.n, self.candidates, self.base = 30, range(2), bargain()

    def instance(self, hidden):
        return self.base.perturbed(costs={1 + hidden: "-1/2"})


@pytest.mark.parametrize("isolate", [False, True])
def test_a_fault_that_shows_in_the_public_family_is_no_outcome(isolate):
    with pytest.raises(InputError, match="the instance is at fault"):
        play(lambda oracle: oracle.family.base.cost(4), Bargains(), epsilon=0, isolate=isolate)


def test_members_that_cannot_be_compared_are_no_crash_of_scan():
    family = FiniteFamily([team(), team()])
    family.hides_rewards = False
    with pytest.raises(InputError, match="set by set needs n <= 22") as refusal:
        play(scan, family, epsilon=0)
    assert str(refusal.value).endswith("build them with base.perturbed(...)")


def test_stating_hides_rewards_is_advised_where_it_helps():
    family = FiniteFamily([team(), team()])
    with pytest.raises(InputError, match="or give the family hides_rewards = True or False"):
        play(lambda oracle: 0, family, epsilon=0)
    family.hides_rewards = False
    assert play(lambda oracle: 0, family, epsilon=0).alpha == 0


def test_tied_sets_are_not_asked_for_at_every_query_with_prices():
    asked = []

    def size(s):
        asked.append(s)
        return s.bit_count()

    instance = Instance.from_oracles(4, reward=size, cost=size, best_response=lambda alpha: 0)
    instance.supply([0] * 4)
    asked.clear()
    assert instance.supply([1] * 4) == instance.demand([1] * 4) == 15
    assert not asked


def test_a_response_that_changes_is_caught_and_takes_the_optimum_with_it():
    share = [100]
    instance = team(best_response=lambda a: [i for i in range(30) if share[0] * a >= i + 1])
    share[0] = 50
    for ask in (lambda: instance.best_response("1/5"), instance.optimum, lambda: instance.cost(0)):
        with pytest.raises(InputError, match=r"best_response\(1/5\) chose"):
            ask()


def test_results_say_what_rests_on_the_oracle(tmp_path):
    cheaper = team().perturbed(costs={3: -1})
    family = FiniteFamily([cheaper, cheaper.perturbed(costs={7: -1})])
    results = [play(breakpoints, against, epsilon=0) for against in (team(), cheaper, family)]
    for result in [*results, solve(team(), epsilon="0.1", plot=tmp_path / "plot.svg")]:
        assert result.won
        assert result.to_json()["rests_on_oracle"]
        assert "rests on your oracle" in str(result)
        assert "upper_bound" not in result.notes
    assert play(breakpoints, family, epsilon=0, isolate=True) == results[-1]
    assert duel(breakpoints, family, epsilon=0).queries.charged
    (caveat,) = solve(team(4), epsilon="0.1", algorithm=reward_walk_supply).unmet_assumptions
    assert "not declared additive" in caveat
    assert "oracle" not in f"{solve(team(4))} {solve(team(4)).to_json()}"


def test_a_small_instance_goes_wherever_tables_go(tmp_path):
    small = team(4)
    result = play(robust, small, epsilon="0.1", tau=1, transcript=tmp_path / "game")
    assert replay(tmp_path / "game").result == result
    assert not audit(breakpoints, small, epsilon="0.1").refuted
    assert sweep(Plan("pruned", instances=[small]), tmp_path / "sweep", workers=1).rows


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda path: play(robust, team(), epsilon="0.1", tau=1), "tau needs n <= 22"),
        (lambda path: play(robust, team(), epsilon="0.1", transcript=path), "are code"),
        (lambda path: audit(robust, team(), epsilon="0.1"), "n <= 22"),
        (lambda path: sweep(Plan("pruned", instances=[team()]), path), "are code"),
    ],
)
def test_what_needs_every_set_refuses_a_large_instance(use, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        use(tmp_path / "out")


def test_a_fingerprint_follows_the_functions_and_not_their_use():
    def holding(instance):
        return fingerprint(lambda oracle: instance.optimum().alpha)

    used = team()
    used.supply(HALF), used.cost(5)
    assert holding(used) == holding(team()) != holding(team(supply=lambda prices: 0))


def test_a_copy_keeps_the_curve_and_the_checks_but_not_what_was_asked():
    used = bargain()
    used.cost(5)
    copy = object.__new__(type(used))
    state = as_if_unused(used, our_caches(type(used)))[2]
    vars(copy).update(pickle.loads(cloudpickle.dumps(state)))
    assert 5 not in copy._evidence.values
    assert copy.best_response(exact("1/4")) == used.best_response("1/4")
    with pytest.raises(InputError, match="is better by"):
        copy.cost(4)


def test_a_changed_reward_is_taken_on_trust_like_the_others():
    asked = set()
    instance = team(13, reward=lambda s: asked.add(s) or 100 * s.bit_count())
    assert not instance.perturbed(rewards={5: 1}).unmet_assumptions()
    assert len(asked) < 20
    (unmet,) = instance.perturbed(rewards={0: 1}).unmet_assumptions()
    assert "reward is not normalized" in unmet


def test_an_obstacle_to_several_checks_is_told_once():
    (unmet,) = declared().perturbed(rewards={5: 1}).unmet_assumptions()
    assert "not checked in full" in unmet
