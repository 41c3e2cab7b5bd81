"""A user's fingerprint follows their code and values, and nothing of our internals."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from uuid import uuid4

import gmpy2
import networkx as nx
import numpy as np
import pytest

from adversary import EqualRevenue, Ladder, simulate_supply
from adversary.isolation.imports import OUR_PACKAGES
from experiments import Plan, algorithms, sweep
from experiments.algorithms import probe, scan
from experiments.plugins.fingerprint import fingerprint
from experiments.plugins.preparation import prepare
from experiments.plugins.revisions import REVISIONS
from oracles import XOS, Additive, Budget, Coverage, Cut, Instance, Menu, Pairwise, Table, harmonic
from tests.support import ROOT

MINE = """
import experiments.algorithms
from adversary import EqualRevenue, simulate_supply
from experiments.algorithms import scan
from oracles import Budget, Instance, exact, harmonic

class Mine(EqualRevenue):
    pass

HELD = [EqualRevenue(6), Mine(3), Budget(5), harmonic(2**70), exact("1/3")]
HELD += [Instance.from_tables([0, 4], [0, 1]), EqualRevenue(3).instance(5)]
wrapped = simulate_supply(scan)

def mine(oracle):
    from oracles import Table
    return HELD and Table and wrapped(oracle) or experiments.algorithms.probe(oracle)
"""


def fingerprints_apart(code, *references):
    """Fingerprint in a new process, which imports our packages from the folder `code`."""
    script = f"from {prepare.__module__} import prepare\n"
    script += f"for r in {references}: print(prepare(r).fingerprint)"
    environment = os.environ | {"PYTHONPATH": str(code)}
    return subprocess.check_output([sys.executable, "-c", script], env=environment).split()


def test_moving_and_rewriting_our_code_changes_no_fingerprint(cli, tmp_path):
    moved = [EqualRevenue, simulate_supply, scan, Budget, harmonic, Instance, Table]
    members = [vars(it).values() if isinstance(it, type) else [it] for it in moved]
    paths = {next(filter(inspect.isfunction, found)).__globals__["__name__"] for found in members}
    pattern = "|".join(map(re.escape, paths))
    for package in OUR_PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / "next" / package)
    for file in (tmp_path / "next").rglob("*.py"):
        text = re.sub(rf"(?<=from )({pattern})(?= import)", r"\1_moved", file.read_text("utf-8"))
        text = re.sub(r'(?m)^( +""")(?=[A-Z])', r"\1Reworded. ", text)
        file.write_text(
            re.sub(r"\b(_terms|_last|_curve|_Base|simulated)\b", r"\1_2", text), "utf-8"
        )
    for path in paths:
        file = tmp_path / "next" / f"{path.replace('.', '/')}.py"
        file.rename(file.with_stem(f"{file.stem}_moved"))
    Path("mine.py").write_text(MINE)
    Path("moved.py").write_text(
        "from experiments.algorithms import scan\nassert '_moved' in scan.__code__.co_filename"
    )
    references = ["mine.py:mine", "mine.py:wrapped", "scan"]
    here = [prepare(reference).fingerprint.encode() for reference in references]
    assert fingerprints_apart(tmp_path / "next", *references, "moved.py:scan")[:3] == here


def values():
    one, two = Additive([1, 2]), Additive([1, 3])
    return [
        *(EqualRevenue(3), EqualRevenue(4), Ladder(4, "0.1"), Ladder(4, "0.05")),
        *(EqualRevenue(3).base, EqualRevenue(3).instance(4), EqualRevenue(3).instance(5)),
        *(Budget(5), Budget(cost=5), harmonic(2**70), harmonic(2**70) + 1, gmpy2.mpq(1, 3)),
        *(one, two, XOS([[1, 2]]), Table([0, 1]), Table([0, 2]), Coverage([[1], [1, 2]])),
        *(Cut([1, 2], [(0, 1, 1)]), Pairwise([1, 2], [(0, 1, 1)]), Menu({3: 1}, [1, 2])),
        *(Instance.from_functions(one, two), Instance.from_functions(two, one)),
        *(simulate_supply(scan), simulate_supply(probe)),
    ]


def test_our_objects_count_by_value_and_keep_their_fingerprints(monkeypatch):
    monkeypatch.setattr(gmpy2, "__version__", "99")
    used = values()
    for thing in used:
        if isinstance(thing, Instance):
            thing.optimum(), thing.best_response("1/2"), thing.supply([1] * thing.n)
    assert len(set(map(fingerprint, used))) == len(used)
    assert [*map(fingerprint, used)] == [*map(fingerprint, values())]
    # If this changes, so do the cells of every user whose algorithm holds such an object.
    assert fingerprint([*map(fingerprint, used)]) == "a01bb8221ab2c3d23b07c0407dc77d84"


def test_what_a_subclass_adds_counts():
    class Mine(EqualRevenue):
        def __init__(self, n, knob):
            super().__init__(n)
            self._knob = knob

    assert len({fingerprint(Mine(*given)) for given in [(3, 0), (3, 0), (3, 1), (4, 0)]}) == 3


def test_a_revision_reaches_just_those_who_use_the_built_in(monkeypatch):
    users = [lambda o: scan(o), lambda o: algorithms.scan(o), simulate_supply(scan)]
    users += [lambda o: probe(o), lambda o: algorithms.probe(o)]
    before = list(map(fingerprint, users))
    monkeypatch.setitem(REVISIONS, "scan", 2)
    changed = [old != fingerprint(user) for old, user in zip(before, users, strict=True)]
    assert changed == [True, True, True, False, False]


def test_a_library_s_caches_do_not_count():
    graph, vectorized = nx.path_graph(3), np.vectorize(abs, otypes=[int])
    before = fingerprint([graph, vectorized])
    list(graph.edges), graph.degree, vectorized([1, -2])
    assert fingerprint([graph, vectorized]) == before
    graph.add_edge(0, 2)
    assert fingerprint([graph, vectorized]) != before


def test_a_stand_in_for_numba_counts_by_its_code_and_options():
    def jit(function, **options):
        helper = type("Dispatcher", (), {"__module__": "numba.core.registry"})()
        vars(helper).update(py_func=function, targetoptions=options, locals={}, _can_compile=True)
        helper.uuid = uuid4()
        return helper

    helpers = [jit(lambda: 1), jit(lambda: 1), jit(lambda: 2), jit(lambda: 1, fastmath=True)]
    first, again, *others = map(fingerprint, helpers)
    assert (first, len({first, *others})) == (again, 3)


COMPILED = """
import numba
from experiments.algorithms import scan

SHIFT = 0

@numba.njit
def inner(x): return x + SHIFT

@numba.njit("int64(int64)")
def outer(x): return inner(x) * 1

@numba.vectorize
def twice(x): return 2 * x

def mine(oracle):
    return scan(oracle) if outer(3) == 3 and twice(2) == 4 else 0
"""


@pytest.mark.filterwarnings("error::experiments.plugins.unseen.FingerprintWarning")
def test_numba_helpers_are_stable_and_reach_the_workers(cli):
    pytest.importorskip("numba")
    Path("mine.py").write_text(COMPILED)
    (row,) = sweep(Plan("mine.py:mine", n=4, trials=5), "out", workers=1).rows
    assert row["won"] == 5
    assert sweep(Plan("mine.py:mine", n=4, trials=5), "out", workers=1).rows == [row]
    seen = set()
    for old, new in [("", ""), ("SHIFT = 0", "SHIFT = 1"), ("* 1", "* 2"), ("2 * x", "3 * x")]:
        Path("mine.py").write_text(COMPILED.replace(old, new))
        seen.add(prepare("mine.py:mine").fingerprint)
    assert len(seen) == 4
