import ast
import graphlib
import importlib
import subprocess
import sys
from collections import Counter
from functools import cache

import pytest

from oracles import exact
from tests.support import EXAMPLES, ROOT

FLOORS = ["oracles", "adversary", "experiments"]
#: Every released name. A name may be added here, and never taken away.
PUBLIC = {
    "oracles": """XOS Additive Budget BudgetExhausted Coverage Cut FloatWarning Function
        IllegalQuery InputError Instance Menu Oracle Pairwise Table Undecided exact harmonic
        is_monotone is_normalized is_subadditive is_supermodular is_submodular SetFunction
        Symbolic as_fraction""",
    "adversary": """EqualRevenue Isolated Kinks Ladder Program duel play replay simulate_supply
        Family FiniteFamily Limits Result Tower Verdict check_family FamilyFacts Submodular
        Audit audit""",
    "experiments": """Plan assert_guarantee check export load_algorithm load_instance replay_trial
        load_family figures report separation frontier solve sweep threshold verify""",
    "experiments.algorithms": """best_first breakpoints cost_anchored guess probe pruned
        reward_anchored reward_anchored_supply reward_walk reward_walk_supply robust scan
        supply_scan uniform_grid""",
    "experiments.instances": """cost_anchor_trap random_instance tight_bracket tight_welfare
        uniform_grid_trap graph_coverage graph_cuts many_breakpoints xos""",
}


@cache
def modules():
    """Return each module's imports and classes, by its name."""
    files = (file for floor in FLOORS for file in (ROOT / floor).rglob("*.py"))
    return {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): [
            node
            for node in ast.walk(ast.parse(file.read_bytes()))
            if isinstance(node, ast.Import | ast.ImportFrom | ast.ClassDef)
        ]
        for file in files
    }


def imported_packages(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("floor", range(3))
def test_a_package_imports_only_downward(floor):
    own = (nodes for name, nodes in modules().items() if name.startswith(FLOORS[floor]))
    used = {package for nodes in own for package in imported_packages(nodes)}
    assert used & {*FLOORS, "tests"} == set(FLOORS[: floor + 1])


def test_no_import_runs_in_a_circle():
    """Imports inside functions count too. A package's own list of exports does not."""
    graph = {name: set() for name in modules()}
    for name, nodes in modules().items():
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                graph[name] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    assert "oracles.ledger" in graph["oracles.oracle"]
    graphlib.TopologicalSorter(graph).prepare()  # raises on a circle


def test_a_class_name_means_one_thing():
    """`adversary.family` repeats two on purpose, for families written for release 1.0.0."""
    own = (nodes for name, nodes in modules().items() if name != "adversary.family")
    names = Counter(node.name for nodes in own for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_names_that_were_renamed_still_work():
    from adversary.isolation import isolated_if_asked, seated
    from experiments.files import load_instance
    from oracles import Instance

    class Lenient(type(load_instance(EXAMPLES / "table.csv"))):
        def tolerate(self, alpha, tau, ticket):
            return 3

    assert (seated, Lenient.respond_within(None, 1, 0, 0)) == (isolated_if_asked, 3)
    assert Instance.from_tables([0, 4], [0, 1]).tolerate(exact(1), exact(9), 0) == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_kept(name):
    module = importlib.import_module(name)
    assert set(module.__all__) == set(PUBLIC[name].split())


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
