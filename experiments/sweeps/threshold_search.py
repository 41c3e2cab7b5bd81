"""Bisecting the budget for one algorithm, n and epsilon."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gmpy2 import mpq

from experiments.sweeps.binomial_tests import may_reach, reaches, surely_reaches
from experiments.sweeps.entry import Entry
from experiments.sweeps.facts import Floors
from experiments.sweeps.summary_rows import SummaryRow
from experiments.sweeps.threshold_results import MEASURES, Threshold
from oracles import InputError
from oracles.numbers.printing import full
from oracles.queries import KINDS

#: The search stops when its two ends are within this ratio.
_RESOLUTION = mpq(101, 100)
_AMPLE = 2**16
_TESTS = (reaches, may_reach, surely_reaches)


class _Bracket(NamedTuple):
    """The least budget that passes a test lies from `low` to `high`. None means that none does."""

    low: int | None
    high: int | None


@dataclass
class Search:
    entry: Entry
    largest: int | None
    rate: mpq
    measure: str
    #: The row of each budget that has been played.
    rows: dict[int, SummaryRow] = field(default_factory=dict)

    def wanted(self) -> list[int]:
        """Return the budgets to play next. The search is over when there is none."""
        return [step for step in map(self._bisect, _TESTS) if isinstance(step, int)]

    def step(self, budget: int) -> Entry:
        return self.entry._replace(cell=replace(self.entry.cell, budget=full(budget)))

    def result(self) -> Threshold:
        sampled, possible, sure = (
            found for found in map(self._bisect, _TESTS) if isinstance(found, _Bracket)
        )
        cell, facts, floor = self.entry.cell, self.entry.facts, None
        if facts:
            used = [k for k in KINDS if any(row[f"mean_{k}"] for row in self.rows.values())]
            floors = Floors(facts, cell.budget_at(cell.n), used)
            floor = floors.least_budget(self.measure, self.rate)
        return Threshold(
            algorithm=cell.algorithm,
            epsilon=self.entry.epsilon_label,
            n=self.rows[0]["n"],
            budget=sampled.high,
            low=possible.low,
            high=sure.high,
            any_contract_wins=self.measure == "win" and self.rows[0]["any_contract_wins"],
            floor=floor,
            floor_basis=facts.basis if facts and floor is not None else None,
            accuracy=cell.epsilon,
            zero_targets=self.rows[0]["zero_targets"],
        )

    def _bisect(self, passes: Callable[[int, int, mpq], bool]) -> int | _Bracket:
        """Bracket the least budget that passes, or return the next one to be played."""
        failing, passing, budget = -1, None, 0
        while True:
            if (row := self.rows.get(budget)) is None:
                return budget
            if not (trials := row["rated_trials"]):
                raise InputError("OPT is 0 on every instance, so there is no rate to reach")
            if passes(int((1 - row[MEASURES[self.measure]]) * trials), trials, self.rate):
                passing = budget
            elif passing is None and self._is_hopeless(budget, row):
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

    def _is_hopeless(self, budget: int, row: SummaryRow) -> bool:
        if self.largest is not None:
            return budget == self.largest
        # Unspent budget alone proves nothing: an algorithm may wait until it can afford its plan.
        return bool(row["max_charged"] < budget >= max(_AMPLE, 4 * (row["candidates"] or 0)))
