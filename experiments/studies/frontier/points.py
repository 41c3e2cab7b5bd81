"""The games and formulas behind the frontier figure."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from adversary import Family, Kinks, Tower, play
from adversary.families.built_in.tower import MAX_ACTIONS as LARGEST_TOWER
from adversary.families.floors import Floors
from adversary.seeds import derive
from adversary.typed_values import as_epsilon
from experiments.algorithms import reward_anchored, reward_walk, scan
from experiments.algorithms.walk_bounds import walk_bound
from experiments.studies.monotone_floor import monotone_floor
from oracles.oracle import Algorithm, Oracle
from oracles.progress import watching

WORST_CASE, SAMPLE, BASE, FORMULA = "worst case", "sample", "base", "formula"
FLOOR, SUPPLY_FLOOR, MONOTONE_FLOOR = "floor", "supply floor", "monotone floor"
BOUND, BASE_WALK = "walk bound", "reward-walk on the base"

#: Kinks has two candidates at a factor of 2 from here on, and so a floor above zero.
FEWEST_ACTIONS = 8
ACCURACY_N = 16
ACCURACIES = ("0.5", "0.2", "0.1", "0.03", "0.01", "0.003", "0.001", "0.0001", "0.00001")
#: Algorithm 1 is not played below this accuracy, where its games would take most of the time.
FINEST_ANCHORED = mpq(3, 1000)
#: Below this one, the walk's hardest game would take longer than the rest of the study.
FINEST_HARD_WALK = mpq(1, 10**6)
COARSE = "0.1"
SIZES = (8, 16, 32, 64, 128, 256, 512)
MOST_SAMPLED = 10


class Player(NamedTuple):
    name: str
    algorithm: Algorithm
    #: About how many charged queries the games of one point may take. A clock would not repeat.
    allowance: int
    #: The place of the candidate that every sample holds: the end that it comes to last.
    always: int


SCAN = Player("scan", scan, 25_000_000, -1)
WALK = Player("reward-walk", reward_walk, 50_000, 0)
ANY_WALK = Player("reward-walk(gap='any')", partial(reward_walk, gap="any"), 30_000, 0)
ANCHORED = Player("reward-anchored", reward_anchored, 20_000, 0)


@dataclass(frozen=True)
class Point:
    """One row of frontier.csv.

    Attributes
    ----------
    panel : {"a", "b", "c"}
        The panel of the figure.
    family : {"kinks", "tower"}
        The family, built for this n and epsilon.
    n : int
        The number of actions.
    epsilon : mpq
        The accuracy.
    candidates : int
        How many sets the family can hide.
    series : str
        An algorithm, or one of the formulas "floor", "supply floor", "monotone floor" and
        "walk bound".
    evidence : {"worst case", "sample", "base", "formula"}
        Whether every hidden set was played, only some were, the base alone, or no game at all.
    queries : int or None
        The most charged queries of a game, or the formula's value. None if any game was lost.
    games, wins : int or None
        How many games were played, each with another hidden set, and how many were won.
    hidden : int or None
        The hidden set that took the most queries, or else one on which the algorithm lost.
    """

    __module__ = "experiments"

    panel: str
    family: str
    n: int
    epsilon: mpq
    candidates: int
    series: str
    evidence: str
    queries: int | None
    games: int | None = None
    wins: int | None = None
    hidden: int | None = None


class PanelSetting(NamedTuple):
    """One family at one accuracy."""

    panel: str
    family: Family
    epsilon: mpq

    def point(self, series: str, evidence: str, queries: int | None, **games: int | None) -> Point:
        name, n, size = self.family.name, self.family.n, self.family.size
        return Point(self.panel, name, n, self.epsilon, size, series, evidence, queries, **games)

    def floors(self) -> Iterator[Point]:
        for series, kinds in ((FLOOR, []), (SUPPLY_FLOOR, ["supply"])):
            floor = Floors.of(self.family, self.epsilon).allowing(kinds).queries()
            if floor is not None:
                yield self.point(series, FORMULA, floor)


@dataclass(frozen=True)
class Sampler:
    """Chooses the hidden sets of a point, and plays them."""

    seed: int
    progress: bool = False

    def measure(self, player: Player, setting: PanelSetting) -> Point:
        """Play every hidden set if the player's allowance permits it, and else a sample."""
        family = setting.family
        game = partial(play, against=family, epsilon=setting.epsilon)
        others = list(family.candidates)
        # A long game is the only one of its point, so only the first needs to be watched.
        results = [game(self._watched(player), hidden=others.pop(player.always))]
        affordable = player.allowance // max(results[0].queries.charged, 1)
        if affordable < family.size:
            draws = random.Random(derive(self.seed, player.name, family.n))
            others = draws.sample(others, max(min(affordable, MOST_SAMPLED) - 1, 0))
        results += (game(player.algorithm, hidden=hidden) for hidden in others)
        lost = [result for result in results if not result.won]
        worst = max(lost or results, key=lambda result: result.queries.charged)
        return setting.point(
            player.name,
            WORST_CASE if len(results) == family.size else SAMPLE,
            None if lost else worst.queries.charged,
            games=len(results),
            wins=len(results) - len(lost),
            hidden=worst.hidden,
        )

    def _watched(self, player: Player) -> Algorithm:
        def watched(oracle: Oracle) -> object:
            shown = {"desc": player.name, "unit": " queries"}
            with watching(self.progress, lambda: oracle.queries.charged, **shown):
                return player.algorithm(oracle)

        return watched


def tasks(largest: int, sampler: Sampler) -> list[Iterator[Point]]:
    """Return one task for each family that is played, with up to `largest` actions."""
    n = min(largest, ACCURACY_N)
    gamma = as_epsilon("gamma", Kinks(n, COARSE))
    accuracies = [*(epsilon for epsilon in map(as_epsilon, ACCURACIES) if epsilon > gamma), gamma]
    sizes = [*(size for size in SIZES if size < largest), largest]
    towers = range(FEWEST_ACTIONS, min(largest, LARGEST_TOWER) + 1)
    return [
        *(_on_kinks("a", n, epsilon, sampler) for epsilon in accuracies),
        *(_on_kinks("b", size, as_epsilon(COARSE), sampler) for size in sizes),
        *(_within_factor_two(size, sampler) for size in towers),
    ]


def _on_kinks(panel: str, n: int, epsilon: mpq, sampler: Sampler) -> Iterator[Point]:
    setting = PanelSetting(panel, Kinks(n, epsilon), epsilon)
    yield from setting.floors()
    yield setting.point(BOUND, FORMULA, walk_bound(n, epsilon))
    if panel == "b":
        yield setting.point(MONOTONE_FLOOR, FORMULA, monotone_floor(n, epsilon))
        # That floor counts the queries on the base, which hides nothing.
        game = play(WALK.algorithm, setting.family.base, epsilon=epsilon)
        queries = game.queries.charged if game.won else None
        yield setting.point(BASE_WALK, BASE, queries, games=1, wins=int(game.won))
    players = [SCAN, WALK if epsilon >= FINEST_HARD_WALK else WALK._replace(always=-1)]
    if epsilon >= FINEST_ANCHORED:
        players.append(ANCHORED)
    yield from (sampler.measure(player, setting) for player in players)


def _within_factor_two(n: int, sampler: Sampler) -> Iterator[Point]:
    half = mpq(1, 2)
    for family in (Kinks(n, half), Tower(n, 2)):
        setting = PanelSetting("c", family, half)
        yield from setting.floors()
        yield from (sampler.measure(player, setting) for player in (SCAN, ANY_WALK))
