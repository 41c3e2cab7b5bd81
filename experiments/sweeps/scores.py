"""A cell's results by independent unit: a hidden member that was drawn, or an instance."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import mpq

from adversary.result import Outcome
from experiments.sweeps.cell import Trial
from experiments.sweeps.lineup import ROUND
from experiments.sweeps.tally import Game, charged_in, counts_in


class Score(NamedTuple):
    """Means over the games of one unit. All but `charged` lie between 0 and 1."""

    won: mpq | int
    #: None on an ordinary instance.
    identified: int | None
    #: Utility/OPT. None in a family.
    ratio: mpq | None
    charged: mpq | int
    #: Whether its first game was won. A sign test on shares of games would not test their mean.
    won_first: int


def score_of(trial: Trial) -> Score:
    won = int(trial.outcome == Outcome.WON)
    return Score(won, trial.identified, None, charged_in(trial, counts_in(trial)), won)


def by_instance(games: Iterable[Game]) -> dict[int, Score]:
    played: dict[int, list[Game]] = defaultdict(list)
    for game in games:
        played[game.trial % ROUND].append(game)
    return {
        instance: Score(
            won=mpq(sum(game.won for game in own), len(own)),
            identified=None,
            ratio=exact_mean([game.ratio for game in own]),
            charged=mpq(sum(game.charged for game in own), len(own)),
            won_first=int(min(own, key=lambda game: game.trial).won),
        )
        for instance, own in played.items()
    }


def exact_mean(values: list[mpq]) -> mpq:
    """Add in pairs, as a running sum of unlike fractions takes quadratic time."""
    sums = values
    while len(sums) > 1:
        sums = [sum(sums[i : i + 2], mpq(0)) for i in range(0, len(sums), 2)]
    return sums[0] / len(values)
