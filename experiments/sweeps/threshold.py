"""The budget at which an algorithm reaches a success rate, and how that grows with n."""

from collections import defaultdict
from dataclasses import astuple, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.typed_values import as_cap, typed_name, typed_number
from experiments.output.csv_files import write_csv
from experiments.sweeps.cell import Cell
from experiments.sweeps.commands import option_in
from experiments.sweeps.entry import Entry, in_order, with_built_in_facts
from experiments.sweeps.instance_sources import Listed
from experiments.sweeps.plan import Plan
from experiments.sweeps.records import summarize_stored
from experiments.sweeps.runner import open_runner
from experiments.sweeps.store import reading
from experiments.sweeps.threshold_results import MEASURES, Threshold, Thresholds, with_fits
from experiments.sweeps.threshold_search import Search
from oracles import InputError
from oracles.errors import brief


def threshold(
    plan: Plan,
    out: str | PathLike[str],
    *,
    success: object = "1/2",
    measure: str = "win",
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    adopt: bool = False,
) -> Thresholds:
    """Find the least budget, to within 1%, at which each algorithm succeeds at a given rate.

    The search assumes that more budget does no harm. Its 95% interval starts just above the largest
    budget that surely misses the rate, and ends at the least that surely reaches it.

    Parameters
    ----------
    plan : Plan
        The algorithms, n and epsilon. Its budget, if it has one, is the largest that is tried.
    out : str or path
        The folder for threshold.csv, and for the games, which are stored as a sweep's are.
    success : number or str
        The rate to reach: above 0 and at most 1.
    measure : {"win", "identification"}
        What counts as a success: earning the target, or inducing the hidden member's optimal
        response. The second needs a family.
    workers, scheduler, progress, adopt
        As for `sweep`.

    Returns
    -------
    Thresholds
        Each threshold with its interval and its floor, and fits of their growth with n.
    """
    rate = typed_number(success, "the success rate")
    if not 0 < rate <= 1:
        raise InputError(f"the success rate must be above 0 and at most 1, not {brief(success)}")
    if (chosen := typed_name(measure, MEASURES)) is None:
        raise InputError(f"the measure is {' or '.join(MEASURES)}, not {brief(measure)}")
    _check_plan(plan, chosen)
    options = ["--success", str(success), *(["--measure", chosen] if chosen != "win" else [])]
    command = plan.command("threshold", Path(out), *options)
    with open_runner(plan, Path(out), workers, scheduler, progress, adopt=adopt) as runner:
        if any(entry.cell.caps.startswith("charged") for entry in runner.entries):
            raise InputError("the instances differ in n, so the largest budget must be a count")
        searches = [Search(entry, entry.cell.cap, rate, chosen) for entry in runner.entries]
        tried: list[Entry] = []
        while steps := [(s, budget) for s in searches for budget in s.wanted()]:
            tried = in_order([*tried, *(search.step(budget) for search, budget in steps)])
            summary = runner.complete(tried, command)
            # A resumed cell may keep an older key, so a row is found by the key that was asked for.
            rows = {entry.cell.key: row for entry, row in zip(tried, summary.rows, strict=True)}
            for search, budget in steps:
                search.rows[budget] = rows[search.step(budget).cell.key]
        results = [search.result() for search in searches]
        columns = [field.name for field in fields(Threshold)]
        write_csv(
            Path(out) / "threshold.csv",
            [*columns, "measure", "success"],
            ((*astuple(result), chosen, rate) for result in results),
        )
    return replace(with_fits(results, summary.alarms), success=rate, measure=chosen)


def stored_thresholds(directory: Path) -> Thresholds | None:
    """Return what the latest plan found, or None if it is no finished search for thresholds."""
    with reading(directory) as store:
        latest = store.latest_plan()
        if latest is None or not latest[0].command.startswith("contract-games threshold "):
            return None
        plan, entries = latest[0], with_built_in_facts(latest[1])
        summary = summarize_stored(store, plan, entries)
    rate = typed_number(option_in(plan.command, "--success"), "the success rate")
    measure = option_in(plan.command, "--measure") or "win"
    series: dict[Cell, list[Any]] = defaultdict(list)
    for entry, row in zip(entries, summary.rows, strict=True):
        series[replace(entry.cell.setting, budget=None)].append((entry, row))
    searches = []
    for pairs in series.values():
        entry, row = pairs[0]
        search = Search(entry, _largest(option_in(plan.command, "--budget"), row), rate, measure)
        search.rows.update({row["budget"]: row for _, row in pairs})
        searches.append(search)
    if summary.partial or any(search.wanted() for search in searches):
        return None
    found = with_fits([search.result() for search in searches], summary.alarms)
    return replace(found, success=rate, measure=measure)


def _check_plan(plan: Plan, measure: str) -> None:
    if plan.duel or len(plan.budget) > 1:
        raise InputError("a threshold search plays sampled games, with at most one largest budget")
    if plan.instances is not None and measure != "win":
        raise InputError("identification needs a family, as ordinary instances hide no member")
    if isinstance(plan.instances, Listed) and plan.trials > 1:
        raise InputError("a threshold search plays each listed instance once: leave out the trials")


def _largest(budget: str | None, row: dict[str, Any]) -> int | None:
    """Read a stored budget without building the family, which may be a user's."""
    if budget is not None and budget.strip().endswith("%"):
        return int(typed_number(budget, "the budget") * row["candidates"] // 1)
    return as_cap(budget, None, row["n"] or 0)
