"""Stores that the first release wrote resume, and cells under another fingerprint are adoptable."""

import csv
import errno
import shutil
import sqlite3
from collections import namedtuple
from contextlib import closing
from dataclasses import asdict, make_dataclass
from functools import partial
from itertools import count
from pathlib import Path

import pytest
from gmpy2 import mpz

from adversary import EqualRevenue, Ladder, duel, play, simulate_supply
from adversary.family import BaseInstance, Family
from experiments import Plan, export, replay_trial, sweep, threshold
from experiments.algorithms import probe, scan, supply_scan, uniform_grid
from experiments.plugins.revisions import REVISIONS
from experiments.plugins.unseen import FingerprintWarning
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.store import schema
from experiments.sweeps.store.store import reading, writing
from oracles import InputError
from tests.support import DATA

pytestmark = [
    pytest.mark.filterwarnings("error::experiments.plugins.unseen.FingerprintWarning"),
    pytest.mark.usefixtures("cli", "in_process"),
]

OUT = Path("out")
MINE = "from experiments.algorithms import probe\ndef mine(oracle): return probe(oracle)\n"


def released(name):
    OUT.mkdir()
    shutil.copy(DATA / f"format-1/{name}.sqlite", OUT / "sweep.sqlite")
    Path("mine.py").write_text(MINE + "def scan(oracle): return 0")
    return stored()


def stored():
    with reading(OUT) as store:
        return {key: list(store.trials(key)) for key in store.cells()}


def run(algorithms, adopt=False, out=OUT, **settings):
    plan = Plan(algorithms, **{"n": 5, "budget": 6, "trials": 4} | settings)
    return sweep(plan, out, workers=1, adopt=adopt).rows


def format_version():
    with closing(sqlite3.connect(OUT / "sweep.sqlite")) as connection:
        return schema.format_version(connection)


@pytest.fixture
def no_games(monkeypatch):
    monkeypatch.setattr(
        "experiments.sweeps.run.runner.Runner._play", lambda *_: pytest.fail("played")
    )


def test_the_commands_of_a_released_store_play_nothing(cli, no_games):
    before = released("sweep")
    with reading(OUT) as store:
        plans = list(store.plans().values())
    for plan in plans:
        assert cli(*plan.request.command.split()[1:-1], OUT)[0] == 0
        assert read_sweep(OUT).plan.cells == plan.cells
    assert (stored(), format_version()) == (before, 3)


def test_built_ins_resume_however_they_were_given(no_games):
    before = released("built-ins")
    grids = [partial(uniform_grid, points=7), "uniform-grid(points=9)"]
    grids.append(partial(uniform_grid, points=mpz(11)))
    rows = [
        *run([*grids, "experiments.algorithms:guess", supply_scan, "scan"], budget=40),
        *run({"my best": "probe", "--family": "supply_scan(width=2)"}),
        *run("robust", family="ladder", n=6, tau="1e-6", tau_oracle="random", budget=None),
        *run(scan, duel=True),
        *run("scan", timeout=60, memory=2000),
    ]
    assert sorted(row["cell"] for row in rows) == sorted(before)
    assert stored() == before


def test_a_released_threshold_search_resumes():
    before = released("threshold")
    found = threshold(Plan("scan", n=[4, 5], trials=20), OUT, workers=1)
    with (DATA / "format-1/threshold.csv").open() as file:
        assert [t.budget for t in found.thresholds] == [
            int(r["budget"]) for r in csv.DictReader(file)
        ]
    assert stored() == before


def test_an_unfinished_sweep_ends_as_an_unbroken_one():
    before = released("unfinished")
    rows = run(["scan", "mine.py:mine"], adopt=True, trials=30)
    unbroken = run(["scan", "mine.py:mine"], out="unbroken", trials=30)
    assert [row | {"cell": ""} for row in rows] == [row | {"cell": ""} for row in unbroken]
    assert {key: trials[:4] for key, trials in stored().items()} == before


def test_a_user_s_function_is_not_taken_for_its_built_in_namesake():
    before = released("users")
    for key in before:
        with pytest.raises(InputError, match="name the algorithm"):
            replay_trial(OUT, key, 0)
    with pytest.warns(FingerprintWarning, match="not played as this built-in"):
        rows = run([scan, probe])
    assert not before.keys() & {row["cell"] for row in rows}


def test_users_cells_are_announced_before_any_game_and_adopted_on_record(cli, no_games):
    before = released("users")
    with pytest.raises(FingerprintWarning, match=r"mine\.py:mine .* --adopt"):
        run("mine.py:mine")
    command = ["sweep", "mine.py:mine", "--n=5", "--budget=6", "--trials=4", "--out=out"]
    for flags in (["--adopt"], [], ["--adopt"]):
        status, _, errors = cli(*command, *flags)
        assert (status, errors.count("was adopted")) == (0, 1)
    (adoption,) = read_sweep(OUT).adoptions
    with export(OUT).open() as file:
        marked = [row["cell"] for row in csv.DictReader(file) if row["adopted"]]
    assert marked == [adoption.cell.key] * 4
    run({"probe": simulate_supply(probe), "scan": "mine.py:scan"}, adopt=True)
    assert stored() == before


def test_the_latest_fingerprint_is_adopted_and_nothing_is_lost():
    def edition(number, **options):
        Path("mine.py").write_text(MINE.replace("(oracle):", f"(oracle, edition={number}):"))
        return run("mine.py:mine", **options)[0]["cell"]

    first = edition(1, trials=9)
    with pytest.warns(FingerprintWarning):
        second, third = edition(2, trials=6), edition(3, trials=2)
    assert edition(3, trials=7, adopt=True) == second
    assert edition(4, trials=8, adopt=True) == edition(3, trials=8, adopt=True) == second
    assert edition(1, trials=9, adopt=True) == first  # its own trials are the most
    assert {key: len(trials) for key, trials in stored().items()} == {first: 9, second: 8, third: 2}


def test_a_threshold_search_warns_once_and_adopts():
    def search(**options):
        return threshold(Plan("mine.py:mine", n=4, trials=10), OUT, workers=1, **options).thresholds

    Path("mine.py").write_text(MINE)
    first = search()
    Path("mine.py").write_text(MINE.replace("oracle", "o"))
    with pytest.warns(FingerprintWarning) as caught:
        search()
    before = stored()
    Path("mine.py").write_text(MINE.replace("oracle", "x"))
    assert (len(caught), search(adopt=True), search(), stored()) == (1, first, first, before)


def test_a_revised_built_in_starts_anew(monkeypatch):
    before = released("unfinished")
    monkeypatch.setitem(REVISIONS, "scan", 2)
    with pytest.warns(FingerprintWarning, match="scan@1"):
        (row,) = run("scan", adopt=True)
    assert row["cell"] not in before
    monkeypatch.setitem(REVISIONS, "scan", 3)
    with pytest.raises(InputError, match="played by scan@2"):
        replay_trial(OUT, row["cell"], 0)


def test_reading_and_a_failed_migration_change_nothing(monkeypatch):
    before = released("built-ins")
    original = (OUT / "sweep.sqlite").read_bytes()
    (row,) = read_sweep(OUT).summary.rows
    export(OUT)
    assert replay_trial(OUT, row["cell"], 1)
    with monkeypatch.context() as patch:
        patch.setattr(
            "experiments.sweeps.store.store.version", lambda _: None
        )  # fails the last inserts
        with pytest.raises(InputError, match="NOT NULL"):
            run("guess")
    assert (OUT / "sweep.sqlite").read_bytes() == original
    (row,) = run("guess")
    assert (format_version(), stored().keys() - before.keys()) == (3, {row["cell"]})


def test_an_altered_adoption_is_noticed():
    released("users")
    run("mine.py:mine", adopt=True)
    with closing(sqlite3.connect(OUT / "sweep.sqlite")) as connection, connection:
        connection.execute("UPDATE successors SET reason = 'built-in'")
    with pytest.raises(InputError, match="was altered"):
        read_sweep(OUT)


def test_fields_with_defaults_keep_old_keys_and_checksums(monkeypatch):
    before = released("sweep")
    wider_cell = make_dataclass("Cell", [("extra", str, None)], bases=(Cell,), frozen=True)
    defaults = [*Trial._field_defaults.values(), "0"]
    wider_trial = namedtuple("Trial", [*Trial._fields, "extra"], defaults=defaults)
    monkeypatch.setattr("experiments.sweeps.store.store.Cell", wider_cell)
    for module in ("store.store", "store.schema"):
        monkeypatch.setattr(f"experiments.sweeps.{module}.Trial", wider_trial)
    widened = {key: [wider_trial(*trial) for trial in trials] for key, trials in before.items()}
    assert stored() == widened
    with writing(OUT) as store:
        cell = store.planned[0].cell
        widened[cell.key].append(widened[cell.key][0]._replace(trial=3, extra="5"))
        store.add_plan(store.plan.request, store.planned)
        store.add_trials([schema.as_row(cell.key, widened[cell.key][-1])])
    assert stored() == widened
    assert wider_cell(**asdict(cell) | {"extra": "set"}).key != cell.key


def test_a_huge_plan_is_refused_at_once_and_a_long_one_is_not():
    with pytest.raises(InputError, match="1,000,000 cells"):
        Plan("scan", n=range(2, 102), epsilon=[f"1/{k}" for k in range(2, 102)], budget=range(100))
    with pytest.raises(InputError, match="more values of budget"):
        Plan("scan", n=5, budget=count())
    assert len(Plan("scan", n=range(2, 502)).planned_cells({"scan": ""})) == 500


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_stale_lock_on_a_disk_without_flock_names_its_remedy(monkeypatch, code):
    def flock(*_):
        raise OSError(code, "not on this disk")

    monkeypatch.setattr("fcntl.flock", flock)
    with writing(OUT), pytest.raises(InputError, match="busy"), writing(OUT):
        pass
    (OUT / ".lock").touch()
    with pytest.raises(InputError, match=r"delete out/\.lock"), writing(OUT):
        pass
    (OUT / ".lock").unlink()
    with writing(OUT) as store:
        assert store.cells() == {}


def test_a_family_written_for_the_release_still_plays():
    paper = EqualRevenue(4)

    class Doubled(BaseInstance):
        respond = staticmethod(paper.base.respond)
        response_curve = staticmethod(paper.base.response_curve)

        def reward_of(self, s):
            return 2 * paper.base.reward_of(s)

        def cost_of(self, s):
            return 2 * paper.base.cost_of(s)

        def supply_at(self, prices):
            return paper.base.supply_at([price / 2 for price in prices])

        def responses_reaching(self, alpha, floor):
            return paper.base.responses_reaching(alpha, floor / 2)

        def tolerate(self, alpha, tau, ticket):
            return super().tolerate(alpha, tau, ticket)

    class Mine(Family):
        name, supply_exposure, window = "mine", 4, staticmethod(paper.window)

        def __init__(self, n):
            super().__init__(n)
            self.candidates, self.resolution = paper.candidates, paper.zeta
            self.base = Doubled(self)

        def discount(self, hidden):
            return 2 * paper.zeta

        def near_supply(self, prices):
            return paper.near_supply([price / 2 for price in prices])

    assert duel(scan, Mine(4), epsilon=paper.gamma, budget=3, exhaustive=True).failure_low == 0.5
    assert play(probe, Mine(4), epsilon="0.1", tau="1e-9").won
    assert Mine(4).base.demand([3, 3, 3, 3]) == 0b1110
    assert (paper.supply_exposure, Ladder(4, "0.1").supply_exposure) == (4, None)


def test_a_typed_timeout_gives_the_cell_of_the_nearest_float(cli):
    cli("sweep", "guess", "--n=4", "--trials=1", "--timeout=60.1", "--out=typed")
    given = sweep(Plan("guess", n=4, trials=1, timeout=60.1), "given", workers=1)
    assert given.rows[0]["cell"] in Path("typed/summary.csv").read_text()
