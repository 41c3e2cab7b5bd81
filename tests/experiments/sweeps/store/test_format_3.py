"""The stored samples of format 3 open whole, and their sweeps resume."""

import shlex
import shutil
from pathlib import Path

import pytest

from experiments import Plan, export, replay_trial, sweep
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.store.store import reading
from tests.experiments.sweeps.store.test_format_2 import assert_keeps
from tests.experiments.sweeps.test_sweeps import table
from tests.support import DATA

SAMPLES, HERE = DATA / "format-3/sweeps", Path()

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture(autouse=True)
def samples(cli):
    shutil.copytree(SAMPLES, HERE, dirs_exist_ok=True)


def test_the_store_opens_whole_without_the_user_s_files():
    for name in ("mine.py", "summary.csv", "trials.csv"):
        Path(name).unlink()
    read_sweep(HERE).summary.write(HERE / "summary.csv")
    export(HERE)
    assert_keeps("summary.csv", SAMPLES)
    assert_keeps("trials.csv", SAMPLES)
    with reading(HERE) as store:
        (facts,) = (facts for plan in store.plans().values() for facts in plan.facts.values())
    assert (facts.size, facts.computed.wins, facts.computed.wins_named) == (6, 6, 1)


def test_every_trial_replays():
    for trial in table(SAMPLES / "trials.csv"):
        family = trial["family"] if ":" in trial["family"] else None
        assert replay_trial(HERE, trial["cell"], trial["trial"], family=family)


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


def test_the_plan_resumes_and_extends(in_process):
    sweep(Plan.from_file("plan.toml"), HERE)
    assert_keeps("summary.csv", SAMPLES)
    more = Plan.from_file("plan.toml", trials=2)
    rows = sweep(more, HERE).rows
    assert len(in_process) == 4
    assert rows == sweep(more, "unbroken").rows
