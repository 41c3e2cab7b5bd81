"""The process that plays batches of trials."""

import time
import warnings
from contextlib import suppress
from functools import cached_property
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeAlias

from adversary import Isolated, Program
from adversary.families.family import Family
from adversary.isolation import isolated_if_asked
from adversary.isolation.packing import Packed
from adversary.isolation.spawn import die_with_parent
from adversary.seeds import seed_global_generators
from experiments.sweeps.plan.cell import Cell
from experiments.sweeps.plan.opponents import Built, Opponent
from experiments.sweeps.results.totals import CellTotals
from experiments.sweeps.store.schema import StoredTrial, as_row
from oracles import InputError, Oracle, Undecided
from oracles.oracle import Algorithm

#: A batch stops early after this long, so that little is lost to an interruption.
MAX_SECONDS = 2
_MAX_PLAYERS = 8
#: What a worker keeps at most, roughly in entries of tables.
_ROOM = 2**21


class Task(NamedTuple):
    """Some trials of one cell, against one opponent."""

    cell: Cell
    player: Packed | Program
    opponent: Opponent
    trials: range


#: What a worker is sent at one time.
Batch: TypeAlias = list[Task]
#: The rows that a task has produced, and their totals.
Part: TypeAlias = tuple[list[StoredTrial], CellTotals]


class Played(NamedTuple):
    """The first trials of a batch: one at least."""

    #: One for each task that was begun.
    parts: list[Part]
    seconds: float
    #: The part of that time which went into building opponents.
    building_seconds: float


def main(parent: Connection) -> None:
    die_with_parent()
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    batch_player = BatchPlayer()
    with suppress(EOFError, ConnectionError):
        while True:
            batch, isolate = parent.recv()
            try:
                parent.send(batch_player.play(batch, isolate))
            except (InputError, Undecided) as error:
                parent.send(error)


class BatchPlayer:
    """Plays batches, and keeps the opponents and the isolated players, as cells take turns."""

    def __init__(self) -> None:
        self._players: dict[tuple[object, ...], Isolated] = {}
        self._opponents = _Opponents()

    def play(self, batch: Batch, isolate: bool = False) -> Played:
        """With `isolate`, each trial gets its own process even if its cell does not ask for it."""
        started, building = time.perf_counter(), 0.0
        parts: list[Part] = []
        opponent = batch[0].opponent
        for task in batch:
            now = time.perf_counter()
            # An instance that took long to build is not left to another worker for that reason.
            excused = building if task.opponent == opponent else 0
            if parts and now - started - excused > MAX_SECONDS:
                break
            against, opponent = self._opponents.unmarked(task), task.opponent
            building += time.perf_counter() - now
            deadline = started + building + MAX_SECONDS
            parts.append(self._play_task(task, against, isolate, deadline))
        return Played(parts, time.perf_counter() - started, building)

    def _play_task(self, task: Task, against: Built, isolate: bool, deadline: float) -> Part:
        cell, algorithm, opponent = task.cell, self._algorithm(task, isolate), task.opponent
        rows: list[StoredTrial] = []
        totals = CellTotals()
        # A user's algorithm may leave marks on its opponent, or on the streams that it prints to.
        may_leave_marks = isinstance(task.player, Packed) and task.player.is_foreign
        while True:
            with isolated_if_asked(algorithm, False, None, None, against.family) as player:
                for number in task.trials[len(rows) :][: 1 if may_leave_marks else None]:
                    seed = opponent.trial_seed(cell, number)
                    trial = against.play(cell, player, number=number, seed=seed)
                    rows.append(as_row(cell.key, trial))
                    totals.add(trial)
                    if time.perf_counter() > deadline or len(rows) == len(task.trials):
                        return rows, totals
            against = self._opponents.unmarked(task)

    def _algorithm(self, task: Task, isolate: bool) -> Algorithm:
        cell, player = task.cell, task.player
        if isinstance(player, Packed) and not (isolate or cell.isolate):
            return _fresh_each_game(player)
        terms = cell.fingerprint, cell.timeout, cell.memory
        if terms not in self._players:
            if len(self._players) == _MAX_PLAYERS:
                self._players.popitem()[1].close()
            self._players[terms] = Isolated(player, timeout=cell.timeout, memory=cell.memory)
        return self._players[terms]


def _fresh_each_game(packed: Packed) -> Algorithm:
    if not packed.is_foreign:
        built_in: Algorithm = packed.unpack()
        return built_in

    def fresh(oracle: Oracle) -> object:
        seed_global_generators(oracle.seed)
        return packed(oracle)

    return fresh


class _Opponents:
    """The families and instances that one worker has built, and keeps for later games."""

    def __init__(self) -> None:
        #: Each with the attributes of its family, before any algorithm saw it.
        self._kept: dict[str, tuple[Built, dict[str, Any]]] = {}
        self._size = 0

    def unmarked(self, task: Task) -> Built:
        """Return what to play against. If an algorithm set anything on it, that is a new copy."""
        if (key := task.opponent.key) is None:
            return task.opponent.build(task.cell)
        if key in self._kept:
            built, before = self._kept[key]
            now = _attributes(built.family)
            if now.keys() == before.keys() and all(now[name] is before[name] for name in now):
                return built
            self._drop(key)
        built = task.opponent.build(task.cell)
        while self._kept and self._size + built.size > _ROOM:
            self._drop(next(iter(self._kept)))
        self._kept[key] = built, _attributes(built.family)
        self._size += built.size
        return built

    def _drop(self, key: str) -> None:
        self._size -= self._kept.pop(key)[0].size


def _attributes(family: Family | None) -> dict[str, Any]:
    return {
        name: value
        for name, value in getattr(family, "__dict__", {}).items()
        if not isinstance(getattr(type(family), name, None), cached_property)
    }
