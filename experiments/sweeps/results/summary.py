"""A sweep's results, one for each cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from adversary.families.floors import STATED
from adversary.result import RESTS_ON_ORACLE
from experiments.output.csv_files import write_csv
from experiments.sweeps.plan.opponents import PlannedCell
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.columns import COLUMNS, filled, terminal_text
from experiments.sweeps.results.totals import CellTotals, result_of
from experiments.sweeps.store.older_formats import result_of_row
from oracles.numbers.printing import readable
from oracles.tabular import Tabular

#: The chance that an honest sweep raises any alarm about winning, and again about identifying.
FALSE_ALARM = mpq(1, 1000)
PROVEN_NOTE = (
    "A proven ratio holds for its game's reward, and every cost that gives the same answers and "
    "the same response to the final contract."
)


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    """The results of a sweep. It prints as a table, and `pandas.DataFrame` takes its rows.

    Attributes
    ----------
    rows : list of dict
        One for each cell, with the columns of summary.csv. Rates, ratios and floors are exact here,
        and None where they do not apply. A cell of duels whose `evidence` is "none" has no verdict.
    results : list
        The same as typed values, for this package's own use. Their attributes may change.
    partial : bool
        Whether some cell lacks trials.
    alarms : list of str
        One sentence for each cell that wins or identifies more often than its floor allows.
    adoptions : tuple of str
        One sentence for each algorithm that continues adopted cells.
    """

    __module__ = "experiments"

    results: list[CellResult]
    adoptions: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return [{column.name: column.value(one) for column in COLUMNS} for one in self.results]

    @property
    def partial(self) -> bool:
        return any(result.is_partial for result in self.results)

    @property
    def alarms(self) -> list[str]:
        return list(filter(None, map(_alarm, self.results)))

    def to_json(self) -> dict[str, Any]:
        """Return the summary as plain data: exact numbers as text, and rates as floats."""
        rows = [{column.name: column.plain(one) for column in COLUMNS} for one in self.results]
        return {"partial": self.partial, "alarms": self.alarms, "rows": rows}

    def write(self, path: Path) -> None:
        """Write the rows to a CSV file."""
        rows = ([column.plain(one) for column in COLUMNS] for one in self.results)
        write_csv(path, [column.name for column in COLUMNS], rows)

    def _rows(self) -> list[tuple[str, ...]]:
        """Return two lines of headings, then the cells."""
        columns = []
        for shown in sorted(column.terminal for column in COLUMNS if column.terminal):
            remark, texts = filled(shown, self.results)
            if any(texts) and any(map(shown.needed, self.results)):
                columns.append((shown.heading, remark, *texts))
        return list(zip(*columns, strict=True))

    def _notes(self) -> list[str]:
        """Say what the rates mean, and which games they leave out."""
        groups = (group for one in self.results for group in (one.zero_optimum, one.unmet))
        found = rule_notes(self.results)
        if any(group and group.games for group in groups):
            found.append("The rates leave out the games that are counted apart.")
        if any(result.assumptions == "unmet" for result in self.results):
            found.append(
                'Where "all unmet" stands, no instance with OPT > 0 meets the assumptions of the '
                "approximation theorems, and the rates are those of the instances that do not."
            )
        if any(result.audited for result in self.results):
            found.append(PROVEN_NOTE)
        return found + audit_notes(self.results)

    def __setstate__(self, state: dict[str, Any]) -> None:
        is_old = "results" not in state
        vars(self).update({"results": list(map(result_of_row, state["rows"]))} if is_old else state)


def summarize(
    cells: list[PlannedCell],
    totals: Mapping[str, CellTotals],
    settled: Mapping[str, CellResult] = {},
) -> Summary:
    """`settled` are results that are known not to change."""
    level = FALSE_ALARM / max(len(cells), 1)
    return Summary(
        [settled.get(one.cell.key) or result_of(one, totals[one.cell.key], level) for one in cells]
    )


def rule_notes(results: list[CellResult]) -> list[str]:
    """Say where the rules are not the usual ones, or an optimum is taken on trust."""
    names_sets = any(one.goal == "response" for one in results)
    applies = {
        "An algorithm must also name the set that its contract induces.": names_sets,
        "That holds even where any contract would win.": names_sets
        and any(one.any_contract_wins or one.zero_targets for one in results),
        "Reward queries are charged.": any(one.charge_rewards for one in results),
        f"Unchecked: {RESTS_ON_ORACLE}.": any(one.rests_on_oracle for one in results),
    }
    return [note for note in applies if applies[note]]


def audit_notes(results: list[CellResult]) -> list[str]:
    """Say how many games have no proven ratio, and why."""
    if not (refused := [one for one in results if one.not_audited]):
        return []
    count, first = sum(one.not_audited or 0 for one in refused), refused[0]
    games = "1 game" if count == 1 else f"{count:,} games"
    return [
        f"The proven ratios leave out {games} that could not be audited.",
        f"The first is of {first.algorithm}: {first.why_not_audited}.",
    ]


def _alarm(result: CellResult) -> str | None:
    """Say where a cell does better than its floor allows. Winning too often is reason enough."""
    if result.above_ceiling:
        event, rate, floor = "fails", "failure_rate", result.failure_floor
    else:
        event, rate = "misidentifies", "identification_failure_rate"
        floor = result.identification_floor
    if floor is None or not result.is_alarming:
        return None
    basis, budget = str(result.floor_basis), terminal_text("budget", result)
    cause = "the family's limits are false" if basis == STATED else "contract-games has a bug"
    return (  # users' scripts look for these first words
        f"ABOVE THE {basis.upper()} CEILING: {result.algorithm} at n = {result.n}, epsilon = "
        f"{result.epsilon_label}, budget {budget} {event} at the rate "
        f"{terminal_text(rate, result)}, and none can be below {readable(floor, 'down')}. "
        f"The algorithm has peeked, or {cause}."
    )
