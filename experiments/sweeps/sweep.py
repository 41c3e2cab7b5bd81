"""Playing what a store still lacks."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.plugins.preparation import Prepared
from experiments.sweeps.adoption import Matcher
from experiments.sweeps.cell import Cell
from experiments.sweeps.executors import Cluster, Local
from experiments.sweeps.plan import Entry, Plan
from experiments.sweeps.store import Store, writing
from experiments.sweeps.summary import Summary, summarize
from experiments.sweeps.tally import Tally, take_stock
from experiments.sweeps.worker import Batch, Played
from oracles import InputError
from oracles.errors import brief
from oracles.progress import progress_bar

SUMMARY_FILE = "summary.csv"

_BATCH_SECONDS = 0.25
_MAX_BATCH = 5000


def sweep(
    plan: Plan,
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    adopt: bool = False,
) -> Summary:
    """Play a plan into the folder `out`, and write its summary.csv. Stored trials are not replayed.

    Parameters
    ----------
    plan : Plan
        What to play.
    out : str or path
        The folder of the store, which is made if need be.
    workers : int, optional
        The number of local processes; by default one a core. The results do not depend on it.
    scheduler : str or distributed.Client, optional
        Run on this Dask scheduler instead.
    progress : bool
        Whether to show a progress bar.
    adopt : bool
        Continue the stored cells that have the same name and settings under another fingerprint.
        This is your word that the algorithm still does the same, and the store records it.
        Without it such cells cause a warning, and are kept apart.

    Returns
    -------
    Summary
        A row for each cell of the plan.
    """
    with open_runner(plan, Path(out), workers, scheduler, progress, adopt=adopt) as runner:
        return runner.complete(plan.entries(runner.fingerprints), plan.command("sweep", Path(out)))


@contextmanager
def open_runner(
    plan: Plan,
    out: Path,
    workers: int | None,
    scheduler: Any,
    progress: bool,
    *,
    adopt: bool = False,
) -> Iterator["Runner"]:
    if not isinstance(adopt, bool):
        raise InputError(f"adopt is true or false, not {brief(adopt)}")
    prepared = plan.prepared()  # loads the algorithms before anything is written
    executor = Local(workers) if scheduler is None else Cluster(scheduler)
    with closing(executor), writing(out) as store:
        yield Runner(prepared, plan.trials, store, executor, progress, adopt)


class Runner:
    def __init__(
        self,
        prepared: dict[str, Prepared],
        trials: int,
        store: Store,
        executor: Local | Cluster,
        progress: bool,
        adopt: bool,
    ) -> None:
        self.fingerprints = {name: ready.fingerprint for name, ready in prepared.items()}
        self._prepared, self._trials, self._progress = prepared, trials, progress
        self._store, self._executor = store, executor
        self._matcher = Matcher(store, trials, adopt)
        self._entrant_of: dict[str, Prepared] = {}
        self._tallies: dict[str, Tally] = {}
        self._batch_sizes: dict[str, int] = {}

    def complete(self, asked: list[Entry], command: str) -> Summary:
        """Make these cells the store's plan, and play their missing trials.

        The rows come in the order asked for. A row that continues an older cell has that one's key.
        """
        entries, adopted = self._matcher.match(asked)
        for wanted, found in zip(asked, entries, strict=True):
            self._entrant_of[found.cell.key] = self._prepared[wanted.cell.algorithm]
        queue: deque[tuple[Cell, range]] = deque()
        for cell in (entry.cell for entry in entries if entry.cell.key not in self._tallies):
            self._tallies[cell.key], missing = take_stock(self._store, cell.key, self._trials)
            queue.extend((cell, trials) for trials in missing)
        self._store.add_plan(command, self._trials, entries, adopted)
        if queue:
            try:
                self._play(queue, entries)
            except BaseException:
                with suppress(OSError):  # the disk may be the cause
                    self._summarize(entries)
                raise
        return self._summarize(entries)

    def _summarize(self, entries: list[Entry]) -> Summary:
        summary = summarize(entries, self._tallies, self._trials)
        summary.write(self._store.path.with_name(SUMMARY_FILE))
        return summary

    def _play(self, queue: deque[tuple[Cell, range]], entries: list[Entry]) -> None:
        running: dict[Future[Played], Batch] = {}
        total = len(entries) * self._trials
        stored = total - sum(len(trials) for _, trials in queue)
        self._summarize(entries)  # labelled partial, in case we are killed
        with progress_bar(self._progress, total=total, initial=stored, unit="trial") as bar:
            while queue or running:
                room = 2 * self._executor.slots()
                while queue and len(running) < room:
                    batch = self._next_batch(queue)
                    running[self._executor.submit(batch)] = batch
                for future in wait(running, 1, FIRST_COMPLETED).done:
                    batch, played = running.pop(future), future.result()
                    self._store.add_trials(played.rows)
                    self._tallies[batch.cell.key].merge(played.tally)
                    done = len(played.rows)
                    if rest := batch.trials[done:]:
                        queue.appendleft((batch.cell, rest))
                    fitting = int(done * _BATCH_SECONDS / max(played.seconds, 1e-6))
                    self._batch_sizes[batch.cell.key] = max(1, min(fitting, 16 * done, _MAX_BATCH))
                    bar.update(done)

    def _next_batch(self, queue: deque[tuple[Cell, range]]) -> Batch:
        cell, trials = queue.popleft()
        size = self._batch_sizes.get(cell.key, 4)
        if rest := trials[size:]:
            queue.append((cell, rest))  # cells take turns, so partial results cover the grid
        return Batch(cell, self._entrant_of[cell.key].player, trials[:size], cell.isolate)
