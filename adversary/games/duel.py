"""The duel: bounds on the failure rate over every hidden index, from a single run."""

import warnings
from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.validation import as_family
from adversary.games.repetition import Dialogue, QueryLog
from adversary.games.settling import Exposure, Successes, any_contract_wins, settle_unexposed
from adversary.isolation import isolated_if_asked
from adversary.referee import Run, run
from adversary.result import (
    NO_SET_NAMED,
    RESTS_ON_ORACLE,
    Outcome,
    last_line,
    naming_json,
    optional_text,
    vacuous_target,
)
from adversary.rules import Rules, make_rules
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.numbers.printing import full, interval, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm
from oracles.progress import if_long, watching
from oracles.queries import Queries
from oracles.tabular import Tabular

_NUMBERS = (
    *("failure_low", "failure_high", "misidentified_low", "misidentified_high"),
    *("counterexample", "size", "exposed", "alpha"),
)
MAX_EXHAUSTIVE = 2**22
_REPEATED_GAMES = 32


@dataclass(frozen=True, repr=False)
class Verdict(Tabular):
    """The share of all hidden indices on which an algorithm fails, for one seed.

    Attributes
    ----------
    failure_low, failure_high : mpq
        Exact bounds on the share of candidates against which it does not win.
    misidentified_low, misidentified_high : mpq
        The same for the share on which it does not identify the member, as `Result` has it.
    counterexample : int or None
        A hidden index on which it loses, if one is known.
    size : int
        The number of candidates.
    exposed : int
        How many of them would have changed an answer. Only these are left open by the bounds.
    queries : Queries
        The queries of the run against base answers.
    alpha : exact number or None
        The contract of that run.
    failure : Outcome or None
        How that run ended, if it left no contract.
    error : str or None
        The cause or traceback of that failure.
    repeatable : bool
        False if the same answers led to another run. Nothing is certified then: all bounds are 0
        and 1.
    any_contract_wins : bool
        True if tau is so large that no target is above zero.
    goal : str
        What the algorithm was asked for: "contract" or "response".
    named : int or None
        Under the goal "response", the set that the run against base answers named, if any.
    rests_on_oracle : bool
        Whether some optimum comes from a user's oracle, and no enumeration has confirmed it.
    """

    failure_low: mpq
    failure_high: mpq
    counterexample: int | None
    size: int
    exposed: int
    queries: Queries
    alpha: Exact | None
    failure: Outcome | None
    error: str | None
    repeatable: bool
    any_contract_wins: bool = False
    misidentified_low: mpq = mpq(0)  # noqa: RUF009 (it is immutable)
    misidentified_high: mpq = mpq(1)  # noqa: RUF009
    goal: str = "contract"
    named: int | None = None
    rests_on_oracle: bool = False

    def to_json(self) -> dict[str, Any]:
        """Return the attributes as plain data, with exact numbers as text."""
        return {
            **{name: optional_text(getattr(self, name)) for name in _NUMBERS},
            "queries": self.queries.to_json(),
            "failure": self.failure and self.failure.value,
            "error": self.error,
            "repeatable": self.repeatable,
            "any_contract_wins": self.any_contract_wins,
            **naming_json(self.goal, self.named),
            **({"rests_on_oracle": True} if self.rests_on_oracle else {}),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        basis = "certified over every hidden index, for this seed"
        if not self.repeatable:
            basis = "nothing certified: the same answers led to another run"
        rows: list[tuple[str, ...]] = [
            ("failure rate", f"{_rate(self.failure_low, self.failure_high)} ({basis})"),
            ("misidentified", _rate(self.misidentified_low, self.misidentified_high)),
        ]
        if self.any_contract_wins:
            rows.append(("target", vacuous_target(self.goal)))
        rows += [
            ("counterexample", optional_text(self.counterexample) or "none found"),
            ("exposed", f"{full(self.exposed)} of {full(self.size)} candidates"),
            ("queries", str(self.queries)),
        ]
        if self.alpha is None:
            rows.append((str(self.failure), last_line(self.error or "")))
        else:
            rows.append(("alpha", with_decimal(self.alpha)))
            if self.goal == "response":
                rows.append(("named", optional_text(self.named) or NO_SET_NAMED))
        return [*rows, ("unchecked", RESTS_ON_ORACLE)] if self.rests_on_oracle else rows


def _rate(low: mpq, high: mpq) -> str:
    least, most = interval(low, high)
    return least if least == most else f"at least {least}, at most {most}"


def duel(
    algorithm: Algorithm,
    family: Family,
    *,
    epsilon: object,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    exhaustive: bool = False,
    tau: object = 0,
    tau_oracle: str = "worst",
    goal: str = "contract",
    charge_rewards: bool = False,
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    progress: bool = False,
) -> Verdict:
    """Play the adaptive adversary, and bound the failure rate over all hidden indices.

    The algorithm gets base answers. Every candidate that no query exposed would have given the same
    run, so one run settles them all. This assumes that the algorithm draws only on `oracle.rng` and
    keeps nothing between games. A second run, on the counterexample, tests that query by query.

    Parameters
    ----------
    algorithm : callable
        A function of the oracle that returns a contract, or a contract and the set that it induces.
    family : Family
        The family whose members the adversary may hide.
    epsilon, budget, seed, tau, tau_oracle, goal, charge_rewards, isolate, timeout, memory
        As in `play`.
    exhaustive : bool
        Also play each exposed candidate, up to 2**22 of them. The bounds then meet.
    progress : bool
        Show on standard error how far a long duel has come.

    Returns
    -------
    Verdict
        Exact bounds on the rates of losing and of misidentifying, for this seed.

    Examples
    --------
    >>> from adversary import EqualRevenue
    >>> family = EqualRevenue(4)
    >>> verdict = duel(lambda oracle: family.contract(15), family, epsilon="gamma")
    >>> print(verdict.failure_low, verdict.failure_high, verdict.counterexample)
    7/8 7/8 14
    """
    family = as_family(family)
    rules = make_rules(
        family, epsilon, budget, seed, tau, tau_oracle, goal=goal, charge_rewards=charge_rewards
    )
    with isolated_if_asked(algorithm, isolate, timeout, memory) as player:
        verdict = certify(player, family, rules, exhaustive, progress)
    if not verdict.repeatable:
        warn_of_no_repeat("the duel certifies nothing")
    return verdict


def warn_of_no_repeat(consequence: str) -> None:
    warnings.warn(
        f"the algorithm did not repeat itself on the same answers, so {consequence}; draw only on "
        "oracle.rng, keep no state between games, ask from one thread, and let a budget end the "
        "game, not a timeout",
        stacklevel=3,
    )


def certify(
    player: Algorithm,
    family: Family,
    rules: Rules,
    exhaustive: bool = False,
    progress: bool = False,
) -> Verdict:
    """Play a duel whose terms are checked. If it is not repeatable, the caller must say so."""
    games = _Games(player, family, rules, exhaustive, progress)
    base_run, exposed = games.base_run, games.exposed
    score = settle_unexposed(base_run, family, exposed)
    repeatable = games.repeats(next(exposed.others(), None) if score.loser is None else score.loser)
    unknown = exposed.count()
    if repeatable and exhaustive:
        repeatable, unknown = games.play_exposed(score), 0
    if not repeatable:
        score, unknown = Successes(), family.size
    return Verdict(
        failure_low=1 - mpq(score.wins + unknown, family.size),
        failure_high=1 - mpq(score.wins, family.size),
        misidentified_low=1 - mpq(score.identified + unknown, family.size),
        misidentified_high=1 - mpq(score.identified, family.size),
        counterexample=score.loser,
        size=family.size,
        exposed=exposed.count(),
        queries=base_run.queries,
        alpha=base_run.ending.alpha,
        failure=base_run.ending.failure,
        error=base_run.ending.error,
        repeatable=repeatable,
        any_contract_wins=any_contract_wins(family, rules),
        goal=rules.goal,
        named=base_run.ending.named,
        rests_on_oracle=score.rests_on_oracle or family.member(None).rests_on_oracle,
    )


class _Games:
    """The games of one duel. The first is the base run, and each later one is held to it."""

    def __init__(
        self, player: Algorithm, family: Family, rules: Rules, exhaustive: bool, progress: bool
    ) -> None:
        self._player, self._family, self._rules, self._progress = player, family, rules, progress
        log = QueryLog(exposure := Exposure(family, rules))
        self._dialogue = Dialogue(log.observe)
        observe = self._dialogue.observe if exhaustive else log.observe
        with watching(progress, log.count, desc="base run", unit=" calls"):
            self.base_run = run(player, family.member(None), rules, observe)
        self._digest = log.finish()
        self.exposed = exposure.finish(progress)

    def repeats(self, unexposed: int | None) -> bool:
        log = QueryLog()
        with watching(self._progress, log.count, desc="second run", unit=" calls"):
            rerun = run(self._player, self._family.member(unexposed), self._rules, log.observe)
        return log.finish() == self._digest and _end_alike(self.base_run, rerun)

    def play_exposed(self, score: Successes) -> bool:
        """Add these games to the score. Return False if the algorithm does not repeat itself."""
        if (count := self.exposed.count()) > MAX_EXHAUSTIVE:
            raise InputError(
                f"an exhaustive duel stops at {MAX_EXHAUSTIVE:,} games, "
                f"and this one needs {brief(count)}"
            )
        shown = if_long(self._progress, self.exposed, total=count, unit="game")
        for number, hidden in enumerate(shown):
            member, dialogue = self._family.member(hidden), Dialogue()
            game = run(self._player, member, self._rules, dialogue.observe)
            is_base_run = dialogue.is_same(self._dialogue) and _end_alike(game, self.base_run)
            if not (is_base_run or dialogue.parts_by_an_answer(self._dialogue)):
                return False
            if number < _REPEATED_GAMES:  # the base run cannot vouch for what follows an exposure
                again = Dialogue()
                rerun = run(self._player, member, self._rules, again.observe)
                if not (again.is_same(dialogue) and _end_alike(game, rerun)):
                    return False
            score.add(game, member)
        return True


def _end_alike(first: Run, second: Run) -> bool:
    one, other = first.ending, second.ending
    return (one.failure, one.alpha, one.named) == (other.failure, other.alpha, other.named)
