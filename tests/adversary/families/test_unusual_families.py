"""Families that are written in ways which must not lead to a false certificate or outcome."""

from contextlib import suppress
from fractions import Fraction

import pytest

from adversary import EqualRevenue, Family, Limits, check_family, duel, play
from adversary.families.floors import Floors
from experiments import Plan, sweep
from experiments.plugins.fingerprint import fingerprint
from oracles import InputError, Instance, exact

BUILT_IN = EqualRevenue(4)


class Handmade(Instance):
    """Knows its family and its number, as the built-in members do."""

    def __init__(self, family, hidden):
        self.n, self.family, self.hidden = 4, family, hidden
        self.like = BUILT_IN.member(hidden)

    def reward_of(self, s):
        return self.like.reward_of(s)

    def cost_of(self, s):
        return self.like.cost_of(s)

    def respond(self, alpha):
        return self.like.respond(alpha)

    def supply_at(self, prices):
        return self.like.supply_at(prices)

    def response_curve(self):
        return self.like.response_curve()


class Own(Family):
    n, base, candidates, hides_rewards = 4, BUILT_IN.base, range(8, 16), False
    kind = Handmade

    def instance(self, hidden):
        return self.kind(self, hidden)


def own(**parts):
    return type("Changed", (Own,), parts)()


def broken(method, fault=lambda: 1 / 0):
    return own(kind=type("Broken", (Handmade,), {method: lambda *_: fault()}))


def test_first_deviation_finds_a_member_that_names_its_family():
    def algorithm(oracle):
        return oracle.family.contract(oracle.first_deviation(range(16)) or 8)

    verdict = duel(algorithm, Own(), epsilon=0, exhaustive=True)
    assert (verdict.exposed, verdict.failure_high) == (8, 0)


@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: exact("oops")])
@pytest.mark.parametrize(
    ("method", "query", "argument"),
    [
        ("reward_of", "reward", 3),
        ("cost_of", "cost", 3),
        ("cost_of", "first_deviation", [3]),
        ("respond", "best_response", Fraction(1, 2)),
        ("respond", "best_response", "1/2"),
        ("supply_at", "supply", [1] * 4),
        ("demand_at", "demand", [1] * 4),
    ],
)
def test_an_algorithm_cannot_swallow_a_members_fault(method, query, argument, fault):
    def algorithm(oracle):
        with suppress(Exception):
            getattr(oracle, query)(argument)
        delattr(family.kind, method)  # judging the game meets no fault
        return 0

    family = broken(method, fault)
    with pytest.raises(InputError, match=r"line \d+: (ZeroDivisionError|'oops')"):
        play(algorithm, family, epsilon=0)


def test_a_fault_in_the_public_family_is_no_crash_of_the_algorithm():
    unbuilt = own(instance=lambda self, hidden: BUILT_IN.instance({8: 8}[hidden]))
    for family in (unbuilt, broken("response_curve")):
        with pytest.raises(InputError, match=r"member 9.*line \d+"):
            play(lambda oracle: oracle.family.contract(9), family, epsilon=0, hidden=8)


def test_check_family_fails_on_an_oracle_that_crashes():
    (violation,) = check_family(broken("supply_at")).violations
    assert "ZeroDivisionError" in violation


class Plain:
    n, base, candidates, hides_rewards = 4, BUILT_IN.base, range(8, 16), False
    instance, exposed_by = BUILT_IN.instance, BUILT_IN.exposed_by


class Heir(Plain):
    def instance(self, hidden):
        return self.base.perturbed(rewards={hidden: "1/1000"})


class Wrapper:
    instance = Heir.instance

    def __getattr__(self, name):
        return getattr(BUILT_IN, name)


@pytest.mark.parametrize("family", [Heir, Wrapper])
def test_a_plain_object_with_other_members_inherits_no_statement(family):
    verdict = duel(lambda oracle: oracle.reward(9) * 0, family(), epsilon=0)
    assert (verdict.exposed, verdict.queries.charged) == (1, 1)


@pytest.mark.parametrize("name", ["rank", "member", "enumerated", "size", "parameters"])
def test_a_name_that_the_referee_needs_is_refused(name):
    with pytest.raises(InputError, match=f"`{name}`.*another name"):
        duel(lambda oracle: 0, own(**{name: 2}), epsilon=0)


def test_the_code_of_a_class_made_by_type_counts_in_a_fingerprint():
    for make in (lambda code: own(contract=code), lambda code: broken("supply_at", code)):
        assert fingerprint([make(lambda *_: 0)]) != fingerprint([make(lambda *_: 1)])


@pytest.mark.parametrize("among", [range(1000), range(9, 17), [9, 9, 9]])
def test_no_floor_counts_other_things_than_candidates(among, tmp_path):
    stated = Limits({"reward": 0, "cost": 1, "best_response": 1}, wins=1, among=among)
    family = own(limits=lambda self, epsilon: [stated])
    with pytest.raises(InputError, match="limits are malformed: among"):
        Floors.of(family, exact(0)).failure(1)
    with pytest.raises(InputError, match="limits are malformed: among"):
        sweep(Plan("scan", family=family, epsilon=0, trials=1), tmp_path)
