"""One game between an algorithm and an instance."""

from os import PathLike

from adversary.families.family import Family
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
    budget: Budget | int | None = None,
    seed: int = 0,
    hidden: int | None = None,
    tau: object = 0,
    tau_oracle: str = "worst",
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    transcript: str | PathLike[str] | None = None,
) -> Result:
    """Play one game. The algorithm wins if its contract earns (1 - epsilon)*OPT or more.

    Against a family, `seed` draws the hidden index unless `hidden` fixes it. With `tau`, best
    responses may fall short by that much, and the target drops by 3*tau/epsilon. `isolate`,
    `timeout` (seconds) and `memory` (megabytes) run the algorithm in a child process, as `Isolated`
    does. `transcript` names a file for `replay`.

    >>> from adversary import EqualRevenue
    >>> play(lambda oracle: 0, EqualRevenue(64), epsilon="0.1").outcome
    'won'
    >>> play(lambda oracle: 0, EqualRevenue(64), epsilon="gamma").outcome
    'lost'
    """
    if not isinstance(against, (Family, Instance)):
        raise InputError(f"a game needs a family or an instance, not {brief(against)}")
    family = against if isinstance(against, Family) else against.family
    rules = make_rules(family, epsilon, budget, seed, tau, tau_oracle)
    instance: Instance
    if isinstance(against, Family):
        instance = against.instance(draw_hidden(against, rules.seed) if hidden is None else hidden)
    elif hidden is None:
        instance = against
    else:
        raise InputError("a hidden index needs a family, not a single instance")
    with isolated_if_asked(algorithm, isolate, timeout, memory) as player:
        if transcript is not None:
            return record(player, instance, rules, transcript)
        return run(player, instance, rules).judge(instance)
