"""What a check keeps of its games, in memory that does not grow with their number."""

from collections import defaultdict
from collections.abc import Iterator

from gmpy2 import mpq

from adversary.result import Outcome, Result
from experiments.checking.check_report import CaseFit
from experiments.checking.games import CheckedGame
from experiments.growth import SMALL_N, fit_growth
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact, Symbolic


class Scoreboard:
    def __init__(self) -> None:
        self.games = self.failures = self.timeouts = self.zero_targets = self.audited = 0
        self.unasked = 0
        self.least_proven: mpq | None = None
        self.worst: CheckedGame | None = None
        self.simplest_failure: CheckedGame | None = None
        #: The most charged queries at each n: in all, and on each construction.
        self.queries: dict[int, int] = {}
        self._series: dict[str, dict[int, int]] = defaultdict(dict)

    def add(self, game: CheckedGame) -> None:
        result, n = game.result, game.instance.n
        self.games += 1
        self.timeouts += result.outcome is Outcome.TIMED_OUT
        self.zero_targets += result.any_contract_wins
        if (proven := game.proven_ratio) is not None:
            self.audited += 1
            self.unasked += game.is_unasked
            if self.least_proven is None or proven < self.least_proven:
                self.least_proven = proven
        if self.worst is None or ratio(result) < ratio(self.worst.result):
            self.worst = game
        if not result.won:
            self.failures += 1
            self.simplest_failure = min(self.simplest_failure or game, game, key=_complexity)
        self.queries[n] = max(self.queries.get(n, 0), result.queries.charged)
        if game.is_series:
            most = self._series[game.name]
            most[n] = max(most.get(n, 0), result.queries.charged)

    def steepest_growth(self) -> CaseFit | None:
        """A construction with only small n counts if there is no other."""
        return max(self._fits(), key=lambda f: (f.fit.fitted[-1] > SMALL_N, f.degree), default=None)

    def _fits(self) -> Iterator[CaseFit]:
        for name, most in self._series.items():
            counts = {n: count for n, count in most.items() if count}
            left_out = dict.fromkeys(most.keys() - counts.keys(), "no query was charged")
            varies = len(counts) > 2 and len(set(counts.values())) > 1
            if varies and (fit := fit_growth(counts, left_out)):
                yield CaseFit(name, fit)


def ratio(result: Result) -> Exact:
    """Return utility / OPT. A game that left no contract earns nothing."""
    if result.utility is None:
        return mpq(0)
    if isinstance(result.optimum, Symbolic):
        return share_of(result.utility, result.optimum)
    return result.utility / result.optimum if result.optimum else mpq(1)


def _complexity(game: CheckedGame) -> tuple[bool, int, Exact]:
    """A family's member comes last, as it cannot be shrunk."""
    return game.instance.family is not None, game.instance.n, ratio(game.result)
