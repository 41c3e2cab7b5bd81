"""The bound on supply and demand queries, against enumerated prices and a plain clique search."""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from adversary import EqualRevenue, FiniteFamily, Kinks, Submodular, Tower, check_family
from adversary.families.checking import exposure
from adversary.families.checking.exposure import ExposureBound, bound_cliques
from adversary.families.checking.survey import Survey
from oracles import Instance, exact
from tests.brute import Brute

KINDS = ("supply", "demand")


def bound(family, kind):
    survey = Survey(family)
    return ExposureBound(survey, survey.profiles, kind).bound


def bare(family):
    return FiniteFamily(map(family.instance, family.candidates), base=family.base)


def random_family(rng, n, spread=4):
    """Small whole numbers tie often. A member raises and lowers any values, the empty set's too."""
    tables = [[0, *(rng.randint(0, spread) for _ in range(2**n - 1))] for _ in range(2)]
    base = Instance.from_tables(*tables)

    def changes(table):
        sets = rng.sample(range(2**n), rng.choice([0, 1, 1, 1, 2]))
        return {s: max(rng.choice([-2, -1, -1, 1]), -table[s]) for s in sets}

    members = [
        base.perturbed(rewards=changes(tables[0]), costs=changes(tables[1])) for _ in range(8)
    ]
    return FiniteFamily(members, base=rng.choice([base, base, base, members[0]]))


@cache
def doubled_payments(n):
    """For each set, what every vector of halves pays. They lie on the ties and between them."""
    prices = np.array(list(product(range(-13, 14), repeat=n)))
    return ((np.arange(2**n)[:, None] >> np.arange(n) & 1) @ prices.T).astype(np.int32)


def most_at_enumerated_prices(family, kind):
    sign, sets = 1 if kind == "supply" else -1, np.arange(2**family.n)
    paid = sign * 2**12 * doubled_payments(family.n)

    def answers(instance):
        value = np.array(
            [int((instance.cost if kind == "supply" else instance.reward)(s)) for s in sets]
        )
        # Below the surplus stand the value and then the set, which break ties.
        rest = -sign * 2**12 * 2 * value + value * 2**6 + sets
        return (paid + rest.astype(np.int32)[:, None]).max(axis=0) & 63

    usual = answers(family.base)
    return sum(answers(family.instance(k)) != usual for k in family.candidates).max()


def clique_number(family, kind):
    """Build the graph of the proof from its definition."""

    def costs(instance):
        found = Brute.of(instance)
        return found.costs if kind == "supply" else [-reward for reward in found.rewards]

    c, graph = costs(family.base), nx.Graph()
    drops = [
        {s: c[s] - own for s, own in enumerate(costs(family.instance(k))) if own != c[s]}
        for k in family.candidates
    ]

    def fit(y, d, z, e):
        if d < 0 and e < 0:
            return y == z
        if y == z:
            return d > 0 and e > 0
        splits = (a for a in range(len(c)) if a & y & z == y & z and a | y | z == y | z)
        least = min(c[a] + c[a ^ y ^ z] for a in splits)
        return c[y] + c[z] - least <= max(d, 0) + max(e, 0)

    graph.add_nodes_from(k for k, own in enumerate(drops) if own)
    for j, k in combinations(graph, 2):
        if any(fit(*one, *other) for one, other in product(drops[j].items(), drops[k].items())):
            graph.add_edge(j, k)
    return max(map(len, nx.find_cliques(graph)), default=0)


@pytest.mark.parametrize("seed", range(40))
def test_no_prices_expose_more_than_the_bound_whatever_the_limits_on_work(seed, monkeypatch):
    family = random_family(random.Random(seed), 2 + seed % 2)
    most = {kind: most_at_enumerated_prices(family, kind) for kind in KINDS}
    limits = {"MAX_SPLIT_ACTIONS": 0, "MAX_STEPS": 0, "MAX_CHANGES": 8, "MAX_GROUPS": 1}
    survey = Survey(family)
    for name, limit in [("MAX_GROUPS", exposure.MAX_GROUPS), *limits.items()]:
        monkeypatch.setattr(exposure, name, limit)
        for kind in KINDS:
            assert most[kind] <= ExposureBound(survey, survey.profiles, kind).bound, (name, kind)


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_is_the_clique_number(seed):
    family = random_family(random.Random(seed), 4 + seed % 2, spread=12)
    for kind in KINDS:
        assert bound(family, kind) == clique_number(family, kind)


@pytest.mark.parametrize("family", [Kinks(6, "0.05"), Tower(7, 1)], ids=repr)
def test_symbolic_costs_and_long_numbers_lose_nothing(family):
    assert bound(family, "supply") == clique_number(family, "supply")


@pytest.mark.parametrize("size", [1, exact(10) ** 40])
@pytest.mark.parametrize(("gap", "most"), [("2", 2), ("2.000001", 1)])
def test_a_gap_as_large_as_the_slacks_still_joins(size, gap, most):
    costs = [0, size + exact(gap) / 2, size + exact(gap) / 2, 2 * size]
    base = Instance.from_tables([0, 1, 1, 2], costs)
    members = [base.perturbed(costs={s: -1}) for s in (1, 2)]
    assert bound(FiniteFamily(members, base=base), "supply") == most


def test_two_raised_sets_cannot_both_be_the_answer():
    base = Instance.from_tables(range(8), range(8))
    members = [base.perturbed(costs={s: 1}) for s in (0, 3, 3, 5, 6)]
    facts = check_family(FiniteFamily(members, base=base))
    assert (facts.exposure["supply"], facts.witnesses["supply"].members) == (2, (1, 2))


@pytest.mark.parametrize("n", [3, 7])
@pytest.mark.parametrize(("built", "kind"), [(EqualRevenue, "supply"), (Submodular, "demand")])
def test_a_bare_list_of_members_proves_the_sparsity_lemma(built, kind, n):
    facts = check_family(bare(built(n)), epsilon=0)
    assert facts.exposure[kind] == len(facts.witnesses[kind].members) == n
    assert f"exposes at most {n} (prices found expose {n}: exact)" in repr(facts)


def test_a_stated_limit_counts_in_full_only_if_the_bound_confirms_it(monkeypatch):
    def found():
        facts = check_family(EqualRevenue(6))
        return facts, next(c.result for c in facts.checks if c.statement == "limit supply ≤ 6")

    assert found()[1] == "in full"
    monkeypatch.setattr(exposure, "MAX_STEPS", 0)
    facts, result = found()
    assert (result, facts.exposure["supply"]) == ("by sample", 6)
    assert facts.limits.exposure["supply"] > 6
    assert "at most 6, by its proof" in repr(facts)
    assert "exact" not in repr(check_family(bare(EqualRevenue(6))))


def test_the_seed_changes_no_bound_and_the_same_seed_nothing():
    base = EqualRevenue(6).base
    members = [base.perturbed(costs={k: -Fraction(1, 300)}) for k in range(20, 64)]
    first, again, other = (
        check_family(FiniteFamily(members, base=base), seed=s) for s in (0, 0, 1)
    )
    assert first.to_json() == again.to_json()
    assert first.exposure == other.exposure


@pytest.mark.parametrize("seed", range(12))
def test_fewer_steps_only_weaken_the_bound_on_cliques(seed):
    graph = nx.gnp_random_graph(30, (0.2, 0.5, 0.8)[seed % 3], seed)
    masks = [sum(1 << k for k in graph[j]) for j in graph]
    found = [bound_cliques(masks, steps) for steps in (0, 100, 1000, 10**6)]
    bounds = [one.bound for one in found]
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[-1] == len(found[-1].largest) == max(map(len, nx.find_cliques(graph)))
    assert all(graph.has_edge(*pair) for one in found for pair in combinations(one.largest, 2))
