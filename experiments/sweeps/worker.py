"""The process that plays batches of trials."""

import time
import warnings
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple, TypeAlias

from adversary import Isolated, Program
from adversary.isolation.delivery import Delivered
from adversary.isolation.packing import Packed
from adversary.isolation.spawn import die_with_parent
from adversary.seeds import seed_global_generators
from experiments.sweeps.cell import Cell
from experiments.sweeps.lineup import PackedInstance
from experiments.sweeps.opponents import Opponent, Opponents
from experiments.sweeps.schema import StoredTrial, as_row
from experiments.sweeps.tally import InstanceTally, Tally, new_tally
from oracles import InputError, Oracle, Undecided
from oracles.oracle import Algorithm

#: A batch stops early after this long, so that little is lost to an interruption.
MAX_SECONDS = 2
_MAX_PLAYERS = 8


class Task(NamedTuple):
    """Some trials of one cell, against one opponent."""

    cell: Cell
    player: Packed | Program
    opponent: Opponent
    trials: range

    def seed(self, trial: int) -> int:
        if isinstance(self.opponent, PackedInstance):
            return self.opponent.trial_seed(self.cell.seed, trial)
        return self.cell.trial_seed(trial)


@dataclass(frozen=True)
class Batch:
    tasks: list[Task]
    #: Whether to give each trial its own process.
    isolate: bool


#: The rows that a task has produced, and their tally.
Part: TypeAlias = tuple[list[StoredTrial], Tally | InstanceTally]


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
            batch = parent.recv()
            try:
                parent.send(batch_player.play(batch))
            except (InputError, Undecided) as error:
                parent.send(error)


class BatchPlayer:
    """Plays batches, and keeps the opponents and the isolated players, as cells take turns."""

    def __init__(self) -> None:
        self._players: dict[tuple[object, ...], Isolated] = {}
        self._opponents = Opponents()

    def play(self, batch: Batch) -> Played:
        started, building = time.perf_counter(), 0.0
        parts: list[Part] = []
        opponent = batch.tasks[0].opponent
        for task in batch.tasks:
            now = time.perf_counter()
            # An instance that took long to build is not left to another worker for that reason.
            if (
                parts
                and now - started - (building if task.opponent == opponent else 0) > MAX_SECONDS
            ):
                break
            self._opponents.keep(opponent := task.opponent)
            building += time.perf_counter() - now
            parts.append(self._play_task(task, batch.isolate, started + building + MAX_SECONDS))
        return Played(parts, time.perf_counter() - started, building)

    def _play_task(self, task: Task, isolate: bool, deadline: float) -> Part:
        cell, algorithm = task.cell, self._algorithm(task, isolate)
        rows: list[StoredTrial] = []
        tally = new_tally(cell)
        against = self._opponents.unmarked(cell, task.opponent)
        may_leave_marks = isinstance(task.player, Packed) and task.player.is_foreign
        for number in task.trials:
            if may_leave_marks and rows:
                against = self._opponents.unmarked(cell, task.opponent)
            trial = cell.play(algorithm, against, number, task.seed(number))
            rows.append(as_row(cell.key, trial))
            tally.add(trial)
            if time.perf_counter() > deadline:
                break
        return rows, tally

    def _algorithm(self, task: Task, isolate: bool) -> Algorithm:
        cell, player = task.cell, task.player
        if isinstance(player, Packed) and not isolate:
            return _fresh_each_game(Delivered(player))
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
