"""A sweep as its figures and tables see it: its cells, what it varies, and what holds for all."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from experiments.plugins.revisions import call_in
from experiments.reports import chart, curves
from experiments.reports.chart import Figure, Grid, Spec
from experiments.reports.comparison import NEVER_DRAW, DuelScore, Evidence
from experiments.reports.curves import Panel
from experiments.reports.estimates import mean_text
from experiments.reports.plan_axes import EPSILON, TAU, Axis, N, budget_axis, values_of
from experiments.sweeps.cell import Trial
from experiments.sweeps.facts import Floors
from experiments.sweeps.records import read_floors, read_scores, read_summary
from experiments.sweeps.scores import Score
from experiments.sweeps.store import reading
from experiments.sweeps.summary import SummaryRow
from experiments.sweeps.threshold import stored_thresholds


class Study:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self.plan, summary = read_summary(directory)
        self.scores, self.thresholds = read_scores(directory), stored_thresholds(directory)
        self.evidence = _read_evidence(directory, self.scores)
        self._command = self.plan.command if self.plan else ""
        self.summary, self.rows = summary, summary.rows
        self.played = [row for row in self.rows if row["trials"]]
        self.names = sorted({row["algorithm"] for row in self.rows})
        self.budget = budget_axis(self._command, self.rows)
        self.axes = (N, EPSILON, TAU, self.budget)
        #: How many values the plan gives each axis.
        self.counts = {axis: len(axis.levels(self.rows)) for axis in self.axes}
        self.of_instances = self.has(lambda row: row["instances"])
        self.of_duels = self.has(lambda row: row["evidence"] != "sampled")
        self.certified = self.has(lambda row: row["evidence"] == "certified")
        silent = [TAU] * (not self.has(lambda row: row["tau"] != "0"))
        silent += [N] * (not self.has(lambda row: row["n"]))
        self._telling = [axis for axis in self.axes if axis not in silent]

    @cached_property
    def floors(self) -> dict[str, Floors]:
        return read_floors(self._directory, self.summary)

    def has(self, test: Callable[[SummaryRow], Any]) -> bool:
        return any(map(test, self.rows))

    def count(self, test: Callable[[SummaryRow], Any]) -> int:
        return sum(bool(test(row)) for row in self.rows)

    def widest(self, *axes: Axis) -> Axis:
        """Return the axis with the most values, or the first such."""
        return max(axes, key=self.counts.__getitem__)

    def others(self, *taken: Axis) -> list[Axis]:
        """Return the remaining axes that have something to say in a panel's title."""
        return [axis for axis in self._telling if axis not in taken]

    def place(self, axis: Axis, row: SummaryRow) -> str:
        """Name a row's place on an axis. A budget such as 50% comes with its count."""
        label = axis.labels(row)[0]
        if axis == self.budget and row["budget"] is not None and ("%" in label or "n" in label):
            return f"{axis.tick(row)} ({label})"
        return label

    def setting(self, row: SummaryRow) -> dict[str, str]:
        return {axis.symbol: self.place(axis, row) for axis in self._telling}

    def mean_charged(self, row: SummaryRow) -> str:
        scores = self.scores.get(row["cell"], {})
        return mean_text(row["mean_charged"], [score.charged for score in scores.values()])

    @property
    def subject(self) -> str:
        """What the algorithms played against."""
        if not self.rows:
            return ""
        row = self.rows[0]
        what = (
            f"Instances: {row['instances']}." if row["instances"] else f"Family: {row['family']}."
        )
        caps = ", ".join(values_of(self._command, "--cap"))
        return f"{what} Further caps: {caps}." if caps else what

    def warnings(self) -> list[str]:
        """Return what every figure and table must say of itself, as it travels without the page."""
        applies = {
            "PARTIAL results.": self.summary.partial,
            "Cells with no verdict have no rate.": self.has(lambda r: r["evidence"] == "none"),
            "In some cells τ is so large that any contract wins.": self.has(
                lambda row: row["any_contract_wins"]
            ),
            "On some instances τ is so large that any contract wins.": self.has(
                lambda row: row["zero_targets"] and not row["any_contract_wins"]
            ),
            "ALARM: some cells beat their floor.": bool(self.summary.alarms),
            "Some rates are of instances that all break the paper's assumptions.": self.has(
                lambda row: row["assumptions"] == "unmet"
            ),
        }
        return [note for note in applies if applies[note]]

    def sample(self) -> str:
        """Say how much evidence a cell has."""
        if not self.played:
            return "No trial has been played yet."
        counts = [row["rated_trials" if self.of_instances else "trials"] for row in self.played]
        what = ("duel" if self.of_duels else "game") + "s" * (max(counts) != 1)
        units = [len(self.scores.get(row["cell"], ())) for row in self.played]
        if self.of_instances and units != counts:  # the intervals rest on the instances
            what += f" on {_span(units)} instance" + "s" * (max(units) != 1)
        apart = {
            "OPT = 0": self.has(lambda row: row["zero_optimum"]),
            "unmet assumptions": self.has(
                lambda row: row["unmet_assumptions"] and row["assumptions"] != "unmet"
            ),
        }
        reasons = " or ".join(reason for reason in apart if apart[reason])
        return f"{_span(counts)} {what} a cell" + (
            f", not counting those with {reasons}." if reasons else "."
        )

    def figure(
        self,
        name: str,
        title: str,
        caption: str,
        notes: Sequence[str],
        panels: list[Spec],
        grid: Grid,
    ) -> Figure:
        said = [chart.shortened(self.subject, 120), self.sample(), *notes, *self.warnings()]
        names = {"name": "names", "value": chart.legend_names(self.names)}
        params = [names, {"name": "hovering", "value": False}]  # the page switches it on
        return Figure(name, title, caption, chart.whole(title, said, panels, grid, params=params))

    def curves(
        self,
        name: str,
        title: str,
        caption: str,
        notes: Sequence[str],
        panels: list[Panel],
        grid: Grid,
        *axis_titles: str,
    ) -> Figure:
        said = list(notes)
        if any(formula.shaded for panel in panels for formula in panel.formulas):
            said.append("Grey shade lies below a floor, which is no measurement.")
            said += ["A sampled result can dip below it by chance."] * (not self.of_duels)
        if any(len(points) > 1 for panel in panels for points in panel.curves.values()):
            said.append("Solid lines only join the points.")
        if len(self.names) > 1:
            said.append("Overlapping markers are moved sideways.")
        drawn = list(curves.describe(panels, grid, self.names, *axis_titles))
        return self.figure(name, title, caption, said, drawn, grid)


def _read_evidence(directory: Path, scores: dict[str, dict[int, Score]]) -> Evidence:
    with reading(directory) as store:
        if (latest := store.latest_plan()) is None:
            return Evidence()
        plan, cells = latest[0], [entry.cell for entry in latest[1] if entry.cell.duel]
        duels = {
            cell.key: {t.trial: _duel_score(t) for t in store.trials(cell.key, stop=plan.trials)}
            for cell in cells
        }
        copies = {number for number, one in store.instances().items() if "-" in one.key}
        built_in = store.built_in_cells()
    adopted = {adoption.cell.key for adoption in plan.adoptions}
    seedless = {
        cell.key
        for cell in cells
        if (call_in(built_in.get(cell.key, "")) or "").partition("(")[0] in NEVER_DRAW
        and cell.key not in adopted
        and cell.tau == "0"  # an inexact agent may draw
    }
    return Evidence(scores, duels, copies, seedless)


def _duel_score(trial: Trial) -> DuelScore:
    failure = mpq(trial.failure_low or 0), mpq(trial.failure_high or 1)
    low, high = trial.misidentified_low, trial.misidentified_high
    return DuelScore(failure, (mpq(low), mpq(high)) if low and high else None)


def _span(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
