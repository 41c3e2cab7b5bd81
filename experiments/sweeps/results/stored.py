"""Reading a finished or unfinished sweep from its store, and exporting its trials."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.floors import Floors
from adversary.result import Outcome
from adversary.typed_values import as_cap, typed_number
from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound
from experiments.plugins.revisions import name_in
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.plan.opponents import Opponent, PlannedCell, with_facts
from experiments.sweeps.plan.plan import Request
from experiments.sweeps.results.summary import Summary, summarize
from experiments.sweeps.results.thresholds import Search, Thresholds, with_fits
from experiments.sweeps.results.totals import CellTotals, DuelScore, Score, scores_by_instance
from experiments.sweeps.store.store import Store, StoredPlan, Successor, reading
from oracles import InputError

_CELL_COLUMNS = ("algorithm", "family", "n", "epsilon", "budget", "tau", "tau_oracle", "duel")
_FIRST_FIELDS = [name for name in Trial._fields if name not in Trial._field_defaults]
_FIRST_COLUMNS = ("cell", *_CELL_COLUMNS, "seed", *_FIRST_FIELDS)
_RULE_COLUMNS = ("goal", "charge_rewards", "audit")
_DERIVED_COLUMNS = ("in_summary", "caps", "charged", "instance", "instance_key", "ratio")
_LATER_COLUMNS = (*_DERIVED_COLUMNS, *Trial._field_defaults, *_RULE_COLUMNS)
#: The built-ins that never draw. Of any other algorithm, a store cannot tell.
NEVER_DRAW = frozenset(
    """best-first breakpoints cost-anchored guess probe pruned reward-anchored
    reward-anchored-supply reward-walk reward-walk-supply robust scan uniform-grid""".split()  # noqa: SIM905
)


@dataclass
class Evidence:
    """What pairs the trials of two cells, by each cell's key."""

    #: For a cell of games, by trial or by instance. Those that its rates leave out have no score.
    games: dict[str, dict[int, Score]] = field(default_factory=dict)
    #: For a cell of duels, the bounds under each trial's seed.
    duels: dict[str, dict[int, DuelScore]] = field(default_factory=dict)
    #: Whether some instances are copies of others. Those share one score.
    has_copies: bool = False
    #: The cells that are known to play alike under every seed.
    seedless: set[str] = field(default_factory=set)


class StoredSweep(NamedTuple):
    """All that a store says of its latest plan."""

    plan: StoredPlan | None
    adoptions: list[Successor]
    summary: Summary
    evidence: Evidence
    #: The floors at any budget, by the key of each cell that has some.
    floors: dict[str, Floors]
    #: None unless the plan is a finished search for thresholds.
    thresholds: Thresholds | None


def read_sweep(directory: Path) -> StoredSweep:
    """Read each trial of the latest plan once. None of the user's code runs."""
    with reading(directory) as store:
        plan, cells = store.plan, with_facts(store.planned)
        adoptions = store.adoptions(plan.cells if plan else ())
        evidence = Evidence(seedless=_seedless(store, adoptions))
        summary = summarize(cells, {one.cell.key: _read(store, one, evidence) for one in cells})
    floors = {
        one.cell.key: one.facts.floors(one.cell, result.floor_covers)
        for one, result in zip(cells, summary.results, strict=True)
        if one.facts and result.floor_covers
    }
    thresholds = _thresholds(plan.request, cells, summary) if plan else None
    return StoredSweep(plan, adoptions, summary, evidence, floors, thresholds)


def typed_cap(text: str, n: int | None, candidates: int | None) -> int | None:
    """Read a budget as it was typed, without building the family, which may be a user's."""
    family: Any = SimpleNamespace(n=n, size=candidates)  # all that `as_cap` reads
    return as_cap(text, family if candidates else None, n)


def _seedless(store: Store, adoptions: list[Successor]) -> set[str]:
    """Other code played a part of an adopted cell, and an inexact agent may draw."""
    steady = {key for key, mark in store.built_in_cells().items() if name_in(mark) in NEVER_DRAW}
    exact = {one.cell.key for one in store.planned if not one.cell.tolerance}
    return (steady & exact) - {adoption.cell.key for adoption in adoptions}


def _read(store: Store, planned: PlannedCell, evidence: Evidence) -> CellTotals:
    """Add up a cell's trials, and add their scores to the evidence."""
    cell, copies, totals = planned.cell, planned.lineup.first_copies, CellTotals()
    games, duels = {}, {}
    for trial in store.planned_trials(planned):
        totals.add(trial)
        if cell.duel:
            failure = mpq(trial.failure_low or 0), mpq(trial.failure_high or 1)
            low, high = trial.misidentified_low, trial.misidentified_high
            duels[trial.trial] = DuelScore(failure, (mpq(low), mpq(high)) if low and high else None)
        elif trial.optimum is None:  # the others are scored by their instance
            won = int(trial.outcome == Outcome.WON)
            games[trial.trial] = Score(won, trial.identified, None, trial.counts["charged"], won)
    evidence.has_copies |= bool(copies)
    if cell.duel:
        evidence.duels[cell.key] = duels
    else:
        games.update(scores_by_instance(totals.rated.games, copies))
        evidence.games[cell.key] = games
    return totals


def _thresholds(request: Request, cells: list[PlannedCell], summary: Summary) -> Thresholds | None:
    if not request.success or summary.partial:
        return None
    rate = typed_number(request.success, "the success rate")
    searches: dict[Cell, Search] = {}
    for planned, result in zip(cells, summary.results, strict=True):
        largest = typed_cap(request.budgets[0], planned.lineup.sizes[0], result.candidates)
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
        lineups = {one.cell.key: one.lineup for one in store.planned}

        def rows() -> Iterator[list[object]]:
            for key, (cell, _) in cells.items():
                for trial in store.trials(key):
                    row = _trial_row(cell, trial, store.opponent(cell, trial.trial, instances))
                    row["in_summary"] = key in lineups and lineups[key].is_scheduled(trial.trial)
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
