"""Each class by its definition, against the quick tests and the generators."""

import random
from itertools import combinations, product

import pytest
from gmpy2 import mpq

from adversary.families.family import Family
from experiments.checking.cases import fixed_cases, rising_cases
from experiments.checking.classes import COST_CLASSES, REWARD_CLASSES, Classes
from experiments.instances import random_instance
from experiments.instances.seeded import STYLES, monotone_below
from oracles import Additive, Instance
from oracles.numbers.symbolic import expanded


def pairs(f):
    return product(range(len(f)), repeat=2)


def bits(s):
    return [1 << i for i in range(s.bit_length()) if s >> i & 1]


def monotone(f):
    return all(f[s] <= f[s | t] for s, t in pairs(f))


def subadditive(f):
    return monotone(f) and all(f[s | t] <= f[s] + f[t] for s, t in pairs(f))


def submodular(f):
    return all(f[s | t] + f[s & t] <= f[s] + f[t] for s, t in pairs(f))


def gross_substitutes(f):
    """An action can move to the other set, alone or in a swap, at no loss."""
    return all(
        any(f[s ^ i ^ j] + f[t ^ i ^ j] >= f[s] + f[t] for j in [0, *bits(t & ~s)])
        for s, t in pairs(f)
        for i in bits(s & ~t)
    )


def cut(f):
    actions = bits(len(f) - 1)
    overlap = {(i, j): f[i] + f[j] - f[i | j] for i, j in product(actions, repeat=2) if i != j}
    return (
        all(weight >= 0 for weight in overlap.values())
        and all(2 * f[i] >= sum(overlap.get((i, j), 0) for j in actions) for i in actions)
        and all(
            f[s] == sum(f[i] for i in bits(s)) - sum(map(overlap.get, combinations(bits(s), 2)))
            for s in range(len(f))
        )
    )


HOLDS = {
    "additive": lambda f: all(f[s] == sum(f[i] for i in bits(s)) for s in range(len(f))),
    "gross-substitutes": gross_substitutes,
    "submodular": submodular,
    "supermodular": lambda f: submodular([-value for value in f]),
    "subadditive": subadditive,
    "monotone": monotone,
    "cut": cut,
    "arbitrary": lambda f: True,
}


def tables(instance):
    if isinstance(instance, Family):
        instance = instance.member(instance.candidates[-1])
    sets = range(1 << instance.n)
    return [*map(instance.reward_of, sets)], [expanded(instance.cost_of(s)) for s in sets]


@pytest.mark.parametrize("style", STYLES)
def test_every_generator_stays_in_the_classes_that_draw_it(style):
    for name, kinds in REWARD_CLASSES.items():
        for seed, kind in enumerate(kinds):
            instance = random_instance(seed, 4, reward=kind, style=style)
            assert instance in Classes(rewards=name)
            assert HOLDS.get(name, subadditive)(tables(instance)[0])
    for name, kinds in COST_CLASSES.items():
        for seed, kind in enumerate(kinds):
            instance = random_instance(seed, 4, cost=kind, style=style)
            assert HOLDS[name](tables(instance)[1])
            assert style != "no-welfare" or not instance.welfare()


@pytest.mark.parametrize(
    ("side", "kind", "narrower"),
    [
        ("reward", "gross-substitutes", "additive"),
        ("reward", "submodular", "gross-substitutes"),
        ("cost", "subadditive", "submodular"),
        ("cost", "monotone", "subadditive"),
    ],
)
def test_a_generator_fills_more_than_a_narrower_class(side, kind, narrower):
    drawn = [tables(random_instance(seed, 4, **{side: kind}))[side == "cost"] for seed in range(20)]
    assert all(map(HOLDS[kind], drawn))
    assert not all(map(HOLDS[narrower], drawn))


def test_the_quick_test_of_gross_substitutes_agrees_with_the_exchange_property():
    rng, verdicts = random.Random(0), []
    for _ in range(60):
        values = [
            (0, 8, 14, 18, 20)[s.bit_count()] + (s and rng.random() < 0.15) for s in range(16)
        ]
        instance = Instance.from_functions(monotone_below(values), Additive([0] * 4))
        verdicts.append(instance in Classes(rewards="gross-substitutes"))
        assert verdicts[-1] == gross_substitutes(tables(instance)[0])
    assert 5 < sum(verdicts) < 55


@pytest.mark.parametrize("epsilon", ["0", "1/10"])
def test_a_fixed_case_is_offered_to_exactly_the_classes_that_it_lies_in(epsilon):
    def offered(**claim):
        terms = mpq(epsilon), Classes(**claim), 4 if epsilon == "1/10" else 2
        return [(c.name, *tables(c.against)) for c in [*fixed_cases(*terms), *rising_cases(*terms)]]

    every = offered()
    for name in COST_CLASSES:
        assert offered(costs=name) == [case for case in every if HOLDS[name](case[2])]
    for name in ("additive", "gross-substitutes", "submodular"):
        assert offered(rewards=name) == [case for case in every if HOLDS[name](case[1])]
    assert offered(rewards="coverage") == offered(rewards="xos") == every
