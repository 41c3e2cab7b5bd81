"""The duel: bounds on the failure rate over every hidden index, from a single run."""

import warnings
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.games.exposure import Exposure, exposed_by_contract
from adversary.games.floors import any_contract_wins
from adversary.games.repetition import Dialogue, QueryLog
from adversary.isolation import isolated_if_asked
from adversary.referee import Run, run
from adversary.result import ANY_CONTRACT_WINS, Outcome, last_line, optional_text
from adversary.rules import make_rules
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.numbers.printing import full, interval, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm
from oracles.queries import Queries
from oracles.tabular import Tabular

MAX_EXHAUSTIVE = 2**22
_REPEATED_GAMES = 32


@dataclass(frozen=True, repr=False)
class Verdict(Tabular):
    """The share of all hidden indices on which an algorithm fails, for one seed."""

    failure_low: mpq
    failure_high: mpq
    #: A hidden index on which it fails, if one is known.
    counterexample: int | None
    #: How many candidates there are, and how many its queries exposed.
    size: int
    exposed: int
    #: The run against base answers: its queries, and its contract or how it failed to leave one.
    queries: Queries
    alpha: Exact | None
    failure: Outcome | None
    error: str | None
    #: False if the same answers led to another run. The bounds are then 0 and 1.
    repeatable: bool
    #: True if tau is so large that no target is above zero.
    any_contract_wins: bool = False

    def to_json(self) -> dict[str, Any]:
        numbers = ("failure_low", "failure_high", "counterexample", "size", "exposed", "alpha")
        return {
            **{name: optional_text(getattr(self, name)) for name in numbers},
            "queries": self.queries.to_json(),
            "failure": self.failure and self.failure.value,
            "error": self.error,
            "repeatable": self.repeatable,
            "any_contract_wins": self.any_contract_wins,
        }

    def _rows(self) -> list[tuple[str, ...]]:
        low, high = interval(self.failure_low, self.failure_high)
        rate = low if low == high else f"at least {low}, at most {high}"
        basis = "certified over every hidden index, for this seed"
        if not self.repeatable:
            basis = "nothing certified: the same answers led to another run"
        return [
            ("failure rate", f"{rate} ({basis})"),
            *([("target", ANY_CONTRACT_WINS)] if self.any_contract_wins else []),
            ("counterexample", optional_text(self.counterexample) or "none found"),
            ("exposed", f"{full(self.exposed)} of {full(self.size)} candidates"),
            ("queries", str(self.queries)),
            (self.failure.value, last_line(self.error or ""))
            if self.failure
            else ("alpha", with_decimal(self.alpha)),
        ]


def duel(
    algorithm: Algorithm,
    family: Family,
    *,
    epsilon: object,
    budget: Budget | int | None = None,
    seed: int = 0,
    exhaustive: bool = False,
    tau: object = 0,
    tau_oracle: str = "worst",
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
) -> Verdict:
    """Play the adaptive adversary, and bound the failure rate over all hidden indices.

    The algorithm gets base answers. Every candidate that no query exposed would have given the same
    run, so one run settles them all; `exhaustive` plays the others too, and closes the interval.
    The bounds assume that the algorithm draws only on `oracle.rng` and keeps nothing between games.
    A second run, on the counterexample, tests that query by query. The other options are those of
    `play`.

    >>> from adversary import EqualRevenue
    >>> family = EqualRevenue(4)
    >>> verdict = duel(lambda oracle: family.contract(15), family, epsilon="gamma")
    >>> print(verdict.failure_low, verdict.failure_high, verdict.counterexample)
    7/8 7/8 14
    """
    if not isinstance(family, Family):
        raise InputError(f"a duel needs a hidden family, not {brief(family)}")
    rules = make_rules(family, epsilon, budget, seed, tau, tau_oracle)
    exposure, log, dialogue = Exposure(family, rules.tau), QueryLog(), Dialogue()
    note_cost = log.entries.append

    def observe(kind: str, argument: Any, answer: object) -> None:
        if kind == "cost":  # these come by the million, and are sorted out afterwards
            note_cost(argument)
        else:
            log.observe(kind, argument, answer)
            exposure.observe(kind, argument, answer)
        if exhaustive:
            dialogue.observe(kind, argument, answer)

    with isolated_if_asked(algorithm, isolate, timeout, memory) as player:
        base_run = run(player, family.base, rules, observe)
        exposure.add_cost_queries(log.entries)
        wins, loser = _settle_unexposed(base_run, family, exposure)
        witness = next(exposure.unexposed(), None) if loser is None else loser
        again = QueryLog()
        instance = family.base if witness is None else family.instance(witness)
        rerun = run(player, instance, rules, again.observe)
        repeatable = log.entries == again.entries and _end_alike(base_run, rerun)
        unknown = exposure.count()
        if repeatable and exhaustive:
            losers = _play_exposed(player, family, exposure, base_run, dialogue)
            if repeatable := losers is not None:
                wins, unknown = wins + unknown - len(losers), 0
                loser = next(iter(losers), None) if loser is None else loser
    if not repeatable:
        warnings.warn(
            "the algorithm did not repeat itself on the same answers, so the duel certifies "
            "nothing; draw only on oracle.rng, keep no state between games, ask from one thread, "
            "and let a budget end the game, not a timeout",
            stacklevel=2,
        )
        wins, unknown, loser = 0, family.size, None
    return Verdict(
        failure_low=1 - mpq(wins + unknown, family.size),
        failure_high=1 - mpq(wins, family.size),
        counterexample=loser,
        size=family.size,
        exposed=exposure.count(),
        queries=base_run.queries,
        alpha=base_run.ending.alpha,
        failure=base_run.ending.failure,
        error=base_run.ending.error,
        repeatable=repeatable,
        any_contract_wins=any_contract_wins(family, rules),
    )


def _play_exposed(
    player: Algorithm, family: Family, exposure: Exposure, base_run: Run, base: Dialogue
) -> list[int] | None:
    """Return the exposed candidates on which it loses, or None if it does not repeat itself."""
    if exposure.count() > MAX_EXHAUSTIVE:
        raise InputError(
            f"an exhaustive duel stops at {MAX_EXHAUSTIVE:,} games, "
            f"and this one needs {brief(exposure.count())}"
        )
    losers = []
    for number, hidden in enumerate(exposure):
        instance, dialogue = family.instance(hidden), Dialogue()
        game = run(player, instance, base_run.rules, dialogue.observe)
        is_base_run = dialogue.is_same(base) and _end_alike(game, base_run)
        if not (is_base_run or dialogue.parts_by_an_answer(base)):
            return None
        if number < _REPEATED_GAMES:  # the base run cannot vouch for what follows an exposure
            again = Dialogue()
            rerun = run(player, instance, base_run.rules, again.observe)
            if not (again.is_same(dialogue) and _end_alike(game, rerun)):
                return None
        if not game.judge(instance).won:
            losers.append(hidden)
    return losers


def _settle_unexposed(base_run: Run, family: Family, exposure: Exposure) -> tuple[int, int | None]:
    """Return on how many unexposed candidates the run wins, and one on which it loses."""

    def wins_on(k: int) -> bool:
        return base_run.judge(family.instance(k)).won

    if base_run.ending.failure:
        return 0, next(exposure.unexposed(), None)
    # The contract earns its base utility everywhere but on the few candidates that it would expose.
    touched = exposed_by_contract(family, base_run.rules.tau, base_run.ending.alpha)
    special = {k: wins_on(k) for k in touched if k not in exposure}
    ordinary = _count_within_reach(base_run, family)
    first_loss = family.candidates[ordinary] if ordinary < family.size else 1 << family.n
    wins = ordinary - exposure.count(below=first_loss)
    wins += sum(won - (k < first_loss) for k, won in special.items())
    top = next((k for k in exposure.unexposed() if k not in special), None)
    if top is not None and top >= first_loss:
        return wins, top
    return wins, next((k for k, won in special.items() if not won), None)


def _count_within_reach(base_run: Run, family: Family) -> int:
    """Count the candidates whose target the base utility meets. Targets rise with the candidate."""
    utility = base_run.judge(family.base).utility
    low, high = 0, family.size  # too wide for `bisect`
    while low < high:
        middle = (low + high) // 2
        optimum = family.instance(family.candidates[middle]).optimum().utility
        if base_run.rules.target(optimum) <= utility:
            low = middle + 1
        else:
            high = middle
    return low


def _end_alike(first: Run, second: Run) -> bool:
    return (first.ending.failure, first.ending.alpha) == (
        second.ending.failure,
        second.ending.alpha,
    )
