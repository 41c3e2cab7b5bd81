"""A sweep's results, a row for each cell."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gmpy2 import mpq, mpz

from adversary.bounds import win_ceiling
from adversary.catalog import make_family
from adversary.result import Outcome
from adversary.rules import make_rules
from experiments.csv_output import write_csv
from experiments.statistics import chance_of_at_least, clopper_pearson
from experiments.sweeps.plan import Entry
from experiments.sweeps.tally import Tally
from oracles.display import Tabular, decimal, full, readable

#: The chance that an honest sweep raises any alarm at all.
FALSE_ALARM = 0.001

COLUMNS = (
    *("algorithm", "family", "n", "epsilon", "budget", "trials", "failures", "failure_rate"),
    *("ci_low", "ci_high", "evidence", "status", "planned_trials", "identification_failure_rate"),
    *(outcome.value for outcome in Outcome),
    *("mean_charged", "max_charged", "mean_reward", "max_reward"),
    *("mean_cost", "mean_best_response", "mean_supply", "failure_floor", "above_ceiling"),
    *("failure_low", "failure_high", "epsilon_label", "tau", "seed", "cell"),
)
#: The outcomes that leave no contract to judge.
UNJUDGED = tuple(o.value for o in Outcome if o not in (Outcome.WON, Outcome.LOST))
_EXACT_COLUMNS = ("epsilon", "budget", "failure_low", "failure_high", "tau", "seed")

Row = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    """`rows` has a dict for each cell, with the columns of summary.csv. Rates are exact there."""

    rows: list[Row]

    @property
    def partial(self) -> bool:
        return any(row["status"] == "partial" for row in self.rows)

    @property
    def _certified(self) -> bool:
        return any(row["evidence"] == "certified" for row in self.rows)

    @property
    def alarms(self) -> list[str]:
        """One sentence for each cell that wins more often than is possible."""
        return [
            f"ABOVE THE PROVEN CEILING: {row['algorithm']} at n = {row['n']}, epsilon = "
            f"{row['epsilon_label']}, budget {row['budget']} fails at the rate {rate_text(row)}, "
            f"and none can be below {readable(row['failure_floor'])}. The algorithm has peeked, "
            "or contract-games has a bug."
            for row in self.rows
            if row["above_ceiling"]
        ]

    def to_json(self) -> dict[str, Any]:
        rows = [{column: _plain(row, column) for column in COLUMNS} for row in self.rows]
        return {"partial": self.partial, "alarms": self.alarms, "rows": rows}

    def write(self, path: Path) -> None:
        write_csv(path, COLUMNS, (row.values() for row in self.to_json()["rows"]))

    def _rows(self) -> list[tuple[str, ...]]:
        basis = "certified, for these seeds" if self._certified else "sampled, 95% interval"
        rate = f"failure ({basis})"
        head = ("algorithm", "n", "epsilon", "budget", "trials", rate, "floor (formula)")
        return [(*head, "mean charged", "no verdict"), *map(_line, self.rows)]


def summarize(entries: list[Entry], tallies: Mapping[str, Tally], planned: int) -> Summary:
    level = FALSE_ALARM / max(len(entries), 1)
    return Summary([_row(entry, tallies[entry.cell.key], planned, level) for entry in entries])


def rate_text(row: Row) -> str:
    if not row["trials"]:
        return "no trial yet"
    if row["evidence"] == "certified":
        return f"{readable(row['failure_low'])} to {readable(row['failure_high'])}"
    return f"{decimal(row['failure_rate'], 5)} [{row['ci_low']:.5g}, {row['ci_high']:.5g}]"


def _row(entry: Entry, tally: Tally, planned: int, level: float) -> Row:
    cell, trials = entry.cell, tally.trials
    ceiling = None
    if cell.cap is not None and cell.tau == "0":
        ceiling = win_ceiling(
            cell.make_family(), cell.accuracy, cell.cap, supply=tally.supplies > 0
        )
    row: Row = dict.fromkeys(COLUMNS) | {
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
    }
    if not trials:
        return row
    totals = {"cost": tally.costs, "best_response": tally.responses, "supply": tally.supplies}
    totals |= {"charged": sum(totals.values()), "reward": tally.rewards}
    row |= {f"mean_{kind}": mpq(total, trials) for kind, total in totals.items()}
    row |= {"max_charged": int(tally.most_charged), "max_reward": tally.most_rewards}
    if cell.duel:
        low, high = tally.failure_low / trials, tally.failure_high / trials
        row |= {"failure_rate": low, "failure_low": low, "failure_high": high}
        row |= {"ci_low": low, "ci_high": high, "won": None, "lost": None}
        return row | {"above_ceiling": ceiling is not None and bool(1 - high > ceiling)}
    wins = tally.outcomes[Outcome.WON]
    row |= {"failures": trials - wins, "failure_rate": 1 - mpq(wins, trials)}
    row["ci_low"], row["ci_high"] = clopper_pearson(trials - wins, trials)
    row["identification_failure_rate"] = 1 - mpq(tally.identified, trials)
    row["above_ceiling"] = ceiling is not None and chance_of_at_least(wins, trials, ceiling) < level
    return row


def _plain(row: Row, column: str) -> object:
    """Return a value for CSV and JSON. Bounds round outward, so 1 - 1e-74 never becomes 1."""
    value = row[column]
    if column in _EXACT_COLUMNS:
        return value if value is None or isinstance(value, str) else full(value)
    if not isinstance(value, mpq):
        return value
    if value > sys.float_info.max:
        return decimal(value, 12)
    if row["evidence"] == "certified" and column == "ci_high":
        return float(mpq(-mpz(-value * 10**15 // 1), 10**15))
    if column == "failure_floor" or (row["evidence"] == "certified" and "mean" not in column):
        return float(mpq(value * 10**15 // 1, 10**15))
    return float(value)


def _tau_text(row: Row) -> str:
    if row["tau"] == "0":
        return ""
    family = make_family(row["family"], row["n"], row["epsilon"])
    rules = make_rules(family, row["epsilon"], tau=row["tau"])
    vacuous = rules.target(family.instance(family.candidates[-1]).optimum().utility) <= 0
    return f", τ = {decimal(rules.tau)}" + (" (any contract wins)" if vacuous else "")


def _line(row: Row) -> tuple[str, ...]:
    progress = f" of {row['planned_trials']:,} (PARTIAL)" * (row["status"] == "partial")
    unjudged = [f"{row[outcome]:,} {outcome}" for outcome in UNJUDGED if row[outcome]]
    return (
        row["algorithm"],
        str(row["n"]),
        row["epsilon_label"] + _tau_text(row),
        "none" if row["budget"] is None else decimal(row["budget"], 12),
        f"{row['trials']:,}{progress}",
        rate_text(row),
        "" if row["failure_floor"] is None else readable(row["failure_floor"]),
        "" if row["mean_charged"] is None else decimal(row["mean_charged"]),
        ", ".join(unjudged),
    )
