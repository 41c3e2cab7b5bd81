"""Statements that were carried to another base or to other members must not count."""

import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace

import pytest

from adversary import EqualRevenue, Family, FiniteFamily, duel, play
from adversary.families.catalog import data_if_any
from adversary.families.family import STATEMENTS
from adversary.families.validation import as_family, states
from oracles import Instance
from oracles.instances.perturbed import Perturbed

INNER = EqualRevenue(4)
SAID = {name: getattr(INNER, name) for name in STATEMENTS if name != "name"}
SAME = {"n": 4, "base": INNER.base, "candidates": INNER.candidates, "instance": INNER.instance}
#: Unlike every member in the cost of the set 3, and so rich that any contract seems to win.
OTHER_BASE = INNER.base.perturbed(rewards={15: 1000}, costs={3: "1/7"})


def other_member(hidden):
    return INNER.instance(hidden).perturbed(costs={3: "1/7"})


def trusts_the_base(oracle):
    """Win on every member only if that member costs what the base costs."""
    if oracle.cost(3) == oracle.family.base.cost(3):
        return INNER.contract(oracle.first_deviation(range(8, 16)) or 8)
    return INNER.contract(8)


def asks_once(oracle):
    return INNER.contract(8) if oracle.cost(3) == oracle.family.base.cost(3) else 0


class Delegate:
    def __init__(self, inner=INNER, **own):
        vars(self).update(own, inner=inner)

    def __getattr__(self, name):
        return getattr(self.inner, name)


class Switch:
    def __getattr__(self, name):
        return OTHER_BASE if name == "base" else getattr(INNER, name)


class Statements:
    """What is true of INNER, in a user's own words."""

    hides_rewards = False

    def exposed_by(self, kind, argument):
        return INNER.exposed_by(kind, argument)

    def limits(self, epsilon):
        return INNER.limits(epsilon)


class Plain(Statements):
    n, base, candidates = 4, INNER.base, INNER.candidates
    hides_rewards, exposed_by, limits = False, Statements.exposed_by, Statements.limits

    def instance(self, hidden):
        return INNER.instance(hidden)


class Own(Plain, Family):
    pass


class Built(Family):
    exposed_by, limits, instance = Plain.exposed_by, Plain.limits, Plain.instance

    def __init__(self):
        self.n, self.base, self.candidates = 4, INNER.base, INNER.candidates


class Rebuilt(Built):
    def __init__(self):
        super().__init__()
        self.base = OTHER_BASE


class Closures(Family):
    n, base, candidates, instance = 4, INNER.base, INNER.candidates, Plain.instance

    def __init__(self):
        self.exposed_by = lambda kind, argument: INNER.exposed_by(kind, argument)


def heir(*parents, **own):
    return type("Heir", parents, own)


def changed(family, **own):
    family = copy.copy(family)
    for name, value in own.items():
        setattr(family, name, value)
    return family


def in_a_diamond(parent, own):
    return heir(
        heir(parent, exposed_by=lambda _, *query: INNER.exposed_by(*query)), heir(parent, **own)
    )()


def static(own):
    return {name: staticmethod(v) if name == "instance" else v for name, v in own.items()}


CARRIERS = {
    "delegation": lambda own: Delegate(**own),
    "delegation by a class": lambda own: heir(Delegate, **static(own))(),
    "delegation twice": lambda own: Delegate(Delegate(**own)),
    "delegation to a namespace": lambda own: Delegate(SimpleNamespace(**SAME, **SAID), **own),
    "delegation to an heir": lambda own: Delegate(heir(Plain, **static(own))()),
    "copies in a namespace": lambda own: SimpleNamespace(**SAME | SAID | own),
    "copies in a class": lambda own: heir(**SAME | SAID | static(own))(),
    "copies in a Family": lambda own: heir(Family, **SAME | SAID | static(own))(),
    "plain subclass": lambda own: heir(Plain, **static(own))(),
    "subclass": lambda own: heir(Own, **static(own))(),
    "subclass of closures": lambda own: heir(Closures, **static(own))(),
    "mixin": lambda own: heir(heir(**static(own)), Own)(),
    "diamond": lambda own: in_a_diamond(Own, static(own)),
    "plain diamond": lambda own: in_a_diamond(Plain, static(own)),
    "plain attribute": lambda own: changed(Plain(), **own),
    "attribute": lambda own: changed(Own(), **own),
    "attribute set again": lambda own: changed(Built(), **own),
}


def assert_duels_agree_with_every_game(family):
    for algorithm in (trusts_the_base, asks_once):
        games = [play(algorithm, family, epsilon=0, hidden=k) for k in family.candidates]
        rate = Fraction(sum(not game.won for game in games), len(games))
        bounds, closed = (duel(algorithm, family, epsilon=0, exhaustive=e) for e in (False, True))
        assert bounds.failure_low <= rate <= bounds.failure_high
        assert closed.failure_low == rate == closed.failure_high


@pytest.mark.parametrize(
    "own",
    [{"base": OTHER_BASE}, {"instance": other_member}, {"candidates": range(8, 12)}],
    ids=["base", "instance", "candidates"],
)
@pytest.mark.parametrize("carrier", CARRIERS)
def test_no_statement_is_carried_past_a_replaced_part(carrier, own):
    family = CARRIERS[carrier](own)
    assert_duels_agree_with_every_game(family)
    seen = as_family(family)
    assert (seen.exposed_by("cost", 9), seen.exposed_by_costs([9])) == (None, None)
    assert not seen.limits(0)


@pytest.mark.parametrize("make", [lambda: Delegate(base=OTHER_BASE), Switch, Rebuilt])
def test_a_wrapper_with_its_own_base_is_certified_as_it_plays(make):
    verdict = duel(lambda oracle: INNER.contract(9), make(), epsilon=0, exhaustive=True)
    assert verdict.failure_low == verdict.failure_high == Fraction(7, 8)
    assert not as_family(make()).own_cost_tells


class Template(Family):
    n, base, exposed_by, instance = 4, None, Plain.exposed_by, Plain.instance


@dataclass(slots=True)
class Slotted(Template):
    base: Instance = INNER.base
    candidates: range = INNER.candidates


@pytest.mark.parametrize(
    "make",
    [
        *(lambda carry=carry: carry({}) for carry in CARRIERS.values()),
        lambda: Delegate(base=INNER.base, candidates=range(8, 16)),
        heir(Template, base=INNER.base, candidates=INNER.candidates),
        heir(Template, base=cached_property(lambda _: INNER.base), candidates=INNER.candidates),
        heir(Own, base=OTHER_BASE, exposed_by=lambda *_: [9]),
        lambda: heir(Statements, EqualRevenue)(4),
        Slotted,
    ],
)
def test_a_statement_counts_beside_its_own_parts(make):
    family = make()
    for _ in range(2):  # the first time may fill caches
        assert as_family(family).exposed_by("cost", 9) == [9]


def test_what_a_family_has_worked_out_counts_until_a_part_is_replaced():
    def richer(hidden):
        return INNER.base.perturbed(rewards={hidden: "0.01"})

    family = Closures()
    assert not family.hides_rewards
    assert as_family(family) is family
    family.instance = richer
    assert as_family(family).hides_rewards


def test_a_wrapper_of_a_large_family_keeps_its_shortcuts():
    family = Delegate(inner := EqualRevenue(64), base=inner.base)
    assert states(as_family(family), "hides_rewards")
    assert duel(lambda oracle: 0, family, epsilon="1e-30").failure_low == 1


class Taxed(Instance):
    """Has its own cost, and takes all else that it can from another instance."""

    def __init__(self, inner):
        self.n, self.family, self.hidden = inner.n, inner.family, inner.hidden
        self.inner, self.as_perturbation = inner, inner.as_perturbation

    def cost_of(self, s):
        return self.inner.cost_of(s) + (s == 3)

    def reward_of(self, s):
        return self.inner.reward_of(s)

    def respond(self, alpha):
        return self.inner.respond(alpha)

    def supply_at(self, prices):
        return self.inner.supply_at(prices)

    def response_curve(self):
        return self.inner.response_curve()


class TaxedHeir(Perturbed):
    def cost_of(self, s):
        return super().cost_of(s) + (s == 3)


def taxed_heir(inner):
    member = inner.perturbed()
    member.__class__ = TaxedHeir
    return member


@pytest.mark.parametrize("tax", [Taxed, taxed_heir])
def test_an_instance_with_its_own_cost_does_not_pass_for_the_one_inside(tax):
    members = [tax(INNER.instance(k)) for k in INNER.candidates]
    family = FiniteFamily(members, base=INNER.base)
    assert_duels_agree_with_every_game(family)
    assert family.member(0).find_deviation(range(16)) == 3
    assert data_if_any(family.member(0)) is None
