"""Floors for a chosen query model and goal, against the best algorithm that there is."""

import json
import random
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import pairwise, product

import pytest

from adversary import EqualRevenue, FiniteFamily, check_family
from adversary.families.checking.check_family import computed_limits
from adversary.families.floors import COMPUTED, Floors
from adversary.rules import make_rules
from oracles import Budget, InputError, Instance
from oracles.queries import KINDS
from tests.adversary.families.checking.test_exposure import random_family
from tests.brute import Brute

VALUES = ("reward", "cost")
HIDDEN_SET = """
from adversary import FiniteFamily
from oracles import Instance

def cheap(n):
    sizes = [s.bit_count() for s in range(2**n)]
    base = Instance.from_tables(sizes, sizes)
    halves = (s for s in range(2**n) if sizes[s] == n // 2)
    return FiniteFamily([base.perturbed(costs={s: -(n // 2) / 2}) for s in halves], base=base)
"""


class GameTree:
    """The most members that an algorithm serves. Coins do not help against a uniform member."""

    def __init__(self, family, epsilon):
        self.members = [Brute.of(family.instance(k)) for k in family.candidates]
        corners = sorted({1, *(alpha for member in self.members for alpha, _ in member.curve())})
        contracts = [*corners, *((a + b) / 2 for a, b in pairwise(corners))]
        prices = list(product([Fraction(p, 2) for p in range(-4, 9, 3)], repeat=family.n))
        sets = range(2**family.n)
        self.answers = {
            "reward": {tuple(m.rewards[s] for m in self.members) for s in sets},
            "cost": {tuple(m.costs[s] for m in self.members) for s in sets},
            "best_response": {tuple(m.best_response(a) for m in self.members) for a in contracts},
            "supply": {tuple(m.supply(p) for m in self.members) for p in prices},
            "demand": {tuple(m.demand(p) for m in self.members) for p in prices},
        }
        optima = [member.optimum() for member in self.members]
        self.endings = [
            [
                (s := m.best_response(a), m.earns(a) >= (1 - epsilon) * best[2], s == best[1])
                for m, best in zip(self.members, optima, strict=True)
            ]
            for a in contracts
        ]

    def most(self, measure, goal, kinds, budget):
        @cache
        def served(fitting, left):
            def at_once(ending):
                good = [ending[k][0] for k in fitting if ending[k][measure]]
                return len(good) if goal == "contract" else max(Counter(good).values(), default=0)

            def after(answers):
                parts = defaultdict(list)
                for k in fitting:
                    parts[answers[k]].append(k)
                return sum(served(tuple(part), left - 1) for part in parts.values())

            queries = (answers for kind in kinds for answers in self.answers[kind] if left)
            return max([*map(at_once, self.endings), *map(after, queries)])

        return served(tuple(range(len(self.members))), budget)


@pytest.mark.parametrize("seed", range(12))
def test_no_game_tree_beats_a_floor(seed):
    rng = random.Random(seed)
    family, epsilon = random_family(rng, 2, spread=6), rng.choice([0, Fraction(1, 4)])
    tree, limits = GameTree(family, epsilon), computed_limits(family, epsilon)
    models = [VALUES, ["best_response"], ["cost", "demand"], ["reward", "supply"], KINDS]
    for goal, kinds in product(["contract", "response"], models):
        caps = Budget(**{kind: 0 for kind in KINDS if kind not in kinds})
        rules = make_rules(family, epsilon, caps, goal=goal, charge_rewards=True)
        floors = Floors(8, (limits,), COMPUTED, False).under(rules).allowing(kinds)
        for measure, floor in enumerate([floors.failure, floors.identification], start=1):
            assert tree.most(measure, goal, kinds, 0) == 8 * (1 - floor(0))
            for budget in (1, 2):
                assert tree.most(measure, goal, kinds, budget) <= 8 * (1 - floor(budget))


def test_a_hidden_set_takes_19_value_queries(cli, tmp_path):
    (tmp_path / "mine.py").write_text(HIDDEN_SET)
    command = ("check-family", "--family", "mine.py:cheap", "--n", 6)
    assert "with the goal response there are some" in cli(*command)[1]
    found = json.loads(cli(*command, "--goal", "response", "--budget", 4, "--json")[1])
    assert [floors["query_floor"] for floors in found["floors"]] == [19, 1, 19, 1, 1]
    assert (found["query_floor"], found["floors"][0]["failure_floor"]) == (1, "3/4")
    capped = json.loads(
        cli(*command, "--goal", "response", "--cap", "best-response=0", "--json")[1]
    )
    assert (capped["query_floor"], len(capped["floors"])) == (19, 4)


def test_the_floors_obey_the_caps():
    facts = check_family(EqualRevenue(5), epsilon="gamma", budget=Budget(4, supply=1))
    assert (facts.failure_floor(4, KINDS), facts.query_floor(KINDS)) == (Fraction(7, 16), 11)
    assert facts.query_floor("Best-Response") == facts.query_floor() == 15
    assert facts.query_floor(["supply"]) is facts.query_floor(["reward"]) is None
    with pytest.raises(InputError, match="is no kind of query"):
        facts.failure_floor(1, ["value"])


def test_a_built_in_family_states_what_is_computed_for_a_named_set():
    family = EqualRevenue(4)
    rules = make_rules(family, "0.1", goal="response")
    facts, stated = (
        check_family(family, epsilon="0.1", goal="response"),
        Floors.of(family, rules.epsilon),
    )
    assert stated.under(rules).identification(2) == facts.identification_floor(2) == Fraction(5, 8)
    assert stated.identification(2) == Fraction(4, 8)
    assert stated.under(make_rules(family, "0.1", tau="1e-9")).identification(2) is None


def test_members_that_share_a_response_count_together():
    base = Instance.from_tables([0, 2, 2, 2], [0, 2, 2, 2])
    members = [base.perturbed(costs={s: -1}) for s in (1, 2, 2)]
    facts = check_family(FiniteFamily(members, base=base), goal="response")
    assert (facts.limits.wins, facts.wins, facts.witnesses["wins"].members) == (3, 2, (1, 2))
