"""A built-in is known by its name, parameters and revision, and a revision fixes its queries."""

from functools import partial

import numpy as np
import pytest

from experiments import Plan, load_algorithm
from experiments.algorithms import uniform_grid
from experiments.plugins.loading import ALGORITHMS
from experiments.plugins.preparation import prepare
from experiments.plugins.revisions import REVISIONS
from tests.query_streams import query_digest

#: Never change a pin. If the queries must change, raise the revision and pin the new one.
PINS = {
    "best-first@1": "d434e5f9601d1c85",
    "reward-walk@1": "68ae2bdd1c7328ba",
    "reward-walk-supply@1": "a0208bd4b006ebb7",
    "breakpoints@1": "77a0db151e6458ce",
    "cost-anchored@1": "bfe858810125e385",
    "guess@1": "307bfe335ca700d4",
    "probe@1": "b9488a0b49fb36f5",
    "pruned@1": "2c50d28e819ef629",
    "reward-anchored@1": "4379f9dcc5a1b8ca",
    "reward-anchored-supply@1": "b1cffcc020dc560e",
    "robust@1": "a8b45e429a338651",
    "scan@1": "ee4b332d56445642",
    "supply-scan@1": "1d04e7d4501e09e2",
    "supply-scan(width=2)@1": "c3089cd3fde862e3",
    "uniform-grid@1": "41d842757e35f5c3",
    "uniform-grid(points=7)@1": "446c031f20525173",
}


def test_every_built_in_has_a_revision():
    assert REVISIONS.keys() == ALGORITHMS.built_in.keys()


@pytest.mark.parametrize(
    "call", [*ALGORITHMS.built_in, "uniform-grid(points=7)", "supply-scan(width=2)"]
)
def test_a_revision_keeps_its_queries(tmp_path, call):
    digest = query_digest(load_algorithm(call), tmp_path / "game.jsonl")
    assert PINS.get(prepare(call).fingerprint) == digest


def test_equal_parameters_ask_the_same_queries(tmp_path):
    algorithm = partial(uniform_grid, points=np.int64(7))
    assert PINS[prepare(algorithm).fingerprint] == query_digest(algorithm, tmp_path / "game.jsonl")


def key_of(algorithm):
    plan = Plan(algorithm, n=5)
    (entry,) = plan.planned_cells(
        {name: found.fingerprint for name, found in plan.prepared().items()}
    )
    return entry.cell.key


def test_a_built_in_has_one_key_however_it_is_given(monkeypatch):
    spellings = [
        *("uniform-grid(points=16)", " uniform_grid( points = 0x10, ) "),
        *(partial(uniform_grid, points=16), partial(uniform_grid, points=np.int64(16))),
    ]
    (sixteen,) = set(map(key_of, spellings))
    (plain,) = set(map(key_of, [uniform_grid, "uniform_grid()", "uniform-grid(points=None)"]))
    others = [key_of("uniform-grid(points=17)"), key_of({"grid": uniform_grid})]
    monkeypatch.setitem(REVISIONS, "uniform-grid", 2)
    assert len({sixteen, plain, *others, key_of(uniform_grid)}) == 5


def test_the_order_of_parameters_does_not_count(monkeypatch):
    monkeypatch.setitem(ALGORITHMS.built_in, "guess", lambda oracle, a=0, b=0: 0)
    assert key_of("guess(a=1, b=1/3)") == key_of("guess(b=2/6,a=1)") != key_of("guess(a=1/3, b=1)")
