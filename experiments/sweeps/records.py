"""Reading a finished or unfinished sweep: its summary, its trials, and any one trial again."""

from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from experiments.csv_output import write_csv
from experiments.entrants import enter
from experiments.loading import is_built_in
from experiments.sweeps.cell import Trial
from experiments.sweeps.executors import Local
from experiments.sweeps.store import StoredPlan, reading
from experiments.sweeps.summary import Summary, summarize
from experiments.sweeps.tally import take_stock
from experiments.sweeps.worker import Batch
from oracles import InputError
from oracles.display import Tabular
from oracles.errors import brief
from oracles.numerals import as_whole
from oracles.oracle import Algorithm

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
    """Write every stored trial, of earlier plans too, to CSV. `seed` is what `play` takes."""
    path = Path(directory) / "trials.csv" if out is None else Path(out)
    with reading(Path(directory)) as store:
        if path.resolve() == store.path.resolve():
            raise InputError(f"{path} is the store itself")
        rows = (
            (key, *(getattr(cell, c) for c in _CELL_COLUMNS), cell.trial_seed(trial.trial), *trial)
            for key, (cell, _) in store.cells().items()
            for trial in store.trials(key)
        )
        write_csv(path, ("cell", *_CELL_COLUMNS, "seed", *Trial._fields), rows)
    return path


@dataclass(frozen=True, repr=False)
class TrialReplay(Tabular):
    """True if a trial came out as it was stored. Tracebacks may differ."""

    stored: Trial
    replayed: Trial

    def __bool__(self) -> bool:
        return self.stored._replace(error=None) == self.replayed._replace(error=None)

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
    if found is None or stored is None:
        raise InputError(f"{directory} has no trial {trial} of the cell {brief(cell)}")
    if algorithm is None:
        algorithm = reference or found.algorithm
        if not is_built_in(algorithm):
            raise InputError(f"name the algorithm to replay with; it was {brief(algorithm, 200)}")
    batch = Batch(
        found,
        enter(algorithm, isolate=found.isolate).player,
        range(number, number + 1),
        found.isolate,
    )
    with closing(Local(1)) as executor:
        (row,) = executor.submit(batch).result().rows
    return TrialReplay(stored, Trial._make(row[1:-1]))
