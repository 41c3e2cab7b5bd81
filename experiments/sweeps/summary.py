"""A sweep's results, a row for each cell."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from adversary.games.floors import any_contract_wins, failure_floor
from adversary.result import Outcome
from adversary.rules import make_rules
from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound, nearest_float, readings
from experiments.statistics import clopper_pearson, is_unlikely
from experiments.sweeps.cell import Cell
from experiments.sweeps.plan import Entry
from experiments.sweeps.tally import UNJUDGED, UNREPEATABLE, Blank, Tally
from oracles.numbers.printing import decimal, full, interval, readable
from oracles.tabular import Tabular

#: The chance that an honest sweep raises any alarm at all.
FALSE_ALARM = mpq(1, 1000)

COLUMNS = (
    *("algorithm", "family", "n", "epsilon", "budget", "trials", "failures", "failure_rate"),
    *("ci_low", "ci_high", "evidence", "status", "planned_trials", "identification_failure_rate"),
    *(outcome.value for outcome in Outcome),
    *("mean_charged", "max_charged", "mean_reward", "max_reward"),
    *("mean_cost", "mean_best_response", "mean_supply", "failure_floor", "above_ceiling"),
    *("failure_low", "failure_high", "epsilon_label", "tau", "seed", "cell"),
    *(UNREPEATABLE, "any_contract_wins"),
)
#: The columns that count trials with no verdict.
NO_VERDICT = (*UNJUDGED, UNREPEATABLE)
_EXACT_COLUMNS = ("epsilon", "budget", "failure_low", "failure_high", "tau", "seed")

SummaryRow = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    """The results of a sweep.

    Attributes
    ----------
    rows : list of dict
        One for each cell, with the columns of summary.csv. Rates are exact here. A cell of duels
        whose `evidence` is "none" has no verdict, and its `failure_rate` is None.
    partial : bool
        Whether some cell lacks trials.
    alarms : list of str
        One sentence for each cell that wins more often than is possible.
    """

    rows: list[SummaryRow]

    @property
    def partial(self) -> bool:
        return any(row["status"] == "partial" for row in self.rows)

    @property
    def _duels(self) -> bool:
        return any(row["evidence"] != "sampled" for row in self.rows)

    @property
    def _certified(self) -> bool:
        return any(row["evidence"] == "certified" for row in self.rows)

    @property
    def alarms(self) -> list[str]:
        """One sentence for each cell that wins more often than is possible."""
        return [
            f"ABOVE THE PROVEN CEILING: {row['algorithm']} at n = {row['n']}, epsilon = "
            f"{row['epsilon_label']}, budget {row['budget']} fails at the rate {rate_text(row)}, "
            f"and none can be below {readable(row['failure_floor'], 'down')}. The algorithm has "
            "peeked, or contract-games has a bug."
            for row in self.rows
            if row["above_ceiling"]
        ]

    def to_json(self) -> dict[str, Any]:
        rows = [{column: _plain(row, column) for column in COLUMNS} for row in self.rows]
        return {"partial": self.partial, "alarms": self.alarms, "rows": rows}

    def write(self, path: Path) -> None:
        write_csv(path, COLUMNS, (row.values() for row in self.to_json()["rows"]))

    def _rows(self) -> list[tuple[str, ...]]:
        rate = "failure" if self._duels else "failure (sampled, 95% interval)"
        if self._certified:
            rate = "failure (certified, for these seeds)"
        head = ("algorithm", "n", "epsilon", "budget", "trials", rate, "floor (formula)")
        return [(*head, "mean charged", "no verdict"), *map(_line, self.rows)]


def summarize(entries: list[Entry], tallies: Mapping[str, Tally], planned: int) -> Summary:
    level = FALSE_ALARM / max(len(entries), 1)
    return Summary([_row(entry, tallies[entry.cell.key], planned, level) for entry in entries])


def rate_text(row: SummaryRow) -> str:
    if not row["trials"]:
        return "no trial yet"
    if row["evidence"] == "none":
        return "no verdict"
    if row["evidence"] == "certified":
        return " to ".join(interval(row["failure_low"], row["failure_high"]))
    (_, low), (_, high) = readings(row["ci_low"]), readings(row["ci_high"])
    rate = decimal(row["failure_rate"], 5)
    if rate == "1":
        rate = readable(row["failure_rate"])
    return f"{rate} [{decimal(low, 5, 'down')}, {decimal(high, 5, 'up')}]"


def _row(entry: Entry, tally: Tally, planned: int, level: mpq) -> SummaryRow:
    cell, trials = entry.cell, tally.trials
    ceiling = None
    if cell.cap is not None and cell.tau == "0":
        kinds = ["supply"] if tally.supplies else []
        floor = failure_floor(cell.make_family(), cell.accuracy, cell.cap, kinds)
        ceiling = None if floor is None else 1 - floor
    row: SummaryRow = dict.fromkeys(COLUMNS) | {
        **{name: getattr(cell, name) for name in ("algorithm", "family", "n", "tau", "seed")},
        "epsilon": cell.accuracy,
        "epsilon_label": entry.epsilon_label,
        "budget": cell.cap,
        "trials": trials,
        "planned_trials": planned,
        "cell": cell.key,
        "above_ceiling": False,
        **{outcome.value: tally.outcomes[outcome.value] for outcome in Outcome},
        "evidence": "certified" if cell.duel else "sampled",
        "status": "complete" if trials == planned else "partial",
        "failure_floor": None if ceiling is None else 1 - ceiling,
        UNREPEATABLE: tally.outcomes[UNREPEATABLE],
        "any_contract_wins": cell.tau != "0" and _any_contract_wins(cell),
    }
    if not trials:
        return row
    totals = {"cost": tally.costs, "best_response": tally.responses, "supply": tally.supplies}
    totals |= {"charged": sum(totals.values()), "reward": tally.rewards}
    row |= {f"mean_{kind}": mpq(total, trials) for kind, total in totals.items()}
    row |= {"max_charged": int(tally.most_charged), "max_reward": tally.most_rewards}
    if cell.duel:
        row |= _duel_columns(cell, tally)
        return row | {"above_ceiling": ceiling is not None and bool(1 - row["ci_high"] > ceiling)}
    wins = tally.outcomes[Outcome.WON]
    row |= {"failures": trials - wins, "failure_rate": 1 - mpq(wins, trials)}
    row["ci_low"], row["ci_high"] = clopper_pearson(trials - wins, trials)
    row["identification_failure_rate"] = 1 - mpq(tally.identified, trials)
    row["above_ceiling"] = ceiling is not None and is_unlikely(wins, trials, ceiling, level)
    return row


def _duel_columns(cell: Cell, tally: Tally) -> SummaryRow:
    outcomes = tally.outcomes.copy()
    for blank, count in tally.blanks.items():
        if not _could_expose_all(cell, blank):
            outcomes[blank.outcome] -= count
            outcomes[UNREPEATABLE] += count
    row: SummaryRow = {"won": None, "lost": None} | {name: outcomes[name] for name in NO_VERDICT}
    if outcomes[UNREPEATABLE] or tally.blanks:
        # The cell's other duels may have repeated themselves by luck, so they prove nothing either.
        low, high = mpq(0), mpq(1)
        row["evidence"] = "none"
    else:
        low, high = tally.failure_low / tally.trials, tally.failure_high / tally.trials
        row["failure_rate"] = low
    return row | {"failure_low": low, "failure_high": high, "ci_low": low, "ci_high": high}


def _could_expose_all(cell: Cell, blank: Blank) -> bool:
    family = cell.make_family()
    if cell.tau != "0" and (blank.best_response or blank.supply):
        return True  # no bound is proved for an inexact agent
    stated = (limits.most_exposed(["supply"]) for limits in family.limits(cell.accuracy))
    by_supply = blank.supply * (next(stated, None) or family.size)
    return blank.cost + blank.best_response + by_supply >= family.size


def _any_contract_wins(cell: Cell) -> bool:
    family = cell.make_family()
    return any_contract_wins(family, make_rules(family, cell.accuracy, tau=cell.tau))


def _plain(row: SummaryRow, column: str) -> object:
    """Return a value for CSV and JSON. Bounds round outward, so 1 - 1e-74 never becomes 1."""
    value = row[column]
    if column in _EXACT_COLUMNS:
        return value if value is None or isinstance(value, str) else full(value)
    if not isinstance(value, mpq):
        return value
    if value > int(sys.float_info.max):
        return decimal(value, 12)
    if column == "ci_high":
        return float_bound(value, "up")
    certified_rate = column == "failure_rate" and row["evidence"] == "certified"
    if certified_rate or column in ("ci_low", "failure_floor"):
        return float_bound(value, "down")
    return nearest_float(value)


def _tau_text(row: SummaryRow) -> str:
    if row["tau"] == "0":
        return ""
    remark = " (any contract wins)" if row["any_contract_wins"] else ""
    return f", τ = {decimal(mpq(row['tau']))}{remark}"


def _line(row: SummaryRow) -> tuple[str, ...]:
    progress = f" of {row['planned_trials']:,} (PARTIAL)" * (row["status"] == "partial")
    unjudged = [f"{row[outcome]:,} {outcome}" for outcome in NO_VERDICT if row[outcome]]
    return (
        row["algorithm"],
        str(row["n"]),
        row["epsilon_label"] + _tau_text(row),
        "none" if row["budget"] is None else decimal(row["budget"], 12),
        f"{row['trials']:,}{progress}",
        rate_text(row),
        "" if row["failure_floor"] is None else readable(row["failure_floor"], "down"),
        "" if row["mean_charged"] is None else decimal(row["mean_charged"]),
        ", ".join(unjudged),
    )
