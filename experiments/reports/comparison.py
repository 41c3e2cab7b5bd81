"""Comparing algorithms cell by cell, on the same hidden sets or instances (docs/reports.md)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import combinations
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from experiments.statistics import holm, mean_test, sign_test
from experiments.sweeps.results.cell_result import CellResult, Estimate
from experiments.sweeps.results.stored import Evidence
from experiments.sweeps.results.totals import Score
from oracles.progress import if_long

#: The chance that a report calls any difference that is not there.
LEVEL = mpq(1, 20)
#: Cells are compared if they agree in these attributes.
SETTING = ("n", "epsilon", "budget", "tau", "caps")
setting_of = attrgetter(*SETTING)


class Measure(NamedTuple):
    name: str
    #: What is said of the better algorithm.
    claim: str
    #: What one score is worth, where more is better. None leaves it out.
    merit: Callable[[Score], Any]
    #: A cell's value. Duels bound it only where less is better.
    bounds: Callable[[CellResult], Estimate | None] = lambda row: None
    title: str = ""


FAILURE = Measure(
    "failure",
    "fails less often",
    lambda score: score.won_first,
    lambda row: row.failure,
    "failure rate",
)
RATIO = Measure(
    "utility",
    "more often earns more of OPT",
    lambda score: score.ratio,
    lambda row: row.ratio,
    "utility/OPT",
)
QUERIES = Measure(
    "queries",
    "more often wins with fewer charged queries",
    lambda score: -score.charged if score.won == 1 else None,  # giving up early is no merit
)
MEASURES = (
    RATIO,
    FAILURE,
    Measure(
        "identification",
        "misidentifies less often",
        lambda score: score.identified,
        lambda row: row.misidentification,
    ),
    QUERIES,
)


class Doubt(StrEnum):
    """Why a difference is not called."""

    LEVEL = "neither is ahead"
    OVERLAP = "the certified bounds overlap"
    FEW_GAMES = "the lead could be chance"
    COPIES = "the lead could be chance, as copies of an instance count once"
    FEW_SEEDS = "the lead could be the luck of these seeds"
    MEANS = "the one that is ahead more often is not ahead on average"


_BY_CHANCE = (Doubt.FEW_GAMES, Doubt.COPIES, Doubt.FEW_SEEDS)


@dataclass(frozen=True)
class Comparison:
    """Two cells that differ only in their algorithm, by one measure. `first` is the one ahead."""

    measure: Measure
    first: CellResult
    second: CellResult
    #: None if the evidence shows that the first is better.
    doubt: Doubt | None
    #: For a test: the independent pairs, and in how many the first did better and worse.
    pairs: int | None = None
    ahead: int | None = None
    behind: int | None = None
    p_value: mpq | None = None
    adjusted: mpq | None = None

    @property
    def called(self) -> bool:
        return self.doubt is None

    @property
    def names(self) -> tuple[str, str]:
        return self.first.algorithm, self.second.algorithm


def compare(rows: list[CellResult], evidence: Evidence, progress: bool = False) -> list[Comparison]:
    """Compare every two algorithms in every setting. A cell with no verdict is left out."""
    settings = defaultdict(list)
    for row in rows:
        settings[setting_of(row)].append(row)
    found: list[Comparison] = []
    for cells in if_long(progress, settings.values(), desc="comparing", unit="setting"):
        games = [row for row in cells if row.key in evidence.games]
        duels = [row for row in cells if row.evidence == "certified"]
        for measure in MEASURES:
            found += _of_duels(measure, duels, evidence)
            found += _of_games(measure, games, evidence)
    tests = {place: one.p_value for place, one in enumerate(found) if one.p_value is not None}
    for place, chance in zip(tests, holm([p or mpq(1) for p in tests.values()]), strict=True):
        one = found[place]
        # Until here, a test's doubt is the one that stays if its p-value is too large.
        is_shown = chance <= LEVEL and one.doubt in _BY_CHANCE
        found[place] = replace(one, adjusted=chance, doubt=None if is_shown else one.doubt)
    return found


def _of_duels(
    measure: Measure, cells: list[CellResult], evidence: Evidence
) -> Iterator[Comparison]:
    bounded = [(row, bounds) for row in cells if (bounds := measure.bounds(row))]
    bounded.sort(key=lambda entry: entry[1].high)
    for (first, lower), (second, higher) in combinations(bounded, 2):
        if {first.key, second.key} <= evidence.seedless:
            doubt = None if lower.high < higher.low else Doubt.OVERLAP
            yield Comparison(measure, first, second, doubt)
            continue
        # Bounds hold for their own seed, so the seeds are a sample. A sign test would not do: an
        # algorithm can be ahead under most seeds, and yet fail just as often.
        own, other = (evidence.duels[row.key] for row in (first, second))
        pairs = [
            (getattr(own[seed], measure.name), getattr(other[seed], measure.name))
            for seed in own.keys() & other.keys()
        ]
        gains = [theirs[0] - ours[1] for ours, theirs in pairs]
        ahead, behind = sum(gain > 0 for gain in gains), sum(a[0] > b[1] for a, b in pairs)
        doubt = Doubt.FEW_SEEDS if lower.high < higher.low else Doubt.OVERLAP
        yield Comparison(measure, first, second, doubt, len(pairs), ahead, behind, mean_test(gains))


def _of_games(
    measure: Measure, cells: list[CellResult], evidence: Evidence
) -> Iterator[Comparison]:
    merits = [_merits(measure, evidence.games[row.key]) for row in cells]
    # Exact merits become their ranks, which numpy compares quickly. -1 marks a missing one.
    units = sorted(set().union(*merits))
    values = sorted({merit for own in merits for merit in own.values()})
    rank = {merit: place for place, merit in enumerate(values)}
    ranks = [np.array([rank.get(own.get(unit), -1) for unit in units]) for own in merits]
    for first, second in combinations(range(len(cells)), 2):
        shared = (ranks[first] >= 0) & (ranks[second] >= 0)
        signs = np.sign(ranks[first] - ranks[second])[shared]
        if not signs.size:
            continue
        if signs.sum() < 0:
            first, second, signs = second, first, -signs
        ahead, behind = int((signs > 0).sum()), int((signs < 0).sum())
        chance = sign_test(ahead, behind)
        doubt = Doubt.COPIES if evidence.has_copies else Doubt.FEW_GAMES
        if ahead == behind:
            doubt = Doubt.LEVEL
        elif chance <= LEVEL:  # many small gains must not be called better than a few large ones
            own, other = (_total(ranks[side][shared], values) for side in (first, second))
            doubt = doubt if own > other else Doubt.MEANS
        yield Comparison(
            measure, cells[first], cells[second], doubt, signs.size, ahead, behind, chance
        )


def _merits(measure: Measure, scores: Mapping[int, Score]) -> dict[int, Any]:
    merits = {unit: measure.merit(score) for unit, score in scores.items()}
    return {unit: merit for unit, merit in merits.items() if merit is not None}


def _total(ranks: Any, values: list[Any]) -> Any:
    counts = np.bincount(ranks)
    return sum(values[place] * int(counts[place]) for place in np.flatnonzero(counts))
