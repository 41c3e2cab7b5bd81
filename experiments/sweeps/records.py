"""Reading a finished or unfinished sweep: its summary, its scores and its trials."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound
from experiments.sweeps.cell import Cell, Trial
from experiments.sweeps.entry import Entry, with_built_in_facts
from experiments.sweeps.facts import Floors
from experiments.sweeps.lineup import ROUND, PackedInstance
from experiments.sweeps.scores import Score, by_instance, score_of
from experiments.sweeps.stock import planned_ranges, planned_trials, take_stock
from experiments.sweeps.store import Store, StoredPlan, reading
from experiments.sweeps.summary import Summary, summarize
from experiments.sweeps.tally import InstanceTally, charged_in, counts_in, ratio_in, without_copies
from oracles import InputError

_CELL_COLUMNS = ("algorithm", "family", "n", "epsilon", "budget", "tau", "tau_oracle", "duel")
_FIRST_FIELDS = [name for name in Trial._fields if name not in Trial._field_defaults]
_FIRST_COLUMNS = ("cell", *_CELL_COLUMNS, "seed", *_FIRST_FIELDS)
_LATER_COLUMNS = (
    *("in_summary", "caps", "charged", "instance", "instance_key", "ratio"),
    *Trial._field_defaults,
)


def read_summary(directory: Path) -> tuple[StoredPlan | None, Summary]:
    """Summarize the latest plan from the store itself."""
    with reading(directory) as store:
        if (latest := store.latest_plan()) is None:
            return None, Summary([])
        return latest[0], summarize_stored(store, *latest)


def summarize_stored(store: Store, plan: StoredPlan, entries: list[Entry]) -> Summary:
    tallies = {e.cell.key: take_stock(store, e, ranges)[0] for e, ranges in _planned(store)}
    return summarize(entries, tallies, plan.trials, store.instances())


def read_scores(directory: Path) -> dict[str, dict[int, Score]]:
    """Return the scores of each sampled cell of the latest plan, for pairing cells.

    A score stands under its trial's number, or under its instance's. Copies of an instance share
    one, and instances that the cell's rates leave out have none.
    """
    scores = {}
    with reading(directory) as store:
        instances = store.instances()
        for entry, ranges in _planned(store):
            if entry.lineup:
                tally, _ = take_stock(store, entry, ranges)
                assert isinstance(tally, InstanceTally)
                scores[entry.cell.key] = by_instance(without_copies(tally.rated.games, instances))
            elif not entry.cell.duel:
                trials = planned_trials(store, entry, ranges)
                scores[entry.cell.key] = {trial.trial: score_of(trial) for trial in trials}
    return scores


def first_errors(directory: Path, summary: Summary) -> dict[str, str]:
    """Return, for each algorithm that crashed in the latest plan, the last line of one error."""
    crashed = {row["cell"] for row in summary.rows if row["crashed"] or row["illegal_query"]}
    errors: dict[str, str] = {}
    with reading(directory) as store:
        for entry, ranges in _planned(store) if crashed else ():
            if entry.cell.key in crashed and entry.cell.algorithm not in errors:
                trials = planned_trials(store, entry, ranges)
                failed = (t for t in trials if t.outcome in ("crashed", "illegal_query"))
                if error := next((trial.error.strip() for trial in failed if trial.error), None):
                    errors[entry.cell.algorithm] = error.splitlines()[-1]
    return errors


def read_floors(directory: Path, summary: Summary) -> dict[str, Floors]:
    """Return the floors at any budget, for each row of the latest plan's summary that has some."""
    covered = {row["cell"]: row["floor_covers"] for row in summary.rows}
    with reading(directory) as store:
        entries = with_built_in_facts(entry for entry, _ in _planned(store))
    return {
        cell.key: Floors(facts, cell.budget_at(cell.n), covered[cell.key].split())
        for cell, facts in ((entry.cell, entry.facts) for entry in entries)
        if facts and covered.get(cell.key)
    }


def _planned(store: Store) -> Iterator[tuple[Entry, list[range]]]:
    """Yield each cell of the latest plan, with the numbers of its trials."""
    if latest := store.latest_plan():
        plan, entries = latest
        numbers = store.instance_numbers([])
        yield from ((entry, planned_ranges(entry, plan.trials, numbers)) for entry in entries)


def export(directory: str | PathLike[str], out: str | PathLike[str] | None = None) -> Path:
    """Write every stored trial, of earlier plans too, to CSV.

    The column `seed` is what `play` takes, and `in_summary` marks the trials of the latest plan.
    A store with adopted cells gets a last column, `adopted`, which says by which fingerprints and
    when. Read the file with `pandas.read_csv(path, dtype=str)`, as floats would round its numbers.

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
        adopted: dict[str, list[str]] = {}
        for found in store.adoptions():
            note = f"by {found.fingerprint} at {found.time}, after {found.trials} trials"
            adopted.setdefault(found.cell.key, []).append(note)
        header = [*_FIRST_COLUMNS, *(_LATER_COLUMNS if store.format_version > 1 else ())]
        header += ["adopted"] if adopted else []
        planned = {e.cell.key: {r.start: r for r in ranges} for e, ranges in _planned(store)}
        instances = store.instances()

        def rows() -> Iterator[list[object]]:
            for key, (cell, _) in store.cells().items():
                for trial in store.trials(key):
                    start = trial.trial % ROUND if cell.instances else 0
                    row = _trial_row(cell, trial, instances[start] if cell.instances else None)
                    row["in_summary"] = trial.trial in planned.get(key, {}).get(start, ())
                    row["adopted"] = "; ".join(adopted.get(key, ()))
                    yield [row.get(column) for column in header]

        write_csv(path, header, rows())
    return path


def _trial_row(cell: Cell, trial: Trial, instance: PackedInstance | None) -> dict[str, object]:
    row = {column: getattr(cell, column) for column in (*_CELL_COLUMNS, "caps")} | trial._asdict()
    row |= {"cell": cell.key, "charged": charged_in(trial, counts_in(trial))}
    if instance is None:
        return row | {"seed": cell.trial_seed(trial.trial)}
    ratio = ratio_in(trial)
    return row | {
        "seed": instance.trial_seed(cell.seed, trial.trial),
        "n": instance.n,
        "budget": cell.budget_at(instance.n).charged,
        "identified": None,
        "instance": instance.name,
        "instance_key": instance.key,
        "ratio": None if ratio is None else float_bound(ratio, "down"),
    }
