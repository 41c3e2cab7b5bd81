import json
import subprocess
import sys
from fractions import Fraction

import pytest

from experiments import Plan, load_algorithm, sweep
from experiments.plugins.preparation import prepare
from oracles import InputError
from tests.support import COMMAND

MINE = """
import functools, importlib, os
import numpy as np
import tools
from tools import pick

WEIGHTS = np.array([1, 2])

class Rule:
    size = 1

@functools.cache
def cached():
    return 3

def mine(oracle, offset=0):
    import late
    print("thinking"), os.system("echo still thinking")
    offset += importlib.import_module("named").MORE
    shift = late.SHIFT + tools.OTHER + int(WEIGHTS[0]) + Rule.size + cached() - 5
    return oracle.family.contract(pick(oracle) - offset + shift)
"""
FILES = {
    "mine.py": MINE,
    "tools.py": "OTHER = 0\ndef pick(oracle): return oracle.family.candidates[-1]\n",
    "late.py": "SHIFT = 0\n",
    "named.py": "MORE = 0\n",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def run(folder, *arguments):
    done = subprocess.run([COMMAND, *arguments, "--json"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return json.loads(done.stdout)


def wins(cli, *arguments):
    status, out, errors = cli("sweep", *arguments, "--workers=1", "--out=out", "--json")
    assert status == 0, errors
    return [(row["won"], row["lost"]) for row in json.loads(out)["rows"]]


@pytest.mark.parametrize("rival", ["experiments.py", "experiments/__init__.py"])
def test_siblings_import_and_a_user_s_experiments_breaks_nothing(cli, tmp_path, rival):
    write(tmp_path, FILES | {rival: "raise RuntimeError('the wrong experiments')"})
    game = ["--n=4", "--hidden=13"]
    assert run(tmp_path, "play", "mine.py:mine", "--param=offset=2", *game)["won"]
    assert json.loads(cli("play", "mine:mine(offset=2)", "--isolate", *game, "--json")[1])["won"]
    ((won, lost),) = wins(cli, "mine.py:mine", "--n=2", "--trials=20")
    assert 0 < won == 20 - lost


def test_a_file_may_itself_be_named_experiments(cli, tmp_path):
    write(tmp_path, {"experiments.py": "from experiments.algorithms import scan as mine"})
    assert wins(cli, "experiments.py:mine", "--n=4") == [(100, 0)]


def test_an_entry_point(cli, tmp_path, monkeypatch):
    files = {
        "plugged_in.py": "def half(oracle): return '1/2'",
        "plug-1.dist-info/METADATA": "Name: plug\nVersion: 1",
        "plug-1.dist-info/entry_points.txt": "[contract_games.algorithms]\nhalf = plugged_in:half",
    }
    write(tmp_path, files)
    monkeypatch.syspath_prepend(tmp_path)
    assert "half" in json.loads(cli("list", "--json")[1])["algorithms"]
    assert json.loads(cli("play", "half", "--json")[1])["alpha"] == "1/2"


def test_parameters_are_literals_fractions_or_text(cli, tmp_path):
    write(tmp_path, {"a.py": "def f(oracle, **options): return 0"})
    keywords = load_algorithm("a.py:f(a=1/3, b=[1, 2], c=fast, d=print(1))").keywords
    assert keywords == {"a": Fraction(1, 3), "b": [1, 2], "c": "fast", "d": "print(1)"}


@pytest.mark.parametrize(
    ("source", "reference", "cause"),
    [
        ("\ndef f(oracle:", "a.py:f", "line 2: syntax error"),
        ("import no_such_module", "a.py:f", "line 1: ModuleNotFoundError"),
        ("raise SystemExit", "a.py:f", "SystemExit"),
        ("def g(oracle): pass", "a.py:f", "it defines g"),
        ("def f(oracle, k): pass", "a.py:f", "oracle alone"),
        ("def f(oracle): pass", "a.py:f(k=1)", "does not take"),
        ("f = 3", "a.py:f", "function of the oracle"),
        ("", "a.py", "name the function"),
        ("", "b.py:f", "no file"),
    ],
)
def test_a_fault_is_reported_before_any_game(cli, tmp_path, source, reference, cause):
    write(tmp_path, {"a.py": source})
    status, _, errors = cli("sweep", reference, "--n=4", "--out=out")
    assert (status, errors.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert cause in errors


def test_an_isolated_algorithm_is_not_imported_by_the_referee(cli, tmp_path):
    write(tmp_path, {"a.py": "import os\nos._exit(0)"})
    with pytest.raises(InputError, match="ended the process"):
        prepare("a.py:f", isolate=True)


def test_the_fingerprint_follows_the_code_and_not_its_layout(cli, tmp_path):
    def fingerprint(folder, old="", new=""):
        write(tmp_path / folder, {name: text.replace(old, new) for name, text in FILES.items()})
        return prepare(f"{folder}/mine.py:mine").fingerprint

    original = fingerprint("first")
    assert fingerprint("moved", "def ", "# a comment\ndef ") == original
    assert prepare("first/mine.py:mine", isolate=True).fingerprint == original
    edits = [
        *(("- 5", "- 6"), ("offset=0", "offset=1"), ("[1, 2]", "[1, 3]"), ("size = 1", "size = 2")),
        *(("return 3", "return 4"), ("OTHER = 0", "OTHER = 1"), ("[-1]", "[-2]")),
        *(("SHIFT = 0", "SHIFT = 1"), ("MORE = 0", "MORE = 1")),
    ]
    edited = {fingerprint(f"edit{index}", *edit) for index, edit in enumerate(edits)}
    assert len(edited - {original}) == len(edits)


@pytest.mark.parametrize("arguments", ["client.py", "-m client"])
def test_an_edited_program_has_another_fingerprint(cli, tmp_path, arguments):
    seen = []
    edits = [{"client.py": "import plan"}, {"plan.py": "1"}, {"plan.py": "2"}, {"other.py": ""}]
    for files in edits:
        write(tmp_path, files)
        seen.append(prepare(f"exec:{sys.executable} {arguments}").fingerprint)
    assert len(set(seen[:3])) == len(set(seen)) == 3


def test_an_installed_package_is_fingerprinted_by_its_code_or_version(cli, tmp_path, monkeypatch):
    site = tmp_path / "another-environment" / "site-packages"
    monkeypatch.setattr("experiments.plugins.fingerprint._distributions", lambda: {"lib": ["lib"]})
    monkeypatch.syspath_prepend(site)
    write(tmp_path, {"a.py": "import lib.core\ndef f(oracle): return lib.core.go()"})
    write(site, {"lib/api.py": "from lib.core import go\ndef f(oracle): return go()"})
    seen = []
    for answer, release in ((0, 1), (1, 1), (1, 2)):
        write(site, {"lib/core.py": f"def go(): return {answer}", "lib/__init__.py": ""})
        write(site, {"lib.dist-info/METADATA": f"Name: lib\nVersion: {release}"})
        seen.append([prepare(reference).fingerprint for reference in ("lib.api:f", "a.py:f")])
        del sys.modules["lib"], sys.modules["lib.api"], sys.modules["lib.core"]
    assert seen[0][0] != seen[1][0]
    assert seen[1][1] != seen[2][1]


def test_each_algorithm_gets_its_own_neighbours(cli, tmp_path):
    sources = {
        "early.py": "import helper\ndef run(oracle): return helper.go(oracle)",
        "late.py": "def run(oracle):\n  import helper\n  return helper.go(oracle)",
    }
    helpers = {"good": "from experiments.algorithms import scan as go", "poor": "go = lambda _: 0"}
    for folder, helper in helpers.items():
        write(tmp_path / folder, sources | {"helper.py": helper})
    references = [f"{folder}/{file}:run" for file in sources for folder in helpers]
    assert wins(cli, *references, "--n=4") == [(100, 0)] * 2 + [(0, 100)] * 2


IDIOMS = """
import cloudpickle, functools, multiprocessing, pickle, threading
from concurrent.futures import ThreadPoolExecutor
from experiments.algorithms import scan

LOCK = threading.Lock()

class Holder:
    @functools.cached_property
    def search(self):
        with LOCK:
            return scan

@functools.singledispatch
def choose(kind): return None

@choose.register
def _(kind: int): return Holder().search

def dispatched(oracle): return choose(1)(oracle)

def by_name(oracle): return globals()["dispatched"](oracle)

def same(x): return x

def pooled(oracle):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map(same, [scan(oracle)])[0]

class Box:
    pass

def pickled_by_name(oracle):
    assert pickle.loads(pickle.dumps([same, Box])) == [same, Box]
    assert b"CodeType" in cloudpickle.dumps(same)
    return scan(oracle)

def threaded(oracle):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(oracle.reward, list(range(16)) * 20)) == list(range(16)) * 20
    return scan(oracle)

def in_parts(oracle):
    (contract,) = {idiom(oracle) for idiom in (dispatched, pickled_by_name, threaded)}
    return contract
"""


@pytest.mark.parametrize("timeout", [None, 60])
def test_ordinary_python_wins_in_other_processes_too(cli, tmp_path, timeout):
    write(tmp_path, {"a.py": IDIOMS})
    found = load_algorithm("a.py:in_parts").__globals__
    # Each of the last two takes its whole module along, which would hide a fault of the others.
    idioms = [found[name] for name in ("in_parts", "by_name", "pooled")]
    rows = sweep(Plan(idioms, n=4, trials=3, timeout=timeout), "out", workers=1).rows
    assert [row["won"] for row in rows] == [3] * 3
