"""The stored samples of formats 2 and 3 open whole, and their sweeps resume."""

import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest

from experiments import Plan, export, replay_trial, sweep
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.store.store import reading
from tests.support import DATA, table

HERE = Path()

pytestmark = pytest.mark.usefixtures("in_process", "samples")
formats = partial(pytest.mark.parametrize, "version")


@pytest.fixture
def version():
    return 2


@pytest.fixture
def samples(cli, version):
    shutil.copytree(folder := DATA / f"format-{version}/sweeps", HERE, dirs_exist_ok=True)
    return folder


def assert_keeps(name, samples):
    """Columns may be appended."""
    for row, old in zip(table(HERE / name), table(samples / name), strict=True):
        assert list(row.items())[: len(old)] == list(old.items())


@formats([2, 3])
def test_the_store_opens_whole_without_the_user_s_files(samples):
    shutil.rmtree("instances", ignore_errors=True)
    for name in ("mine.py", "summary.csv", "trials.csv"):
        Path(name).unlink()
    read_sweep(HERE).summary.write(HERE / "summary.csv")
    export(HERE)
    assert_keeps("summary.csv", samples)
    assert_keeps("trials.csv", samples)


@formats([3])
def test_the_store_keeps_the_limits_that_were_computed():
    with reading(HERE) as store:
        (facts,) = (facts for plan in store.plans().values() for facts in plan.facts.values())
    assert (facts.size, facts.computed.wins, facts.computed.wins_named) == (6, 6, 1)


@formats([2, 3])
def test_every_trial_replays(samples):
    for trial in table(samples / "trials.csv"):
        family = trial["family"] if ":" in trial["family"] else None
        assert replay_trial(HERE, trial["cell"], trial["trial"], family=family)


@formats([2, 3])
def test_every_stored_command_plays_nothing(cli, in_process):
    with reading(HERE) as store:
        plans = list(store.plans().values())
    assert len(plans) == 5
    for plan in plans:
        # Another version of Python or of a library may give the user's family another fingerprint.
        adopt = ["--adopt"] if plan.facts else []
        assert cli(*shlex.split(plan.request.command)[1:], *adopt)[0] == 0
        assert read_sweep(HERE).plan.cells == plan.cells
    assert in_process == []


def test_the_first_sweep_turns_the_commands_into_data(monkeypatch):
    def plans():
        with reading(HERE) as store:
            return store.format_version, list(store.plans().values())

    version, before = plans()
    typed = Plan.from_file("plan.toml").request("sweep", HERE)
    assert (version, before[-1].request[1:]) == (2, typed[1:])
    sweep(Plan("scan", n=4, budget=["50%", None], caps={"cost": "n"}, trials=1), HERE)
    monkeypatch.delattr("experiments.sweeps.store.older_formats.upgraded_plan")
    version, (*kept, new) = plans()
    assert (version, kept) == (3, before)
    assert new.request[1:] == (["50%", "none"], {"cost": "n"}, None, "win")


@pytest.mark.parametrize(("version", "trials", "added"), [(2, 3, 4 * 4), (3, 2, 4)])
def test_the_plan_resumes_and_extends(samples, in_process, trials, added):
    sweep(Plan.from_file("plan.toml"), HERE)
    assert_keeps("summary.csv", samples)
    more = Plan.from_file("plan.toml", trials=trials)
    rows = sweep(more, HERE).rows
    assert len(in_process) == added  # one more game for each cell and instance
    assert rows == sweep(more, "unbroken").rows


def test_the_thresholds_of_format_1_follow_from_its_store():
    shutil.copy(DATA / "format-1/threshold.sqlite", "sweep.sqlite")
    released = [int(row["budget"]) for row in table(DATA / "format-1/threshold.csv")]
    assert [found.budget for found in read_sweep(HERE).thresholds.thresholds] == released


def test_duels_of_format_1_show_no_identification_even_beside_new_ones(cli):
    shutil.copy(DATA / "format-1/built-ins.sqlite", "sweep.sqlite")
    plan = Plan("scan", n=5, budget=6, trials=5, duel=True)
    (mixed,), (new,) = sweep(plan, HERE).rows, sweep(plan, "new").rows
    assert mixed["failure_low"] == new["failure_low"]
    assert (mixed["misidentified_low"], mixed["identification_ci_low"]) == (None, None)
    assert new["misidentified_low"] > 0
    assert replay_trial(HERE, mixed["cell"], 0)
