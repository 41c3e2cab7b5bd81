"""Playing an algorithm on hard instances until its guarantee breaks, or does not."""

from collections.abc import Callable, Iterable
from contextlib import suppress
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
from adversary.typed_values import as_cap, typed_whole
from experiments.checking.cases import BASE_SIZES, Case, fixed_cases, random_cases, rising_cases
from experiments.checking.check_report import CheckReport, Scoreboard, ratio
from experiments.checking.classes import Classes
from experiments.checking.games import CheckedGame, Examiner, LeftOut
from experiments.checking.shrinking import shrink
from experiments.output.instance_files import save_instance
from experiments.plugins.families import family_maker, is_ready
from oracles import Budget, InputError, Instance, Undecided
from oracles.instances.composed import MenuInstance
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
    instances: Any = None,
    goal: str = "contract",
    charge_rewards: bool = False,
) -> CheckReport:
    """Try to refute the claim that an algorithm always earns (1 - epsilon)*OPT within the budget.

    It plays edge cases, traps, hidden families, random instances and the equal-revenue base. It
    audits most games, and plays a witness too if that lies in the claimed classes or can be
    repaired to. A failure is shrunk.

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
    rewards : {"additive", "gross-substitutes", "coverage", "submodular", "xos", "subadditive"}
        The class of monotone rewards that the claim covers.
    costs : {"additive", "supermodular", "cut", "subadditive", "monotone", "arbitrary"}
        The class of costs that it covers. A subadditive cost is monotone too.
    family : Family, str or callable, optional
        Make the claim for this hidden family alone. It is anything that `load_family` takes.
    n : int, optional
        The most actions, up to 128. By default it is 32, and 256 on the equal-revenue base unless
        the budget is one number for all n. For a family that is yet to be built (by default 8), or
        for drawn `instances`, it is the number of actions.
    trials : int
        How many instances, or hidden indices of `family`, to draw: up to a million.
    seed : int
        Fixes those draws, and the algorithm's randomness.
    tau, tau_oracle
        As for `play`. An inexact agent needs `family` or `instances`.
    out : path, optional
        Where to save a counterexample: a .json file, or a folder for a new one.
    isolate, timeout, memory
        As for `play`.
    progress : bool
        Show a progress bar on standard error.
    instances : list, dict, path, callable or str, optional
        Make the claim for these instances alone. It is anything that `Plan` takes.
    goal, charge_rewards
        As for `play`.

    Returns
    -------
    CheckReport
        True if no game refuted the claim. That is evidence, and no proof.

    Examples
    --------
    >>> check(lambda oracle: 0, epsilon="gamma", family="equal-revenue", n=4).refuted
    True
    """
    classes = Classes.named(rewards, costs)
    if instances is not None and (family is not None or classes != Classes()):
        other = "a class of rewards or costs" if family is None else "a family"
        raise InputError(f"instances do not go with {other}: give one or the other")
    hidden_family = None if family is None else _built(family, n, epsilon)
    rules = make_rules(
        hidden_family,
        epsilon,
        None,
        seed,
        tau,
        tau_oracle,
        goal=goal,
        charge_rewards=charge_rewards,
    )
    claimed = classes if family is None and instances is None else None
    if rules.tau and claimed:
        raise InputError(
            "a check with tau needs a family or instances; give --family or --instances"
        )
    trials = typed_whole(trials, "trials", 0, _MAX_TRIALS)

    @cache
    def budget_at(actions: int) -> Budget:
        given = budget(actions) if callable(budget) else budget
        if isinstance(given, Budget):
            return given
        return Budget(as_cap(given, hidden_family, actions))

    cases: Iterable[Case]
    rising: list[Case] = []
    if hidden_family is not None:
        cases, count = [Case(repr(hidden_family), hidden_family)], 1
    elif instances is not None:
        cases, count = _given_cases(instances, n, trials, rules.seed, progress)
    else:
        largest = typed_whole(_LARGEST_N if n is None else n, "n", 1, 128)
        fixed = fixed_cases(rules.epsilon, classes, largest)
        cases = chain(fixed, random_cases(classes, largest, trials, rules.seed))
        top = BASE_SIZES[-1] if n is None and _grows(budget_at) else largest
        rising = list(rising_cases(rules.epsilon, classes, top))
        count = len(fixed) + trials + len(rising)
    with isolated_if_asked(algorithm, isolate, timeout, memory, hidden_family) as player:
        draws = 2 if hidden_family is None else trials
        examiner = Examiner(player, rules, claimed, draws, budget_at)
        with progress_bar(progress, chain(cases, rising), total=count, unit="case") as shown:
            board, left_out = _examine(shown, examiner)
        failure = board.simplest_failure
        counterexample, result = _shrunk(failure, examiner) if failure else (None, None)
    file = None
    if counterexample and out is not None:
        file = save_instance(counterexample, Path(out), "counterexample")
    assert board.worst is not None
    return CheckReport(
        games=board.games,
        failures=board.failures,
        worst_ratio=ratio(board.worst.result),
        worst_case=f"{board.worst.name} (n = {board.worst.instance.n})",
        queries=dict(sorted(board.queries.items())),
        growth=board.steepest_growth(),
        counterexample=counterexample,
        result=result,
        file=None if file is None else str(file),
        zero_targets=board.zero_targets,
        audited=board.audited,
        proven_ratio=board.least_proven,
        covers_every_cost=claimed is not None and claimed.costs == "arbitrary",
        left_out=left_out,
        unasked=board.unasked,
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


def _given_cases(
    instances: Any, n: int | None, trials: int, seed: int, progress: bool
) -> tuple[Iterable[Case], int]:
    from experiments.sweeps.plan.sources import MAX_INSTANCES, Listed, Wanted, as_source

    is_listed = isinstance(source := as_source(instances), Listed)
    if is_listed and n is not None:
        raise InputError("listed instances bring their own n: leave it out")
    size = None if n is None else typed_whole(n, "n", 1)
    count = 1 if is_listed else typed_whole(trials, "trials", 1, MAX_INSTANCES)
    (lineup,) = source.lineups(Wanted([size], count, seed, progress)).values()
    cases = (Case(one.name, one.unpack(), is_series=False) for one in lineup.instances)
    return cases, len(lineup.instances)


def _grows(budget_at: Callable[[int], Budget]) -> bool:
    """No search keeps to one number of queries at every n, so such a claim is about small n."""
    small, large = budget_at(_LARGEST_N), budget_at(BASE_SIZES[-1])
    kinds = ("charged", "best_response", "supply")
    return not any((cap := getattr(small, kind)) and cap == getattr(large, kind) for kind in kinds)


def _examine(cases: Iterable[Case], examiner: Examiner) -> tuple[Scoreboard, str | None]:
    """Play the cases, of which the optional ones come last, and say what was left out."""
    board = Scoreboard()
    for case in cases:
        if case.is_optional and board.failures and case.against.n > _LARGEST_N:
            break
        try:
            for game in examiner.games(case):
                board.add(game)
                if board.timeouts >= _MAX_TIMEOUTS:
                    return board, None
        except LeftOut as reason:
            return board, f"{case.name} from n = {case.against.n} on ({reason})"
    return board, None


def _shrunk(failure: CheckedGame, examiner: Examiner) -> tuple[Instance, Result]:
    instance, result, classes = failure.instance, failure.result, examiner.classes
    if classes is None or instance.family is not None or result.outcome is Outcome.TIMED_OUT:
        return instance, result

    def fails_alike(simpler: Instance) -> bool:
        nonlocal result
        if simpler not in classes:
            return False
        with suppress(InputError, Undecided):  # it may be far harder to play than the failure
            if (game := examiner.play(simpler)).outcome is failure.result.outcome:
                result = game
                return True
        return False

    # A larger witness lists hundreds of sets, and the games with fewer actions have been won.
    if isinstance(instance, MenuInstance) and instance.n > _LARGEST_N:
        return instance, result
    return shrink(instance, fails_alike, _SHRINK_ATTEMPTS), result
