"""Playing an algorithm on hard instances until its guarantee breaks, or does not."""

from collections.abc import Callable
from functools import cache
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.families.family import Family
from adversary.families.validation import as_family
from adversary.isolation import isolated_if_asked
from adversary.result import Outcome, Result
from adversary.rules import make_rules
from adversary.typed_values import as_cap, typed_name, typed_whole
from experiments.checking.cases import COST_CLASSES, REWARD_CLASSES, Case, fixed_cases, random_cases
from experiments.checking.findings import CheckReport
from experiments.checking.games import Examiner, Game
from experiments.checking.shrinking import shrink
from experiments.checking.tally import Tally, ratio
from experiments.output.instance_files import save_instance
from experiments.plugins.families import family_maker, is_ready
from oracles import Budget, InputError, Instance
from oracles.oracle import Algorithm
from oracles.progress import progress_bar

FAMILY_N = 8
_LARGEST_N = 32
_MAX_TRIALS = 1_000_000
_SHRINK_ATTEMPTS = 400
_MAX_TIMEOUTS = 3


def check(
    algorithm: Algorithm,
    *,
    epsilon: object,
    budget: Budget | int | str | Callable[[int], Budget | int] | None = None,
    rewards: str = "subadditive",
    costs: str = "arbitrary",
    family: Family | str | Callable[..., Family] | None = None,
    n: int | None = None,
    trials: int = 150,
    seed: int = 0,
    tau: object = 0,
    tau_oracle: str = "worst",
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
    budget : int, str, Budget or callable, optional
        The queries that are claimed to be enough. A formula such as "10*n^2", or a function of n,
        gives each instance its own budget. Without a cap on charged queries, a game that makes
        over 100,000 for each action raises `InputError`, unless it is on a hidden family.
    rewards : {"additive", "coverage", "xos", "subadditive"}
        The class of rewards that the claim covers.
    costs : {"additive", "supermodular", "cut", "arbitrary"}
        The class of costs that it covers.
    family : Family, str or callable, optional
        Make the claim for this hidden family alone. It is anything that `load_family` takes.
    n : int, optional
        The most actions, up to 128 and by default 32. For a family that is yet to be built it is
        the number of actions, by default 8.
    trials : int
        How many random instances, or hidden indices of `family`, to draw: up to a million.
    seed : int
        Fixes those draws, and the algorithm's randomness.
    tau, tau_oracle
        As for `play`. An inexact agent needs `family`.
    out : path, optional
        Where to save a counterexample: a .json file, or a folder for a new one.
    isolate, timeout, memory
        As for `play`.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    CheckReport
        True if no game refuted the claim. That is evidence, and no proof.

    Examples
    --------
    >>> check(lambda oracle: 0, epsilon="gamma", family="equal-revenue", n=4).refuted
    True
    """
    hidden_family = None if family is None else _built(family, n, epsilon)
    rules = make_rules(hidden_family, epsilon, None, seed, tau, tau_oracle)
    if rules.tau and hidden_family is None:
        raise InputError("a check with tau needs a family; name one with --family")
    trials = typed_whole(trials, "trials", 0, _MAX_TRIALS)
    rewards = typed_name(rewards, REWARD_CLASSES) or rewards
    costs = typed_name(costs, COST_CLASSES) or costs

    @cache
    def budget_at(actions: int) -> Budget:
        given = budget(actions) if callable(budget) else budget
        if isinstance(given, Budget):
            return given
        return Budget(as_cap(given, hidden_family, actions))

    if hidden_family is None:
        largest = typed_whole(_LARGEST_N if n is None else n, "n", 1, 128)
        cases, drawn = fixed_cases(rules.epsilon, rewards, costs, largest), trials
    else:
        largest, cases, drawn = hidden_family.n, [Case(repr(hidden_family), hidden_family)], 0
    all_cases = chain(cases, random_cases(rewards, costs, largest, drawn, rules.seed))
    tally = Tally()
    with isolated_if_asked(algorithm, isolate, timeout, memory, hidden_family) as player:
        draws = 2 if hidden_family is None else trials
        examiner = Examiner(player, rules, costs == "arbitrary", draws, budget_at)
        with progress_bar(progress, all_cases, total=len(cases) + drawn, unit="case") as shown:
            for game in chain.from_iterable(map(examiner.games, shown)):
                tally.add(game)
                if tally.timeouts >= _MAX_TIMEOUTS:
                    break
        failure = tally.simplest_failure
        counterexample, result = _shrunk(failure, examiner) if failure else (None, None)
    file = None
    if counterexample and out is not None:
        file = save_instance(counterexample, Path(out), "counterexample")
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
        file=None if file is None else str(file),
        zero_targets=tally.zero_targets,
    )


def assert_guarantee(algorithm: Algorithm, *, epsilon: object, **options: Any) -> None:
    """Fail a test, with the report as its message, if `check` refutes the guarantee.

    Parameters
    ----------
    algorithm, epsilon, **options
        As for `check`.

    Raises
    ------
    AssertionError
        If a game refuted the guarantee.

    Examples
    --------
    >>> from experiments.algorithms import scan
    >>> assert_guarantee(scan, epsilon="gamma", family="equal-revenue", n=4)
    """
    __tracebackhide__ = True
    if not (found := check(algorithm, epsilon=epsilon, **options)):
        raise AssertionError(f"\n{found!r}")


def _built(family: object, n: int | None, epsilon: object) -> Family:
    if is_ready(family):
        return as_family(family)
    return family_maker(family).make(None if n is None else typed_whole(n, "n"), epsilon, FAMILY_N)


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
