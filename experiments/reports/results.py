"""A sweep as its figures and tables see it. Nothing else in a report reads the store."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from experiments.output.digits import count_text, mean_text
from experiments.reports.comparison import FAILURE, NEVER_DRAW, RATIO, Evidence, Measure
from experiments.reports.plan_axes import EPSILON, TAU, Axis, N, budget_axis
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.results.summary import audit_notes, rule_notes
from experiments.sweeps.results.thresholds import Threshold, Thresholds, threshold_texts
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.printing import decimal

Labels: TypeAlias = Mapping[str, str] | Sequence[str] | None


class Kind(NamedTuple):
    """All in which a report on a family differs from one on ordinary instances."""

    name: str
    heading: str
    #: What the games of two algorithms are paired by.
    units: str
    #: It decides the ranks.
    measure: Measure
    #: Those that are not drawn for both kinds.
    figures: tuple[str, ...]
    remark: str = ""


ON_FAMILY = Kind(
    *("Family", "Failure rates", "hidden sets", FAILURE),
    figures=("failure", "failure_log", "identification", "cliff"),
)
ON_INSTANCES = Kind(
    *("Instances", "Utility", "instances", RATIO),
    figures=("proven", "proven_worst", "utility", "utility_worst", "won"),
    remark="Games with OPT = 0, and those on instances that break the paper’s assumptions, are "
    "counted apart in the table of cells.",
)


class SweepResults:
    """The cells of the latest plan, what it varies, and what holds for all of them.

    In `rows`, `names` and `thresholds`, an algorithm goes by its label.
    """

    def __init__(self, directory: Path, labels: Labels = None) -> None:
        stored = read_sweep(directory)
        self.plan, self.adoptions, self.summary = stored.plan, stored.adoptions, stored.summary
        self.scores, self.floors = stored.scores, stored.floors
        names = sorted({row.algorithm for row in self.summary.results})
        labels = labels if isinstance(labels, Mapping) else _typed_labels(names, labels or ())
        labels = _checked_labels(names, labels)
        self.names = list(labels.values())
        self.stored_names = dict(zip(self.names, names, strict=True))
        self.rows = [replace(row, algorithm=labels[row.algorithm]) for row in self.summary.results]
        self.played = [row for row in self.rows if row.trials]
        self.thresholds = stored.thresholds and _relabelled(stored.thresholds, labels)
        seedless = {
            row.key
            for row in self.rows  # an inexact agent may draw
            if stored.built_ins.get(row.key, "").partition("(")[0] in NEVER_DRAW and not row.tau
        }
        self.evidence = Evidence(stored.scores, stored.duels, stored.has_copies, seedless)
        request = self.plan and self.plan.request
        self.budget = budget_axis(
            request.budgets if request and not request.success else [], self.rows
        )
        self.axes = (N, EPSILON, TAU, self.budget)
        #: How many values the plan gives each axis.
        self.counts = {axis: len(axis.levels(self.rows)) for axis in self.axes}
        self.kind = ON_INSTANCES if self.has(lambda row: row.instances) else ON_FAMILY
        self.of_duels = self.has(lambda row: row.evidence != "sampled")
        self.certified = self.has(lambda row: row.evidence == "certified")
        self.audited = self.has(lambda row: row.audited)
        self.has_free_rewards = self.has(lambda row: row.mean_free_reward)
        silent = [TAU] * (not self.has(lambda row: row.tau))
        silent += [N] * (not self.has(lambda row: row.n))
        self._telling = [axis for axis in self.axes if axis not in silent]

    def has(self, test: Callable[[CellResult], Any]) -> bool:
        return any(map(test, self.rows))

    def count(self, test: Callable[[CellResult], Any]) -> int:
        return sum(bool(test(row)) for row in self.rows)

    def widest(self, *axes: Axis) -> Axis:
        """Return the axis with the most values, or the first such."""
        return max(axes, key=self.counts.__getitem__)

    def others(self, *taken: Axis) -> list[Axis]:
        """Return the remaining axes that have something to say in a panel's title."""
        return [axis for axis in self._telling if axis not in taken]

    def place(self, axis: Axis, row: CellResult) -> str:
        """Name a row's place on an axis. A budget such as 50% comes with its count."""
        label = axis.labels(row)[0]
        if axis == self.budget and row.budget is not None and ("%" in label or "n" in label):
            return f"{axis.tick(row)} ({label})"
        return label

    def setting(self, row: CellResult) -> dict[str, str]:
        return {axis.symbol: self.place(axis, row) for axis in self._telling}

    def mean_charged(self, row: CellResult) -> str:
        scores = self.scores.get(row.key, {})
        return mean_text(row.mean_charged, [score.charged for score in scores.values()])

    @property
    def subject(self) -> str:
        """What the algorithms played against."""
        if not self.plan:
            return ""
        row = self.rows[0]
        what = f"{self.kind.name}: {row.instances or row.family}."
        caps = ", ".join(f"{kind}={cap}" for kind, cap in self.plan.request.caps.items())
        return f"{what} Further caps: {caps}." if caps else what

    @property
    def rules(self) -> list[str]:
        return rule_notes(self.rows)

    @property
    def unaudited(self) -> list[str]:
        """How many games have no proven ratio, and then why."""
        return audit_notes(self.rows)

    @property
    def threshold_goal(self) -> str:
        assert self.thresholds is not None
        verb = "identify" if self.thresholds.measure == "identification" else "win"
        return f"{verb} in {decimal(100 * mpq(self.thresholds.success), 12)}% of games"

    @cached_property
    def threshold_rows(self) -> list[tuple[CellResult, Threshold]]:
        """Each threshold, beside one of its cells, which the axes read."""
        rows = {(row.algorithm, row.n, row.epsilon): row for row in self.rows}
        found = self.thresholds.thresholds if self.thresholds else []
        return [(rows[one.algorithm, one.n, mpq(one.accuracy or 0)], one) for one in found]

    def kinds_in_search(self, row: CellResult) -> list[str]:
        """Return the kinds of query that the floor of this cell's threshold allows for."""
        point = attrgetter("algorithm", "n", "epsilon")
        cells = (other for other in self.rows if point(other) == point(row))
        return [*dict.fromkeys(kind for cell in cells for kind in cell.floor_covers)]

    def warnings(self) -> list[str]:
        """Return what every figure and table must say of itself, as it travels without the page."""
        applies = {
            "PARTIAL results.": self.summary.partial,
            "Cells with no verdict have no rate.": self.has(lambda r: r.evidence == "none"),
            "In some cells τ is so large that any contract wins.": self.has(
                lambda row: row.any_contract_wins
            ),
            "On some instances τ is so large that any contract wins.": self.has(
                lambda row: row.zero_targets and not row.any_contract_wins
            ),
            "ALARM: some cells beat their floor.": bool(self.summary.alarms),
            "Some rates are of instances that all break the paper's assumptions.": self.has(
                lambda row: row.assumptions == "unmet"
            ),
        }
        return [note for note in applies if applies[note]] + self.rules

    def sample(self) -> str:
        """Say how much evidence a cell has."""
        if not self.played:
            return "No trial has been played yet."
        counts = [row.rated_trials for row in self.played]
        what = ("duel" if self.of_duels else "game") + "s" * (max(counts) != 1)
        units = [len(self.scores.get(row.key, ())) for row in self.played]
        if not self.of_duels and units != counts:  # the intervals rest on the instances
            what += f" on {_span(units)} instance" + "s" * (max(units) != 1)
        apart = {
            "OPT = 0": self.has(lambda row: row.zero_optimum and row.zero_optimum.games),
            "unmet assumptions": self.has(
                lambda row: row.unmet and row.unmet.games and row.assumptions != "unmet"
            ),
        }
        reasons = " or ".join(reason for reason in apart if apart[reason])
        return f"{_span(counts)} {what} a cell" + (
            f", not counting those with {reasons}." if reasons else "."
        )


def threshold_entries(found: Threshold) -> dict[str, str]:
    budget, interval, floor = threshold_texts(found, count_text)
    budget += " (any contract wins)" * found.any_contract_wins
    return {"budget": budget, "95% interval": interval, "floor": floor}


def _typed_labels(names: list[str], assignments: Sequence[str]) -> dict[str, str]:
    """Read NAME=LABEL. Either side may hold an equals sign, so the sweep's names decide."""
    labels = {}
    for text in assignments:
        if "=" not in text:
            raise InputError(
                f'--label takes NAME=LABEL, as in scan="Linear scan", not {brief(text)}'
            )
        fitting = (name for name in names if text.startswith(f"{name}="))
        name = max(fitting, key=len, default=text.partition("=")[0])
        labels[name] = text[len(name) + 1 :]
    return labels


def _checked_labels(names: list[str], labels: Mapping[str, str]) -> dict[str, str]:
    for name, label in labels.items():
        if name not in names:
            raise InputError(f"cannot label {brief(name)}: the algorithms are {', '.join(names)}")
        if not isinstance(label, str) or not (label.strip() and label.isprintable()):
            raise InputError(f"the label of {name} must be a line of text, not {brief(label)}")
    shown = {name: labels.get(name, name) for name in names}
    for label, count in Counter(shown.values()).items():
        if count > 1:
            raise InputError(f"two algorithms would both be labelled {brief(label)}")
    return shown


def _relabelled(found: Thresholds, labels: Mapping[str, str]) -> Thresholds:
    return replace(
        found,
        thresholds=[replace(one, algorithm=labels[one.algorithm]) for one in found.thresholds],
        fits=[replace(fit, algorithm=labels[fit.algorithm]) for fit in found.fits],
    )


def _span(counts: list[int]) -> str:
    return " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
