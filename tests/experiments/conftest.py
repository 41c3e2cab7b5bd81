import pickle
from concurrent.futures import Future

import pytest

from experiments.sweeps.run.executors import Local
from experiments.sweeps.run.worker import BatchPlayer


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
