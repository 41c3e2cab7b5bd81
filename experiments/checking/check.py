"""Playing an algorithm on hard instances until its guarantee breaks, or does not."""

import json
from itertools import chain, count
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.families.catalog import to_data
from adversary.families.family import Family
from adversary.isolation import isolated_if_asked
from adversary.result import Outcome, Result
from adversary.rules import make_rules
from experiments.checking.cases import Case, fixed_cases, random_cases
from experiments.checking.findings import CheckReport
from experiments.checking.games import Examiner, Game
from experiments.checking.shrinking import shrink
from experiments.checking.tally import Tally, ratio
from oracles import Budget, Instance
from oracles.numbers.parsing import as_whole
from oracles.oracle import Algorithm
from oracles.progress import progress_bar
from oracles.saving import replacing

_MAX_TRIALS = 1_000_000
_SHRINK_ATTEMPTS = 400
_MAX_TIMEOUTS = 3


def check(
    algorithm: Algorithm,
    *,
    epsilon: object,
    budget: Budget | int | None = None,
    rewards: str = "subadditive",
    costs: str = "arbitrary",
    family: Family | None = None,
    n: int = 32,
    trials: int = 150,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    progress: bool = False,
) -> CheckReport:
    """Try to refute the claim that an algorithm always earns (1 - epsilon)*OPT within the budget.

    It plays edge cases, traps, tightness constructions, hidden families and random instances. After
    a game that is won, it looks for an instance that gives the same answers but hides a higher
    optimum between the queries, and plays that too. A failure is shrunk.

    Parameters
    ----------
    algorithm : callable
        A function of the oracle.
    epsilon : number or str
        The accuracy that is claimed.
    budget : int or Budget, optional
        The queries that are claimed to be enough. Without a cap on charged queries, a game that
        makes over 100,000 for each action raises `InputError`, unless it is on a hidden family.
    rewards : {"additive", "coverage", "xos", "subadditive"}
        The class of rewards that the claim covers.
    costs : {"additive", "supermodular", "cut", "arbitrary"}
        The class of costs that it covers.
    family : Family, optional
        Make the claim for this hidden family alone.
    n : int
        The most actions, up to 128.
    trials : int
        How many random instances, or hidden indices of `family`, to draw: up to a million.
    seed : int
        Fixes those draws, and the algorithm's randomness.
    out : path, optional
        Where to save a counterexample: a .json file, or a folder for a new one.
    isolate, timeout, memory
        As for `play`.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    CheckReport
        True if no game refuted the claim.
    """
    rules = make_rules(family, epsilon, budget, seed)
    largest, trials = as_whole(n, "n", 1, 128), as_whole(trials, "trials", 0, _MAX_TRIALS)
    if family:
        cases, drawn = [Case(repr(family), family)], 0
    else:
        cases, drawn = fixed_cases(rules.epsilon, rewards, costs, largest), trials
    all_cases = chain(cases, random_cases(rewards, costs, largest, drawn, rules.seed))
    tally = Tally()
    with isolated_if_asked(algorithm, isolate, timeout, memory) as player:
        examiner = Examiner(player, rules, costs == "arbitrary", draws=trials if family else 2)
        with progress_bar(progress, all_cases, total=len(cases) + drawn, unit="case") as shown:
            for game in chain.from_iterable(map(examiner.games, shown)):
                tally.add(game)
                if tally.timeouts >= _MAX_TIMEOUTS:
                    break
        failure = tally.simplest_failure
        counterexample, result = _shrunk(failure, examiner) if failure else (None, None)
    if counterexample and out is not None:
        out = _free_name(Path(out))
        with replacing(out) as scratch:
            scratch.write_text(json.dumps(to_data(counterexample), indent=2) + "\n")
    assert tally.worst is not None
    return CheckReport(
        games=tally.games,
        failures=tally.failures,
        worst_ratio=ratio(tally.worst.result),
        worst_case=f"{tally.worst.name} (n = {tally.worst.instance.n})",
        queries=dict(sorted(tally.queries.items())),
        growth=tally.steepest_growth(),
        counterexample=counterexample,
        result=result,
        file=str(out) if counterexample and out is not None else None,
    )


def assert_guarantee(algorithm: Algorithm, *, epsilon: object, **options: Any) -> None:
    """Fail a test, with the report as its message, if `check` refutes the guarantee.

    Parameters
    ----------
    algorithm, epsilon, **options
        As for `check`.
    """
    __tracebackhide__ = True
    if not (found := check(algorithm, epsilon=epsilon, **options)):
        raise AssertionError(f"\n{found!r}")


def _shrunk(failure: Game, examiner: Examiner) -> tuple[Instance, Result]:
    instance, result = failure.instance, failure.result
    if instance.family is None and result.outcome is not Outcome.TIMED_OUT:
        outcome = result.outcome

        def fails_alike(simpler: Instance) -> bool:
            nonlocal result
            game = examiner.play(simpler)
            result = game if game.outcome is outcome else result
            return game.outcome is outcome

        instance = shrink(instance, fails_alike, _SHRINK_ATTEMPTS)
    return instance, result


def _free_name(out: Path) -> Path:
    """Return the file itself, or a name in the folder that overwrites nothing."""
    if out.suffix.lower() == ".json":
        return out
    suffixes = chain([""], (f"-{number}" for number in count(2)))
    names = (out / f"counterexample{suffix}.json" for suffix in suffixes)
    return next(name for name in names if not name.exists())
