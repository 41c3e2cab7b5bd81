"""Where batches run: in the worker processes of this machine, or of a Dask cluster's."""

import inspect
import os
import pickle
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any

from tqdm import tqdm

from adversary.isolation.spawn import kill_session, require_posix, spawn
from adversary.result import RefereeError
from experiments.sweeps.run import dask_bootstrap, worker
from experiments.sweeps.run.worker import Batch, Played
from oracles import InputError, Undecided
from oracles.numbers.parsing import as_whole

_RESUBMISSIONS = 5
_ATTEMPTS = 4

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
    for attempt in range(_ATTEMPTS):
        pool, (process, connection) = _take_worker(sweep)
        answer: Played | Exception | None = None
        with suppress(EOFError, OSError):
            connection.send((batch, attempt > 0))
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


def _take_worker(sweep: str) -> tuple[_Pool, Worker]:
    with _lock:
        pool = _pools.setdefault(sweep, _Pool())
        if pool.dismissed:
            raise InputError("the sweep has ended")
        pool.busy.append(pool.idle.pop() if pool.idle else spawn(worker.main, lifeline=True))
        return pool, pool.busy[-1]


class Local:
    def __init__(self, workers: int | None) -> None:
        require_posix()
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        self._workers = as_whole((usable or 1) if workers is None else workers, "workers", 1, 1024)
        self._sweep = uuid.uuid4().hex
        self._threads = ThreadPoolExecutor(self._workers)

    def slots(self) -> int:
        return self._workers

    def submit(self, batch: Batch) -> Future[Played]:
        return self._threads.submit(play_batch, self._sweep, batch)

    def close(self) -> None:
        dismiss(self._sweep)
        self._threads.shutdown(cancel_futures=True)


class Cluster:
    """Dask's workers only pass batches to child processes, so no algorithm can bring one down."""

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: install the extra `cluster`") from None
        self._owned = not isinstance(scheduler, distributed.Client)
        try:
            self._client = (
                distributed.Client(scheduler, timeout=10, set_as_default=False)
                if self._owned
                else scheduler
            )
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach the scheduler {scheduler}: {error}") from None
        self._sweep = uuid.uuid4().hex
        self._running: set[Any] = set()
        self._waiting = False

    def slots(self) -> int:
        """Ask anew each time, as the workers of a job queue come and go."""
        threads = int(sum(self._client.nthreads().values()))
        if not threads and not self._waiting:
            tqdm.write("the cluster has no workers; waiting for one to join", sys.stderr)
        self._waiting = not threads
        return max(1, threads)

    def submit(self, batch: Batch) -> Future[Played]:
        promised: Future[Played] = Future()
        self._attempt(batch, promised, _RESUBMISSIONS)
        return promised

    def _attempt(self, batch: Batch, promised: Future[Played], tries_left: int) -> None:
        from distributed import KilledWorker

        def settle(task: Any) -> None:
            self._running.discard(task)
            try:
                promised.set_result(_opened(task.result()))
            except (InputError, Undecided) as error:
                promised.set_exception(error)
            except BaseException as error:
                if isinstance(error, KilledWorker) and tries_left:
                    self._attempt(batch, promised, tries_left - 1)
                else:
                    cause = f"the cluster lost a batch ({error!r}); the same command resumes"
                    promised.set_exception(InputError(cause))

        errand = _errand(play_batch, self._sweep, batch)
        task = self._client.submit(errand, key=f"play_batch-{uuid.uuid4().hex}")
        self._running.add(task)
        task.add_done_callback(settle)

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(self._running))
            self._client.run(_errand(dismiss, self._sweep), on_error="ignore")
        if self._owned:
            self._client.close()


def _errand(function: Callable[..., object], *arguments: object) -> Callable[[], bytes | str]:
    """Wrap a call so that any Python can unpickle it, with or without our packages."""
    call = pickle.dumps(partial(function, *arguments))
    names = {"source": _envoy_source(), "senders_edition": dask_bootstrap.edition(), "call": call}
    return partial(eval, "exec(source, globals()) or run(senders_edition, call)", names)


@cache
def _envoy_source() -> str:
    return inspect.getsource(dask_bootstrap)


def _opened(reply: bytes | str) -> Played:
    if isinstance(reply, str):
        raise RefereeError(reply)
    answer: Played | Exception = pickle.loads(reply)
    if isinstance(answer, Exception):
        raise answer
    return answer
