"""Thresholds: bisecting the budget by the results so far, what that finds, and how it grows."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from itertools import combinations, groupby
from operator import attrgetter
from typing import Any, NamedTuple

from gmpy2 import mpq

from experiments.growth import Growth, fit_growth, omissions
from experiments.statistics import may_reach, reaches, surely_reaches
from experiments.sweeps.plan.opponents import PlannedCell
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.summary import Summary, rule_notes
from oracles import InputError
from oracles.numbers.printing import Direction, decimal, full
from oracles.tabular import Tabular

#: What a search can count as a success.
MEASURES = ("win", "identification")
_COUNTS = ("budget", "low", "high", "floor")
#: The search stops when its two ends are within this ratio.
_RESOLUTION = mpq(101, 100)
_AMPLE = 2**16
_TESTS = (reaches, may_reach, surely_reaches)


@dataclass(frozen=True)
class Threshold:
    """The least budget at which one algorithm reaches the success rate, at one epsilon and n.

    Attributes
    ----------
    algorithm, epsilon, n
        The point of the plan. `epsilon` is its label, and n is None if instances differ in it.
    budget : int or None
        The least budget tried at which the sampled games reach the rate, if there is one.
    low, high : int or None
        A 95% interval for the true threshold. `high` is None if no budget surely reaches the rate,
        and `low` too if even the largest surely does not.
    any_contract_wins : bool
        Whether tau is so large that the target asks for nothing.
    floor : int or None
        No algorithm with the same kinds of query reaches the rate on a smaller budget.
    floor_basis : {"proven", "stated", "computed"} or None
        Where the floor comes from: our proofs, the word of a user's family, or `check_family`.
    accuracy : str or None
        The exact value of epsilon.
    zero_targets : int or None
        On ordinary instances, on how many of them any contract wins.
    """

    __module__ = "experiments"

    algorithm: str
    epsilon: str
    n: int | None
    budget: int | None
    low: int | None
    high: int | None
    any_contract_wins: bool = False
    floor: int | None = None
    floor_basis: str | None = None
    accuracy: str | None = None
    zero_targets: int | None = None


@dataclass(frozen=True)
class ThresholdFit(Growth):
    """The growth of one algorithm's threshold at one epsilon.

    Attributes
    ----------
    algorithm, epsilon : str
        The series that was fitted. The other attributes are those of `Growth`.
    """

    __module__ = "experiments"

    algorithm: str
    epsilon: str


@dataclass(frozen=True, repr=False)
class Thresholds(Tabular):
    """The result of `threshold`.

    Attributes
    ----------
    thresholds : list of Threshold
        One for each algorithm, epsilon and n.
    fits : list of ThresholdFit
        One for each algorithm and epsilon that has two values of n to fit.
    alarms : list of str
        A sentence for each cell that won more often than is possible.
    notes : list of str
        The rules that are not the usual ones, and what the fits left out or could not decide.
    success : mpq
        The rate that was to be reached.
    measure : {"win", "identification"}
        What counted as a success.
    adoptions : tuple of str
        As in `Summary`.
    """

    __module__ = "experiments"

    thresholds: list[Threshold]
    fits: list[ThresholdFit]
    alarms: list[str]
    notes: list[str]
    success: mpq = mpq(1, 2)  # noqa: RUF009 (it is immutable)
    measure: str = "win"
    adoptions: tuple[str, ...] = field(default=(), compare=False)

    def to_json(self) -> dict[str, Any]:
        """Return the result as plain data, with budgets above 0 as text."""
        found = [
            asdict(t) | {k: v and full(v) for k, v in asdict(t).items() if k in _COUNTS}
            for t in self.thresholds
        ]
        fits = [*map(asdict, self.fits)]
        remarks = {"alarms": self.alarms, "notes": self.notes}
        goal = {"success": full(self.success), "measure": self.measure}
        return {"thresholds": found, "fits": fits, **remarks, **goal}

    def _rows(self) -> list[tuple[str, ...]]:
        title = "budget" if self.measure == "win" else "budget to identify"
        headings = "algorithm", "epsilon", "n", title, "95% interval", "floor"
        rows: list[tuple[str, ...]] = [headings]
        for t in self.thresholds:
            budget, interval, floor = threshold_texts(t, _count)
            if t.any_contract_wins:
                budget += " (τ is so large that any contract wins)"
            elif t.zero_targets:
                budget += f" (any contract wins on {t.zero_targets:,} of the instances)"
            rows.append((t.algorithm, t.epsilon, str(t.n or "mixed"), budget, interval, floor))
        for fit in self.fits:
            for label, (law, interval) in zip(("fit", "or"), fit.laws(), strict=False):
                rows.append((fit.algorithm, fit.epsilon, label, f"c·{law}", interval, ""))
        has_floors = any(t.floor is not None for t in self.thresholds)
        return rows if has_floors else [row[:-1] for row in rows]

    def _notes(self) -> list[str]:
        return self.notes

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"notes": []} | state)  # the first release had none


class _Bracket(NamedTuple):
    """The least budget that passes a test lies from `low` to `high`. None means that none does."""

    low: int | None
    high: int | None


@dataclass
class Search:
    """For one algorithm, n and epsilon."""

    planned: PlannedCell
    largest: int | None
    rate: mpq
    measure: str
    #: The result of each budget that has been played.
    results: dict[int, CellResult] = field(default_factory=dict)

    def wanted(self) -> list[int]:
        """Return the budgets to play next. The search is over when there is none."""
        return [step for step in map(self._bisect, _TESTS) if isinstance(step, int)]

    def step(self, budget: int) -> PlannedCell:
        return self.planned._replace(cell=replace(self.planned.cell, budget=full(budget)))

    def threshold(self) -> Threshold:
        sampled, possible, sure = (
            found for found in map(self._bisect, _TESTS) if isinstance(found, _Bracket)
        )
        cell, facts, floor = self.planned.cell, self.planned.facts, None
        if facts:
            means = (pair for one in self.results.values() for pair in one.mean_queries.items())
            floors = facts.floors(cell, (kind for kind, mean in means if mean))
            floor = floors.least_budget(self.measure, self.rate)
        asks_only_utility = self.measure == "win" and cell.goal == "contract"
        return Threshold(
            algorithm=cell.algorithm,
            epsilon=self.planned.epsilon_label,
            n=self.results[0].n,
            budget=sampled.high,
            low=possible.low,
            high=sure.high,
            any_contract_wins=asks_only_utility and self.results[0].any_contract_wins,
            floor=floor,
            floor_basis=None if floor is None else floors.basis,
            accuracy=cell.epsilon,
            zero_targets=self.results[0].zero_targets,
        )

    def _bisect(self, passes: Callable[[int, int, mpq], bool]) -> int | _Bracket:
        """Bracket the least budget that passes, or return the next one to be played."""
        failing, passing, budget = -1, None, 0
        while True:
            if (result := self.results.get(budget)) is None:
                return budget
            missed = result.failure if self.measure == "win" else result.misidentification
            if missed is None:
                raise InputError("OPT is 0 on every instance, so there is no rate to reach")
            successes = int((1 - missed.least) * result.rated_trials)
            if passes(successes, result.rated_trials, self.rate):
                passing = budget
            elif passing is None and self._is_hopeless(budget, result):
                return _Bracket(None, None)
            else:
                failing = budget
            if passing is None:
                budget = 4 * budget or 1
                budget = budget if self.largest is None else min(budget, self.largest)
            elif passing == failing + 1 or passing <= failing * _RESOLUTION:
                return _Bracket(failing + 1, passing)
            else:
                budget = (failing + passing) // 2

    def _is_hopeless(self, budget: int, result: CellResult) -> bool:
        if self.largest is not None:
            return budget == self.largest
        # Unspent budget alone proves nothing: an algorithm may wait until it can afford its plan.
        return (result.max_charged or 0) < budget >= max(_AMPLE, 4 * (result.candidates or 0))


def with_fits(results: list[Threshold], summary: Summary, success: mpq, measure: str) -> Thresholds:
    """Fit each algorithm's thresholds at each epsilon."""
    fits, notes = [], rule_notes(summary.results)
    name = attrgetter("algorithm", "epsilon")
    for (algorithm, epsilon), group in groupby(sorted(results, key=name), key=name):
        series = list(group)
        left_out = {t.n: reason for t in series if t.n and (reason := _why_left_out(t))}
        counts = {t.n: t.budget for t in series if t.budget and t.n and t.n not in left_out}
        remarks = []
        if growth := fit_growth(counts, left_out):
            if _other_law_fits(growth.model, [t for t in series if t.n in counts]):
                growth = replace(growth, model="undecided")
            fits.append(ThresholdFit(**asdict(growth), algorithm=algorithm, epsilon=epsilon))
            remarks = growth.caveats()
        elif len(series) > 1:
            remarks = [*omissions(left_out), "too few points are left for a fit"]
        remarks += [
            f"at n = {t.n} the whole interval lies below the floor, which is rare in honest "
            "games; more trials will tell whether it is chance"
            for t in series
            if t.high is not None and t.high < (t.floor or 0)
        ]
        notes += [f"{algorithm} at epsilon = {epsilon}: {remark}" for remark in remarks]
    return Thresholds(results, fits, summary.alarms, notes, success, measure, summary.adoptions)


def _other_law_fits(model: str, series: list[Threshold]) -> bool:
    """Tell whether the law that was not chosen passes through every threshold's interval."""

    def position(n: int) -> float:
        return math.log(n) if model == "exponential" else n

    def logarithm(count: int | None, missing: float) -> float:
        return math.log(count) if count else missing

    gates = sorted(
        (position(t.n), logarithm(t.low, -math.inf), logarithm(t.high, math.inf))
        for t in series
        if t.n
    )
    least, most = -math.inf, math.inf  # the slopes of the lines through every pair of gates
    for (x, low, high), (later_x, later_low, later_high) in combinations(gates, 2):
        least = max(least, (later_low - high) / (later_x - x))
        most = min(most, (later_high - low) / (later_x - x))
    # Equal thresholds fit both laws, as the constant that they are.
    return least <= most and len({t.budget for t in series}) > 1


def _why_left_out(result: Threshold) -> str | None:
    if result.any_contract_wins:
        return "any contract wins"
    if result.budget is None:
        return "the rate was not reached"
    return None if result.budget else "a budget of 0 has no logarithm"


def threshold_texts(found: Threshold, write: Callable[[int | None, Direction], str]) -> list[str]:
    """Return the budget, its interval and its floor. `write` gives no text for None."""
    low, high, floor = write(found.low, "down"), write(found.high, "up"), write(found.floor, "down")
    return [
        write(found.budget, "up") or "not reached",
        low and (f"{low} to {high}" if high else f"at least {low}"),
        floor and f"{floor} ({found.floor_basis})",
    ]


def _count(count: int | None, toward: Direction) -> str:
    return "" if count is None else decimal(count, 12, toward)
