"""Cutting the trials that are still to play into batches of about a quarter of a second."""

from collections import deque
from collections.abc import Iterable

from experiments.sweeps.worker import MAX_SECONDS, Batch, Played, Task

_BATCH_SECONDS = 0.25
_FIRST_BATCH, _MAX_BATCH = 4, 5000


class Backlog:
    """On a family, cells take turns. On instances, all cells meet one before any meets the next.

    Either way partial results cover the grid, and an instance is seldom built by two workers.
    """

    def __init__(self, tasks: Iterable[Task]) -> None:
        self._tasks = deque(tasks)
        #: By cell, or under None for all cells on instances.
        self._sizes: dict[str | None, int] = {}
        #: How many games a batch may grow to in order to finish an instance.
        self._stretch = 64

    def __bool__(self) -> bool:
        return bool(self._tasks)

    def next_batch(self) -> Batch:
        cell = self._tasks[0].cell
        size = self._sizes.get(_kind(self._tasks[0]), _FIRST_BATCH)
        if cell.instances:
            return Batch(self._on_instances(size), cell.isolate)
        task = self._tasks.popleft()
        if rest := task.trials[size:]:
            self._tasks.append(task._replace(trials=rest))
        return Batch([task._replace(trials=task.trials[:size])], cell.isolate)

    def _on_instances(self, size: int) -> list[Task]:
        taken: list[Task] = []
        games = 0
        while self._tasks:
            is_begun = not taken or self._tasks[0].opponent == taken[-1].opponent
            room = max(size, self._stretch) - games
            if room <= 0 or (games >= size and not is_begun):
                break
            task = self._tasks.popleft()
            if rest := task.trials[room:]:
                self._tasks.appendleft(task._replace(trials=rest))
            taken.append(task._replace(trials=task.trials[:room]))
            games += len(taken[-1].trials)
        return taken

    def settle(self, batch: Batch, played: Played) -> int:
        """Take back what a batch left unplayed, learn its pace, and return how many it played."""
        counts = [len(rows) for rows, _ in played.parts]
        counts += [0] * (len(batch.tasks) - len(counts))
        for task, count in reversed(list(zip(batch.tasks, counts, strict=True))):
            if rest := task.trials[count:]:
                self._tasks.appendleft(task._replace(trials=rest))
        done, playing = sum(counts), played.seconds - played.building_seconds

        def fitting(allowed: float, taken: float) -> int:
            return max(1, min(int(done * allowed / max(taken, 1e-6)), 16 * done, _MAX_BATCH))

        # A family is built once, but the next batch meets other instances.
        taken = played.seconds if batch.tasks[0].cell.instances else playing
        self._sizes[_kind(batch.tasks[0])] = fitting(_BATCH_SECONDS, taken)
        self._stretch = fitting(MAX_SECONDS, playing)
        return done


def _kind(task: Task) -> str | None:
    return None if task.cell.instances else task.cell.key
