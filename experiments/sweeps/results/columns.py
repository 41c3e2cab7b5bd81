"""The one table of a summary's columns: for `rows`, CSV and JSON, the terminal, and reports.

Every bound rounds outward, so 1 - 1e-74 never becomes 1.
"""

import sys
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

from gmpy2 import mpq

from experiments.output.float_bounds import float_bound, nearest_float
from experiments.sweeps.results.cell_result import (
    NO_VERDICT,
    UNJUDGED,
    UNREPEATABLE,
    CellResult,
    Estimate,
)
from oracles.numbers.printing import decimal, full, interval, readable

Text: TypeAlias = Callable[[CellResult], str]
#: How a file holds a number. A "rate" is nearest if sampled, and a lower bound if certified.
Rounding: TypeAlias = Literal["exact", "down", "up", "nearest", "rate"]


class Shown(NamedTuple):
    """How a table for people shows a column. One whose texts are all empty is left out."""

    #: Tables list their columns in this order.
    place: int
    heading: str
    text: Text
    #: It goes under the heading if all cells agree on it, and otherwise after each text.
    remark: Text = lambda result: ""
    #: What the page sorts it by, if not by the column's value.
    order: Callable[[CellResult], Any] | None = None
    #: The terminal leaves it out unless this holds of some cell.
    needed: Callable[[CellResult], object] = lambda result: True


class Column(NamedTuple):
    name: str
    value: Callable[[CellResult], Any]
    rounding: Rounding
    terminal: Shown | None
    #: In a report's page and LaTeX, which print fewer digits.
    report: Shown | None
    #: Whether the LaTeX table has room for it.
    on_paper: bool = False

    def printed(self) -> "Column":
        return self._replace(on_paper=True)

    def plain(self, result: CellResult) -> object:
        """Return the value for CSV and JSON."""
        value, rounding = self.value(result), self.rounding
        if rounding == "exact":
            return value if value is None or isinstance(value, str) else full(value)
        if not isinstance(value, mpq):
            return value
        if value > int(sys.float_info.max):
            return decimal(value, 12)
        if rounding == "nearest" or (rounding == "rate" and result.evidence == "sampled"):
            return nearest_float(value)
        return float_bound(value, "up" if rounding == "up" else "down")


def _column(
    name: str,
    value: str | Callable[[CellResult], Any] = "",
    rounding: Rounding = "nearest",
    terminal: Shown | None = None,
    report: Shown | None = None,
) -> Column:
    """The value is a function, or a path such as "ratio.low"; by default the attribute `name`."""
    get = value if callable(value) else _at(value or name)
    return Column(name, get, rounding, terminal, report)


def _at(path: str) -> Callable[[CellResult], Any]:
    first, _, second = path.partition(".")
    get = attrgetter(first)
    return (lambda result: get(result) and getattr(get(result), second)) if second else get


def _end(measure: str, end: str) -> Callable[[CellResult], Any]:
    """These columns hold a sampled interval's end as a float, or a certified bound exactly."""
    sampled, certified = _at(f"sampled_{measure}.{end}"), _at(f"certified_{measure}.{end}")
    return lambda result: (
        _as_float(sampled(result)) if result.evidence == "sampled" else certified(result)
    )


def _as_float(end: mpq | None) -> float | None:
    return None if end is None else nearest_float(end)


def _count(outcome: str) -> Column:
    is_of_games = outcome not in NO_VERDICT
    return _column(
        outcome, lambda r: None if is_of_games and r.certified_failure else r.outcomes[outcome]
    )


def _mean(kind: str) -> Column:
    return _column(f"mean_{kind}", lambda result: result.mean_queries.get(kind))


def _estimate(
    name: str,
    measure: str,
    applies: Callable[[CellResult], object],
    place: int,
    terminal: str,
    report: str,
    remark: Text = lambda result: "",
) -> Column:
    """A rate or a mean. Tables show it with its interval."""

    def text(write: Callable[[Estimate], str]) -> Text:
        return lambda r: estimate_text(r, getattr(r, measure), write) if applies(r) else ""

    def order(result: CellResult) -> object:
        return (found := getattr(result, measure)) and (found.least, found.high)

    in_terminal = Shown(place, terminal, text(_five_digits), remark)
    in_report = Shown(place, report, text(str), order=order)
    return _column(name, f"{measure}.least", "rate", in_terminal, in_report)


def _lower_bound(name: str, place: int, heading: str, remark: Text = lambda result: "") -> Column:
    """A floor or a worst case."""

    def text(result: CellResult) -> str:
        return "" if (bound := getattr(result, name)) is None else readable(bound, "down")

    brief = Shown(place, heading, lambda result: bound_text(getattr(result, name)), remark)
    return _column(name, "", "down", Shown(place, heading, text, remark), brief)


def _apart(name: str, group: str, place: int, heading: str) -> Column:
    def text(result: CellResult) -> str:
        games, failures = getattr(result, group) or (0, 0)
        if not games:
            return ""
        return f"{games:,} ({failures:,} not won)" if failures else f"{games:,}"

    def in_terminal(result: CellResult) -> str:
        return "all unmet" if group == result.assumptions else text(result)

    terminal = Shown(place, "counted apart:", in_terminal, lambda result: heading)
    return _column(name, f"{group}.games", terminal=terminal, report=Shown(place, heading, text))


def estimate_text(
    result: CellResult, estimate: Estimate | None, write: Callable[[Estimate], str] = str
) -> str:
    if estimate is not None:
        return write(estimate)
    if not result.trials:
        return "no trial yet"
    if not result.rated_trials:
        return "OPT = 0 in all"
    return "no verdict" if result.evidence == "none" else "not measured"


def bound_text(rate: mpq | int | None) -> str:
    """Print a floor or a worst case briefly, but never as 1 unless it is."""
    if rate is None:
        return ""
    return decimal(rate, 3, "down") if rate <= mpq(999, 1000) else readable(rate, "down")


def _five_digits(estimate: Estimate) -> str:
    value, low, high = estimate
    if value is None:
        return " to ".join(interval(low, high))
    return f"{_value_text(value)} [{decimal(low, 5, 'down')}, {decimal(high, 5, 'up')}]"


def _value_text(rate: mpq) -> str:
    text = decimal(rate, 5)
    return readable(rate) if text == "1" else text


def easy_wins(result: CellResult) -> str:
    """Say where tau is so large that any contract wins, if it is anywhere."""
    if result.any_contract_wins:
        return "any contract wins"
    if result.zero_targets:
        return f"any contract wins {result.zero_targets:,} of {result.rated_trials:,} games"
    return ""


def n_text(result: CellResult) -> str:
    return "mixed" if result.n is None else str(result.n)


def _epsilon_text(result: CellResult) -> str:
    if not result.tau:
        return result.epsilon_label
    remark = f" ({easy})" if (easy := easy_wins(result)) else ""
    return f"{result.epsilon_label}, τ = {decimal(result.tau)}{remark}"


def _budget_text(result: CellResult) -> str:
    caps = result.caps.replace("charged=", "").replace("_", "-").split()
    if result.caps.startswith("charged="):
        return ", ".join(caps)
    return ", ".join(["none" if result.budget is None else decimal(result.budget, 12), *caps])


def _trials_text(result: CellResult) -> str:
    played = f"{result.trials:,}"
    return f"{played} of {result.planned_trials:,} (PARTIAL)" if result.is_partial else played


def _mean_count(name: str, place: int, what: str) -> Shown:
    def text(result: CellResult) -> str:
        return "" if (mean := getattr(result, name)) is None else decimal(mean)

    return Shown(place, "mean", text, lambda result: what)


def _not_audited_text(result: CellResult) -> str:
    return f"{result.not_audited:,} of {result.rated_trials:,}" if result.not_audited else ""


def _won_text(result: CellResult) -> str:
    return _value_text(result.share_won.least) if result.instances and result.share_won else ""


def _no_verdict_text(result: CellResult) -> str:
    counts = result.outcomes
    return ", ".join(f"{counts[outcome]:,} {outcome}" for outcome in NO_VERDICT if counts[outcome])


def _notes(result: CellResult) -> str:
    unmet = "all break the assumptions" if result.assumptions == "unmet" else ""
    alarm = "BEATS ITS FLOOR" if result.is_alarming else ""
    return ", ".join(filter(None, [_no_verdict_text(result), easy_wins(result), unmet, alarm]))


def _evidence(result: CellResult) -> str:
    kinds = {"sampled": "(sampled, 95% interval)", "certified": "(certified, these seeds)"}
    return kinds.get(result.evidence, "")


def _basis(result: CellResult) -> str:
    return f"({result.floor_basis})" if result.floor_basis else ""


def _has_identification(result: CellResult) -> object:
    return result.sampled_misidentification or result.certified_misidentification


_TRIALS = Shown(50, "trials", _trials_text)
_FREE = _mean_count("mean_free_reward", 135, "free reward")._replace(needed=_at("mean_free_reward"))
_NOT_AUDITED = Shown(116, "not audited", _not_audited_text)
#: In the order of summary.csv. A new column goes last, so that programs which count keep working.
COLUMNS = (
    _column("algorithm", terminal=Shown(10, "algorithm", attrgetter("algorithm"))),
    _column("family"),
    _column("n", terminal=Shown(20, "n", n_text)),
    _column("epsilon", "", "exact", Shown(30, "epsilon", _epsilon_text)),
    _column("budget", "", "exact", Shown(40, "budget", _budget_text)),
    _column("trials", terminal=_TRIALS, report=_TRIALS),
    _column("failures", lambda r: r.sampled_failure and r.rated_trials - r.outcomes["won"]),
    _estimate(
        "failure_rate", "failure", _at("family"), 60, "failure", "failure rate", _evidence
    ).printed(),
    _column("ci_low", _end("failure", "low"), "down"),
    _column("ci_high", _end("failure", "high"), "up"),
    _column("evidence"),
    _column("status", lambda result: "partial" if result.is_partial else "complete"),
    _column("planned_trials"),
    _estimate(
        "identification_failure_rate",
        "misidentification",
        _has_identification,
        80,
        "misidentified",
        "misidentification rate",
    ),
    *map(_count, ("won", "lost", *UNJUDGED)),
    _column("mean_charged", terminal=_mean_count("mean_charged", 130, "charged")),
    _column("max_charged"),
    _mean("reward"),
    _column("max_reward"),
    *map(_mean, ("cost", "best_response", "supply")),
    _lower_bound("failure_floor", 70, "floor", _basis).printed(),
    _column("above_ceiling", report=Shown(900, "notes", _notes, order=_notes)),
    _column("failure_low", "certified_failure.low", "exact"),
    _column("failure_high", "certified_failure.high", "exact"),
    _column("epsilon_label"),
    _column("tau", lambda result: full(result.tau)),
    _column("seed"),
    _column("cell", "key"),
    _count(UNREPEATABLE)._replace(terminal=Shown(140, "no verdict", _no_verdict_text)),
    _column("any_contract_wins"),
    _column("identification_ci_low", _end("misidentification", "low"), "down"),
    _column("identification_ci_high", _end("misidentification", "high"), "up"),
    _lower_bound("identification_floor", 90, "its floor", _basis),
    _column("identification_above_ceiling"),
    _column("misidentified_low", "certified_misidentification.low", "exact"),
    _column("misidentified_high", "certified_misidentification.high", "exact"),
    _column("floor_basis"),
    _column("floor_covers", lambda result: " ".join(result.floor_covers) or None),
    _column("query_floor", "", "exact"),
    _column("candidates", "", "exact"),
    *map(_column, ("caps", "instances", "assumptions", "rated_trials")),
    _estimate("win_rate", "share_won", _at("instances"), 120, "", "share won")._replace(
        terminal=Shown(120, "won", _won_text)
    ),
    _estimate(
        "mean_ratio",
        "ratio",
        _at("instances"),
        100,
        "utility/OPT",
        "mean utility/OPT",
        lambda result: "(mean, 95% interval)",
    ).printed(),
    _column("ratio_low", lambda result: result.ratio and _as_float(result.ratio.low)),
    _column("ratio_high", lambda result: result.ratio and _as_float(result.ratio.high)),
    _lower_bound("min_ratio", 110, "worst"),
    _apart("zero_optimum", "zero_optimum", 150, "OPT = 0"),
    _column("zero_optimum_failures", "zero_optimum.failures"),
    _apart("unmet_assumptions", "unmet", 160, "unmet assumptions"),
    _column("unmet_failures", "unmet.failures"),
    _column("unmet_mean_ratio"),
    _lower_bound("unmet_min_ratio", 170, "their worst")._replace(terminal=None),
    _mean("demand"),
    *map(_column, ("zero_targets", "goal", "charge_rewards", "rests_on_oracle")),
    _column("mean_free_reward", terminal=_FREE),
    _lower_bound("mean_proven_ratio", 112, "mean proven").printed(),
    _lower_bound("min_proven_ratio", 114, "worst proven"),
    _column("audited"),
    _column("not_audited", terminal=_NOT_AUDITED, report=_NOT_AUDITED).printed(),
)
BY_NAME = {column.name: column for column in COLUMNS}


def filled(shown: Shown, results: Sequence[CellResult]) -> tuple[str, list[str]]:
    """Return the remark that goes under a column's heading, and its text for each result."""
    texts, remarks = list(map(shown.text, results)), list(map(shown.remark, results))
    if len(distinct := set(remarks) - {""}) <= 1:
        return "".join(distinct), texts
    return "", [text and f"{text} {remark}" for text, remark in zip(texts, remarks, strict=True)]


def terminal_text(name: str, result: CellResult) -> str:
    shown = BY_NAME[name].terminal
    return shown.text(result) if shown else ""
