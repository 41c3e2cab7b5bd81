"""The budget at which an algorithm reaches a success rate, and how that grows with n."""

from collections.abc import Callable
from dataclasses import asdict, astuple, dataclass, fields, replace
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from experiments.csv_output import write_csv
from experiments.statistics import exponential_fit
from experiments.sweeps.cell import Cell
from experiments.sweeps.plan import Entry, Plan, in_order
from experiments.sweeps.runner import open_runner
from experiments.sweeps.summary import Row
from oracles import InputError
from oracles.display import Tabular, decimal, full
from oracles.errors import brief
from oracles.numerals import as_nonnegative

#: The search stops when its two ends are within this ratio.
_RESOLUTION = mpq(101, 100)
_AMPLE = 2**16


@dataclass(frozen=True)
class Threshold:
    """`budget` is None if the rate is never reached, and `high` if that is never certain."""

    algorithm: str
    epsilon: str
    n: int
    budget: int | None
    low: int | None
    high: int | None


@dataclass(frozen=True)
class Growth:
    """A fit of the budget to c * base**n, with a 95% interval from three values of n on."""

    algorithm: str
    epsilon: str
    base: float
    low: float | None
    high: float | None


@dataclass(frozen=True, repr=False)
class Thresholds(Tabular):
    thresholds: list[Threshold]
    fits: list[Growth]
    alarms: list[str]

    def to_json(self) -> dict[str, Any]:
        found = [
            asdict(t) | {k: v and full(v) for k, v in asdict(t).items() if k in _COUNTS}
            for t in self.thresholds
        ]
        return {"thresholds": found, "fits": [*map(asdict, self.fits)], "alarms": self.alarms}

    def _rows(self) -> list[tuple[str, ...]]:
        def shown(count: int | None) -> str:
            return "not reached" if count is None else decimal(count, 12)

        rows: list[tuple[str, ...]] = [("algorithm", "epsilon", "n", "budget", "95% interval")]
        for t in self.thresholds:
            interval = "" if t.low is None else f"{shown(t.low)} to {shown(t.high)}"
            rows.append((t.algorithm, t.epsilon, str(t.n), shown(t.budget), interval))
        for fit in self.fits:
            interval = "" if fit.low is None else f"base {fit.low:.3f} to {fit.high:.3f}"
            rows.append((fit.algorithm, fit.epsilon, "fit", f"c·{fit.base:.3f}^n", interval))
        return rows


_COUNTS = ("budget", "low", "high")


def threshold(
    plan: Plan,
    out: str | PathLike[str],
    *,
    success: object = "1/2",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> Thresholds:
    """Find the least budget, to within 1%, at which each algorithm wins at the rate `success`.

    The plan's budget, if it has one, is the largest that is tried. The interval runs from the least
    budget whose 95% interval reaches the rate to the least whose interval lies wholly at or above
    it. The search assumes that more budget does no harm. Its games are stored as a sweep's are.
    """
    rate = as_nonnegative(success, "the success rate")
    if not 0 < rate <= 1:
        raise InputError(f"the success rate must be above 0 and at most 1, not {brief(success)}")
    if plan.duel or len(plan.budget) > 1:  # type: ignore[arg-type]
        raise InputError("a threshold search plays sampled games, with at most one largest budget")
    tests = [_reaches(column, rate) for column in ("failure_rate", "ci_low", "ci_high")]
    command = plan.command("threshold", Path(out), "--success", str(success))
    with open_runner(plan, Path(out), workers, scheduler, progress) as runner:
        series = plan.entries(runner.fingerprints)
        rows: dict[str, Row] = {}
        tried: list[Entry] = []
        while True:
            found = [[_search(entry, test, rows) for test in tests] for entry in series]
            wanted = [step for steps in found for step in steps if isinstance(step, Entry)]
            if not wanted:
                break
            tried = in_order(tried + wanted)
            summary = runner.complete(tried, command)
            rows = {row["cell"]: row for row in summary.rows}
        results = [
            Threshold(entry.cell.algorithm, entry.epsilon_label, entry.cell.n, *budgets)  # type: ignore[arg-type]
            for entry, budgets in zip(series, found, strict=True)
        ]
        columns = [field.name for field in fields(Threshold)]
        write_csv(Path(out) / "threshold.csv", columns, map(astuple, results))
    return Thresholds(results, _fits(results), summary.alarms)


def _reaches(column: str, success: mpq) -> Callable[[Row], bool]:
    return lambda row: bool(row[column] <= 1 - success)


def _search(
    entry: Entry, reaches: Callable[[Row], bool], rows: dict[str, Row]
) -> Entry | int | None:
    """Return the least budget that passes, None if none does, or the next cell to be played."""
    largest = entry.cell.cap
    failing, passing, budget = -1, None, 0
    while True:
        step = entry._replace(cell=replace(entry.cell, budget=full(budget)))
        if (row := rows.get(step.cell.key)) is None:
            return step
        if reaches(row):
            passing = budget
        elif passing is None and _is_hopeless(entry.cell, budget, row):
            return None
        else:
            failing = budget
        if passing is None:
            budget = 4 * budget or 1
            budget = budget if largest is None else min(budget, largest)
        elif passing <= max(failing + 1, failing * _RESOLUTION):
            return passing
        else:
            budget = (failing + passing) // 2


def _is_hopeless(cell: Cell, budget: int, row: Row) -> bool:
    if cell.cap is not None:
        return budget == cell.cap
    # Unspent budget alone proves nothing: an algorithm may wait until it can afford its plan.
    return bool(row["max_charged"] < budget >= max(_AMPLE, 4 * cell.make_family().size))


def _fits(results: list[Threshold]) -> list[Growth]:
    def series(result: Threshold) -> tuple[str, str]:
        return result.algorithm, result.epsilon

    fits = []
    for (algorithm, epsilon), group in groupby(sorted(results, key=series), key=series):
        points = {result.n: result.budget for result in group if result.budget}
        if len(points) > 1:
            fits.append(Growth(algorithm, epsilon, *exponential_fit([*points], [*points.values()])))
    return fits
