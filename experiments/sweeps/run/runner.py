"""Playing what a store still lacks, in batches of about a quarter of a second."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.plugins.preparation import Prepared
from experiments.sweeps.plan.opponents import ROUND, PlannedCell, with_facts
from experiments.sweeps.plan.plan import Plan, Request
from experiments.sweeps.plan.sources import Drawn
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.summary import Summary, summarize
from experiments.sweeps.results.totals import CellTotals
from experiments.sweeps.run.executors import Cluster, Local
from experiments.sweeps.run.worker import MAX_SECONDS, Batch, Played, Task
from experiments.sweeps.store.adoption import Matcher, adoption_notes, as_drawn_before
from experiments.sweeps.store.store import Store, writing
from oracles import InputError
from oracles.errors import brief
from oracles.progress import progress_bar

_BATCH_SECONDS = 0.25
_FIRST_BATCH, _MAX_BATCH = 4, 5000


@contextmanager
def open_runner(
    plan: Plan, out: Path, workers: int | None, scheduler: Any, progress: bool, *, adopt: bool
) -> Iterator["Runner"]:
    if not isinstance(adopt, bool):
        raise InputError(f"adopt is true or false, not {brief(adopt)}")
    # Algorithms, families and instances are loaded before anything is written.
    prepared = plan.prepared()
    fingerprints = {name: ready.fingerprint for name, ready in prepared.items()}
    plan_cells = partial(plan.planned_cells, fingerprints, progress)
    cells = plan_cells()
    executor = Local(workers) if scheduler is None else Cluster(scheduler)
    with closing(executor), writing(out) as store:
        if isinstance(plan.instances, Drawn):
            cells = as_drawn_before(cells, partial(plan_cells, seeded=False), store)
        known = (facts for stored in store.plans().values() for facts in stored.facts.values())
        cells = store.numbered(with_facts(cells, known, progress))
        yield Runner(cells, prepared, store, Matcher(store, adopt), executor, progress)


@dataclass
class Runner:
    #: The cells of the plan itself.
    cells: list[PlannedCell]
    prepared: dict[str, Prepared]
    store: Store
    matcher: Matcher
    executor: Local | Cluster
    progress: bool
    _totals: dict[str, CellTotals] = field(default_factory=dict)
    _settled: dict[str, CellResult] = field(default_factory=dict)

    def complete(self, asked: list[PlannedCell], request: Request) -> Summary:
        """Make these cells the store's plan, and play their missing trials.

        Results come in the order asked for. One that continues an older cell has that one's key.
        """
        cells, adopted = self.matcher.match(asked)
        tasks: list[Task] = []
        for wanted, found in zip(asked, cells, strict=True):
            if found.cell.key not in self._totals:
                tasks += self._missing(found, self.prepared[wanted.cell.algorithm])
        self.store.add_plan(request, cells, adopted)
        if tasks:
            try:
                self._play(tasks, cells)
            except BaseException:
                with suppress(OSError):  # the disk may be the cause
                    self._summarize(cells)
                raise
        adoptions = self.store.adoptions({planned.cell.key for planned in cells})
        return replace(self._summarize(cells), adoptions=adoption_notes(adoptions))

    def _missing(self, planned: PlannedCell, prepared: Prepared) -> list[Task]:
        """Add up a cell's stored trials, and return the tasks that fill the gaps."""
        totals = self._totals[planned.cell.key] = CellTotals()
        schedule = planned.lineup.schedule
        rest = {
            own.start: Task(planned.cell, prepared.player, schedule[own], own) for own in schedule
        }
        gaps, step = [], next(iter(schedule)).step
        for trial in self.store.planned_trials(planned):
            totals.add(trial)
            task = rest[start := trial.trial % step]
            if skipped := task.trials.index(trial.trial):
                gaps.append(task._replace(trials=task.trials[:skipped]))
            rest[start] = task._replace(trials=task.trials[skipped + 1 :])
        return gaps + [task for task in rest.values() if task.trials]

    def _summarize(self, cells: list[PlannedCell]) -> Summary:
        summary = summarize(cells, self._totals, self._settled)
        # A search only adds cells. That can end an alarm, and changes no other finished result.
        finished = (one for one in summary.results if not one.is_partial)
        self._settled = {one.key: one for one in finished if not one.is_alarming}
        summary.write(self.store.path.with_name("summary.csv"))
        return summary

    def _play(self, tasks: list[Task], cells: list[PlannedCell]) -> None:
        running: dict[Future[Played], Batch] = {}
        backlog = _ByInstance(tasks) if cells[0].lineup.instances else _Backlog(tasks)
        total = sum(planned.lineup.trials for planned in cells)
        stored = total - sum(len(task.trials) for task in tasks)
        self._summarize(cells)  # labelled partial, in case we are killed
        with progress_bar(self.progress, total=total, initial=stored, unit="trial") as bar:
            while backlog or running:
                room = 2 * self.executor.slots()
                while backlog and len(running) < room:
                    batch = backlog.next_batch()
                    running[self.executor.submit(batch)] = batch
                finished = wait(running, 1, FIRST_COMPLETED).done
                done = [(running.pop(one), one.result()) for one in finished if not one.exception()]
                # One transaction for them all, as each waits for the disk.
                parts = (part for _, played in done for part in played.parts)
                self.store.add_trials([row for rows, _ in parts for row in rows])
                for batch, played in done:
                    for task, (_, totals) in zip(batch, played.parts, strict=False):
                        self._totals[task.cell.key].merge(totals)
                    bar.update(backlog.settle(batch, played))
                for future in finished:
                    future.result()  # a batch that failed ends the sweep, once the others are safe


class _Backlog:
    """Cells take turns, so that partial results cover the grid."""

    def __init__(self, tasks: list[Task]) -> None:
        self._tasks = deque(tasks)
        self._sizes: dict[str, int] = {}

    def __bool__(self) -> bool:
        return bool(self._tasks)

    def next_batch(self) -> Batch:
        task = self._tasks.popleft()
        size = self._sizes.get(task.cell.key, _FIRST_BATCH)
        if rest := task.trials[size:]:
            self._tasks.append(task._replace(trials=rest))
        return [task._replace(trials=task.trials[:size])]

    def settle(self, batch: Batch, played: Played) -> int:
        """Take back what a batch left unplayed, learn its pace, and return how many it played."""
        counts = [len(rows) for rows, _ in played.parts]
        counts += [0] * (len(batch) - len(counts))
        for task, count in reversed(list(zip(batch, counts, strict=True))):
            if rest := task.trials[count:]:
                self._tasks.appendleft(task._replace(trials=rest))
        self._learn(batch[0], sum(counts), played)
        return sum(counts)

    def _learn(self, task: Task, done: int, played: Played) -> None:
        playing = played.seconds - played.building_seconds  # a family is built only once
        self._sizes[task.cell.key] = _fitting(done, playing, _BATCH_SECONDS)


class _ByInstance(_Backlog):
    """All cells meet one instance before any meets the next, so two workers seldom build it."""

    def __init__(self, tasks: list[Task]) -> None:
        super().__init__(sorted(tasks, key=lambda task: task.trials.start % ROUND))
        #: How many games a batch has, and how many it may grow to in order to finish an instance.
        self._size, self._stretch = _FIRST_BATCH, 64

    def next_batch(self) -> Batch:
        taken: list[Task] = []
        games = 0
        while self._tasks:
            is_begun = not taken or self._tasks[0].opponent == taken[-1].opponent
            room = max(self._size, self._stretch) - games
            if room <= 0 or (games >= self._size and not is_begun):
                break
            task = self._tasks.popleft()
            if rest := task.trials[room:]:
                self._tasks.appendleft(task._replace(trials=rest))
            taken.append(task._replace(trials=task.trials[:room]))
            games += len(taken[-1].trials)
        return taken

    def _learn(self, task: Task, done: int, played: Played) -> None:
        self._size = _fitting(done, played.seconds, _BATCH_SECONDS)
        self._stretch = _fitting(done, played.seconds - played.building_seconds, MAX_SECONDS)


def _fitting(done: int, taken: float, allowed: float) -> int:
    """Return how many trials fit into the seconds allowed, at the pace of those that are done."""
    return max(1, min(int(done * allowed / max(taken, 1e-6)), 16 * done, _MAX_BATCH))
