"""The process that plays batches of trials."""

import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple

from adversary import Isolated, Program
from adversary.isolation.delivery import Delivered
from adversary.isolation.packing import Packed
from adversary.isolation.spawn import die_with_parent
from adversary.seeds import seed_global_generators
from experiments.sweeps.cell import Cell, as_trial
from experiments.sweeps.store import StoredTrial, as_row
from experiments.sweeps.tally import Tally
from oracles import InputError, Oracle, Undecided
from oracles.oracle import Algorithm

#: A batch stops early after this long, so that little is lost to an interruption.
_MAX_SECONDS = 2
_MAX_PLAYERS = 8


@dataclass(frozen=True)
class Batch:
    cell: Cell
    player: Packed | Program
    trials: range
    #: Whether to give each trial its own process.
    isolate: bool


class Played(NamedTuple):
    """The first trials of a batch: one at least."""

    rows: list[StoredTrial]
    tally: Tally
    seconds: float


def main(parent: Connection) -> None:
    die_with_parent()
    batch_player = BatchPlayer()
    with suppress(EOFError, ConnectionError):
        while True:
            batch = parent.recv()
            try:
                parent.send(batch_player.play(batch))
            except (InputError, Undecided) as error:
                parent.send(error)


class BatchPlayer:
    """Plays batches, and keeps the isolated players, as cells take turns."""

    def __init__(self) -> None:
        self._players: dict[tuple[object, ...], Isolated] = {}

    def play(self, batch: Batch) -> Played:
        cell, started = batch.cell, time.perf_counter()
        algorithm = self._algorithm(batch)
        rows, tally = [], Tally()
        for number in batch.trials:
            trial = as_trial(number, cell.play(algorithm, number))
            rows.append(as_row(cell.key, trial))
            tally.add(trial)
            if time.perf_counter() - started > _MAX_SECONDS:
                break
        return Played(rows, tally, time.perf_counter() - started)

    def _algorithm(self, batch: Batch) -> Algorithm:
        cell, player = batch.cell, batch.player
        if isinstance(player, Packed) and not batch.isolate:
            return _fresh_each_game(Delivered(player))
        terms = cell.fingerprint, cell.timeout, cell.memory
        if terms not in self._players:
            if len(self._players) == _MAX_PLAYERS:
                self._players.popitem()[1].close()
            self._players[terms] = Isolated(player, timeout=cell.timeout, memory=cell.memory)
        return self._players[terms]


def _fresh_each_game(packed: Packed) -> Algorithm:
    if not packed.is_foreign:
        return packed.unpack()

    def fresh(oracle: Oracle) -> object:
        seed_global_generators(oracle.seed)
        return packed(oracle)

    return fresh
