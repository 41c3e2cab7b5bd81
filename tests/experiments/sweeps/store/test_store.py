"""Whatever stops a sweep, resuming gives the summary of an unbroken run."""

import resource
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, contextmanager, suppress

import psutil
import pytest

from experiments import Plan, export, replay_trial, report, sweep
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.store.store import reading
from oracles import InputError
from tests.released_summary import assert_same_summary
from tests.support import COMMAND, DATA, is_gone, wait_for

pytestmark = pytest.mark.usefixtures("in_process")

PLAN = Plan("gated.py:gated", n=[6, 7], budget=8, trials=400)
#: A few trials hang if the file "closed" exists, so that a sweep is caught midway.
GATED = """
import ctypes, os
from experiments.algorithms import scan

def gated(oracle):
    if oracle.rng.integers(300) == 0 and os.path.exists("closed"):
        ctypes.PyDLL(None).sleep(600)  # a long call that holds the GIL
    return scan(oracle)
"""


@pytest.fixture(scope="module")
def unbroken_folder(tmp_path_factory):
    """All tests share it, so that its games are played once."""
    return tmp_path_factory.mktemp("unbroken")


@pytest.fixture
def unbroken(cli, in_process, tmp_path, unbroken_folder):
    (tmp_path / "gated.py").write_text(GATED)
    sweep(PLAN, unbroken_folder)
    return (unbroken_folder / "summary.csv").read_bytes()


def stored_trials(folder):
    return sum(row["trials"] for row in read_sweep(folder).summary.rows)


def has_begun(folder):
    with suppress(InputError), reading(folder) as store:
        return any(map(store.count, store.cells()))


@contextmanager
def running_sweep(tmp_path):
    (tmp_path / "closed").touch()
    arguments = PLAN.command("sweep", "out").split()[1:]
    with subprocess.Popen(
        [COMMAND, *arguments, "--workers=2"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_for(lambda: has_begun(tmp_path / "out"))
            yield process, psutil.Process(process.pid).children()
        finally:
            process.kill()
    (tmp_path / "closed").unlink(missing_ok=True)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes(tmp_path, unbroken, stop, status):
    with running_sweep(tmp_path) as (process, workers):
        with pytest.raises(InputError, match="busy"):
            sweep(Plan("scan", n=4), "out")
        process.send_signal(stop)
        assert (process.wait(60), len(workers)) == (status, 2)
        wait_for(lambda: all(is_gone(worker.pid) for worker in workers))
    assert 0 < stored_trials(tmp_path / "out") < 800
    assert "partial" in (tmp_path / "out/summary.csv").read_text()
    sweep(PLAN, "out")
    assert (tmp_path / "out/summary.csv").read_bytes() == unbroken


def test_workers_that_are_killed_cost_no_trial(tmp_path, unbroken):
    with running_sweep(tmp_path) as (process, workers):
        process.send_signal(signal.SIGSTOP)  # so that it cannot finish before the kill
        (tmp_path / "closed").unlink()
        for worker in workers:
            worker.kill()
        process.send_signal(signal.SIGCONT)
        assert process.wait(60) == 0
    assert (tmp_path / "out/summary.csv").read_bytes() == unbroken


@pytest.mark.parametrize("room", [2_000, 50_000])
def test_a_full_disk_is_named_and_loses_nothing(tmp_path, unbroken, room):
    done = subprocess.run(
        [COMMAND, *PLAN.command("sweep", "out").split()[1:], "--workers=1"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (done.returncode, "is the disk full?" in done.stderr) == (2, True)
    sweep(PLAN, "out")
    assert (tmp_path / "out/summary.csv").read_bytes() == unbroken


def sql(statement):
    def execute(path):
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.execute(statement)

    return execute


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda path: path.write_bytes(b"not a database" * 99), "damaged"),
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-4096]), "damaged"),
        (sql("UPDATE trials SET outcome = 'won' WHERE outcome = 'lost'"), "was altered"),
        (sql("UPDATE cells SET cell = replace(cell, '\"n\": 6', '\"n\": 7')"), "was altered"),
        (sql("DROP TABLE trials"), "damaged"),
        (sql("PRAGMA user_version = 4"), "newer"),
    ],
)
def test_a_damaged_or_newer_store_is_refused_and_left_as_it_is(tmp_path, harm, cause):
    sweep(Plan("scan", n=6, budget=3, trials=9), tmp_path, workers=1)
    harm(tmp_path / "sweep.sqlite")
    before = {path: path.read_bytes() for path in tmp_path.glob("s*")}
    for use in (export, report, lambda out: sweep(Plan("scan", n=6, budget=3, trials=99), out)):
        with pytest.raises(InputError, match=cause):
            use(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("[!.]*")} == before


def test_a_store_of_format_1_opens_whole(tmp_path):
    shutil.copy(DATA / "format-1/sweep.sqlite", tmp_path)
    summary = read_sweep(tmp_path).summary
    summary.write(tmp_path / "summary.csv")
    export(tmp_path)
    assert_same_summary(tmp_path / "summary.csv", DATA / "format-1/summary.csv")
    assert (tmp_path / "trials.csv").read_text() == (DATA / "format-1/trials.csv").read_text()
    assert all(replay_trial(tmp_path, row["cell"], 2) for row in summary.rows)
