"""The budget at which an algorithm reaches a success rate, and how that grows with n."""

from dataclasses import astuple, fields
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.typed_values import typed_name, typed_number
from experiments.output.csv_files import write_csv
from experiments.sweeps.plan.opponents import PlannedCell, in_order
from experiments.sweeps.plan.plan import Plan
from experiments.sweeps.results.thresholds import MEASURES, Search, Threshold, Thresholds, with_fits
from experiments.sweeps.run.runner import open_runner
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
    measuring = [] if chosen == "win" else ["--measure", chosen]
    request = plan.request("threshold", Path(out), "--success", str(success), *measuring)
    request = request._replace(success=str(success), measure=chosen)
    with open_runner(plan, Path(out), workers, scheduler, progress, adopt=adopt) as runner:
        if any(planned.cell.caps.startswith("charged") for planned in runner.cells):
            raise InputError("the instances differ in n, so the largest budget must be a count")
        searches = [Search(planned, planned.cell.cap, rate, chosen) for planned in runner.cells]
        tried: list[PlannedCell] = []
        while steps := [(s, budget) for s in searches for budget in s.wanted()]:
            tried = in_order([*tried, *(search.step(budget) for search, budget in steps)])
            summary = runner.complete(tried, request)
            # A resumed cell may keep an older key, so a result is found by the key asked for.
            found = dict(zip((one.cell.key for one in tried), summary.results, strict=True))
            for search, budget in steps:
                search.results[budget] = found[search.step(budget).cell.key]
        thresholds = [search.threshold() for search in searches]
        rules = {name: getattr(tried[0].cell, name) for name in ("goal", "charge_rewards")}
        write_csv(
            Path(out) / "threshold.csv",
            [*(field.name for field in fields(Threshold)), "measure", "success", *rules],
            ((*astuple(one), chosen, rate, *rules.values()) for one in thresholds),
        )
    return with_fits(thresholds, summary, rate, chosen)


def _check_plan(plan: Plan, measure: str) -> None:
    if plan.duel or len(plan.budget) > 1:
        raise InputError("a threshold search plays sampled games, with at most one largest budget")
    if plan.audit:
        raise InputError("a threshold search counts wins, and audits nothing: use a sweep")
    if measure != "win" and not plan.source.hides_members:
        raise InputError("identification needs a family, as ordinary instances hide no member")
    if plan.trials > 1 and not plan.source.is_sample:
        raise InputError("a threshold search plays each listed instance once: leave out the trials")
