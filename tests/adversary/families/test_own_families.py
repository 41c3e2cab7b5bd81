"""Families that users write: the duel is held to playing every member by brute force."""

import random
from fractions import Fraction
from functools import lru_cache
from types import SimpleNamespace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Family, FiniteFamily, Isolated, Limits, duel, play
from adversary.families.floors import Floors
from experiments.algorithms import guess, probe, scan
from oracles import InputError, Instance, exact
from oracles.queries import answer_of
from tests.brute import Brute, fraction
from tests.oracles.instances.test_perturbed import perturbed, some_base, some_prices

seeds = st.integers(0, 10**9)
BASE = EqualRevenue(4).base


def some_family(rng):
    """Return a family in one of the forms that users write, and its members by brute force."""
    base, parts = some_base(rng), rng.choice([["costs"], ["rewards"], ["costs", "rewards"]])
    members, references = zip(
        *(perturbed(rng, base, parts) for _ in range(rng.randint(1, 7))), strict=True
    )
    numbers = [3 * k + 1 for k in range(len(members))]

    def tables():
        return [Instance.from_tables(r.rewards, r.costs) for r in references]

    def namespace(listed):
        lookup = dict(zip(numbers, listed, strict=True))
        return SimpleNamespace(n=base.n, base=base, candidates=numbers, instance=lookup.get)

    listing = rng.choice([lambda: members, tables])
    family = rng.choice(
        [
            lambda: FiniteFamily(members, base=base),
            lambda: FiniteFamily(members, base=base),
            lambda: FiniteFamily(members),
            lambda: FiniteFamily(tables(), base=base),
            lambda: namespace(listing()),
        ]
    )()
    return family, dict(zip(family.candidates, references, strict=True))


by_brute_force = lru_cache(maxsize=8)(Brute.of)


def some_query(rng, family):
    near = by_brute_force(family.instance(rng.choice(family.candidates)))
    return rng.choice(
        [
            ("reward", rng.choice(near.sets)),
            ("cost", rng.choice(near.sets)),
            ("best_response", exact(rng.choice(near.curve())[0])),
            ("supply", list(map(exact, some_prices(rng, near.costs)))),
            ("demand", list(map(exact, some_prices(rng, near.rewards)))),
        ]
    )


def mixing(rng, family):
    """Return an algorithm that mixes all kinds of query, and lets every answer steer it."""
    queries = [some_query(rng, family) for _ in range(6)]
    queries.append(("first_deviation", range(rng.randrange(4), 2**family.n, rng.randint(1, 9))))
    contracts = [0, *(family.instance(k).optimum().alpha for k in family.candidates)]
    contracts += [argument for kind, argument in queries if kind == "best_response"]

    def algorithm(oracle):
        steer = int(oracle.rng.integers(10**6))
        for _ in range(steer % 4):
            oracle.propose(contracts[steer % len(contracts)])
            kind, argument = queries[steer % len(queries)]
            steer = hash((steer, fraction(getattr(oracle, kind)(argument) or 0))) % 10**6
        return contracts[steer % len(contracts)]

    return algorithm


@settings(max_examples=200)
@given(seeds)
def test_a_duel_holds_the_rate_from_playing_every_member(seed):
    rng = random.Random(seed)
    family, references = some_family(rng)
    algorithm, epsilon = mixing(rng, family), rng.choice([0, Fraction(1, 99), Fraction(1, 3)])
    terms = {"epsilon": epsilon, "seed": seed, "budget": rng.choice([0, 1, 2, None])}
    if epsilon and rng.random() < 0.4:
        terms |= {
            "tau": rng.choice(["1e-9", "0.02"]),
            "tau_oracle": rng.choice(["worst", "random"]),
        }
    games = {k: play(algorithm, family, hidden=k, **terms) for k in references}
    for k, game in games.items() if "tau" not in terms else ():
        _, response, optimum = references[k].optimum()
        assert game.won == (references[k].earns(game.alpha) >= (1 - epsilon) * optimum)
        assert game.identified == (references[k].best_response(game.alpha) == response)
    lost = {k for k, game in games.items() if not game.won}
    rate = Fraction(len(lost), len(games))
    missed = Fraction(sum(not game.identified for game in games.values()), len(games))
    verdict, closed = (duel(algorithm, family, exhaustive=e, **terms) for e in (False, True))
    assert verdict.failure_low <= rate <= verdict.failure_high
    assert verdict.misidentified_low <= missed <= verdict.misidentified_high
    assert verdict.failure_high - verdict.failure_low == Fraction(verdict.exposed, len(games))
    assert (closed.failure_low, closed.failure_high) == (rate, rate)
    assert (closed.misidentified_low, closed.misidentified_high) == (missed, missed)
    assert closed.counterexample in (lost or {None})


@settings(max_examples=100)
@given(seeds)
def test_a_finite_family_s_shortcut_is_exact(seed):
    rng = random.Random(seed)
    base = some_base(rng)
    assume(base.hidden is None)  # a built-in member is asked as any other instance is
    members = [perturbed(rng, base)[0] for _ in range(5)]
    family = FiniteFamily([*members, base], base=rng.choice([base, None]))
    for kind, argument in (some_query(rng, family) for _ in range(6)):
        *answers, usual = (answer_of(i, kind, argument) for i in (*members, base, family.base))
        exposed = [k for k, answer in enumerate(answers) if answer != usual]
        assert list(family.exposed_by(kind, argument)) == exposed


@settings(max_examples=100)
@given(seeds, st.sampled_from([scan, probe]))
def test_the_searches_win_on_any_family_with_a_query_less_than_it_has_members(seed, algorithm):
    family, references = some_family(random.Random(seed))
    for k, reference in references.items():
        game = play(algorithm, family, epsilon=0, hidden=k, budget=len(references) - 1)
        assert reference.earns(game.alpha) == reference.optimum()[2]


def pairs():
    cheaper = ({k: "-1e-3", k + 1: "-1e-3"} for k in range(8, 16, 2))
    return FiniteFamily([BASE.perturbed(costs=costs) for costs in cheaper], base=BASE)


@pytest.mark.parametrize("algorithm", [scan, probe, guess])
def test_the_searches_rule_out_a_member_with_each_query(algorithm):
    for budget in range(4 if algorithm is not guess else 1):
        verdict = duel(algorithm, pairs(), epsilon=0, budget=budget, exhaustive=True)
        assert verdict.failure_low == Fraction(3 - budget, 4)
    assert play(algorithm, pairs(), epsilon=0, hidden=0).queries.charged <= 1


class HidesAReward(EqualRevenue):
    def instance(self, hidden):
        return self.base.perturbed(rewards={hidden: "0.01"})


def asks_for_rewards(oracle):
    return next(
        oracle.family.contract(k) for k in oracle.family.candidates if oracle.reward(k) != k
    )


def test_a_subclass_with_other_members_inherits_no_shortcut_and_no_floor():
    family = HidesAReward(4)
    verdict = duel(asks_for_rewards, family, epsilon=0, exhaustive=True)
    assert (verdict.failure_high, verdict.exposed, verdict.queries.charged) == (0, 8, 8)
    assert (Floors.of(family, exact(0)).failure(0), family.name) == (None, "custom")


def test_reward_queries_are_charged_only_where_rewards_are_hidden():
    def asks(oracle):
        return oracle.reward(1) * 0

    with Isolated(asks) as isolated:
        for family, charged in ((HidesAReward(4), 1), (pairs(), 0)):
            for player in (asks, isolated):
                result = play(player, family, epsilon=0)
                assert (result.queries.reward, result.queries.charged) == (1, charged)
    result = play(asks_for_rewards, HidesAReward(4), epsilon=0, hidden=15, budget=3)
    assert (result.outcome, str(result.queries)[:20]) == ("out_of_budget", "3 charged (3 reward,")


def test_a_subclass_cannot_change_what_the_closed_forms_rest_on():
    with pytest.raises(InputError, match=r"discount .* FiniteFamily"):
        type("Deeper", (EqualRevenue,), {"discount": lambda self, hidden: 1})
    with pytest.raises(InputError, match=r"zeta .* FiniteFamily"):
        type("Deeper", (EqualRevenue,), {"zeta": exact("1/500")})(5)


@pytest.mark.parametrize("share", ["1e-30", "1/3", "1"])
def test_another_zeta_is_honoured(share):
    zeta = exact(share) / (4 * 15**2)
    family = EqualRevenue(4, zeta=zeta)
    for k in family.candidates:
        reference = Brute.of(BASE.perturbed(costs={k: -zeta}))
        assert list(family.instance(k).response_curve()) == reference.curve()
        assert reference.earns(0) < (1 - 2 * family.gamma) * reference.optimum()[2]
    assert duel(scan, family, epsilon="gamma", budget=3, exhaustive=True).failure_low == 0.5


def test_floors_follow_from_the_best_limits_that_cover_the_queries():
    class Stating(Family):
        n, base, candidates, hides_rewards = 4, BASE, range(100), False

        def instance(self, hidden):
            return BASE

        def limits(self, epsilon):
            plain = {"reward": 0, "cost": 1, "best_response": 2}
            return [
                Limits(plain, wins=1, identified=3),
                Limits(plain | {"supply": 5}, wins=1, among=range(40)),
                Limits(plain | {"reward": 1}, wins=0),  # free queries that expose bound nothing
            ]

    family, epsilon = Stating(), exact(0)
    floors = [
        Floors.of(family, epsilon).allowing(kinds).failure(4)
        for kinds in ([], ["supply"], ["demand"])
    ]
    assert floors == [Fraction(91, 100), Fraction(19, 100), None]
    assert Floors.of(family, epsilon).identification(4) == Fraction(89, 100)
    assert (
        Floors.of(family, epsilon).queries(),
        Floors.of(family, epsilon).allowing(["supply"]).queries(),
    ) == (50, 8)


def plain(**parts):
    usual = {"n": 4, "base": BASE, "candidates": [0], "instance": lambda hidden: BASE}
    return SimpleNamespace(**usual | parts)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: FiniteFamily([]), "empty"),
        (lambda: FiniteFamily([BASE, EqualRevenue(5).base]), "member 1 has n = 5"),
        (lambda: FiniteFamily([BASE], base=EqualRevenue(5).base), "the base has n = 5"),
        (lambda: FiniteFamily([BASE, 3]), "member 1 is no Instance"),
        (lambda: EqualRevenue(5, zeta="1/500"), "FiniteFamily"),
        (lambda: EqualRevenue(5, zeta=0), "0 < zeta"),
        (lambda: plain(candidates=[]), "empty"),
        (lambda: plain(candidates=[2, 1]), "rising order"),
        (lambda: plain(candidates=[(1, 2)]), "Python int"),
        (lambda: plain(candidates=range(2**40)), "too large to enumerate"),
        (lambda: plain(candidates=range(2**40), hides_rewards=False), "without shortcuts"),
        (lambda: plain(instance=lambda hidden: 1 / 0), r"member 0: .*line \d+: ZeroDivision"),
        (lambda: plain(instance=lambda hidden: EqualRevenue(3).base), "member 0 has n = 3"),
        (lambda: plain(exposed_by=lambda kind, argument: 1 / 0), "failed: ZeroDivision"),
        (lambda: SimpleNamespace(candidates=[0]), "has no n"),
        (lambda: EqualRevenue, "expected a family"),
    ],
)
def test_a_bad_family_gets_one_clear_line(build, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        duel(lambda oracle: oracle.best_response(0) * 0, build(), epsilon=0)
    assert "\n" not in str(refusal.value)
