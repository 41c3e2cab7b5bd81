import gc
import os
import pickle
from concurrent.futures import Future

import psutil
import pytest
from hypothesis import HealthCheck, settings

from experiments.cli import main
from experiments.sweeps.run.executors import Local
from experiments.sweeps.run.worker import BatchPlayer

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # Keep what matplotlib caches out of the user's home.
    os.environ["XDG_CACHE_HOME"] = str(config.rootpath / ".pytest_cache" / "programs")
    # Idle BLAS threads spin in each of the hundreds of processes that the tests start.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Tests make many objects and few cycles.
    gc.set_threshold(50_000)


def pytest_collection_finish():
    """Spare every later garbage collection the walk through all modules and tests."""
    gc.freeze()


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, and return its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "nowhere")  # restores the path that loading extends

    def run(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def in_process(monkeypatch):
    """Play a sweep's batches here, which saves starting a worker. Lists the trials played."""
    worker, played = BatchPlayer(), []

    def submit(_, batch):
        future = Future()
        future.set_result(worker.play(pickle.loads(pickle.dumps(batch))))
        played.extend(row for rows, _ in future.result().parts for row in rows)
        return future

    monkeypatch.setattr(Local, "submit", submit)
    yield played
    for isolated in worker._players.values():
        isolated.close()


@pytest.fixture
def no_process_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before
