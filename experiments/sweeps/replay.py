"""Playing a stored trial again."""

from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.typed_values import typed_whole
from experiments.plugins.preparation import prepare
from experiments.plugins.revisions import call_in, standard_call
from experiments.sweeps.plan.cell import Trial
from experiments.sweeps.run.executors import Local
from experiments.sweeps.run.worker import Task
from experiments.sweeps.store.older_formats import completed_from
from experiments.sweeps.store.store import reading
from oracles import InputError
from oracles.errors import brief
from oracles.oracle import Algorithm
from oracles.tabular import Tabular


@dataclass(frozen=True, repr=False)
class TrialReplay(Tabular):
    """True if a trial came out as it was stored. Tracebacks may differ.

    Attributes
    ----------
    stored, replayed : named tuple
        The two trials, with the fields of trials.csv.
    """

    __module__ = "experiments"

    stored: Trial
    replayed: Trial

    def __bool__(self) -> bool:
        stored = completed_from(self.stored, self.replayed)
        return stored._replace(error=None) == self.replayed._replace(error=None)

    def to_json(self) -> dict[str, Any]:
        trials = {"stored": self.stored._asdict(), "replayed": self.replayed._asdict()}
        return {"sound": bool(self), **trials}

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("replay", "as stored" if self else "VIOLATION: it differs")]
        for name, old, new in zip(Trial._fields, self.stored, self.replayed, strict=True):
            if name == "identified" and self.stored.optimum is not None:
                continue  # an ordinary instance hides nothing
            if {old, new} != {Trial._field_defaults.get(name)}:
                same = old == new or name == "error" or (old is None and "misidentified" in name)
                rows.append((name, str(new) if same else f"{new}, but stored as {old}"))
        return rows


def replay_trial(
    directory: str | PathLike[str],
    cell: str,
    trial: int,
    algorithm: Algorithm | str | None = None,
    *,
    family: object = None,
) -> TrialReplay:
    """Play a stored trial again, and compare the two.

    Only built-in algorithms and families are loaded unasked, so a store from elsewhere can run no
    code. An ordinary instance comes from the store, as it was when it was played.

    Parameters
    ----------
    directory : str or path
        The folder of a sweep.
    cell : str
        The cell's key, from summary.csv or trials.csv.
    trial : int
        The trial's number, from trials.csv.
    algorithm : callable or str, optional
        The cell's algorithm, unless it is built in.
    family : str, callable or Family, optional
        The cell's family, unless it is built in.

    Returns
    -------
    TrialReplay
        True if the trial came out as it was stored.
    """
    number = typed_whole(trial, "the trial", 0, 2**62)
    with reading(Path(directory)) as store:
        found, reference = store.cells().get(cell, (None, None))
        stored = next(store.trials(cell, number, number + 1), None)
        if found is None or stored is None:
            raise InputError(f"{directory} has no trial {trial} of the cell {brief(cell)}")
        if algorithm is None:
            built_in = store.built_in_cells().get(cell)
            algorithm = _built_in_to_replay(built_in, reference or found.algorithm)
        opponent = store.opponent(found, number).to_replay(found, family)
    player = prepare(algorithm, isolate=found.isolate).player
    task = Task(found, player, opponent, range(number, number + 1))
    with closing(Local(1)) as executor:
        rows, _ = executor.submit([task]).result().parts[0]
    return TrialReplay(stored, Trial._make(rows[0][1:-1]))


def _built_in_to_replay(fingerprint: str | None, name: str) -> str:
    call = fingerprint and call_in(fingerprint)
    if not call or standard_call(call) != call:
        raise InputError(f"name the algorithm to replay with; it was {brief(name, 200)}")
    if (current := prepare(call).fingerprint) != fingerprint:
        raise InputError(f"the trial was played by {fingerprint}, and this release has {current}")
    return call
