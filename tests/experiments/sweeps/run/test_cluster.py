import os
import random
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import experiments
from adversary import EqualRevenue, FiniteFamily
from experiments import Plan, sweep
from experiments.algorithms import scan
from experiments.instances import random_instance
from oracles import InputError
from tests.support import wait_for

SCRIPT = """
import functools, os, sys
from experiments import Plan, sweep
from experiments.algorithms import probe

def decorated(function):
    @functools.wraps(function)
    def wrapper(oracle):
        return function(oracle)
    return wrapper

@functools.cache
def last(n):
    return 2**n - 1

class Searcher:
    def __call__(self, oracle):
        return probe(oracle)

def closure(offset):
    return lambda oracle: oracle.family.contract(last(oracle.n) - offset)

@decorated
def lazily(oracle):
    import helper
    return helper.search(oracle)

plan = Plan({"a": closure(1), "b": lazily, "c": Searcher()}, n=4, budget=3, trials=20)
plan.prepared()
os.remove("helper.py")  # no worker can read the user's files
assert not any(row["crashed"] for row in sweep(plan, "out", scheduler=sys.argv[1]).rows)
"""


@pytest.fixture(scope="module", autouse=True)
def idle_dask():
    """Dask's profiler and monitors would take more time than the games."""
    quiet = {"worker.profile.enabled": False, "admin.tick.interval": "1s"}
    with dask.config.set({f"distributed.{name}": value for name, value in quiet.items()}):
        yield


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        yield cluster


def careless(oracle):
    """Draws on the global generators, which a sweep seeds for each trial."""
    return oracle.family.contract(32 + random.randrange(16) + int(np.random.randint(16)))


def test_one_worker_two_workers_and_dask_write_the_same_bytes(cluster, tmp_path):
    plan = Plan(["scan", "supply-scan", careless], n=6, budget=[0, 3], trials=40, seed=7)
    with Client(cluster, set_as_default=False) as client:
        ways = [{"workers": 1}, {"workers": 2}, {"scheduler": cluster.scheduler_address}]
        for index, way in enumerate([*ways, {"scheduler": client}]):
            sweep(plan, tmp_path / str(index), **way)
        assert client.status == "running"
    summaries = [path.read_bytes() for path in tmp_path.glob("*/summary.csv")]
    assert summaries == [summaries[0]] * 4


def test_own_families_and_instances_give_the_same_rows_on_dask(cluster, tmp_path, in_process):
    def family(n):
        base = EqualRevenue(n).base
        return FiniteFamily([base.perturbed(costs={k: "-1e-3"}) for k in range(8, 16)], base=base)

    plans = [
        Plan("scan", family=family, n=4, epsilon="1e-3", budget=3, trials=8, isolate=True),
        Plan(["pruned", "best-first"], instances=random_instance, n=4, budget=[3, 6], trials=10),
    ]
    for plan in plans:
        there = sweep(plan, tmp_path / "dask", scheduler=cluster.scheduler_address)
        assert there.rows == sweep(plan, tmp_path / "local", workers=1).rows


def test_functions_from_a_script_run_on_workers_that_lack_its_files(cluster, tmp_path):
    (tmp_path / "helper.py").write_text(
        "from experiments.algorithms import scan\ndef search(oracle): return scan(oracle)"
    )
    command = [sys.executable, "-B", "-c", SCRIPT, cluster.scheduler_address]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert (tmp_path / "out/summary.csv").read_text().count("complete") == 3


WORKER = """
import asyncio, sys
from distributed import Worker

async def work():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    async with Worker(sys.argv[1], nthreads=1, **local) as worker:
        await worker.finished()

asyncio.run(work())
"""


@contextmanager
def worker_in(folder, address):
    """The folder's packages take the place of ours."""
    with subprocess.Popen([sys.executable, "-c", WORKER, address], cwd=folder) as worker:
        try:
            yield
        finally:
            worker.kill()


def no_package(folder):
    (folder / "experiments.py").write_text("raise ModuleNotFoundError('No module named it')")


def another_version(folder):
    for name in ("oracles", "adversary", "experiments"):
        shutil.copytree(Path(experiments.__file__).parents[1] / name, folder / name)
    with (folder / "oracles/__init__.py").open("a") as file:
        file.write("changed = True\n")


@pytest.mark.parametrize(
    ("install", "cause"), [(no_package, "cannot import"), (another_version, "another version of")]
)
def test_a_sweep_waits_for_a_worker_and_names_one_that_is_unfit(tmp_path, capsys, install, cause):
    install(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with ThreadPoolExecutor() as thread, LocalCluster(n_workers=0, **options) as empty:
        address = empty.scheduler_address
        running = thread.submit(sweep, Plan("scan", n=4), tmp_path / "out", scheduler=address)
        assert wait_for(lambda: "no workers; waiting" in capsys.readouterr().err)
        remedy = f"{cause} contract-games.*install the same"
        with worker_in(tmp_path, address), pytest.raises(InputError, match=remedy):
            running.result(60)


def test_a_bad_address_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot reach the scheduler"):
        sweep(Plan("scan", n=4), tmp_path, scheduler="nonsense://127.0.0.1")


def test_a_dask_worker_that_dies_costs_no_trial(cluster, tmp_path):
    fuse = tmp_path / "fuse"

    def kills_the_dask_worker_once(oracle):
        with suppress(FileNotFoundError):
            fuse.unlink()
            os.kill(os.getppid(), signal.SIGKILL)
        return scan(oracle)

    fuse.touch()
    plan = Plan(kills_the_dask_worker_once, n=6, trials=50)
    (row,) = sweep(plan, tmp_path / "out", scheduler=cluster.scheduler_address).rows
    assert (row["won"], fuse.exists()) == (50, False)
