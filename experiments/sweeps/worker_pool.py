"""The worker processes of one machine. A local sweep and a Dask worker both play through these."""

import subprocess
import threading
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection

from adversary.isolation.spawn import kill_session, spawn
from adversary.result import RefereeError
from experiments.sweeps import worker
from experiments.sweeps.worker import Batch, Played
from oracles import InputError

_ATTEMPTS = 4
_REMEMBERED = 1000

Worker = tuple[subprocess.Popen[bytes], Connection]


class _Pool:
    def __init__(self) -> None:
        self.idle: list[Worker] = []
        self.busy: list[Worker] = []
        self.dismissed = False


_lock = threading.Lock()
_pools: dict[str, _Pool] = {}


def play_batch(sweep: str, batch: Batch) -> Played:
    """Play a batch in a worker process of the given sweep.

    If the worker dies, no trial is blamed. The batch is played again with a process for each trial,
    where a trial that kills its process is the only one to count as crashed.
    """
    for _ in range(_ATTEMPTS):
        pool, (process, connection) = _take_worker(sweep)
        answer: Played | Exception | None = None
        with suppress(EOFError, OSError):
            connection.send(batch)
            answer = connection.recv()
        with _lock:
            pool.busy.remove((process, connection))
            if isinstance(answer, Played) and not pool.dismissed:
                pool.idle.append((process, connection))
                return answer
            kill_session(process)
            connection.close()
        if isinstance(answer, Exception):
            raise answer
        batch = replace(batch, isolate=True)
    raise RefereeError("the worker processes keep dying; the same command resumes")


def dismiss(sweep: str) -> None:
    """End a sweep's workers at once, busy or not."""
    with _lock:
        pool = _pools.setdefault(sweep, _Pool())  # it stays, to turn away batches still on the way
        pool.dismissed = True
        for process, _ in pool.idle + pool.busy:
            kill_session(process)
        while pool.idle:
            pool.idle.pop()[1].close()
        if len(_pools) > _REMEMBERED:
            del _pools[next(key for key, old in _pools.items() if old.dismissed)]


def _take_worker(sweep: str) -> tuple[_Pool, Worker]:
    with _lock:
        pool = _pools.setdefault(sweep, _Pool())
        if pool.dismissed:
            raise InputError("the sweep has ended")
        pool.busy.append(pool.idle.pop() if pool.idle else spawn(worker.main, lifeline=True))
        return pool, pool.busy[-1]
