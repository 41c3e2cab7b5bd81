"""All that exists only for what earlier releases stored. Release 1.0.0 wrote format 1, and 1.1.0
wrote format 2.
"""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import fields
from itertools import pairwise
from typing import Any

from gmpy2 import mpq

from adversary.result import Outcome
from experiments.plugins.revisions import call_named, standard_call
from experiments.statistics import clopper_pearson
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.results.cell_result import (
    NO_VERDICT,
    UNJUDGED,
    UNREPEATABLE,
    Apart,
    CellResult,
    Estimate,
)
from oracles.queries import KINDS

#: The built-ins of format 1, all at revision 1. A later name could only have been a plug-in's.
_BUILT_IN = {
    *("breakpoints", "cost-anchored", "guess", "probe", "pruned", "reward-anchored"),
    *("reward-anchored-supply", "robust", "scan", "supply-scan", "uniform-grid"),
}
_OUR_MODULE = re.compile(r"^\s*experiments\.algorithms(\.\w+)?:")


def upgraded_plan(plan: dict[str, Any]) -> dict[str, Any]:
    """Formats 1 and 2 kept what a plan asked for only in its shell command."""
    words = shlex.split(command := plan.pop("command"))[:-2]  # the folder may have any name
    options = dict(pairwise(words))
    request = {
        "command": command,
        "budgets": options.get("--budget", "none").split(","),
        "caps": dict(cap.split("=", 1) for word, cap in pairwise(words) if word == "--cap"),
        "success": options.get("--success"),
        "measure": options.get("--measure", "win"),
    }
    return {"request": request, **plan}


def built_in_cells(
    cells: Mapping[str, tuple[Cell, str | None]], plans: Iterable[tuple[str, Iterable[str]]]
) -> dict[str, str]:
    """Return today's fingerprint for the key of each built-in cell. A plan is (command, keys).

    Format 1 knew a built-in by a hash of its code, which differs from one installation to the next.
    So it is told by how it was named: in the cell's reference, or else in its plan's command.
    """
    calls = {
        (cell.fingerprint, standard_call(_OUR_MODULE.sub("", reference)))
        for cell, reference in cells.values()
        if reference is not None
    }
    for command, keys in plans:
        references = _references_in(command)
        for cell, reference in (cells[key] for key in keys if key in cells):
            given = references.get(cell.algorithm, "")
            # The built-ins of that time could crash on a numpy integer, unlike on its value.
            if reference is None and "=np." not in given:
                calls.add((cell.fingerprint, call_named(given)))
    renewed = {
        old: f"{call}@1" for old, call in calls if call and call.partition("(")[0] in _BUILT_IN
    }
    return {
        key: renewed[cell.fingerprint]
        for key, (cell, _) in cells.items()
        if cell.fingerprint in renewed
    }


def _references_in(command: str) -> dict[str, str]:
    """Return each algorithm's reference by its name. A user's function is YOUR_FILE.py:name."""
    words = shlex.split(command)
    words = words[2 : words.index("--family")]
    names = [word.removeprefix("--name=") for word in words if word.startswith("--name=")]
    references = words[: len(words) - len(names)]
    return dict(zip(names or references, references, strict=True))


def upgraded_duel(cell: Cell, trial: Trial) -> Trial:
    """Take the bounds from a duel of format 1 that left no contract, if they are 0 and 1.

    Either it exposed every candidate, or it was unrepeatable: that format stored both alike. It
    was the latter if its queries were too few for the former.
    """
    is_open = (trial.failure_low, trial.failure_high, trial.misidentified_low) == ("0", "1", None)
    if not is_open or trial.outcome not in UNJUDGED:
        return trial
    trial = trial._replace(failure_low=None, failure_high=None)
    family, counts = cell.make_family(), trial.counts
    if cell.tau != "0" and counts.keys() & {"best_response", "supply"}:
        return trial  # no bound is proved for an inexact agent
    stated = (limits.most_exposed(["supply"]) for limits in family.limits(cell.accuracy))
    by_supply = next(stated, None) or family.size
    exposed = counts["charged"] + counts.get("supply", 0) * (by_supply - 1)
    return trial if exposed >= family.size else trial._replace(outcome=UNREPEATABLE)


def completed_from(stored: Trial, replayed: Trial) -> Trial:
    """Fill in what format 1 did not store of a duel, so that a replay is not held against it."""
    if replayed.outcome == UNREPEATABLE and stored.outcome != "certified":
        stored = stored._replace(outcome=UNREPEATABLE)  # it stood under its base run's failure
    if stored.misidentified_low is not None:
        return stored
    low, high = replayed.misidentified_low, replayed.misidentified_high
    return stored._replace(misidentified_low=low, misidentified_high=high)


def result_of_row(row: Mapping[str, Any]) -> CellResult:
    """Both releases pickled a summary as its rows. Those of the first lack the later columns."""

    def sampled(name: str, ends: str) -> Estimate | None:
        if row["evidence"] != "sampled" or (value := row.get(name)) is None:
            return None
        if f"{ends}_low" in row:
            return Estimate.sampled(value, (row[f"{ends}_low"], row[f"{ends}_high"]))
        return Estimate.sampled(value, clopper_pearson(int(value * row["trials"]), row["trials"]))

    def certified(ends: str) -> Estimate | None:
        low = row.get(f"{ends}_low")
        return None if low is None else Estimate(None, low, row[f"{ends}_high"])

    def apart(games: str, failures: str) -> Apart | None:
        return None if row.get(games) is None else Apart(row[games], row[failures])

    outcomes = (Outcome.WON.value, Outcome.LOST.value, *NO_VERDICT)
    kinds = () if row["mean_charged"] is None else KINDS
    values: dict[str, Any] = {
        "rated_trials": row["trials"],
        "floor_basis": None if row["failure_floor"] is None else "proven",
        **{field.name: row[field.name] for field in fields(CellResult) if field.name in row},
        "key": row["cell"],
        "tau": mpq(row["tau"]),
        "outcomes": {name: row.get(name) or 0 for name in outcomes},
        "mean_queries": {kind: row.get(f"mean_{kind}", mpq(0)) for kind in kinds},
        "sampled_failure": sampled("failure_rate", "ci"),
        "certified_failure": certified("failure"),
        "sampled_misidentification": sampled("identification_failure_rate", "identification_ci"),
        "certified_misidentification": certified("misidentified"),
        "ratio": sampled("mean_ratio", "ratio"),
        "floor_covers": tuple((row.get("floor_covers") or "").split()),
        "zero_optimum": apart("zero_optimum", "zero_optimum_failures"),
        "unmet": apart("unmet_assumptions", "unmet_failures"),
    }
    return CellResult(**values)
