"""From a cell's trials to its result. Totals are exact, so the trials' order cannot matter."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gmpy2 import mpq

from adversary.result import Outcome
from experiments.statistics import bounded_mean_interval, clopper_pearson, exact_mean, is_unlikely
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.plan.facts import CellFacts
from experiments.sweeps.plan.opponents import ROUND, Lineup, PlannedCell
from experiments.sweeps.results.cell_result import (
    NO_VERDICT,
    UNREPEATABLE,
    Apart,
    CellResult,
    Estimate,
)
from oracles.numbers.parsing import parse
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS

_BOUNDS = ("failure_low", "failure_high", "misidentified_low", "misidentified_high")


class RatedGame(NamedTuple):
    """A game on an ordinary instance whose OPT is above zero."""

    trial: int
    won: bool
    ratio: mpq
    charged: int
    optimum: Exact
    proven_ratio: mpq | None = None
    not_audited: str | None = None


class Score(NamedTuple):
    """Means over the games of one independent unit: a hidden member as drawn, or an instance."""

    won: mpq | int
    #: None on an ordinary instance.
    identified: int | None
    #: Utility/OPT. None in a family.
    ratio: mpq | None
    charged: mpq | int
    #: Whether its first game was won. A sign test on shares of games would not test their mean.
    won_first: int


class DuelScore(NamedTuple):
    """The bounds that one seed's duel certifies, each as (low, high)."""

    failure: tuple[mpq, mpq]
    #: None in a store of the first release.
    identification: tuple[mpq, mpq] | None


@dataclass
class _Totals:
    trials: int = 0
    identified: int = 0
    on_oracles: int = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    #: The sums and the maxima of `Trial.counts`.
    queries: Counter[str] = field(default_factory=Counter)
    most: Counter[str] = field(default_factory=Counter)
    #: The sum of each of the duels' bounds, and how many duels have it.
    bounds: dict[str, mpq] = field(default_factory=lambda: dict.fromkeys(_BOUNDS, mpq(0)))
    bounded: Counter[str] = field(default_factory=Counter)
    games: list[RatedGame] = field(default_factory=list)

    @property
    def failures(self) -> int:
        return self.trials - self.outcomes[Outcome.WON]

    def add(self, trial: Trial) -> None:
        self.trials += 1
        self.identified += trial.identified
        self.on_oracles += trial.rests_on_oracle
        self.outcomes[trial.outcome] += 1
        for kind, count in (counts := trial.counts).items():
            self.queries[kind] += count
            if count > self.most[kind]:
                self.most[kind] = count
        if trial.failure_low is not None:
            for name in _BOUNDS:
                if (bound := getattr(trial, name)) is not None:
                    self.bounds[name] += mpq(bound)
                    self.bounded[name] += 1
        elif trial.optimum and (ratio := trial.ratio) is not None:
            won, optimum = trial.outcome == Outcome.WON, parse(trial.optimum, trusted=True)
            proven = mpq(trial.proven_ratio) if trial.proven_ratio else None
            charged, refusal = counts["charged"], trial.not_audited
            self.games.append(RatedGame(trial.trial, won, ratio, charged, optimum, proven, refusal))

    def merge(self, other: "_Totals") -> None:
        self.most |= other.most
        self.bounds = {name: self.bounds[name] + other.bounds[name] for name in _BOUNDS}
        for name in vars(self).keys() - {"most", "bounds"}:
            vars(self)[name] += vars(other)[name]


class CellTotals:
    """A cell's trials, in three groups that no rate mixes. On a family, all are in the first."""

    def __init__(self) -> None:
        self.met, self.unmet, self.zero_optimum = _Totals(), _Totals(), _Totals()
        #: The first trial that crashed, and the last line of its error.
        self.error: tuple[int, str] | None = None

    @property
    def rated(self) -> _Totals:
        """The group that the cell's rates describe."""
        return self.met if self.met.trials else self.unmet

    def add(self, trial: Trial) -> None:
        if trial.optimum == "0":
            self.zero_optimum.add(trial)
        else:
            (self.unmet if trial.unmet_assumptions else self.met).add(trial)
        if trial.error and trial.outcome in (Outcome.CRASHED, Outcome.ILLEGAL_QUERY):
            self._note((trial.trial, trial.error.strip().rpartition("\n")[2]))

    def merge(self, other: "CellTotals") -> None:
        for group in ("met", "unmet", "zero_optimum"):
            getattr(self, group).merge(getattr(other, group))
        self._note(other.error)

    def _note(self, error: tuple[int, str] | None) -> None:
        self.error = min(filter(None, (self.error, error)), default=None)


def result_of(planned: PlannedCell, totals: CellTotals, level: mpq) -> CellResult:
    """Each alarm may be false by the chance `level`."""
    cell, lineup, rated = planned.cell, planned.lineup, totals.rated
    result = CellResult(
        key=cell.key,
        algorithm=cell.algorithm,
        family=cell.family or None,
        instances=lineup.label,
        n=lineup.sizes[0] if len(lineup.sizes) == 1 else None,
        epsilon=cell.accuracy,
        epsilon_label=planned.epsilon_label,
        budget=cell.cap,
        caps=cell.caps,
        tau=cell.tolerance,
        seed=cell.seed,
        goal=cell.goal,
        charge_rewards=cell.charge_rewards,
        rests_on_oracle=rated.on_oracles > 0,
        evidence="certified" if cell.duel else "sampled",
        trials=totals.met.trials + totals.unmet.trials + totals.zero_optimum.trials,
        planned_trials=lineup.trials,
        rated_trials=rated.trials,
        outcomes={name: rated.outcomes[name] for name in ("won", "lost", *NO_VERDICT)},
        error=totals.error and totals.error[1],
    )
    if rated.trials:
        result = replace(
            result,
            mean_queries={kind: mpq(rated.queries[kind], rated.trials) for kind in KINDS},
            mean_charged=mpq(rated.queries["charged"], rated.trials),
            max_charged=rated.most["charged"],
            max_reward=rated.most["reward"],
        )
    if planned.facts is None:
        return _on_instances(result, cell, totals, lineup)
    result = _with_floors(result, cell, planned.facts)
    if not rated.trials:
        return result
    return _of_duels(result, rated) if cell.duel else _of_games(result, rated, level)


def _with_floors(result: CellResult, cell: Cell, facts: CellFacts) -> CellResult:
    used = tuple(kind for kind, mean in result.mean_queries.items() if mean)
    floors = facts.floors(cell, used)
    failure, identification = floors.failure(cell.cap), floors.identification(cell.cap)
    queries = facts.query_floor(cell, used)
    has_floor = any(floor is not None for floor in (failure, identification, queries))
    return replace(
        result,
        candidates=facts.size,
        any_contract_wins=facts.any_contract_wins,
        failure_floor=failure,
        identification_floor=identification,
        query_floor=queries,
        floor_basis=floors.basis if has_floor else None,
        floor_covers=tuple(floors.covered) if has_floor else (),
    )


def _of_games(result: CellResult, totals: _Totals, level: mpq) -> CellResult:
    trials = totals.trials

    def beats(floor: mpq | None, successes: int) -> bool:
        return floor is not None and is_unlikely(successes, trials, 1 - floor, level)

    return replace(
        result,
        sampled_failure=_rate(totals.failures, trials),
        sampled_misidentification=_rate(trials - totals.identified, trials),
        above_ceiling=beats(result.failure_floor, trials - totals.failures),
        identification_above_ceiling=beats(result.identification_floor, totals.identified),
    )


def _of_duels(result: CellResult, totals: _Totals) -> CellResult:
    def is_bounded(rate: str) -> bool:
        return totals.bounded[f"{rate}_low"] == totals.trials

    # The cell's other duels may have repeated themselves by luck, so they prove nothing either.
    has_verdict = not totals.outcomes[UNREPEATABLE] and is_bounded("failure")

    def mean_bounds(rate: str) -> Estimate:
        low, high = (totals.bounds[f"{rate}_{end}"] / totals.trials for end in ("low", "high"))
        return Estimate(None, low, high) if has_verdict else Estimate(None, mpq(0), mpq(1))

    def beats(floor: mpq | None, bounds: Estimate | None) -> bool:
        return floor is not None and bounds is not None and bool(bounds.high < floor)

    failure = mean_bounds("failure")
    missed = mean_bounds("misidentified") if is_bounded("misidentified") else None
    return replace(
        result,
        evidence="certified" if has_verdict else "none",
        certified_failure=failure,
        certified_misidentification=missed,
        above_ceiling=beats(result.failure_floor, failure),
        identification_above_ceiling=beats(result.identification_floor, missed),
    )


def _on_instances(result: CellResult, cell: Cell, totals: CellTotals, lineup: Lineup) -> CellResult:
    rated, unmet = totals.rated, [game.ratio for game in totals.unmet.games]
    met_by_nothing = cell.rules(lineup.sizes[0]).optimum_met_by(mpq(0))
    zero_targets = sum(game.optimum <= met_by_nothing for game in rated.games)
    result = replace(
        result,
        zero_targets=zero_targets,
        any_contract_wins=zero_targets == rated.trials > 0,
        zero_optimum=Apart(totals.zero_optimum.trials, totals.zero_optimum.failures),
        unmet=Apart(totals.unmet.trials, totals.unmet.failures),
        unmet_mean_ratio=exact_mean(unmet) if unmet else None,
        unmet_min_ratio=min(unmet, default=None),
    )
    if cell.audit:
        result = _with_proofs(result, rated.games)
    if not rated.trials:
        return result
    # Games on one instance are no independent draws, so they are averaged first.
    ratio, failure = _means(listed := scores_by_instance(rated.games, {}).values())
    if len(listed) == rated.trials:
        failure = _rate(rated.failures, rated.trials)
    copies = lineup.first_copies
    if copies and len(distinct := scores_by_instance(rated.games, copies)) < len(listed):
        # Equal instances may be chance, or one may be a copy. The intervals allow for both.
        ratio, failure = map(_widened, (ratio, failure), _means(distinct.values()))
    return replace(
        result,
        assumptions="met" if rated is totals.met else "unmet",
        ratio=ratio,
        min_ratio=min(game.ratio for game in rated.games),
        sampled_failure=failure,
    )


def _with_proofs(result: CellResult, games: list[RatedGame]) -> CellResult:
    proven = [game.proven_ratio for game in games if game.proven_ratio is not None]
    refusals = sorted((game.trial, game.not_audited) for game in games if game.not_audited)
    return replace(
        result,
        audited=len(proven),
        not_audited=len(refusals),
        why_not_audited=refusals[0][1] if refusals else None,
        mean_proven_ratio=exact_mean(proven) if proven else None,
        min_proven_ratio=min(proven, default=None),
    )


def scores_by_instance(games: Iterable[RatedGame], copies: Mapping[int, int]) -> dict[int, Score]:
    played: dict[int, list[RatedGame]] = defaultdict(list)
    for game in games:
        played[copies.get(game.trial % ROUND, game.trial % ROUND)].append(game)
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


def _rate(hits: int, trials: int) -> Estimate:
    return Estimate.sampled(mpq(hits, trials), clopper_pearson(hits, trials))


def _means(scores: Iterable[Score]) -> tuple[Estimate, Estimate]:
    """Return the mean ratio and the rate of failure."""
    pairs = [(mpq(score.ratio or 0), 1 - mpq(score.won)) for score in scores]
    ratio, failure = (
        Estimate.sampled(exact_mean(list(values)), bounded_mean_interval(values))
        for values in zip(*pairs, strict=True)
    )
    return ratio, failure


def _widened(estimate: Estimate, other: Estimate) -> Estimate:
    return Estimate(estimate.value, min(estimate.low, other.low), max(estimate.high, other.high))
