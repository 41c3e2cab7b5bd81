"""What `check` found, and the scoreboard on which it keeps that."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, fields
from typing import Any

from gmpy2 import mpq

from adversary.families.catalog import data_if_any
from adversary.result import ANY_CONTRACT_WINS, Outcome, Result, last_line
from experiments.checking.games import CheckedGame
from experiments.growth import SMALL_N, Growth, fit_growth
from oracles import Instance
from oracles.numbers.printing import full, readable
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact, Symbolic
from oracles.tabular import Tabular


@dataclass(frozen=True)
class CaseFit:
    """How the charged queries grow with n on one construction.

    It unpacks as (degree, case, base).

    Attributes
    ----------
    case : str
        The construction.
    fit : Growth
        Both fits, their intervals, and the model that the points favour.
    degree : float
        The fit to c * n**degree.
    base : float or None
        The fit to c * base**n, if the points favour that model.
    """

    __module__ = "experiments"

    case: str
    fit: Growth

    @property
    def degree(self) -> float:
        return self.fit.degree

    @property
    def base(self) -> float | None:
        return self.fit.base if self.fit.model == "exponential" else None

    def __iter__(self) -> Iterator[object]:
        return iter((self.degree, self.case, self.base))

    def to_json(self) -> dict[str, Any]:
        fit = asdict(self.fit)
        return {"degree": self.degree, "case": self.case, "base": self.base, "fit": fit}

    def __str__(self) -> str:
        laws = " or ".join(
            f"{law} ({interval})" if interval else law for law, interval in self.fit.laws()
        )
        sizes = f"n = {self.fit.fitted[0]} to {self.fit.fitted[-1]}"
        return "; ".join([f"a fit of {laws}, on {self.case}, {sizes}", *self.fit.caveats()])


@dataclass(frozen=True, repr=False)
class CheckReport(Tabular):
    """True if no game refuted the guarantee. That is evidence, and no proof.

    Attributes
    ----------
    games, failures : int
        How many games were played, and how many of them were not won.
    worst_ratio : exact number
        The least utility / OPT seen.
    worst_case : str
        Where it was seen.
    queries : dict
        The most charged queries at each n.
    growth : CaseFit or None
        The steepest growth of the queries on one construction.
    counterexample : Instance or None
        A small instance on which the algorithm fails.
    result : Result or None
        The game on that instance.
    file : str or None
        The file that holds it. A member that is code, and not data, gets none.
    zero_targets : int
        In how many games tau was so large that any contract wins.
    audited : int
        How many games were audited.
    proven_ratio : mpq or None
        The least ratio that these audits prove. It covers each game's reward with every cost that
        gives its answers, so it may be below 1 - epsilon where a narrower claim holds.
    covers_every_cost : bool
        Whether the claim does.
    left_out : str or None
        From which n on the equal-revenue base was not played, and why.
    unasked : int
        How many audited games never asked about their contract. Their ratios cover only the costs
        that give the same response to it.
    """

    __module__ = "experiments"

    games: int
    failures: int
    worst_ratio: Exact
    worst_case: str
    queries: dict[int, int]
    growth: CaseFit | None
    counterexample: Instance | None
    result: Result | None
    file: str | None
    zero_targets: int = 0
    audited: int = 0
    proven_ratio: mpq | None = None
    covers_every_cost: bool = False
    left_out: str | None = None
    unasked: int = 0

    def __bool__(self) -> bool:
        return not self.failures

    @property
    def refuted(self) -> bool:
        return not self

    def to_json(self) -> dict[str, Any]:
        return {
            "refuted": self.refuted,
            **{field.name: getattr(self, field.name) for field in fields(self)},
            "worst_ratio": full(self.worst_ratio),
            "queries": {str(n): count for n, count in self.queries.items()},
            "growth": self.growth and self.growth.to_json(),
            "counterexample": self.counterexample and data_if_any(self.counterexample),
            "result": self.result and self.result.to_json(),
            "proven_ratio": None if self.proven_ratio is None else full(self.proven_ratio),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        verdict = f"not refuted in {_games(self.games)} (evidence, not proof)"
        if self.refuted:
            verdict = f"REFUTED: it failed {self.failures} of {_games(self.games)}"
        counts = ", ".join(f"n={n}: {count}" for n, count in self.queries.items())
        rows: list[tuple[str, ...]] = [
            ("guarantee", verdict),
            ("worst utility/OPT", f"{readable(self.worst_ratio, 'down')}, on {self.worst_case}"),
        ]
        if self.proven_ratio is not None:
            costs = "every cost that gives the same answers"
            costs += "" if self.covers_every_cost else ", even outside the claim"
            rows.append(("audited", f"{_games(self.audited)}, each against {costs}"))
            if self.unasked:
                which = "the same response to the contract, about which it never asked"
                rows.append(("", f"and, in {self.unasked} of them, {which}"))
            rows.append(("least proven ratio", readable(self.proven_ratio, "down")))
        else:
            rows.append(("audited", "no game"))
        rows.append(("most charged queries", counts))
        if self.left_out:
            rows.append(("left out", self.left_out))
        if self.zero_targets:
            where = f"in {self.zero_targets} of {_games(self.games)}"
            rows.insert(1, ("target", f"{where}, {ANY_CONTRACT_WINS}"))
        if self.growth is not None:
            rows.append(("steepest growth", str(self.growth)))
        if self.counterexample and self.result:
            how = f"{self.result.outcome}: {last_line(self.result.error or '')}"
            if self.result.utility is not None:
                how = f"it earns {readable(self.result.utility)} of {readable(self.result.optimum)}"
                how += ", and does not name the set that it induces" * self.result.misnamed
            rows.append(("counterexample", f"n = {self.counterexample.n}; {how}"))
            if self.result.hidden is not None:
                rows.append(("hidden", full(self.result.hidden)))
            if self.file:
                rows.append(("saved as", self.file))
            elif data := data_if_any(self.counterexample):
                rows.append(("instance", json.dumps(data)))
        return rows


def _games(count: int) -> str:
    return "1 game" if count == 1 else f"{count} games"


class Scoreboard:
    """What a check keeps of its games, in memory that does not grow with their number."""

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
