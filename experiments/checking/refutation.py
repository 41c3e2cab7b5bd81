"""Playing an algorithm on hard instances until its guarantee breaks, or does not."""

import json
from collections.abc import Iterator
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from adversary import duel, play
from adversary.catalog import describe
from adversary.family import Family
from adversary.isolation import seated
from adversary.result import Outcome, Result
from adversary.rules import as_epsilon, as_seed
from adversary.seeds import draw_hidden
from experiments.checking.cases import RANDOM, Case, battery
from experiments.checking.findings import CaseFit, CheckReport
from experiments.checking.shrinking import shrink
from experiments.growth import fit_growth
from experiments.progress import progress_bar
from oracles import Budget, Instance
from oracles.numerals import as_whole
from oracles.oracle import Algorithm
from oracles.saving import replacing
from oracles.symbolic import Exact

_SHRINK_ATTEMPTS = 400
_MAX_TIMEOUTS = 3

#: The name of a case, the instance, and how the game on it ended.
Game = tuple[str, Instance, Result]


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

    It plays edge cases, tightness constructions, hidden families and `trials` random instances, on
    up to `n` actions. `rewards` (additive, coverage, xos, subadditive) and `costs` (additive,
    supermodular, cut, arbitrary) narrow the claim; with `family` it is for that family alone. A
    failure is shrunk, and saved to `out`: a .json file, or a folder for a new one.
    """
    accuracy, seed = as_epsilon(epsilon, family), as_seed(seed)
    largest, trials = as_whole(n, "n", 1, 128), as_whole(trials, "trials")
    cases = [Case(repr(family), family)] if family else []
    cases = cases or battery(accuracy, rewards, costs, largest, trials, seed)
    terms: dict[str, Any] = {"epsilon": accuracy, "budget": budget, "seed": seed}
    games: list[Game] = []
    with seated(algorithm, isolate, timeout, memory) as player:
        matches = (
            (case.name, instance)
            for case in progress_bar(progress, cases, unit="case")
            for instance in _instances(case, player, terms, trials if family else 2)
        )
        timeouts = 0
        for name, instance in matches:
            games.append((name, instance, game := play(player, instance, **terms)))
            timeouts += game.outcome is Outcome.TIMED_OUT
            if timeouts >= _MAX_TIMEOUTS:
                break
        counterexample, result = _smallest_failure(games, player, terms)
    if counterexample and out is not None:
        out = _free_name(Path(out))
        with replacing(out) as scratch:
            scratch.write_text(json.dumps(describe(counterexample), indent=2) + "\n")
    worst_name, worst_instance, worst = min(games, key=lambda game: _ratio(game[2]))
    return CheckReport(
        games=len(games),
        failures=sum(not game.won for _, _, game in games),
        worst_ratio=_ratio(worst),
        worst_case=f"{worst_name} (n = {worst_instance.n})",
        queries=_most_queries(games),
        growth=max(_case_fits(games), key=lambda fit: fit.degree, default=None),
        counterexample=counterexample,
        result=result,
        file=str(out) if counterexample and out is not None else None,
    )


def assert_guarantee(algorithm: Algorithm, *, epsilon: object, **options: Any) -> None:
    """Fail a test, with the report as its message, if `check` refutes the guarantee."""
    __tracebackhide__ = True
    if not (found := check(algorithm, epsilon=epsilon, **options)):
        raise AssertionError(f"\n{found!r}")


def _instances(
    case: Case, player: Algorithm, terms: dict[str, Any], sampled: int
) -> Iterator[Instance]:
    if isinstance(family := case.against, Instance):
        yield family
        return
    hidden = {family.candidates[0], family.candidates[-1]}
    hidden |= {draw_hidden(family, terms["seed"] + draw) for draw in range(sampled)}
    if (loser := duel(player, family, **terms).counterexample) is not None:
        hidden.add(loser)
    yield from map(family.instance, sorted(hidden))


def _smallest_failure(
    games: list[Game], player: Algorithm, terms: dict[str, Any]
) -> tuple[Instance | None, Result | None]:
    failures = [(instance, result) for _, instance, result in games if not result.won]
    if not failures:
        return None, None
    instance, result = min(failures, key=lambda f: (f[0].family is not None, f[0].n, _ratio(f[1])))
    if instance.family is None and result.outcome is not Outcome.TIMED_OUT:
        outcome = result.outcome

        def fails_alike(simpler: Instance) -> bool:
            nonlocal result
            game = play(player, simpler, **terms)
            result = game if game.outcome is outcome else result
            return game.outcome is outcome

        instance = shrink(instance, fails_alike, _SHRINK_ATTEMPTS)
    return instance, result


def _most_queries(games: list[Game]) -> dict[int, int]:
    return dict(sorted((instance.n, result.queries.charged) for _, instance, result in games))


def _case_fits(games: list[Game]) -> Iterator[CaseFit]:
    for name in sorted({name for name, _, _ in games} - {RANDOM}):
        most = _most_queries([game for game in games if game[0] == name])
        counts = {n: count for n, count in most.items() if count}
        left_out = dict.fromkeys(most.keys() - counts.keys(), "no query was charged")
        fit = fit_growth(counts, left_out)
        if fit and len(counts) > 2 and len(set(counts.values())) > 1:
            yield CaseFit(name, fit)


def _free_name(out: Path) -> Path:
    """Return the file itself, or a name in the folder that overwrites nothing."""
    if out.suffix.lower() == ".json":
        return out
    names = (out / f"counterexample{f'-{i}' * (i > 1)}.json" for i in count(1))
    return next(name for name in names if not name.exists())


def _ratio(result: Result) -> Exact:
    if result.utility is None:
        return mpq(0)
    return result.utility / result.optimum if result.optimum else mpq(1)
