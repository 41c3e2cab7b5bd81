import random
from itertools import product

import pytest
from hypothesis import given, settings

from adversary import play
from experiments.algorithms import reward_anchored
from oracles import (
    Cut,
    Function,
    InputError,
    Instance,
    Table,
    is_monotone,
    is_normalized,
    is_subadditive,
    is_supermodular,
)
from tests.oracles.instances.test_instances import seeds, some_function, some_numbers

DEFINITIONS = {
    is_monotone: lambda f, s, t: s & ~t or f(s) <= f(t),
    is_subadditive: lambda f, s, t: f(s | t) <= f(s) + f(t),
    is_supermodular: lambda f, s, t: f(s) + f(t) <= f(s | t) + f(s & t),
}


def by_size(rng):
    """Monotone tables that break subadditivity, if at all, only on large sets."""
    levels = [0, *sorted(rng.choices(range(2, 6), k=5))]
    counted = rng.choice([0b11111, 0b11111, 0b11110])
    return Function(5, lambda s: levels[(s & counted).bit_count()])


@settings(max_examples=300)
@given(seeds)
def test_each_check_agrees_with_its_definition_and_gives_a_witness(seed):
    rng = random.Random(seed)
    if rng.random() < 0.3:
        function = by_size(rng)
    else:
        function, _ = some_function(rng, rng.randint(1, 4), some_numbers(rng))
    value = [function(s) for s in range(2**function.n)].__getitem__
    assert bool(is_normalized(function)) == (function(0) == 0)
    for check, holds in DEFINITIONS.items():
        pairs = product(range(2**function.n), repeat=2)
        assert bool(finding := check(function)) == all(holds(value, *pair) for pair in pairs)
        assert finding or not holds(function, *finding.witness)


def test_a_large_cut_is_checked_without_a_table():
    cut = Cut([1] * 100, [(98, 99, 2)])
    smaller, larger = is_monotone(cut).witness
    assert cut(smaller) > cut(larger)


def test_an_instance_outside_the_theorems_is_reported():
    result = play(reward_anchored, Instance.from_tables([0, 0, 0, 9], [0, 0, 0, 1]), epsilon=0.1)
    assert not result.won
    assert "not subadditive" in result.unmet_assumptions[0]
    assert "outside the theorems" in repr(result)


def test_a_check_that_is_too_long_is_never_taken_for_a_pass(monkeypatch):
    monkeypatch.setattr("oracles.functions.properties._MAX_PAIRS", 10)
    table = Table((s.bit_count() + 1) // 2 for s in range(32))
    with pytest.raises(InputError, match="too many pairs"):
        is_subadditive(table)
    assert "not checked in full" in Instance.from_functions(table, table).unmet_assumptions()[0]
