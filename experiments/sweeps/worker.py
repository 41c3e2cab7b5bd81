"""The process that plays batches of trials."""

import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple

from adversary import Isolated, Program
from adversary.isolation.delivery import Delivered
from adversary.isolation.packing import Parcel
from adversary.isolation.spawn import die_with_parent
from adversary.seeds import seed_global_generators
from experiments.sweeps.cell import Cell, as_trial
from experiments.sweeps.store import Row, as_row
from experiments.sweeps.tally import Tally
from oracles import InputError, Oracle, Undecided
from oracles.oracle import Algorithm

#: A batch stops early after this long, so that little is lost to an interruption.
_MAX_SECONDS = 2
_MAX_SEATS = 8


@dataclass(frozen=True)
class Batch:
    cell: Cell
    player: Parcel | Program
    trials: range
    #: Whether to give each trial its own process.
    isolate: bool


class Played(NamedTuple):
    """The first trials of a batch: one at least."""

    rows: list[Row]
    tally: Tally
    seconds: float


def main(parent: Connection) -> None:
    die_with_parent()
    table = Table()
    with suppress(EOFError, ConnectionError):
        while True:
            batch = parent.recv()
            try:
                parent.send(table.play(batch))
            except (InputError, Undecided) as error:
                parent.send(error)


class Table:
    """Plays batches, and keeps the isolated players, as cells take turns."""

    def __init__(self) -> None:
        self._seats: dict[tuple[object, ...], Isolated] = {}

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
        if isinstance(player, Parcel) and not batch.isolate:
            return _fresh_each_game(Delivered(player))
        terms = cell.fingerprint, cell.timeout, cell.memory
        if terms not in self._seats:
            if len(self._seats) == _MAX_SEATS:
                self._seats.popitem()[1].close()
            self._seats[terms] = Isolated(player, timeout=cell.timeout, memory=cell.memory)
        return self._seats[terms]


def _fresh_each_game(parcel: Parcel) -> Algorithm:
    if not parcel.is_foreign:
        return parcel.unpack()

    def fresh(oracle: Oracle) -> object:
        seed_global_generators(oracle.seed)
        return parcel(oracle)

    return fresh
