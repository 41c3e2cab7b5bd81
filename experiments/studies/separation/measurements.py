"""The games behind the separation figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from gmpy2 import mpq

from adversary import EqualRevenue, Ladder, duel, play
from adversary.families.family import Family
from adversary.families.floors import Floors
from adversary.result import Result
from adversary.seeds import derive
from adversary.typed_values import as_epsilon
from experiments.algorithms import breakpoints, probe, pruned, reward_anchored, scan, supply_scan
from experiments.plugins.preparation import name_of
from experiments.statistics import clopper_pearson, mean_interval
from oracles.oracle import Algorithm

COARSE = "0.1"
SIZES = (4, 6, 8, 9, 10, 11, 12, 14, 16, 20, 24, 32, 48, 64)
#: The largest n at which each exponential search is played to its end.
LARGEST = {scan: 24, supply_scan: 16, breakpoints: 14}
BUDGET_N = 10
BUDGETS = (0, 4, 8, 16, 32, 48, 64, 96, 128, 192, 256, 384, 511)
CERTIFIED_FROM = 16


@dataclass(frozen=True)
class Measurement:
    """One row of separation.csv.

    Attributes
    ----------
    quantity : str
        What the value is: "most queries", "mean queries", "failure rate", "failure at the coarse
        budget", "coarse failure rate" or "identification failure rate". The coarse epsilon is 0.1.
    family, algorithm, n, epsilon, budget
        The setting of the games, or of the formula.
    evidence : {"measured", "sampled", "certified", "formula"}
        Where the value comes from: a count in games, a rate or mean over random hidden sets, a
        duel's lower bound, or a proven floor.
    value : mpq or int
        The count or the rate.
    low, high : number or None
        The 95% interval of a sampled value, or the bounds of a duel.
    games, wins : int or None
        How many games were played, and how many of them were won.
    """

    __module__ = "experiments"

    quantity: str
    family: str
    algorithm: str
    n: int
    epsilon: str
    evidence: str
    value: mpq | int
    low: mpq | float | None = None
    high: mpq | float | None = None
    budget: int | None = None
    games: int | None = None
    wins: int | None = None


class Setting(NamedTuple):
    """One family at one accuracy, under one budget."""

    family: Family
    epsilon: str
    seed: int
    budget: int | None = None

    def games(self, algorithm: Algorithm, count: int) -> list[Result]:
        """Play on random hidden sets."""
        name, epsilon = name_of(algorithm), as_epsilon(self.epsilon, self.family)
        game = partial(play, algorithm, self.family, epsilon=epsilon, budget=self.budget)
        return [game(seed=derive(self.seed, name, self.family.n, i)) for i in range(count)]

    def most_queries(self, algorithm: Algorithm, games: list[Result]) -> Measurement:
        most = max(game.queries.charged for game in games)
        return self.row("most queries", name_of(algorithm), "measured", most, games=games)

    def certified(self, quantity: str, algorithm: Algorithm) -> Measurement:
        found = duel(
            algorithm, self.family, epsilon=self.epsilon, budget=self.budget, seed=self.seed
        )
        bounds = found.failure_low, found.failure_high
        return self.row(quantity, name_of(algorithm), "certified", found.failure_low, bounds)

    @property
    def floors(self) -> Floors:
        return Floors.of(self.family, as_epsilon(self.epsilon, self.family))

    def both_floors(self, quantity: str) -> Iterator[Measurement]:
        """Yield the floors on the failure rate or, if there is no budget, on the queries."""
        for name, kinds in (("floor", []), ("supply floor", ["supply"])):
            floors = self.floors.allowing(kinds)
            floor = floors.queries() if self.budget is None else floors.failure(self.budget)
            yield self.row(quantity, name, "formula", floor)

    def row(
        self,
        quantity: str,
        algorithm: str,
        evidence: str,
        value: mpq | int | None,
        interval: tuple[mpq | float | None, mpq | float | None] = (None, None),
        games: Sequence[Result] = (),
    ) -> Measurement:
        assert value is not None  # both families state their limits
        what = quantity, self.family.name, algorithm, self.family.n, self.epsilon, evidence
        tally = (len(games), sum(game.won for game in games)) if games else (None, None)
        return Measurement(*what, value, *interval, self.budget, *tally)


def tasks(sizes: tuple[int, ...], seed: int) -> list[Iterator[Measurement]]:
    by_size = (step(n, seed) for n in sizes for step in (_approximation, _ladder, _high_accuracy))
    by_budget = (step(budget, seed) for step in (_at_budget, _identification) for budget in BUDGETS)
    return [*by_size, *by_budget]


def _approximation(n: int, seed: int) -> Iterator[Measurement]:
    coarse = Setting(EqualRevenue(n), COARSE, seed)
    yield coarse.most_queries(pruned, coarse.games(pruned, 3))
    yield (most := coarse.most_queries(reward_anchored, coarse.games(reward_anchored, 3)))
    if n >= CERTIFIED_FROM:
        fine = coarse._replace(epsilon="gamma", budget=int(most.value))
        quantity = "failure at the coarse budget"
        yield from (fine.certified(quantity, algorithm) for algorithm in (reward_anchored, scan))
        yield from fine.both_floors(quantity)


def _ladder(n: int, seed: int) -> Iterator[Measurement]:
    ladder = Setting(Ladder(n, COARSE), COARSE, seed)
    for algorithm in (reward_anchored, pruned):
        yield ladder.most_queries(algorithm, ladder.games(algorithm, 5))
    yield ladder.row("most queries", "floor", "formula", ladder.floors.queries())


def _high_accuracy(n: int, seed: int) -> Iterator[Measurement]:
    family = EqualRevenue(n)
    fine, exact = Setting(family, "gamma", seed), Setting(family, "exact", seed)
    yield from fine.both_floors("most queries")
    attacks = (scan, fine), (scan, exact), (supply_scan, fine), (breakpoints, exact)
    for algorithm, setting in attacks:
        if n <= LARGEST[algorithm]:
            game = partial(play, algorithm, epsilon=setting.epsilon, seed=seed)
            # The adversary hides the set that the algorithm comes to last. Only supply_scan does
            # not go in order, so it first plays on the base, where its contract tells that set.
            hidden = family.candidates[-1]
            if algorithm is supply_scan:
                (hidden,) = family.exposed_by("best_response", game(family.base).alpha) or [hidden]
            yield setting.most_queries(algorithm, [game(family, hidden=hidden)])
    if n <= LARGEST[scan]:
        games = fine.games(scan, 2000)
        counts = [game.queries.charged for game in games]
        mean = mpq(sum(counts), len(counts))
        yield fine.row("mean queries", "scan", "sampled", mean, mean_interval(counts), games)


def _at_budget(budget: int, seed: int) -> Iterator[Measurement]:
    fine, quantity = Setting(EqualRevenue(BUDGET_N), "gamma", seed, budget), "failure rate"
    # supply_scan's games are slow, and it has long covered every candidate by the larger budgets.
    counts: dict[Algorithm, int] = {scan: 300, probe: 300, supply_scan: 40 * (budget < 100)}
    for algorithm in filter(counts.get, counts):
        games = fine.games(algorithm, counts[algorithm])
        lost = sum(not game.won for game in games)
        rate, interval = mpq(lost, len(games)), clopper_pearson(lost, len(games))
        yield fine.row(quantity, name_of(algorithm), "sampled", rate, interval, games)
    yield fine.certified(quantity, reward_anchored)
    yield from fine.both_floors(quantity)


def _identification(budget: int, seed: int) -> Iterator[Measurement]:
    coarse = Setting(EqualRevenue(BUDGET_N), COARSE, seed, budget)
    verdict = duel(scan, coarse.family, epsilon=COARSE, budget=budget, seed=seed, exhaustive=True)
    missed = "identification failure rate"
    for quantity, low, high in (
        ("coarse failure rate", verdict.failure_low, verdict.failure_high),
        (missed, verdict.misidentified_low, verdict.misidentified_high),
    ):
        yield coarse.row(quantity, "scan", "certified", low, (low, high))
    yield coarse.row(missed, "floor", "formula", coarse.floors.identification(budget))
