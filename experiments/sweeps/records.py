"""Reading a finished or unfinished sweep: its summary, its trials, and any one trial again."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.output.csv_files import write_csv
from experiments.plugins.preparation import prepare
from experiments.plugins.revisions import call_in, standard_call
from experiments.sweeps.cell import Trial
from experiments.sweeps.executors import Local
from experiments.sweeps.store import StoredPlan, reading
from experiments.sweeps.summary import Summary, summarize
from experiments.sweeps.tally import take_stock
from experiments.sweeps.worker import Batch
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.parsing import as_whole
from oracles.oracle import Algorithm
from oracles.tabular import Tabular

_CELL_COLUMNS = ("algorithm", "family", "n", "epsilon", "budget", "tau", "tau_oracle", "duel")


def read_summary(directory: Path) -> tuple[StoredPlan | None, Summary]:
    """Summarize the latest plan from the store itself."""
    with reading(directory) as store:
        if (latest := store.latest_plan()) is None:
            return None, Summary([])
        plan, entries = latest
        tallies = {key: take_stock(store, key, plan.trials)[0] for key in plan.cells}
    return plan, summarize(entries, tallies, plan.trials)


def export(directory: str | PathLike[str], out: str | PathLike[str] | None = None) -> Path:
    """Write every stored trial, of earlier plans too, to CSV.

    The column `seed` is what `play` takes. A store with adopted cells gets a last column,
    `adopted`, which says by which fingerprints and when.

    Parameters
    ----------
    directory : str or path
        The folder of a sweep.
    out : str or path, optional
        The file to write; by default trials.csv in that folder.

    Returns
    -------
    Path
        The file that was written.
    """
    path = Path(directory) / "trials.csv" if out is None else Path(out)
    with reading(Path(directory)) as store:
        if path.resolve() == store.path.resolve():
            raise InputError(f"{path} is the store itself")
        header = ["cell", *_CELL_COLUMNS, "seed", *Trial._fields]
        adopted: dict[str, list[str]] = {}
        for found in store.adoptions():
            note = f"by {found.fingerprint} at {found.time}, after {found.trials} trials"
            adopted.setdefault(found.cell.key, []).append(note)

        def rows() -> Iterator[tuple[object, ...]]:
            for key, (cell, _) in store.cells().items():
                settings = [getattr(cell, column) for column in _CELL_COLUMNS]
                notes = ["; ".join(adopted.get(key, ()))] if adopted else []
                for trial in store.trials(key):
                    yield key, *settings, cell.trial_seed(trial.trial), *trial, *notes

        write_csv(path, [*header, "adopted"] if adopted else header, rows())
    return path


@dataclass(frozen=True, repr=False)
class TrialReplay(Tabular):
    """True if a trial came out as it was stored. Tracebacks may differ."""

    stored: Trial
    replayed: Trial

    def __bool__(self) -> bool:
        stored = self.stored._replace(error=None)
        if self.replayed.outcome == "unrepeatable" and stored.outcome != "certified":
            # Format 1 stored such a duel under its base run's failure, if it had one.
            stored = stored._replace(outcome="unrepeatable")
        return stored == self.replayed._replace(error=None)

    def to_json(self) -> dict[str, Any]:
        trials = {"stored": self.stored._asdict(), "replayed": self.replayed._asdict()}
        return {"sound": bool(self), **trials}

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("replay", "as stored" if self else "VIOLATION: it differs")]
        for name, old, new in zip(Trial._fields, self.stored, self.replayed, strict=True):
            if old is not None or new is not None:
                same = old == new or name == "error"
                rows.append((name, str(new) if same else f"{new}, but stored as {old}"))
        return rows


def replay_trial(
    directory: str | PathLike[str], cell: str, trial: int, algorithm: Algorithm | str | None = None
) -> TrialReplay:
    """Play a stored trial again. `cell` is the key in summary.csv.

    Only a built-in algorithm is loaded unasked, so a store from elsewhere can run no code.
    """
    number = as_whole(trial, "the trial", 0, 2**62)
    with reading(Path(directory)) as store:
        found, reference = store.cells().get(cell, (None, None))
        stored = next(store.trials(cell, number, number + 1), None)
        built_in = store.built_in_cells().get(cell)
    if found is None or stored is None:
        raise InputError(f"{directory} has no trial {trial} of the cell {brief(cell)}")
    if algorithm is None:
        algorithm = _built_in_to_replay(built_in, reference or found.algorithm)
    batch = Batch(
        found,
        prepare(algorithm, isolate=found.isolate).player,
        range(number, number + 1),
        found.isolate,
    )
    with closing(Local(1)) as executor:
        (row,) = executor.submit(batch).result().rows
    return TrialReplay(stored, Trial._make(row[1:-1]))


def _built_in_to_replay(fingerprint: str | None, name: str) -> str:
    call = fingerprint and call_in(fingerprint)
    if not call or standard_call(call) != call:
        raise InputError(f"name the algorithm to replay with; it was {brief(name, 200)}")
    if (current := prepare(call).fingerprint) != fingerprint:
        raise InputError(f"the trial was played by {fingerprint}, and this release has {current}")
    return call
