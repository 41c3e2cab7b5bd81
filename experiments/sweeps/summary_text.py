"""A summary as people read it. Every bound rounds outward."""

from collections.abc import Callable

from gmpy2 import mpq

from experiments.output.float_bounds import readings
from experiments.sweeps.facts import PROVEN
from experiments.sweeps.summary_rows import NO_VERDICT, SummaryRow, easy_wins
from oracles.numbers.printing import decimal, interval, readable

_Column = tuple[str, Callable[[SummaryRow], str]]


def rate_text(row: SummaryRow) -> str:
    """Return the rate of losing, with its interval or as a duel's bounds."""
    return _measure(row, "failure_rate", "ci_low", "ci_high")


def identification_text(row: SummaryRow) -> str:
    """The same for the rate of missing the optimal response. It is empty where there is none."""
    if row["identification_ci_low"] is None:
        return ""
    ends = "identification_ci_low", "identification_ci_high"
    return _measure(row, "identification_failure_rate", *ends)


def ratio_text(row: SummaryRow) -> str:
    """The same for the mean of utility/OPT, in a sweep over instances."""
    return _measure(row, "mean_ratio", "ratio_low", "ratio_high")


def budget_text(row: SummaryRow) -> str:
    caps = row["caps"].replace("charged=", "").replace("_", "-").split()
    if row["budget"] is None and row["caps"].startswith("charged="):
        return ", ".join(caps)
    return ", ".join(["none" if row["budget"] is None else decimal(row["budget"], 12), *caps])


def alarms(row: SummaryRow) -> list[str]:
    """Say where a cell does better than its floor allows. Winning too often is reason enough."""
    if row["above_ceiling"]:
        event, floor = f"fails at the rate {rate_text(row)}", row["failure_floor"]
    elif row["identification_above_ceiling"]:
        event = f"misidentifies at the rate {identification_text(row)}"
        floor = row["identification_floor"]
    else:
        return []
    cause = "the family's limits are false" if row["floor_basis"] == "stated" else None
    return [
        f"BELOW THE {row['floor_basis'].upper()} FLOOR: {row['algorithm']} at n = {row['n']}, "
        f"epsilon = {row['epsilon_label']}, budget {budget_text(row)} {event}, and none can be "
        f"below {readable(floor, 'down')}. The algorithm has peeked, or "
        f"{cause or 'contract-games has a bug'}."
    ]


def table(rows: list[SummaryRow]) -> list[tuple[str, ...]]:
    on_instances = any(row["instances"] is not None for row in rows)
    columns: list[_Column] = [
        ("algorithm", lambda row: row["algorithm"]),
        ("n", lambda row: "mixed" if row["n"] is None else str(row["n"])),
        ("epsilon", _epsilon_text),
        ("budget", budget_text),
        ("trials", _trials_text),
        *(_instance_columns() if on_instances else _family_columns(rows)),
    ]
    head = tuple(title for title, _ in columns)
    return [head, *(tuple(text(row) for _, text in columns) for row in rows)]


def notes(rows: list[SummaryRow]) -> list[str]:
    """Say which games the rates of a sweep over instances leave out."""
    found = []
    if any(row["zero_optimum"] or row["unmet_assumptions"] for row in rows):
        found.append("The rates leave out the games that are counted apart.")
    if any(row["assumptions"] == "unmet" for row in rows):
        found.append(
            'Where "all unmet" stands, no instance with OPT > 0 meets the assumptions of the '
            "approximation theorems, and the rates are those of the instances that do not."
        )
    return found


def _family_columns(rows: list[SummaryRow]) -> list[_Column]:
    evidence = {row["evidence"] for row in rows}
    rate = "failure" if "none" in evidence else "failure (sampled, 95% interval)"
    if "certified" in evidence:
        rate = "failure (certified, for these seeds)"
    bases = {row["floor_basis"] for row in rows} - {None} or {PROVEN}
    words = {basis: "formula" if basis == PROVEN else basis for basis in bases}
    floor = f"floor ({words[min(bases)]})" if len(bases) == 1 else "floor"

    def floor_text(row: SummaryRow, column: str) -> str:
        if row[column] is None:
            return ""
        remark = f" ({words[row['floor_basis']]})" if len(bases) > 1 else ""
        return readable(row[column], "down") + remark

    return [
        (rate, rate_text),
        (floor, lambda row: floor_text(row, "failure_floor")),
        ("misidentified", identification_text),
        ("its floor", lambda row: floor_text(row, "identification_floor")),
        ("mean charged", _charged_text),
        ("no verdict", _no_verdict_text),
    ]


def _instance_columns() -> list[_Column]:
    return [
        ("utility/OPT (mean, 95% interval)", ratio_text),
        (
            "worst",
            lambda row: "" if row["min_ratio"] is None else readable(row["min_ratio"], "down"),
        ),
        ("won", lambda row: "" if row["win_rate"] is None else _estimate(row["win_rate"])),
        ("mean charged", _charged_text),
        ("no verdict", _no_verdict_text),
        ("counted apart", _apart_text),
    ]


def _measure(row: SummaryRow, estimate: str, low: str, high: str) -> str:
    if not row["trials"]:
        return "no trial yet"
    if not row["rated_trials"]:
        return "OPT = 0 in all"
    if row["evidence"] == "none":
        return "no verdict"
    if row["evidence"] == "certified":
        return " to ".join(interval(row[low], row[high]))
    (_, least), (_, most) = readings(row[low]), readings(row[high])
    return f"{_estimate(row[estimate])} [{decimal(least, 5, 'down')}, {decimal(most, 5, 'up')}]"


def _estimate(rate: mpq) -> str:
    text = decimal(rate, 5)
    return readable(rate) if text == "1" else text


def _epsilon_text(row: SummaryRow) -> str:
    if row["tau"] == "0":
        return str(row["epsilon_label"])
    remark = f" ({easy})" if (easy := easy_wins(row)) else ""
    return f"{row['epsilon_label']}, τ = {decimal(mpq(row['tau']))}{remark}"


def _trials_text(row: SummaryRow) -> str:
    progress = f" of {row['planned_trials']:,} (PARTIAL)" if row["status"] == "partial" else ""
    return f"{row['trials']:,}{progress}"


def _charged_text(row: SummaryRow) -> str:
    return "" if row["mean_charged"] is None else decimal(row["mean_charged"])


def _no_verdict_text(row: SummaryRow) -> str:
    return ", ".join(f"{row[outcome]:,} {outcome}" for outcome in NO_VERDICT if row[outcome])


def _apart_text(row: SummaryRow) -> str:
    def group(count: int, what: str, failures: int) -> str:
        return f"{count:,} {what}" + (f" ({failures:,} not won)" if failures else "")

    parts = []
    if row["zero_optimum"]:
        parts.append(group(row["zero_optimum"], "with OPT = 0", row["zero_optimum_failures"]))
    if row["assumptions"] == "unmet":
        parts.append("all unmet")
    elif row["unmet_assumptions"]:
        what = "with unmet assumptions"
        parts.append(group(row["unmet_assumptions"], what, row["unmet_failures"]))
    return ", ".join(parts)
