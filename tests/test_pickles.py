"""What a release pickled loads and works, and new pickles name the public path.

Each release wrote its own samples. `shown.json` has what `to_json` gave there.
"""

import json
import math
import pickle
import pickletools
import subprocess
import sys
from importlib import import_module
from io import BytesIO
from types import SimpleNamespace

import pytest

from adversary import EqualRevenue, Family, duel, play
from experiments import algorithms, sweep
from oracles import Instance, SetFunction, harmonic
from oracles.pickling import MOVED, moved_names
from tests.support import DATA
from tests.test_docstrings import public_objects, returned_classes


def load(path):
    return pickle.loads(path.read_bytes())


def samples(*names, folders="format-*"):
    paths = sorted(DATA.glob(f"{folders}/pickles/*.pickle"))
    chosen = [path for path in paths if not names or path.name.startswith(names)]
    return pytest.mark.parametrize(
        "path", chosen, ids=lambda path: f"{path.parents[1].name}-{path.stem}"
    )


def is_within(old, new):
    """Tell whether all that was shown is still shown. Later releases may add keys."""
    if isinstance(old, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    if isinstance(old, float):  # under gmpy2 2.2, release 1.0.0 wrote 4/5 as 0.7999999999999999
        return math.nextafter(old, new) == new
    return old == new


@samples()
def test_a_sample_loads_prints_and_shows_what_it_showed(path):
    found = load(path)
    assert repr(found)
    if shown := json.loads(path.with_name("shown.json").read_text()).get(path.stem):
        for copy in (found, pickle.loads(pickle.dumps(found))):
            assert is_within(shown, json.loads(json.dumps(copy.to_json())))


@samples("instance-", "equal-revenue-", "ladder-", "members")
def test_an_instance_answers_as_its_table_does(path):
    found = load(path)
    for instance in found if isinstance(found, list) else [found]:
        sets = range(1 << instance.n)
        if instance.n <= 6:
            table = Instance.from_tables(map(instance.reward, sets), map(instance.cost, sets))
            assert instance.optimum() == table.optimum()
            assert instance.supply([2] * instance.n) == table.supply([2] * instance.n)
        assert play(algorithms.pruned, instance, epsilon="0.25").won


@samples("equal-revenue.", "ladder.", "kinks", "tower", "submodular", "finite-family")
def test_a_family_plays(path):
    family = load(path)
    assert isinstance(family, Family)
    assert repr(family)
    assert duel(algorithms.scan, family, epsilon="0.001").failure_low == 0


@samples("functions.")
def test_set_functions_keep_their_values(path):
    functions = load(path)
    assert all(isinstance(function, SetFunction) for function in functions)
    assert [function(3) for function in functions] == [3, 4, 3, 7, 5, 2, 4, 2]


@samples("symbolic")
def test_a_symbolic_number_keeps_its_value(path):
    assert load(path) == harmonic(2**70) + 1


@samples("plan")
@pytest.mark.usefixtures("in_process")
def test_a_plan_sweeps(path, tmp_path):
    plan = load(path)
    summary = sweep(plan, tmp_path, workers=1)
    assert {row["trials"] for row in summary.rows} == {plan.trials}
    assert pickle.loads(pickle.dumps(summary)).rows == summary.rows


@samples("summary", folders="format-[12]")
def test_a_summary_that_was_pickled_as_rows_keeps_them(path):
    class AsWritten(pickle.Unpickler):
        def find_class(self, module, name):
            return SimpleNamespace if name == "Summary" else super().find_class(module, name)

    assert is_within(AsWritten(BytesIO(path.read_bytes())).load().rows, load(path).rows)


@samples("isolated")
def test_an_isolated_algorithm_plays(path):
    with load(path) as player:
        assert play(player, EqualRevenue(4), epsilon="gamma").won


@pytest.mark.parametrize("name", ["separation", "verification"])
def test_a_pickle_loads_before_anything_is_imported(name):
    path = DATA / "format-1" / "pickles" / f"{name}.pickle"
    code = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=path.read_bytes(), capture_output=True, check=True
    )
    assert done.stdout.decode().strip() == name.title()


@pytest.mark.parametrize("old", MOVED)
def test_each_row_of_the_table_leads_somewhere(old):
    module, _, name = old.partition(":")
    assert import_module(MOVED[old].partition(":")[0])
    assert hasattr(import_module(module), "__getattr__")
    assert not name or getattr(import_module(module), name) is moved_names(module)(name)


def test_the_wrapper_that_1_0_0_packed_with_simulate_supply_is_found():
    assert import_module("adversary.simulation")._SimulatingOracle


def test_other_names_stay_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("oracles.symbol")
    assert not hasattr(import_module("oracles.budget"), "Nothing")


def test_a_public_class_pickles_under_its_package():
    for thing in (*public_objects().values(), *returned_classes()):
        if isinstance(thing, type):
            data = pickle.dumps(thing)
            module, name = (text for _, text, _ in pickletools.genops(data) if type(text) is str)
            assert module in ("oracles", "adversary", "experiments"), name
            assert pickle.loads(data) is thing
