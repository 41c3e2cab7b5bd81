"""Finding a contract for one's own instance."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.isolation import isolated_if_asked
from adversary.referee import run
from adversary.result import RESTS_ON_ORACLE, Result, last_line
from adversary.rules import Rules, make_rules
from experiments.algorithms import (
    best_first,
    breakpoints,
    reward_anchored_supply,
    reward_walk_supply,
    robust,
)
from oracles import Additive, Budget, Instance
from oracles.instances.from_oracles import OracleInstance
from oracles.numbers.printing import Direction, decimal, readable, with_decimal
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm
from oracles.progress import progress_bar
from oracles.queries import KINDS
from oracles.sets import members, set_label, size_of

_MAX_BREAKPOINTS = 2**17
_QUIET_SECONDS = 1
_OUTWARD: dict[str, Direction] = {"upper_bound": "up", "lower_bound": "down"}


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """A `Result` that knows the names of the actions.

    Attributes
    ----------
    names : tuple of str
        The names of all the instance's actions, in their order.
    """

    __module__ = "experiments"

    names: tuple[str, ...]

    @property
    def actions(self) -> list[str]:
        """The names of the actions in the response."""
        return [self.names[action] for action in members(self.response or 0)]

    def to_json(self) -> dict[str, Any]:
        numbers = {"alpha": self.alpha, "utility": self.utility}
        # A contract near 1 rounds to 1, which would earn nothing.
        numbers["retained_share"] = None if self.alpha is None else 1 - self.alpha
        decimals = {key: decimal(value, 15) for key, value in numbers.items() if value is not None}
        return {**super().to_json(), "actions": self.actions, "decimals": decimals}

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [(self.outcome.value, last_line(self.error or ""))]
        if self.alpha is not None and self.response is not None and self.utility is not None:
            rows = [
                ("alpha", with_decimal(self.alpha)),
                ("response", set_label(self.response, self.names)),
                ("utility", with_decimal(self.utility)),
                ("quality", self._quality(self.utility)),
            ]
        if self.target <= 0 < self.optimum:
            rows.append(("target", "tau is so large that any contract meets it"))
        rows.append(("queries", str(self.queries)))
        for name, value in self.notes.items():
            shown = with_decimal(value, _OUTWARD.get(name, "nearest"))
            rows.append((name.replace("_", " "), shown))
        if self.rests_on_oracle:
            rows.append(("unchecked", RESTS_ON_ORACLE))
        return rows + [("outside the theorems", reason) for reason in self.unmet_assumptions]

    def _quality(self, utility: Exact) -> str:
        if utility == self.optimum:
            share = "the optimum"
        elif self.optimum:
            share = f"{readable(share_of(utility, self.optimum), 'down')} of the optimum"
        else:  # an inexact agent may work at a loss
            share = "above the optimum of 0"
        verdict = "" if self.won else ": it MISSES epsilon"
        basis = "by your oracle" if self.rests_on_oracle else "exactly"
        return f"{share}, checked {basis}{verdict}"


def solve(
    instance: Instance,
    *,
    epsilon: object = 0,
    algorithm: Algorithm | None = None,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    tau: object = 0,
    tau_oracle: str = "worst",
    plot: str | PathLike[str] | None = None,
    progress: bool = False,
) -> Solution:
    """Find a contract for an instance, and check it exactly against the optimum.

    Parameters
    ----------
    instance : Instance
        The rewards and costs.
    epsilon : number or text, default 0
        The accuracy: the contract must earn (1 - epsilon)*OPT.
    algorithm : callable, optional
        A function of the oracle. The default is `breakpoints`, which is exact; `best_first` with
        `epsilon`; and `robust` with `tau`.
    budget : int or Budget, optional
        A cap on the charged queries. If it is reached, the last proposal is the answer.
    seed : int, default 0
        Seeds the algorithm, and the random tau oracle.
    tau : number or text, default 0
        How far a response may fall short of the agent's best. The target drops by 3*tau/epsilon.
    tau_oracle : {"worst", "random"}
        Which of the allowed responses the agent gives.
    plot : path, optional
        A PNG, PDF or SVG file for a picture of the responses, the utilities and the search.
    progress : bool, default False
        Count the charged queries on standard error, once a run has taken a second.

    Returns
    -------
    Solution
        The contract, the response with the names of its actions, and the utility.

    Examples
    --------
    >>> solve(Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6])).actions
    ['0']
    """
    rules = make_rules(instance.family, epsilon, budget, seed, tau, tau_oracle, instance.n)
    if algorithm is None:
        algorithm = _default_algorithm(instance, rules)
    asked: list[Exact] = []

    def observe(op: str, argument: Any, answer: object) -> None:
        if op == "best_response" and plot is not None:
            asked.append(argument)
        if op in KINDS and (op != "reward" or instance.charges_rewards):
            bar.update()
        elif op == "first_deviation":
            bar.update(size_of(argument))

    with (
        progress_bar(progress, unit=" queries", delay=_QUIET_SECONDS) as bar,
        isolated_if_asked(algorithm, False, None, None) as player,
    ):
        result = run(player, instance, rules, observe if plot or progress else None).judge(instance)
    reward = getattr(instance, "reward_function", Additive([0]))
    is_additive = isinstance(reward, Additive) and not isinstance(instance, OracleInstance)
    if _needs_additive_reward(algorithm) and not is_additive:
        reason = "the reward is not declared additive, which the supply form needs"
        result = replace(result, unmet_assumptions=(*result.unmet_assumptions, reason))
    if result.unmet_assumptions or result.rests_on_oracle:  # the bound may need the assumptions
        result.notes.pop("upper_bound", None)
    if plot is not None:
        from experiments.solving.plot import draw_solution

        draw_solution(instance, rules, result, asked, Path(plot))
    return Solution(**vars(result), names=instance.actions)


def _default_algorithm(instance: Instance, rules: Rules) -> Algorithm:
    if rules.tau:
        return robust
    if rules.epsilon:
        return best_first
    if instance.family and _has_too_many_breakpoints(instance):
        return lambda oracle: instance.optimum().alpha
    return breakpoints


def _has_too_many_breakpoints(member: Instance) -> bool:
    return next(islice(member.response_curve(), _MAX_BREAKPOINTS, None), None) is not None


def _needs_additive_reward(algorithm: Algorithm) -> bool:
    function = algorithm.func if isinstance(algorithm, partial) else algorithm
    return function in (reward_anchored_supply, reward_walk_supply)
