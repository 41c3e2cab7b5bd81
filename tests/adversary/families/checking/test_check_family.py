"""What check_family computes, against a brute force that shares no code with it."""

import json
import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, FiniteFamily, Kinks, Ladder, Tower, check_family, duel
from adversary.families.catalog import FAMILIES, make_family
from adversary.families.checking.check_family import computed_limits
from adversary.families.checking.classes import shared_classes
from adversary.families.checking.survey import Survey
from oracles import Additive, Cut, InputError, Instance, exact
from oracles.queries import KINDS
from tests import brute
from tests.adversary.families.test_own_families import mixing, pairs, plain, some_family
from tests.brute import Brute, fraction, over_one_denominator

seeds = st.integers(0, 10**9)
DUST = Fraction(1, 10**60)
INEQUALITIES = {
    "monotone": lambda f, s, t: f[s] <= f[s | t],
    "subadditive": lambda f, s, t: f[s | t] <= f[s] + f[t],
    "submodular": lambda f, s, t: f[s | t] + f[s & t] <= f[s] + f[t],
    "supermodular": lambda f, s, t: f[s | t] + f[s & t] >= f[s] + f[t],
}


def assert_counts_are_right(facts, base, members):
    optima = {k: member.optimum() for k, member in members.items()}
    targets = {k: (1 - fraction(facts.epsilon)) * optima[k][2] for k in members}
    tests = {
        "reward": lambda k, s: members[k].rewards[s] != base.rewards[s],
        "cost": lambda k, s: members[k].costs[s] != base.costs[s],
        "best_response": lambda k, a: members[k].best_response(a) != base.best_response(a),
        "wins": lambda k, a: members[k].earns(a) >= targets[k],
        "identified": lambda k, a: members[k].best_response(a) == optima[k][1],
    }
    corners = sorted({1, *(a for member in (base, *members.values()) for a, _ in member.curve())})
    contracts = [*corners, *(b - DUST * (b - a) for a, b in pairwise(corners))]
    counts = facts.exposure | {"wins": facts.wins, "identified": facts.identified}
    for what in ("wins", "identified"):
        served = (
            Counter(m.best_response(a) for k, m in members.items() if tests[what](k, a))
            for a in contracts
        )
        most = max(max(by_response.values(), default=0) for by_response in served)
        assert getattr(facts.limits, f"{what}_named") == most, what
    for what, test in tests.items():
        arguments = base.sets if what in ("reward", "cost") else contracts
        assert counts[what] == max(sum(test(k, x) for k in members) for x in arguments), what
        argument, listed = facts.witnesses[what]
        assert list(listed) == [k for k in members if test(k, argument)]
        assert len(listed) == counts[what]
    for kind in ("supply", "demand"):
        prices, listed = facts.witnesses[kind]
        usual = getattr(base, kind)(prices)
        assert list(listed) == [k for k, m in members.items() if getattr(m, kind)(prices) != usual]
        assert len(listed) <= counts[kind]


def classes_of(members, part):
    tables = [over_one_denominator(getattr(member, part))[0] for member in members]
    sets = range(len(tables[0]))
    return {
        name: all(holds(f, s, t) for f in tables for s, t in product(sets, sets))
        for name, holds in INEQUALITIES.items()
    }


@settings(max_examples=15)
@given(seeds, st.sampled_from([0, Fraction(1, 99), Fraction(1, 3), Fraction(1, 2)]))
def test_random_families_agree_with_brute_force(seed, epsilon):
    rng = random.Random(seed)
    family, members = some_family(rng)
    facts = check_family(family, epsilon=epsilon, seed=seed)
    assert facts.violations == []
    assert_counts_are_right(facts, Brute.of(family.base), members)
    assert facts.classes == {k: classes_of(members.values(), f"{k}s") for k in ("reward", "cost")}
    assert computed_limits(family, epsilon) == facts.limits


@settings(max_examples=40)
@given(seeds)
def test_no_algorithm_beats_the_computed_floors(seed):
    rng = random.Random(seed)
    family, _ = some_family(rng)
    limits, budget = computed_limits(family, "1/99"), rng.randrange(3)
    verdict = duel(mixing(rng, family), family, epsilon="1/99", budget=budget, exhaustive=True)
    used = [kind for kind, count in verdict.queries.by_kind.items() if count]
    assert verdict.failure_low >= limits.failure_floor(verdict.size, budget, used)
    assert verdict.misidentified_low >= limits.identification_floor(verdict.size, budget, used)


@settings(max_examples=60)
@given(seeds)
def test_one_changed_set_can_take_a_family_out_of_a_class(seed):
    rng = random.Random(seed)
    shapes = [lambda k: k * k, lambda k: k * (12 - k), lambda k: 2 * k, lambda k: 4 * -(-k // 2)]
    values = [[shape(s.bit_count()) for s in range(16)] for shape in rng.choices(shapes, k=2)]
    base = Instance.from_tables(*values)

    def change():
        return {rng.randrange(1, 16): rng.choice([-1, 0, 1, 2, 5])}

    members = [base, *(base.perturbed(rewards=change(), costs=change()) for _ in range(2))]
    references = list(map(Brute.of, members))
    survey = Survey(FiniteFamily(rng.choice([members, members[::-1]]), base=base))
    for kind in ("reward", "cost"):
        assert shared_classes(survey, kind) == classes_of(references, f"{kind}s")


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(("n", "epsilon"), [(4, "0.1"), (4, "0.001"), (6, None)])
def test_every_built_in_family_is_what_it_states(name, n, epsilon):
    epsilon = epsilon or FAMILIES[name].default_epsilon
    family = make_family(name, n, epsilon)
    facts = check_family(family, epsilon=epsilon)
    assert facts.violations == []
    assert {check.result for check in facts.checks} == {"in full", "by sample"}
    if n == 4:
        members = {k: brute.member(family, k) for k in family.candidates}
        assert_counts_are_right(facts, brute.member(family), members)


def test_symbolic_breakpoints_are_counted_exactly():
    built = Kinks(5, "0.1")
    family = FiniteFamily(map(built.instance, [*built.candidates] * 2), base=built.base)
    members = {k: Brute.of(family.instance(k)) for k in family.candidates}
    assert_counts_are_right(check_family(family, epsilon="0.5"), Brute.of(built.base), members)


def one_action(*pairs, base):
    members = [Instance.from_tables([0, reward], [0, cost]) for reward, cost in (base, *pairs)]
    return FiniteFamily(members[1:], base=members[0])


@pytest.mark.parametrize(
    ("family", "epsilon", "exposed", "wins"),
    [
        # The contract 1/2 is the last to win on one member, and the first on the other.
        (one_action((4, 0), (4, 2), base=(4, 1)), "1/2", 1, 2),
        (one_action((4, 0), (4, 2), base=(4, 1)), Fraction(1, 2) - DUST, 1, 1),
        # Only the contract 1 exposes, and OPT is 0, so that every contract wins.
        (one_action((1, 1), (2, 2), (1, 3), base=(1, 2)), 0, 2, 3),
        # The responses are the base's, but the rewards are not.
        (one_action((2, 1), (8, 4), base=(4, 2)), 0, 0, 2),
    ],
)
def test_the_ends_of_intervals(family, epsilon, exposed, wins):
    facts = check_family(family, epsilon=epsilon)
    assert (facts.exposure["best_response"], facts.wins) == (exposed, wins)


def test_the_floors():
    facts = check_family(pairs(), epsilon=0, budget="25%")
    assert facts.exposure == dict(zip(KINDS, (0, 1, 1, 3, 0), strict=True))
    assert [facts.failure_floor(budget) for budget in (0, 1, 9)] == [0.75, 0.5, 0]
    assert (facts.query_floor(), facts.to_json()["failure_floor"]) == (3, "1/2")
    assert "none: one contract wins on every" in repr(check_family(pairs(), epsilon="0.1"))
    thirds = check_family(Ladder(3, "0.1"), budget=0)
    assert " 0.666666 " in repr(thirds)


def test_few_members_may_have_many_actions():
    facts = check_family(Ladder(40, "0.1"))
    assert (facts.violations, facts.query_floor()) == ([], facts.size - 1)
    assert "base's own response curve" in facts.checks[-1].detail
    assert set(facts.classes["cost"].values()) == {None}
    base = Instance.from_functions(Additive([2] * 30), Cut([1] * 30, [(0, 1)]))
    members = [base.perturbed(costs={1 << i: "-1/2"}) for i in range(2, 6)]
    assert check_family(FiniteFamily(members, base=base)).exposure["best_response"] == 4
    assert check_family(FiniteFamily(members)).exposure["cost"] == 3


def test_a_family_that_is_too_large_gets_one_line(cli):
    status, output, error = cli("check-family", "--n", 64)
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert "too large to enumerate" in error
    assert computed_limits(EqualRevenue(64), 0) is None
    assert computed_limits(EqualRevenue(6), 0, max_steps=1000) is None
    assert computed_limits(Tower(16, 2), 0) is None
    apart = FiniteFamily([Ladder(23, "0.1").base, Ladder(23, "0.05").base])
    assert computed_limits(apart, 0, max_steps=2**30) is None
    unrelated = Ladder(8, "0.1").base  # each such member must be read set by set
    family = plain(n=8, base=EqualRevenue(8).base, instance=lambda k: unrelated)
    family.candidates = range(10**5)
    with pytest.raises(InputError, match="too large to enumerate"):
        check_family(family)


def test_the_command(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "from adversary import EqualRevenue, Limits\n"
        "class Bold(EqualRevenue):\n"
        "    def limits(self, epsilon):\n"
        "        return [Limits({}, identified=1)]\n"
    )
    status, output, _ = cli("check-family", "--n", 3, "--budget", 1, "--json")
    found = json.loads(output)
    assert (status, found["ok"], found["failure_floor"], found["wins"]) == (0, True, "1/2", 1)
    assert exact(found["witnesses"]["wins"]["argument"]) == EqualRevenue(3).contract(4)
    status, output, _ = cli("check-family", "--family", "mine.py:Bold", "--n", 3)
    assert status == 1
    assert "identifies 2: [4, 5]" in output.partition("VIOLATION")[2]
