"""Reading a finished or unfinished sweep from its store, and exporting its trials."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from gmpy2 import mpq

from adversary.families.floors import Floors
from adversary.result import Outcome
from adversary.typed_values import as_cap, typed_number
from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound
from experiments.plugins.revisions import call_in
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.plan.opponents import (
    Opponent,
    PlannedCell,
    Schedule,
    is_scheduled,
    with_facts,
)
from experiments.sweeps.plan.plan import Request
from experiments.sweeps.results.summary import Summary, summarize
from experiments.sweeps.results.thresholds import Search, Thresholds, with_fits
from experiments.sweeps.results.totals import CellTotals, DuelScore, Score, scores_by_instance
from experiments.sweeps.store.older_formats import with_true_outcome
from experiments.sweeps.store.store import Store, StoredPlan, Successor, reading
from oracles import InputError

_CELL_COLUMNS = ("algorithm", "family", "n", "epsilon", "budget", "tau", "tau_oracle", "duel")
_FIRST_FIELDS = [name for name in Trial._fields if name not in Trial._field_defaults]
_FIRST_COLUMNS = ("cell", *_CELL_COLUMNS, "seed", *_FIRST_FIELDS)
_RULE_COLUMNS = ("goal", "charge_rewards", "audit")
_LATER_COLUMNS = (
    *("in_summary", "caps", "charged", "instance", "instance_key", "ratio"),
    *Trial._field_defaults,
    *_RULE_COLUMNS,
)


@dataclass
class StoredSweep:
    """All that a store says of its latest plan. Each dict is by the cells' keys."""

    plan: StoredPlan | None
    adoptions: list[Successor]
    summary: Summary = field(default_factory=lambda: Summary([]))
    #: None unless the plan is a finished search for thresholds.
    thresholds: Thresholds | None = None
    #: For pairing cells of games: by trial, or by instance. Copies of an instance share a score,
    #: and instances that the cell's rates leave out have none.
    scores: dict[str, dict[int, Score]] = field(default_factory=dict)
    has_copies: bool = False
    #: For pairing cells of duels, by trial.
    duels: dict[str, dict[int, DuelScore]] = field(default_factory=dict)
    #: The floors at any budget, where a cell has some.
    floors: dict[str, Floors] = field(default_factory=dict)
    #: The call of the built-in that played a cell, where one played all of it.
    built_ins: dict[str, str] = field(default_factory=dict)


def read_sweep(directory: Path) -> StoredSweep:
    """Read each trial of the latest plan once. None of the user's code runs."""
    with reading(directory) as store:
        found = StoredSweep(store.plan, store.adoptions(store.plan.cells if store.plan else ()))
        cells = with_facts(store.planned)
        totals = {one.cell.key: _read_cell(found, store, one) for one in cells}
        own = totals.keys() - {adoption.cell.key for adoption in found.adoptions}
        calls = {key: call_in(mark) for key, mark in store.built_in_cells().items()}
    found.built_ins = {key: call for key, call in calls.items() if call and key in own}
    found.summary = summarize(cells, totals)
    for (cell, *_, facts), result in zip(cells, found.summary.results, strict=True):
        if facts and result.floor_covers:
            found.floors[cell.key] = facts.floors(cell, result.floor_covers)
    if found.plan and found.plan.request.success and not found.summary.partial:
        found.thresholds = _thresholds(found.plan.request, cells, found.summary)
    return found


def planned_trials(store: Store, cell: Cell, schedule: Schedule) -> Iterator[Trial]:
    """Yield the stored trials that a plan asks for, in order."""
    for trial in store.trials(cell.key, stop=next(iter(schedule)).stop):
        if is_scheduled(schedule, trial.trial):
            yield with_true_outcome(cell, trial) if cell.duel else trial


def typed_cap(text: str, n: int | None, candidates: int | None) -> int | None:
    """Read a budget as it was typed, without building the family, which may be a user's."""
    family: Any = SimpleNamespace(n=n, size=candidates)  # all that `as_cap` reads
    return as_cap(text, family if candidates else None, n)


def _read_cell(found: StoredSweep, store: Store, planned: PlannedCell) -> CellTotals:
    cell, copies, totals = planned.cell, planned.opposition.first_copies, CellTotals()
    games, duels = {}, {}
    for trial in planned_trials(store, cell, planned.opposition.schedule()):
        totals.add(trial)
        if cell.duel:
            failure = mpq(trial.failure_low or 0), mpq(trial.failure_high or 1)
            low, high = trial.misidentified_low, trial.misidentified_high
            duels[trial.trial] = DuelScore(failure, (mpq(low), mpq(high)) if low and high else None)
        elif trial.optimum is None:  # the others are scored by their instance
            won = int(trial.outcome == Outcome.WON)
            games[trial.trial] = Score(won, trial.identified, None, trial.counts["charged"], won)
    found.has_copies |= bool(copies)
    if cell.duel:
        found.duels[cell.key] = duels
    else:
        found.scores[cell.key] = games | scores_by_instance(totals.rated.games, copies)
    return totals


def _thresholds(request: Request, cells: list[PlannedCell], summary: Summary) -> Thresholds | None:
    rate = typed_number(request.success, "the success rate")
    searches: dict[Cell, Search] = {}
    for planned, result in zip(cells, summary.results, strict=True):
        largest = typed_cap(
            request.budgets[0], result.n or planned.opposition.sizes[0], result.candidates
        )
        search = Search(planned, largest, rate, request.measure)
        search = searches.setdefault(replace(planned.cell.setting, budget=None), search)
        search.results[result.budget or 0] = result
    if any(search.wanted() for search in searches.values()):
        return None
    found = [search.threshold() for search in searches.values()]
    return with_fits(found, summary, rate, request.measure)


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
        cells = store.cells()
        for found in store.adoptions(cells):
            note = f"by {found.fingerprint} at {found.time}, after {found.trials} trials"
            adopted.setdefault(found.cell.key, []).append(note)
        header = [*_FIRST_COLUMNS, *(_LATER_COLUMNS if store.format_version > 1 else ())]
        header += ["adopted"] if adopted else []
        instances = store.instances()
        schedules = {one.cell.key: one.opposition.schedule() for one in store.planned}

        def rows() -> Iterator[list[object]]:
            for key, (cell, _) in cells.items():
                for trial in store.trials(key):
                    row = _trial_row(cell, trial, store.opponent(cell, trial.trial, instances))
                    row["in_summary"] = is_scheduled(schedules.get(key, {}), trial.trial)
                    row["adopted"] = "; ".join(adopted.get(key, ()))
                    yield [row.get(column) for column in header]

        write_csv(path, header, rows())
    return path


def _trial_row(cell: Cell, trial: Trial, opponent: Opponent) -> dict[str, object]:
    ratio, proven = trial.ratio, trial.proven_ratio
    return {
        **{column: getattr(cell, column) for column in (*_CELL_COLUMNS, "caps", *_RULE_COLUMNS)},
        **trial._asdict(),
        **opponent.columns(cell),
        "cell": cell.key,
        "seed": opponent.trial_seed(cell, trial.trial),
        "charged": trial.counts["charged"],
        "ratio": None if ratio is None else float_bound(ratio, "down"),
        "proven_ratio": proven and float_bound(mpq(proven), "down"),
    }
