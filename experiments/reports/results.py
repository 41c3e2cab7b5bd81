"""A sweep as its figures and tables see it. Nothing else in a report reads the store."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from adversary.result import Outcome
from experiments.output.digits import count_text, mean_text
from experiments.reports.comparison import FAILURE, RATIO, Comparison, Measure, compare
from experiments.reports.plan_axes import EPSILON, TAU, Axis, N, budget_axis
from experiments.reports.ranking import rank
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.results.summary import audit_notes, rule_notes
from experiments.sweeps.results.thresholds import Threshold, Thresholds, threshold_texts
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.printing import decimal
from oracles.progress import watching

Labels: TypeAlias = Mapping[str, str] | Sequence[str] | None
_FAULTS = (Outcome.CRASHED, Outcome.TIMED_OUT, Outcome.ILLEGAL_QUERY)


class Kind(NamedTuple):
    """The words and the measure of a report on a family, or on ordinary instances."""

    name: str
    heading: str
    #: What the games of two algorithms are paired by.
    units: str
    #: It decides the ranks.
    measure: Measure
    remark: str = ""


ON_FAMILY = Kind("Family", "Failure rates", "hidden sets", FAILURE)
ON_INSTANCES = Kind(
    "Instances",
    "Utility",
    "instances",
    RATIO,
    "Games with OPT = 0, and those on instances that break the paper’s assumptions, are counted "
    "apart in the table of cells.",
)


class SweepResults:
    """The cells of the latest plan, what it varies, and what holds for all of them.

    In `rows`, `names` and `thresholds`, an algorithm goes by its label.
    """

    def __init__(self, directory: Path, labels: Labels = None, progress: bool = False) -> None:
        with watching(progress, lambda: 0, bar_format="reading the store: {elapsed}", miniters=0):
            self.stored = stored = read_sweep(directory)
        self._progress = progress
        shown = _shown_names(sorted({row.algorithm for row in stored.summary.results}), labels)
        self.names = list(shown.values())
        self.stored_names = {label: name for name, label in shown.items()}
        self.rows = [replace(row, algorithm=shown[row.algorithm]) for row in stored.summary.results]
        self.played = [row for row in self.rows if row.trials]
        self.thresholds = stored.thresholds and _relabelled(stored.thresholds, shown)
        request = stored.plan and stored.plan.request
        typed = request.budgets if request and not request.success else []
        self.budget = budget_axis(typed, self.rows)
        #: How many values the plan gives each axis.
        self.counts = {axis: len(axis.levels(self.rows)) for axis in (N, EPSILON, TAU, self.budget)}
        tells = {N: self.has(lambda row: row.n), TAU: self.has(lambda row: row.tau)}
        self._telling = [axis for axis in self.counts if tells.get(axis, True)]
        self.kind = ON_INSTANCES if self.has(lambda row: row.instances) else ON_FAMILY
        self.of_duels = self.has(lambda row: row.evidence != "sampled")
        self.certified = self.has(lambda row: row.evidence == "certified")
        self.rules = rule_notes(self.rows)
        #: How many games have no proven ratio, and then why.
        self.unaudited = audit_notes(self.rows)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return compare(self.rows, self.stored.evidence, self._progress)

    @cached_property
    def ranking(self) -> list[tuple[str, ...]]:
        return rank(self.rows, self.comparisons, self.kind.measure)

    def has(self, test: Callable[[CellResult], Any]) -> bool:
        return any(map(test, self.rows))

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

    def naming(self, row: CellResult) -> dict[str, str]:
        """Return what tells a row from the others, by its heading."""
        return {"algorithm": row.algorithm} | {a.symbol: self.place(a, row) for a in self._telling}

    def mean_charged(self, row: CellResult) -> str:
        scores = self.stored.evidence.games.get(row.key, {})
        return mean_text(row.mean_charged, [score.charged for score in scores.values()])

    @property
    def subject(self) -> str:
        """What the algorithms played against."""
        if not self.stored.plan:
            return ""
        row = self.rows[0]
        what = f"{self.kind.name}: {row.instances or row.family}."
        caps = ", ".join(f"{kind}={cap}" for kind, cap in self.stored.plan.request.caps.items())
        return f"{what} Further caps: {caps}." if caps else what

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
        rows, summary = self.rows, self.stored.summary
        unjudged = any(row.evidence == "none" for row in rows)
        easy_cells = any(row.any_contract_wins for row in rows)
        easy_games = any(row.zero_targets and not row.any_contract_wins for row in rows)
        unmet = any(row.assumptions == "unmet" for row in rows)
        broken = sorted({row.algorithm for row in rows if any(map(row.outcomes.get, _FAULTS))})
        culprits = ", ".join(broken) if len(broken) <= 3 else f"{len(broken)} algorithms"
        applies = {
            "PARTIAL results.": summary.partial,
            "Cells with no verdict have no rate.": unjudged,
            f"Games that crashed, timed out or broke a rule count as lost: {culprits}.": broken,
            "In some cells τ is so large that any contract wins.": easy_cells,
            "On some instances τ is so large that any contract wins.": easy_games,
            "ALARM: some cells beat their floor.": bool(summary.alarms),
            "Some rates are of instances that all break the paper's assumptions.": unmet,
        }
        return [note for note in applies if applies[note]] + self.rules

    def sample(self) -> str:
        """Say how much evidence a cell has."""
        if not self.played:
            return "No trial has been played yet."
        counts = [row.rated_trials for row in self.played]
        sample = _span(counts, "duel" if self.of_duels else "game")
        units = [len(self.stored.evidence.games.get(row.key, ())) for row in self.played]
        if not self.of_duels and units != counts:  # the intervals rest on the instances
            sample += f" on {_span(units, 'instance')}"
        apart = []
        if self.has(lambda row: row.zero_optimum and row.zero_optimum.games):
            apart.append("OPT = 0")
        if self.has(lambda row: row.unmet and row.unmet.games and row.assumptions != "unmet"):
            apart.append("unmet assumptions")
        left_out = f", not counting those with {' or '.join(apart)}" if apart else ""
        return f"{sample} a cell{left_out}."


def threshold_entries(found: Threshold) -> dict[str, str]:
    budget, interval, floor = threshold_texts(found, count_text)
    if found.any_contract_wins:
        budget += " (any contract wins)"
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


def _shown_names(names: list[str], given: Labels) -> dict[str, str]:
    labels = given if isinstance(given, Mapping) else _typed_labels(names, given or ())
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


def _span(counts: list[int], noun: str) -> str:
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    return f"{span} {noun}" if max(counts) == 1 else f"{span} {noun}s"
