"""A summary as people read it. Every bound rounds outward."""

from collections.abc import Callable

from gmpy2 import mpq

from experiments.output.float_bounds import readings
from experiments.sweeps.facts import PROVEN
from experiments.sweeps.summary_rows import NO_VERDICT, SummaryRow, easy_wins
from oracles.numbers.printing import decimal, interval, readable

#: The two lines of its heading, and its text for a row.
_Column = tuple[str, str, Callable[[SummaryRow], str]]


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
    return [  # users' scripts look for these first words
        f"ABOVE THE {row['floor_basis'].upper()} CEILING: {row['algorithm']} at n = {row['n']}, "
        f"epsilon = {row['epsilon_label']}, budget {budget_text(row)} {event}, and none can be "
        f"below {readable(floor, 'down')}. The algorithm has peeked, or "
        f"{cause or 'contract-games has a bug'}."
    ]


def table(rows: list[SummaryRow]) -> list[tuple[str, ...]]:
    """Return two lines of headings, then the rows. An empty column is left out."""
    on_instances = any(row["instances"] is not None for row in rows)
    columns: list[_Column] = [
        ("algorithm", "", lambda row: row["algorithm"]),
        ("n", "", n_text),
        ("epsilon", "", _epsilon_text),
        ("budget", "", budget_text),
        ("trials", "", trials_text),
        *(_instance_columns() if on_instances else _family_columns(rows)),
        ("mean", "charged", _charged_text),
        ("no verdict", "", _no_verdict_text),
        ("counted apart:", "OPT = 0", _zero_optimum_text),
        ("counted apart:", "unmet assumptions", _unmet_text),
    ]
    filled = [(title, more, *map(text, rows)) for title, more, text in columns]
    return list(zip(*(texts for texts in filled if not rows or any(texts[2:])), strict=True))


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
    kind = "" if "none" in evidence else "(sampled, 95% interval)"
    if "certified" in evidence:
        kind = "(certified, these seeds)"
    bases = {row["floor_basis"] for row in rows} - {None} or {PROVEN}
    words = {basis: "formula" if basis == PROVEN else basis for basis in bases}
    source = f"({words[min(bases)]})" if len(bases) == 1 else ""

    def floor_text(row: SummaryRow, column: str) -> str:
        if row[column] is None:
            return ""
        remark = f" ({words[row['floor_basis']]})" if len(bases) > 1 else ""
        return readable(row[column], "down") + remark

    return [
        ("failure", kind, rate_text),
        ("floor", source, lambda row: floor_text(row, "failure_floor")),
        ("misidentified", "", identification_text),
        ("its floor", source, lambda row: floor_text(row, "identification_floor")),
    ]


def _instance_columns() -> list[_Column]:
    def worst_text(row: SummaryRow) -> str:
        return "" if row["min_ratio"] is None else readable(row["min_ratio"], "down")

    return [
        ("utility/OPT", "(mean, 95% interval)", ratio_text),
        ("worst", "", worst_text),
        ("won", "", lambda row: "" if row["win_rate"] is None else _estimate(row["win_rate"])),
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


def n_text(row: SummaryRow) -> str:
    return "mixed" if row["n"] is None else str(row["n"])


def trials_text(row: SummaryRow) -> str:
    progress = f" of {row['planned_trials']:,} (PARTIAL)" if row["status"] == "partial" else ""
    return f"{row['trials']:,}{progress}"


def _charged_text(row: SummaryRow) -> str:
    return "" if row["mean_charged"] is None else decimal(row["mean_charged"])


def _no_verdict_text(row: SummaryRow) -> str:
    return ", ".join(f"{row[outcome]:,} {outcome}" for outcome in NO_VERDICT if row[outcome])


def _zero_optimum_text(row: SummaryRow) -> str:
    return _group_text(row["zero_optimum"], row["zero_optimum_failures"])


def _unmet_text(row: SummaryRow) -> str:
    if row["assumptions"] == "unmet":
        return "all unmet"
    return _group_text(row["unmet_assumptions"], row["unmet_failures"])


def _group_text(count: int | None, failures: int | None) -> str:
    return f"{count:,}" + f" ({failures:,} not won)" * bool(failures) if count else ""
