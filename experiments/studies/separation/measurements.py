"""The games behind the separation figure."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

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
_FLOORS = {"floor": [], "supply floor": ["supply"]}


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


Task = Callable[[], Iterator[Measurement]]


def tasks(sizes: tuple[int, ...], seed: int) -> list[Task]:
    steps = (_approximation, _ladder, _high_accuracy)
    by_size: list[Task] = [partial(step, n, seed) for n in sizes for step in steps]
    rates = (_at_budget, _identification)
    return by_size + [partial(step, budget, seed) for step in rates for budget in BUDGETS]


def _approximation(n: int, seed: int) -> Iterator[Measurement]:
    family = EqualRevenue(n)
    yield _most_queries(pruned, family, COARSE, _games(pruned, family, COARSE, seed, 3))
    games = _games(reward_anchored, family, COARSE, seed, 3)
    yield _most_queries(reward_anchored, family, COARSE, games)
    if n >= CERTIFIED_FROM:
        budget = max(game.queries.charged for game in games)
        quantity = "failure at the coarse budget"
        for algorithm in (reward_anchored, scan):
            yield _certified(quantity, algorithm, family, budget, seed)
        yield from _failure_floors(quantity, family, budget)


def _ladder(n: int, seed: int) -> Iterator[Measurement]:
    family = Ladder(n, COARSE)
    for algorithm in (reward_anchored, pruned):
        yield _most_queries(algorithm, family, COARSE, _games(algorithm, family, COARSE, seed, 5))
    floor = Floors.of(family, family.epsilon).queries()
    yield _formula("most queries", family, "floor", COARSE, floor)


def _high_accuracy(n: int, seed: int) -> Iterator[Measurement]:
    family = EqualRevenue(n)
    for name, kinds in _FLOORS.items():
        floor = Floors.of(family, family.gamma).allowing(kinds).queries()
        yield _formula("most queries", family, name, "gamma", floor)
    attacks = ((scan, "gamma"), (scan, "exact"), (supply_scan, "gamma"), (breakpoints, "exact"))
    for algorithm, epsilon in attacks:
        if n <= LARGEST[algorithm]:
            # The adversary gives base answers, and hides the set that the algorithm comes to last.
            final = play(algorithm, family.base, epsilon=epsilon, seed=seed).alpha
            (hidden,) = family.exposed_by("best_response", final) or [family.candidates[-1]]
            game = play(algorithm, family, epsilon=epsilon, seed=seed, hidden=hidden)
            yield _most_queries(algorithm, family, epsilon, [game])
    if n <= LARGEST[scan]:
        games = _games(scan, family, "gamma", seed, 2000)
        counts = [game.queries.charged for game in games]
        low, high = mean_interval(counts)
        yield Measurement(
            *("mean queries", family.name, "scan", n, "gamma", "sampled"),
            value=mpq(sum(counts), len(counts)),
            low=low,
            high=high,
            games=len(games),
            wins=sum(game.won for game in games),
        )


def _at_budget(budget: int, seed: int) -> Iterator[Measurement]:
    family = EqualRevenue(BUDGET_N)
    # supply_scan's games are slow, and it has long covered every candidate by the larger budgets.
    counts: dict[Algorithm, int] = {scan: 300, probe: 300, supply_scan: 40 * (budget < 100)}
    for algorithm in filter(counts.get, counts):
        games = _games(algorithm, family, "gamma", seed, counts[algorithm], budget)
        wins = sum(game.won for game in games)
        low, high = clopper_pearson(len(games) - wins, len(games))
        yield Measurement(
            *("failure rate", family.name, name_of(algorithm), family.n, "gamma", "sampled"),
            *(1 - mpq(wins, len(games)), low, high, budget, len(games), wins),
        )
    yield _certified("failure rate", reward_anchored, family, budget, seed)
    yield from _failure_floors("failure rate", family, budget)


def _identification(budget: int, seed: int) -> Iterator[Measurement]:
    family, quantity = EqualRevenue(BUDGET_N), "identification failure rate"
    verdict = duel(scan, family, epsilon=COARSE, budget=budget, seed=seed, exhaustive=True)
    for measure, low, high in (
        ("coarse failure rate", verdict.failure_low, verdict.failure_high),
        (quantity, verdict.misidentified_low, verdict.misidentified_high),
    ):
        yield Measurement(
            measure, family.name, "scan", family.n, COARSE, "certified", low, low, high, budget
        )
    floor = Floors.of(family, as_epsilon(COARSE)).identification(budget)
    yield _formula(quantity, family, "floor", COARSE, floor, budget)


def _games(
    algorithm: Algorithm,
    family: Family,
    epsilon: str,
    seed: int,
    count: int,
    budget: int | None = None,
) -> list[Result]:
    name = name_of(algorithm)
    seeds = (derive(seed, name, family.n, game) for game in range(count))
    accuracy = as_epsilon(epsilon, family)
    return [play(algorithm, family, epsilon=accuracy, budget=budget, seed=s) for s in seeds]


def _most_queries(
    algorithm: Algorithm, family: Family, epsilon: str, games: list[Result]
) -> Measurement:
    most = max(game.queries.charged for game in games)
    return Measurement(
        *("most queries", family.name, name_of(algorithm), family.n, epsilon, "measured", most),
        games=len(games),
        wins=sum(game.won for game in games),
    )


def _certified(
    quantity: str, algorithm: Algorithm, family: Family, budget: int, seed: int
) -> Measurement:
    verdict = duel(algorithm, family, epsilon="gamma", budget=budget, seed=seed)
    return Measurement(
        *(quantity, family.name, name_of(algorithm), family.n, "gamma", "certified"),
        *(verdict.failure_low, verdict.failure_low, verdict.failure_high, budget),
    )


def _failure_floors(quantity: str, family: EqualRevenue, budget: int) -> Iterator[Measurement]:
    for name, kinds in _FLOORS.items():
        floor = Floors.of(family, family.gamma).allowing(kinds).failure(budget)
        yield _formula(quantity, family, name, "gamma", floor, budget)


def _formula(
    quantity: str,
    family: Family,
    name: str,
    epsilon: str,
    floor: mpq | int | None,
    budget: int | None = None,
) -> Measurement:
    assert floor is not None  # both families state their limits
    return Measurement(
        quantity, family.name, name, family.n, epsilon, "formula", floor, budget=budget
    )
