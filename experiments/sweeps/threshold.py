"""The budget at which an algorithm reaches a success rate, and how that grows with n."""

from collections.abc import Callable
from dataclasses import astuple, fields, replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from adversary.games.floors import any_contract_wins
from adversary.rules import make_rules
from experiments.output.csv_files import write_csv
from experiments.sweeps.cell import Cell
from experiments.sweeps.plan import Entry, Plan, in_order
from experiments.sweeps.summary import SummaryRow
from experiments.sweeps.sweep import open_runner
from experiments.sweeps.threshold_results import Threshold, Thresholds, with_fits
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.parsing import as_nonnegative
from oracles.numbers.printing import full

#: The search stops when its two ends are within this ratio.
_RESOLUTION = mpq(101, 100)
_AMPLE = 2**16
#: The chance that a 95% interval may leave on each side.
_TAIL = mpq(1, 40)


class _Bracket(NamedTuple):
    """The least budget that passes a test lies from `low` to `high`. None means that none does."""

    low: int | None
    high: int | None


def threshold(
    plan: Plan,
    out: str | PathLike[str],
    *,
    success: object = "1/2",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    adopt: bool = False,
) -> Thresholds:
    """Find the least budget, to within 1%, at which each algorithm wins at the rate `success`.

    The search assumes that more budget does no harm. Its 95% interval starts just above the largest
    budget that surely misses the rate, and ends at the least that surely reaches it.

    Parameters
    ----------
    plan : Plan
        The algorithms, n and epsilon. Its budget, if it has one, is the largest that is tried.
    out : path
        The folder for threshold.csv, and for the games, which are stored as a sweep's are.
    success : number or str
        The rate to reach: above 0 and at most 1.
    workers, scheduler, progress, adopt
        As for `sweep`.

    Returns
    -------
    Thresholds
        Each threshold with its interval, and fits of their growth with n.
    """
    rate = as_nonnegative(success, "the success rate")
    if not 0 < rate <= 1:
        raise InputError(f"the success rate must be above 0 and at most 1, not {brief(success)}")
    if plan.duel or len(plan.budget) > 1:  # type: ignore[arg-type]
        raise InputError("a threshold search plays sampled games, with at most one largest budget")
    command = plan.command("threshold", Path(out), "--success", str(success))
    with open_runner(plan, Path(out), workers, scheduler, progress, adopt=adopt) as runner:
        series = plan.entries(runner.fingerprints)
        rows: dict[str, SummaryRow] = {}
        tried: list[Entry] = []
        while True:
            found = [[_search(entry, test, rate, rows) for test in _TESTS] for entry in series]
            wanted = [step for steps in found for step in steps if isinstance(step, Entry)]
            if not wanted:
                break
            tried = in_order(tried + wanted)
            summary = runner.complete(tried, command)
            # A resumed cell may keep an older key, so a row is found by the key that was asked for.
            rows = {entry.cell.key: row for entry, row in zip(tried, summary.rows, strict=True)}
        results = [_result(entry, *ends) for entry, ends in zip(series, found, strict=True)]  # type: ignore[arg-type]
        columns = [field.name for field in fields(Threshold)]
        write_csv(Path(out) / "threshold.csv", columns, map(astuple, results))
    return with_fits(results, summary.alarms)


def _result(entry: Entry, sampled: _Bracket, possible: _Bracket, sure: _Bracket) -> Threshold:
    cell, family = entry.cell, entry.cell.make_family()
    return Threshold(
        algorithm=cell.algorithm,
        epsilon=entry.epsilon_label,
        n=cell.n,
        budget=sampled.high,
        low=possible.low,
        high=sure.high,
        any_contract_wins=any_contract_wins(
            family, make_rules(family, cell.accuracy, tau=mpq(cell.tau))
        ),
    )


def _reaches(wins: int, trials: int, rate: mpq) -> bool:
    return bool(wins >= rate * trials)


def _may_reach(wins: int, trials: int, rate: mpq) -> bool:
    """Tell whether the Clopper-Pearson interval of the wins ends at the rate or above it."""
    return not _is_rarely_so_few(wins, trials, rate)


def _surely_reaches(wins: int, trials: int, rate: mpq) -> bool:
    """Tell whether that interval starts above the rate."""
    return _is_rarely_so_few(trials - wins, trials, 1 - rate)


_TESTS = (_reaches, _may_reach, _surely_reaches)


@lru_cache(maxsize=4096)
def _is_rarely_so_few(hits: int, trials: int, rate: mpq) -> bool:
    """Tell, in whole numbers, whether the chance of at most `hits` hits is below 2.5%."""
    if hits >= rate * trials:  # the median is the mean, rounded up or down
        return False
    hit, miss = rate.numerator, rate.denominator - rate.numerator
    if not miss:
        return True

    def ratios(start: int, stop: int) -> tuple[mpz, mpz, mpz]:
        """Return (p, q, s): term `stop` is p/q of term `start`, and those before it sum to s/q."""
        if stop - start == 1:
            return (trials - start) * hit, stop * miss, stop * miss
        middle = (start + stop) // 2  # halving keeps a million trials quick
        (p1, q1, s1), (p2, q2, s2) = ratios(start, middle), ratios(middle, stop)
        return p1 * p2, q1 * q2, s1 * q2 + p1 * s2

    _, scale, total = ratios(0, hits + 1)
    return bool(total * miss**trials < _TAIL * scale * rate.denominator**trials)


def _search(
    entry: Entry, passes: Callable[[int, int, mpq], bool], rate: mpq, rows: dict[str, SummaryRow]
) -> Entry | _Bracket:
    """Bracket the least budget that passes, or return the next cell to be played."""
    largest = entry.cell.cap
    failing, passing, budget = -1, None, 0
    while True:
        step = entry._replace(cell=replace(entry.cell, budget=full(budget)))
        if (row := rows.get(step.cell.key)) is None:
            return step
        if passes(row["trials"] - row["failures"], row["trials"], rate):
            passing = budget
        elif passing is None and _is_hopeless(entry.cell, budget, row):
            return _Bracket(None, None)
        else:
            failing = budget
        if passing is None:
            budget = 4 * budget or 1
            budget = budget if largest is None else min(budget, largest)
        elif passing <= max(failing + 1, failing * _RESOLUTION):
            return _Bracket(failing + 1, passing)
        else:
            budget = (failing + passing) // 2


def _is_hopeless(cell: Cell, budget: int, row: SummaryRow) -> bool:
    if cell.cap is not None:
        return budget == cell.cap
    # Unspent budget alone proves nothing: an algorithm may wait until it can afford its plan.
    return bool(row["max_charged"] < budget >= max(_AMPLE, 4 * cell.make_family().size))
