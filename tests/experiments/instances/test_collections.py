import hashlib

import pytest

from experiments.instances.collections import COLLECTIONS, many_breakpoints
from oracles import InputError
from tests.brute import Brute

#: Users cite results on these instances. Never change a pin: give a new collection a new name.
PINS = {
    "graph-coverage": (12, "a8ab376a54e41f85"),
    "graph-cuts": (30, "5e0e30925e9c1a9d"),
    "xos": (12, "4e8730ef6c1e2fee"),
    "many-breakpoints": (10, "ee7ebed2abd897af"),
}


@pytest.mark.parametrize("name", COLLECTIONS)
def test_a_collection_never_changes(name):
    build, n = COLLECTIONS[name]
    instances, sets = [build(seed, n) for seed in range(3)], range(0, 2**n, 2**n // 100 + 1)
    text = " ".join(f"{each.reward(s)} {each.cost(s)}" for each in instances for s in sets)
    assert (n, hashlib.sha256(text.encode()).hexdigest()[:16]) == PINS[name]


@pytest.mark.parametrize("name", COLLECTIONS)
def test_every_instance_is_within_the_theorems_and_worth_solving(name):
    for seed in range(18):
        instance = COLLECTIONS[name].build(seed, seed % 6 + 1)
        assert instance.n == seed % 6 + 1
        assert not instance.unmet_assumptions()
        assert instance.optimum().utility == Brute.of(instance).optimum()[2] > 0


def test_nearly_every_set_is_a_breakpoint():
    assert all(len(list(many_breakpoints(seed, 8).response_curve())) > 250 for seed in range(5))


@pytest.mark.parametrize("name", COLLECTIONS)
@pytest.mark.parametrize(("seed", "n"), [(-1, 4), ("1", 4), (1, 0), (1, 2.5), (1, 10**9)])
def test_a_bad_seed_or_size_is_refused(name, seed, n):
    with pytest.raises(InputError, match="must be a whole number"):
        COLLECTIONS[name].build(seed, n)
