"""A sweep's results, a row for each cell."""

import html
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound, nearest_float
from experiments.sweeps import summary_text
from experiments.sweeps.entry import Entry, with_built_in_facts
from experiments.sweeps.lineup import PackedInstance
from experiments.sweeps.summary_rows import COLUMNS, make_row
from experiments.sweeps.summary_rows import NO_VERDICT as NO_VERDICT
from experiments.sweeps.summary_rows import SummaryRow as SummaryRow
from experiments.sweeps.tally import InstanceTally, Tally
from oracles.numbers.printing import decimal, full
from oracles.tabular import Tabular

#: The chance that an honest sweep raises any alarm about winning, and again about identifying.
FALSE_ALARM = mpq(1, 1000)

_EXACT_COLUMNS = (
    *("epsilon", "budget", "tau", "seed", "query_floor", "candidates"),
    *("failure_low", "failure_high", "misidentified_low", "misidentified_high"),
)
_UPPER_BOUNDS = ("ci_high", "identification_ci_high")
_LOWER_BOUNDS = (
    *("ci_low", "identification_ci_low", "failure_floor", "identification_floor"),
    *("min_ratio", "unmet_min_ratio"),
)
#: In a cell of duels, these hold the lower bound.
_RATES = ("failure_rate", "identification_failure_rate")


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    """The results of a sweep. It prints as a table, and `pandas.DataFrame` takes its rows.

    Attributes
    ----------
    rows : list of dict
        One for each cell, with the columns of summary.csv. Rates, ratios and floors are exact here,
        and None where they do not apply. A cell of duels whose `evidence` is "none" has no verdict.
    partial : bool
        Whether some cell lacks trials.
    alarms : list of str
        One sentence for each cell that wins or identifies more often than its floor allows.
    """

    rows: list[SummaryRow]

    @property
    def partial(self) -> bool:
        return any(row["status"] == "partial" for row in self.rows)

    @property
    def alarms(self) -> list[str]:
        return [alarm for row in self.rows for alarm in summary_text.alarms(row)]

    def to_json(self) -> dict[str, Any]:
        """Return the summary as plain data: exact numbers as text, and rates as floats."""
        rows = [{column: _plain(row, column) for column in COLUMNS} for row in self.rows]
        return {"partial": self.partial, "alarms": self.alarms, "rows": rows}

    def write(self, path: Path) -> None:
        """Write the rows to a CSV file."""
        write_csv(path, COLUMNS, (row.values() for row in self.to_json()["rows"]))

    def _rows(self) -> list[tuple[str, ...]]:
        return summary_text.table(self.rows)

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *summary_text.notes(self.rows)])

    def _repr_html_(self) -> str:
        notes = (f"<p>{html.escape(note)}</p>" for note in summary_text.notes(self.rows))
        return super()._repr_html_() + "".join(notes)


def summarize(
    entries: list[Entry],
    tallies: Mapping[str, Tally | InstanceTally],
    planned: int,
    instances: Mapping[int, PackedInstance] = {},
) -> Summary:
    level = FALSE_ALARM / max(len(entries), 1)
    entries = with_built_in_facts(entries)
    return Summary(
        [make_row(entry, tallies[entry.cell.key], planned, level, instances) for entry in entries]
    )


def _plain(row: SummaryRow, column: str) -> object:
    """Return a value for CSV and JSON. Bounds round outward, so 1 - 1e-74 never becomes 1."""
    value = row[column]
    if column in _EXACT_COLUMNS:
        return value if value is None or isinstance(value, str) else full(value)
    if not isinstance(value, mpq):
        return value
    if value > int(sys.float_info.max):
        return decimal(value, 12)
    if column in _UPPER_BOUNDS:
        return float_bound(value, "up")
    if column in _LOWER_BOUNDS or (column in _RATES and row["evidence"] == "certified"):
        return float_bound(value, "down")
    return nearest_float(value)
