"""Playing what a store still lacks."""

import warnings
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from experiments.plugins.preparation import Prepared
from experiments.sweeps.adoption import Matcher
from experiments.sweeps.batching import Backlog
from experiments.sweeps.entry import Entry
from experiments.sweeps.executors import Cluster, Local
from experiments.sweeps.instance_sources import Drawn, Listed
from experiments.sweeps.lineup import ROUND
from experiments.sweeps.plan import Plan
from experiments.sweeps.stock import planned_ranges, take_stock
from experiments.sweeps.store import Store, writing
from experiments.sweeps.summary import Summary, summarize
from experiments.sweeps.users_facts import with_facts
from experiments.sweeps.worker import Batch, Played, Task
from oracles import InputError
from oracles.errors import brief
from oracles.progress import progress_bar

SUMMARY_FILE = "summary.csv"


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
    # Algorithms, families and instances are loaded before anything is written.
    prepared = plan.prepared()
    fingerprints = {name: ready.fingerprint for name, ready in prepared.items()}
    entries = plan.entries(fingerprints, progress)
    trials = plan.trials
    if isinstance(plan.instances, Listed) and (lineup := entries[0].lineup):
        trials *= len(lineup.instances)
    executor = Local(workers) if scheduler is None else Cluster(scheduler)
    with closing(executor), writing(out) as store:
        if isinstance(plan.instances, Drawn) and (changed := _redrawn(entries, store)):
            # Release 1.1.0 seeded nothing, and its instances may rest on the user's own seeding.
            unseeded = plan.entries(fingerprints, progress, seeded=False)
            if _redrawn(unseeded, store):
                _warn_of_redrawn(changed, out)
            else:
                entries = unseeded
        entries = with_facts(entries, store, progress)
        yield Runner(prepared, entries, trials, store, executor, progress, adopt)


def _redrawn(entries: list[Entry], store: Store) -> list[str]:
    """Return the calls that gave another instance the last time that a plan made them."""
    stored = store.instances()
    lineups = (lineup for plan in store.plans() for lineup in plan.lineups.values())
    before = {stored[k].name: stored[k].content for one in lineups for k in one["instances"]}
    now = (
        one
        for lineup in dict.fromkeys(e.lineup for e in entries)
        if lineup
        for one in lineup.instances
    )
    return [one.name for one in now if before.get(one.name, one.content) != one.content]


def _warn_of_redrawn(calls: list[str], out: Path) -> None:
    more = f", and so do {len(calls) - 1:,} more calls" * (len(calls) > 1)
    notice = (
        f"{calls[0]} gives another instance than {out} holds for it{more}. Games on the new "
        "instances will take the place of the old ones in the summary. If you have changed "
        "nothing, the function is not repeatable: give its generators the seed, and sort its sets"
    )
    # Unlike `warn`, this speaks again when a notebook runs the same line twice.
    warnings.warn_explicit(notice, UserWarning, str(out), 0)


class Runner:
    def __init__(
        self,
        prepared: dict[str, Prepared],
        entries: list[Entry],
        trials: int,
        store: Store,
        executor: Local | Cluster,
        progress: bool,
        adopt: bool,
    ) -> None:
        #: The cells of the plan itself.
        self.entries = entries
        self._prepared, self._trials, self._progress = prepared, trials, progress
        self._store, self._executor = store, executor
        self._matcher = Matcher(store, trials, adopt)
        self._numbers = store.instance_numbers(entries)
        self._tallies: dict[str, Any] = {}

    def complete(self, asked: list[Entry], command: str) -> Summary:
        """Make these cells the store's plan, and play their missing trials.

        The rows come in the order asked for. A row that continues an older cell has that one's key.
        """
        entries, adopted = self._matcher.match(asked)
        tasks: list[Task] = []
        for wanted, found in zip(asked, entries, strict=True):
            if found.cell.key not in self._tallies:
                tasks += self._missing(found, self._prepared[wanted.cell.algorithm])
        if entries[0].lineup:
            tasks.sort(key=lambda task: task.trials.start % ROUND)
        self._store.add_plan(command, self._trials, entries, adopted)
        if tasks:
            try:
                self._play(tasks, entries)
            except BaseException:
                with suppress(OSError):  # the disk may be the cause
                    self._summarize(entries)
                raise
        return self._summarize(entries)

    def _missing(self, entry: Entry, prepared: Prepared) -> list[Task]:
        ranges = planned_ranges(entry, self._trials, self._numbers)
        self._tallies[entry.cell.key], missing = take_stock(self._store, entry, ranges)
        if entry.lineup is None:
            return [Task(entry.cell, prepared.player, entry.family, trials) for trials in missing]
        instances = {self._numbers[instance.key]: instance for instance in entry.lineup.instances}
        return [
            Task(entry.cell, prepared.player, instances[trials.start % ROUND], trials)
            for trials in missing
        ]

    def _summarize(self, entries: list[Entry]) -> Summary:
        summary = summarize(entries, self._tallies, self._trials, self._store.instances())
        summary.write(self._store.path.with_name(SUMMARY_FILE))
        return summary

    def _play(self, tasks: list[Task], entries: list[Entry]) -> None:
        running: dict[Future[Played], Batch] = {}
        backlog, total = Backlog(tasks), len(entries) * self._trials
        stored = total - sum(len(task.trials) for task in tasks)
        self._summarize(entries)  # labelled partial, in case we are killed
        with progress_bar(self._progress, total=total, initial=stored, unit="trial") as bar:
            while backlog or running:
                room = 2 * self._executor.slots()
                while backlog and len(running) < room:
                    batch = backlog.next_batch()
                    running[self._executor.submit(batch)] = batch
                for future in wait(running, 1, FIRST_COMPLETED).done:
                    batch, played = running.pop(future), future.result()
                    self._store.add_trials(row for rows, _ in played.parts for row in rows)
                    for task, (_, tally) in zip(batch.tasks, played.parts, strict=False):
                        self._tallies[task.cell.key].merge(tally)
                    bar.update(backlog.settle(batch, played))
