"""One game between an algorithm and an instance."""

from os import PathLike
from typing import Any

from adversary.families.family import Family
from adversary.families.validation import as_family
from adversary.isolation import isolated_if_asked
from adversary.referee import run
from adversary.result import Result
from adversary.rules import make_rules
from adversary.seeds import draw_hidden
from adversary.transcripts.record import record
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance
from oracles.oracle import Algorithm


def play(
    algorithm: Algorithm,
    against: Family | Instance,
    *,
    epsilon: object,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    hidden: int | None = None,
    tau: object = 0,
    tau_oracle: str = "worst",
    goal: str = "contract",
    charge_rewards: bool = False,
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    transcript: str | PathLike[str] | None = None,
) -> Result:
    """Play one game. The algorithm wins if its contract earns (1 - epsilon)*OPT or more.

    Parameters
    ----------
    algorithm : callable
        A function of the oracle that returns a contract, or a contract and the set that it induces.
    against : Family or Instance
        What it plays on. A family hides one of its members.
    epsilon : number or str
        The accuracy: a number below 1, "exact", "gamma", or a multiple such as "3gamma".
    budget : int, str or Budget, optional
        The cap on charged queries, such as 100, "n^2" or "25%", or caps by kind.
    seed : int
        Gives `oracle.rng`, and draws the hidden index.
    hidden : int, optional
        Fixes the hidden index instead.
    tau : number
        How far a best response may fall short of the agent's best utility. The target then drops by
        3*tau/epsilon.
    tau_oracle : {"worst", "random"}
        Which of the allowed sets the agent picks.
    goal : {"contract", "response"}
        Under "response" the algorithm wins only if it also names the set that its contract induces.
    charge_rewards : bool
        Count reward queries against the budget, even where no family hides rewards.
    isolate : bool
        Run the algorithm in a child process, as `Isolated` does.
    timeout : float, optional
        The most seconds that the game may take. It implies `isolate`.
    memory : int, optional
        The most megabytes that the algorithm may use. It implies `isolate`.
    transcript : path, optional
        A file in which to record the game, for `replay`.

    Returns
    -------
    Result
        The outcome, the contract and the counts of queries.

    Examples
    --------
    >>> from adversary import EqualRevenue
    >>> play(lambda oracle: 0, EqualRevenue(64), epsilon="0.1").outcome
    'won'
    >>> play(lambda oracle: 0, EqualRevenue(64), epsilon="gamma").outcome
    'lost'
    """
    family = family_of(against, hidden)
    terms = (epsilon, budget, seed, tau, tau_oracle, against.n)
    rules = make_rules(family, *terms, goal=goal, charge_rewards=charge_rewards)
    with isolated_if_asked(algorithm, isolate, timeout, memory, family) as player:
        instance = instance_of(against, family, hidden, rules.seed)
        if transcript is not None:
            return record(player, instance, rules, transcript)
        return run(player, instance, rules).judge(instance)


def family_of(against: Family | Instance, hidden: int | None) -> Family | None:
    """Check what a game is played on, and return its family."""
    if isinstance(against, Instance):
        if hidden is not None:
            raise InputError("a hidden index needs a family, not a single instance")
        family: Family | None = against.family
        return family
    if not (isinstance(against, Family) or hasattr(against, "candidates")):
        raise InputError(f"a game needs a family or an instance, not {brief(against)}")
    return as_family(against)


def instance_of(against: Family | Instance, family: Any, hidden: int | None, seed: int) -> Instance:
    """Return the game's instance. A family may remember it, so a child must get its copy first."""
    if isinstance(against, Instance):
        return against
    member: Instance = family.member(draw_hidden(family, seed) if hidden is None else hidden)
    return member
