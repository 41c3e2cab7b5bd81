"""The row of one cell, from its tally. docs/sweep-files.md says what each column means."""

from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from adversary.result import Outcome
from adversary.rules import make_rules
from experiments.statistics import bounded_mean_interval, clopper_pearson, is_unlikely
from experiments.sweeps.cell import Cell
from experiments.sweeps.entry import Entry
from experiments.sweeps.facts import CellFacts, Floors
from experiments.sweeps.lineup import PackedInstance
from experiments.sweeps.scores import by_instance, exact_mean
from experiments.sweeps.tally import (
    UNJUDGED,
    UNREPEATABLE,
    Blank,
    InstanceTally,
    Tally,
    without_copies,
)
from oracles.queries import KINDS

_FIRST_COLUMNS = (
    *("algorithm", "family", "n", "epsilon", "budget", "trials", "failures", "failure_rate"),
    *("ci_low", "ci_high", "evidence", "status", "planned_trials", "identification_failure_rate"),
    *(outcome.value for outcome in Outcome),
    *("mean_charged", "max_charged", "mean_reward", "max_reward"),
    *("mean_cost", "mean_best_response", "mean_supply", "failure_floor", "above_ceiling"),
    *("failure_low", "failure_high", "epsilon_label", "tau", "seed", "cell"),
)
#: A new column goes last, so that programs which count columns keep working.
COLUMNS = (
    *_FIRST_COLUMNS,
    *(UNREPEATABLE, "any_contract_wins"),
    *("identification_ci_low", "identification_ci_high", "identification_floor"),
    *("identification_above_ceiling", "misidentified_low", "misidentified_high"),
    *("floor_basis", "floor_covers", "query_floor", "candidates", "caps"),
    *("instances", "assumptions", "rated_trials", "win_rate"),
    *("mean_ratio", "ratio_low", "ratio_high", "min_ratio", "zero_optimum"),
    *("zero_optimum_failures", "unmet_assumptions", "unmet_failures"),
    *("unmet_mean_ratio", "unmet_min_ratio"),
    *(f"mean_{kind}" for kind in KINDS if f"mean_{kind}" not in _FIRST_COLUMNS),
    "zero_targets",
)
#: The columns that count trials with no verdict.
NO_VERDICT = (*UNJUDGED, UNREPEATABLE)

SummaryRow = dict[str, Any]


def make_row(
    entry: Entry,
    tally: Tally | InstanceTally,
    planned: int,
    level: mpq,
    instances: Mapping[int, PackedInstance],
) -> SummaryRow:
    """`level` is the chance of a false alarm that each measure of this cell may have."""
    cell = entry.cell
    rated = tally.rated if isinstance(tally, InstanceTally) else tally
    row: SummaryRow = dict.fromkeys(COLUMNS) | {
        **{name: getattr(cell, name) for name in ("algorithm", "n", "tau", "seed", "caps")},
        "family": cell.family or None,
        "epsilon": cell.accuracy,
        "epsilon_label": entry.epsilon_label,
        "budget": cell.cap,
        "trials": tally.trials,
        "rated_trials": rated.trials,
        "planned_trials": planned,
        "cell": cell.key,
        **dict.fromkeys(("above_ceiling", "identification_above_ceiling"), False),
        **{name: rated.outcomes[name] for name in ("won", "lost", *NO_VERDICT)},
        "evidence": "certified" if cell.duel else "sampled",
        "status": "complete" if tally.trials == planned else "partial",
        "any_contract_wins": False,
    }
    if entry.facts:
        row |= _floors(cell, entry.facts, rated)
    if rated.trials:
        row |= _query_columns(rated)
        row |= _duel_columns(cell, rated, row) if cell.duel else _game_columns(rated, row, level)
    if entry.lineup and isinstance(tally, InstanceTally):
        row |= {"instances": entry.lineup.label, "n": entry.lineup.n} | _instance_columns(
            tally, instances
        )
        rules = make_rules(None, cell.accuracy, tau=cell.tau)
        row["zero_targets"] = sum(rules.target(game.optimum) <= 0 for game in rated.games)
        row["any_contract_wins"] = row["zero_targets"] == rated.trials > 0
    return row


def easy_wins(row: SummaryRow) -> str:
    """Say where tau is so large that any contract wins, if it is anywhere."""
    if row["any_contract_wins"]:
        return "any contract wins"
    if row["zero_targets"]:
        return f"any contract wins {row['zero_targets']:,} of {row['rated_trials']:,} games"
    return ""


def _floors(cell: Cell, facts: CellFacts, tally: Tally) -> SummaryRow:
    found = Floors(facts, cell.budget_at(cell.n), tally.queries.keys())
    floors = {
        "failure_floor": found.failure(cell.cap),
        "identification_floor": found.identification(cell.cap),
        "query_floor": found.queries(),
    }
    row: SummaryRow = {"candidates": facts.size, "any_contract_wins": facts.any_contract_wins}
    if any(floor is not None for floor in floors.values()):
        row |= {"floor_basis": facts.basis, "floor_covers": " ".join(found.covered)}
    return row | floors


def _query_columns(tally: Tally) -> SummaryRow:
    totals = {kind: tally.queries[kind] for kind in KINDS} | {"charged": tally.charged}
    means: SummaryRow = {f"mean_{kind}": mpq(sum_, tally.trials) for kind, sum_ in totals.items()}
    return means | {"max_charged": tally.most_charged, "max_reward": tally.most_rewards}


def _game_columns(tally: Tally, row: SummaryRow, level: mpq) -> SummaryRow:
    trials, wins = tally.trials, tally.outcomes[Outcome.WON]

    def beats(floor: mpq | None, successes: int) -> bool:
        return floor is not None and is_unlikely(successes, trials, 1 - floor, level)

    found: SummaryRow = {"failures": trials - wins, "win_rate": mpq(wins, trials)}
    found["failure_rate"] = 1 - found["win_rate"]
    found["ci_low"], found["ci_high"] = clopper_pearson(trials - wins, trials)
    if row["family"] is None:
        return found
    low, high = clopper_pearson(trials - tally.identified, trials)
    return found | {
        "above_ceiling": beats(row["failure_floor"], wins),
        "identification_failure_rate": 1 - mpq(tally.identified, trials),
        "identification_ci_low": low,
        "identification_ci_high": high,
        "identification_above_ceiling": beats(row["identification_floor"], tally.identified),
    }


def _duel_columns(cell: Cell, tally: Tally, row: SummaryRow) -> SummaryRow:
    outcomes = tally.outcomes.copy()
    for blank, count in tally.blanks.items():
        if not _could_expose_all(cell, blank):
            outcomes[blank.outcome] -= count
            outcomes[UNREPEATABLE] += count
    # The cell's other duels may have repeated themselves by luck, so they prove nothing either.
    has_verdict = not (outcomes[UNREPEATABLE] or tally.blanks)

    def mean_bounds(rate: str) -> tuple[mpq, mpq]:
        low, high = (tally.bounds[f"{rate}_{end}"] / tally.trials for end in ("low", "high"))
        return (low, high) if has_verdict else (mpq(0), mpq(1))

    def beats(floor: mpq | None, high: mpq) -> bool:
        return floor is not None and bool(high < floor)

    low, high = mean_bounds("failure")
    found: SummaryRow = {"won": None, "lost": None} | {name: outcomes[name] for name in NO_VERDICT}
    found |= {"failure_low": low, "failure_high": high, "ci_low": low, "ci_high": high}
    found["above_ceiling"] = beats(row["failure_floor"], high)
    found |= {"failure_rate": low} if has_verdict else {"evidence": "none"}
    if tally.bounded["misidentified_low"] < tally.trials:
        return found
    low, high = mean_bounds("misidentified")
    return found | {
        "identification_failure_rate": low if has_verdict else None,
        "misidentified_low": low,
        "identification_ci_low": low,
        "misidentified_high": high,
        "identification_ci_high": high,
        "identification_above_ceiling": beats(row["identification_floor"], high),
    }


def _could_expose_all(cell: Cell, blank: Blank) -> bool:
    family = cell.make_family()
    if cell.tau != "0" and (blank.best_response or blank.supply):
        return True  # no bound is proved for an inexact agent
    stated = (limits.most_exposed(["supply"]) for limits in family.limits(cell.accuracy))
    by_supply = blank.supply * (next(stated, None) or family.size)
    return blank.cost + blank.best_response + by_supply >= family.size


def _hull(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    return min(one[0], other[0]), max(one[1], other[1])


def _instance_columns(tally: InstanceTally, instances: Mapping[int, PackedInstance]) -> SummaryRow:
    zero, unmet, rated = tally.zero_optimum, tally.unmet, tally.rated
    row: SummaryRow = {
        "zero_optimum": zero.trials,
        "zero_optimum_failures": zero.trials - zero.outcomes[Outcome.WON],
        "unmet_assumptions": unmet.trials,
        "unmet_failures": unmet.trials - unmet.outcomes[Outcome.WON],
    }
    if ratios := [game.ratio for game in unmet.games]:
        row |= {"unmet_mean_ratio": exact_mean(ratios), "unmet_min_ratio": min(ratios)}
    if not rated.trials:
        return row
    scores = by_instance(rated.games).values()
    means = [score.ratio for score in scores if score.ratio is not None]
    row["assumptions"] = "met" if rated is tally.met else "unmet"
    row |= {"mean_ratio": exact_mean(means), "min_ratio": min(game.ratio for game in rated.games)}
    row["ratio_low"], row["ratio_high"] = bounded_mean_interval(means)
    if len(scores) < rated.trials:  # games on one instance are no independent draws
        lost = [1 - mpq(score.won) for score in scores]
        row["ci_low"], row["ci_high"] = bounded_mean_interval(lost)
        row |= {"failure_rate": exact_mean(lost), "win_rate": 1 - exact_mean(lost)}
    distinct = by_instance(without_copies(rated.games, instances)).values()
    if len(distinct) < len(scores):  # equal instances may be chance, or copies: allow for both
        ends = bounded_mean_interval(s.ratio for s in distinct if s.ratio is not None)
        row["ratio_low"], row["ratio_high"] = _hull(ends, (row["ratio_low"], row["ratio_high"]))
        lost_games = rated.trials - rated.outcomes[Outcome.WON]
        own = (
            (row["ci_low"], row["ci_high"])
            if "ci_low" in row
            else clopper_pearson(lost_games, rated.trials)
        )
        ends = bounded_mean_interval(1 - mpq(s.won) for s in distinct)
        row["ci_low"], row["ci_high"] = _hull(ends, own)
    return row
