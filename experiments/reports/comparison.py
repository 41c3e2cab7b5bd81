"""Comparing algorithms cell by cell, on the same hidden sets or instances (docs/reports.md)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from experiments.reports import estimates
from experiments.reports.estimates import Estimate
from experiments.reports.paired import holm, sign_test
from experiments.sweeps.scores import Score
from experiments.sweeps.summary import SummaryRow
from oracles.progress import if_long

#: The chance that a report calls any difference between sampled cells that is not there.
LEVEL = mpq(1, 20)
#: Cells are compared if they agree in these columns.
SETTING = ("n", "epsilon", "budget", "tau", "caps")

#: For each cell's key, the score of each hidden set or instance that it met.
Scores = Mapping[str, Mapping[int, Score]]


class Measure(NamedTuple):
    name: str
    #: What is said of the better algorithm.
    claim: str
    #: What one score is worth, where more is better. None leaves it out.
    merit: Callable[[Score], Any]
    #: The rate that duels bound, where less is better.
    bounds: Callable[[SummaryRow], Estimate | None] = lambda row: None


FAILURE = Measure("failure", "fails less often", lambda score: score.won_first, estimates.failure)
RATIO = Measure("utility", "more often earns more of OPT", lambda score: score.ratio)
MEASURES = (
    RATIO,
    FAILURE,
    Measure(
        "identification",
        "misidentifies less often",
        lambda score: score.identified,
        estimates.misidentification,
    ),
    # Giving up early is no merit.
    Measure(
        "queries",
        "more often wins with fewer queries",
        lambda score: -score.charged if score.won == 1 else None,
    ),
)


@dataclass(frozen=True)
class Comparison:
    """Two cells that differ only in their algorithm, by one measure. `first` is the one ahead."""

    measure: Measure
    first: SummaryRow
    second: SummaryRow
    #: Whether the evidence shows that the first is better.
    called: bool
    #: For sampled games: how many both played, and in how many the first did better and worse.
    pairs: int | None = None
    ahead: int | None = None
    behind: int | None = None
    p_value: mpq | None = None
    adjusted: mpq | None = None

    @property
    def names(self) -> tuple[str, str]:
        return self.first["algorithm"], self.second["algorithm"]


def compare(rows: list[SummaryRow], scores: Scores, progress: bool = False) -> list[Comparison]:
    """Compare every two algorithms in every setting. A cell with no verdict is left out."""
    settings = defaultdict(list)
    for row in rows:
        settings[tuple(row[column] for column in SETTING)].append(row)
    certified: list[Comparison] = []
    sampled: list[Comparison] = []
    for cells in if_long(progress, settings.values(), desc="comparing", unit="setting"):
        games = [row for row in cells if row["evidence"] == "sampled" and row["cell"] in scores]
        for measure in MEASURES:
            certified += _by_bounds(measure, cells)
            sampled += _by_signs(measure, games, scores)
    adjusted = holm([found.p_value or mpq(1) for found in sampled])
    return certified + [
        replace(found, adjusted=chance, called=found.called and chance <= LEVEL)
        for found, chance in zip(sampled, adjusted, strict=True)
    ]


def _by_bounds(measure: Measure, cells: list[SummaryRow]) -> Iterator[Comparison]:
    # Bounds hold for their own seeds, and only complete cells surely have the same ones.
    duels = [row for row in cells if (row["evidence"], row["status"]) == ("certified", "complete")]
    bounded = [(row, bounds) for row in duels if (bounds := measure.bounds(row))]
    bounded.sort(key=lambda entry: entry[1].high)
    for (first, lower), (second, higher) in combinations(bounded, 2):
        yield Comparison(measure, first, second, called=lower.high < higher.low)


def _by_signs(measure: Measure, cells: list[SummaryRow], scores: Scores) -> Iterator[Comparison]:
    """Yield each pair, as called if only the correction can still object."""
    merits = [
        {
            unit: merit
            for unit, score in scores[row["cell"]].items()
            if (merit := measure.merit(score)) is not None
        }
        for row in cells
    ]
    # Exact merits become their ranks, which numpy compares quickly. -1 marks a missing one.
    units = sorted(set().union(*merits))
    values = sorted({merit for own in merits for merit in own.values()})
    rank = {merit: place for place, merit in enumerate(values)}
    ranks = [np.array([rank.get(own.get(unit), -1) for unit in units]) for own in merits]
    for first, second in combinations(range(len(cells)), 2):
        shared = (ranks[first] >= 0) & (ranks[second] >= 0)
        if not shared.any():
            continue
        if np.sign(ranks[first] - ranks[second])[shared].sum() < 0:
            first, second = second, first
        own, other = ranks[first][shared], ranks[second][shared]
        ahead, behind = int((own > other).sum()), int((own < other).sum())
        chance = sign_test(ahead, behind)
        # Many small gains must not be called better than a few large ones.
        called = chance <= LEVEL and _total(own, values) > _total(other, values)
        yield Comparison(
            measure, cells[first], cells[second], called, len(own), ahead, behind, chance
        )


def _total(ranks: Any, values: list[Any]) -> Any:
    counts = np.bincount(ranks)
    return sum(values[place] * int(counts[place]) for place in np.flatnonzero(counts))
