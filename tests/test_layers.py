import ast
import importlib
import subprocess
import sys

import pytest

from tests.support import ROOT

FLOORS = ["oracles", "adversary", "experiments"]
#: Every released name. A name may be added here, and never taken away.
PUBLIC = {
    "oracles": """XOS Additive Budget BudgetExhausted Coverage Cut FloatWarning Function
        IllegalQuery InputError Instance Menu Oracle Pairwise Table Undecided exact harmonic
        is_monotone is_normalized is_subadditive is_supermodular""",
    "adversary": "EqualRevenue Isolated Ladder Program duel play replay simulate_supply",
    "experiments": """Plan assert_guarantee check export load_algorithm load_instance replay_trial
        report separation solve sweep threshold verify""",
    "experiments.algorithms": """breakpoints cost_anchored guess probe pruned reward_anchored
        reward_anchored_supply robust scan supply_scan uniform_grid""",
    "experiments.instances": """cost_anchor_trap random_instance tight_bracket tight_welfare
        uniform_grid_trap""",
}


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("floor", range(3))
def test_a_package_imports_only_downward(floor):
    files = list((ROOT / FLOORS[floor]).rglob("*.py"))
    used = {package for file in files for package in imported_packages(file)}
    assert used & {*FLOORS, "tests"} == set(FLOORS[: floor + 1])


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_kept_and_documented(name):
    module = importlib.import_module(name)
    assert set(module.__all__) == set(PUBLIC[name].split())
    assert all(getattr(module, public).__doc__ for public in module.__all__)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import experiments.cli", {"numpy", "gmpy2"}),
        ("import experiments.algorithms", {"scipy", "matplotlib", "networkx", "distributed"}),
    ],
)
def test_heavy_libraries_load_on_first_use(code, unwanted):
    command = [sys.executable, "-c", f"{code}, sys; print(*sys.modules)"]
    assert not unwanted & set(subprocess.check_output(command, text=True).split())
