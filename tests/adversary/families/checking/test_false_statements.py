"""Each kind of statement that a family can make is refuted when it is false."""

from itertools import count

import pytest

from adversary import EqualRevenue, Limits, Submodular, check_family, play
from adversary.families.member import Member
from experiments.algorithms import probe, scan
from oracles import exact
from oracles.instances.instance import Optimum, Perturbation
from tests.adversary.families.test_own_families import plain

COSTS, REWARDS = EqualRevenue(4), Submodular(4)


def like(family, **statements):
    """Return the same members, with only these statements."""
    parts = {"base": family.base, "candidates": family.candidates, "instance": family.instance}
    return plain(**parts | statements)


def stating(*exposure, **counts):
    return lambda epsilon: [Limits(dict(exposure), **counts)]


def forgetting(family, forgotten):
    def exposed_by(kind, argument):
        return family.exposed_by(kind, argument)[kind == forgotten :]

    return like(family, exposed_by=exposed_by)


def with_wrong(method, wrong, family=COSTS, hidden=13):
    """Return the family with one method of one instance replaced."""
    liar = type("Liar", (Member,), {method: wrong})(family, None, family.member(hidden))
    if hidden is None:
        return like(family, base=liar)

    class Hiding(Member):  # a family takes the wrapper off an instance, but only one
        pass

    outer = Hiding(family, None, liar)
    outer.instance = liar
    return like(family, instance=lambda k: outer if k == hidden else family.instance(k))


def only_at_the_breakpoint(kind, alpha):
    return (
        [
            k
            for k in COSTS.candidates
            if alpha in COSTS.window(k) or COSTS.base.respond(alpha) == k + 1
        ]
        if kind == "best_response"
        else None
    )


def drifting():
    builds = count(1)
    return like(
        COSTS, instance=lambda k: COSTS.base.perturbed(costs={k: -exact("1e-9") * next(builds)})
    )


FALSE = [
    ("hides_rewards: it is false", like(REWARDS, hides_rewards=False)),
    ("hides_rewards: it is true", like(COSTS, hides_rewards=True)),
    ("contract: α = 7/8 earns", like(COSTS, contract=lambda k: 1 - exact(1) / k)),
    ("contract: for member 8", like(COSTS, contract=lambda k: 2)),
    ("own_cost_tells: the members that change", like(REWARDS, own_cost_tells=True)),
    (
        "own_cost_tells: the members on which",
        like(
            COSTS, own_cost_tells=True, instance=lambda k: COSTS.base.perturbed(costs={k: "1e-9"})
        ),
    ),
    ("the reward query 8 exposes 1", like(REWARDS, limits=stating(("reward", 0)))),
    ("the cost query 8 exposes 1", like(COSTS, limits=stating(("cost", 0)))),
    ("the best-response query", like(COSTS, limits=stating(("best_response", 0)))),
    ("limit supply ≤ 3: the supply query", like(COSTS, limits=stating(("supply", 3)))),
    ("limit demand ≤ 3: the demand query", like(REWARDS, limits=stating(("demand", 3)))),
    ("supply ≤ 1 among 2", like(COSTS, limits=stating(("supply", 1), among=[9, 10]))),
    ("wins on 1", like(COSTS, limits=stating(wins=0))),
    ("identifies 2: [9, 10]", like(COSTS, limits=stating(identified=1, among=[9, 10, 12]))),
    ("with one named set wins on 1", like(COSTS, limits=stating(wins_named=0))),
    ("each candidate once", like(COSTS, limits=stating(wins=1, among=[9, 9]))),
    ("3, which is no candidate", like(COSTS, limits=stating(wins=1, among=[3, 9]))),
    ("a list of Limits", like(COSTS, limits=lambda epsilon: Limits({}))),
    *((f"exposed_by({k}): at", forgetting(COSTS, k)) for k in ("cost", "best_response", "supply")),
    *((f"exposed_by({kind}): at", forgetting(REWARDS, kind)) for kind in ("reward", "demand")),
    ("exposed_by(best_response): at", like(COSTS, exposed_by=only_at_the_breakpoint)),
    ("it raises ZeroDivisionError", like(COSTS, exposed_by=lambda kind, argument: 1 / 0)),
    ("returns 7, not candidates", like(COSTS, exposed_by=lambda kind, argument: 7)),
    (
        "exposed_by_costs: at",
        like(COSTS, exposed_by_costs=lambda sets: range(sets[0], sets[-1] + 1)),
    ),
    (
        "exposed_under_tau: at",
        like(
            COSTS, exposed_under_tau=lambda a, tau: [COSTS.base.respond(a) + i for i in (-1, 0, 1)]
        ),
    ),
    ("always or never", like(COSTS, exposed_under_tau=lambda a, tau: range(16) if a else None)),
    (
        "leaves out member 8",
        like(COSTS, with_optimum_at_most=lambda u: COSTS.with_optimum_at_most(u - exact("1e-99"))),
    ),
    (
        "wrongly lists member 8",
        like(COSTS, with_optimum_at_most=lambda u: COSTS.with_optimum_at_most(u + exact("1e-9"))),
    ),
    ("with_optimal_response: at (8) it leaves", like(COSTS, with_optimal_response=lambda s: [])),
    ("at (7) it wrongly lists", like(COSTS, with_optimal_response=lambda s: [s, s + 1])),
    ("near_supply: at", like(COSTS, near_supply=lambda prices: [COSTS.base.supply(prices)])),
    ("as the optimum's utility", with_wrong("optimum", lambda _: Optimum(0, 1, 1))),
    (
        "member 13 gives 12 as the response",
        with_wrong("respond", lambda _, a: COSTS.base.respond(a)),
    ),
    ("as a breakpoint", with_wrong("response_curve", lambda _: COSTS.base.response_curve())),
    ("as the supply at", with_wrong("supply_at", lambda _, p: COSTS.base.supply(p))),
    ("as the demand at", with_wrong("demand_at", lambda _, p: REWARDS.base.demand(p), REWARDS)),
    ("which is not allowed", with_wrong("respond_within", lambda *_: 0)),
    ("but the worst agent", with_wrong("respond_within", lambda own, a, *_: own.respond(a))),
    (
        "gives set 13 the cost",
        with_wrong("as_perturbation", lambda _: Perturbation(COSTS.base, {}, {})),
    ),
    ("the same each time", drifting()),
]


@pytest.mark.parametrize(("witness", "family"), FALSE, ids=[witness for witness, _ in FALSE])
def test_a_false_statement_is_refuted_with_a_witness(witness, family):
    facts = check_family(family, epsilon="1e-4")
    assert not facts
    assert any(witness in violation for violation in facts.violations), facts.violations


def test_limits_count_only_the_members_that_they_name():
    facts = check_family(
        like(COSTS, limits=stating(("supply", 3), identified=1, among=[9, 11, 13]))
    )
    assert (facts.violations, facts.exposure["supply"]) == ([], 4)
    assert ("limit supply ≤ 3 among 3", "in full") in [check[:2] for check in facts.checks]


def test_free_queries_that_expose_leave_no_floor():
    facts = check_family(like(REWARDS, hides_rewards=False), epsilon=0)
    assert (facts.limits, facts.failure_floor(0), facts.query_floor()) == (None, 0, 0)
    assert facts.query_floor(["cost", "best_response"]) == 7
    charged = check_family(like(REWARDS, hides_rewards=False), epsilon=0, charge_rewards=True)
    assert (charged.limits.exposure["reward"], charged.query_floor()) == (1, 7)


@pytest.mark.parametrize("algorithm", [scan, probe])
def test_a_shortcut_may_list_too_many(algorithm):
    family = like(REWARDS, exposed_by=lambda kind, argument: REWARDS.candidates)
    assert check_family(family)
    assert all(play(algorithm, family, epsilon=0, hidden=k).won for k in family.candidates)
