"""What a built-in algorithm needs of a game. A miss is the caller's mistake, and no lost game."""

import warnings
from collections.abc import Iterable
from contextlib import suppress

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.result import RefereeError
from adversary.typed_values import typed_whole
from oracles import InputError, Instance, Oracle, is_monotone, is_subadditive
from oracles.instances.composed import Composed

_NEED_ADDITIVE_REWARD = ("reward-anchored-supply", "reward-walk-supply")
#: The built-ins whose guarantee asks more of an instance than the approximation theorems do. They
#: could find that out only by more queries, so whoever sets up the game checks it for them.
REQUIREMENTS = (*_NEED_ADDITIVE_REWARD, "cost-anchored")


def require_additive_reward(algorithm: str, instance: Instance, what: str) -> None:
    """Refuse a supply form where it does not apply.

    One sum decides. If a subadditive reward adds up on the set of all actions, it does so on every
    set. Any other reward is reported with the instance's unmet assumptions.
    """
    if algorithm not in _NEED_ADDITIVE_REWARD:
        return
    singles = sum(instance.reward_of(1 << action) for action in range(instance.n))
    if instance.reward_of((1 << instance.n) - 1) != singles:
        raise RefereeError(
            f"{algorithm} needs an additive reward, and that of {what} is not; "
            f"`{algorithm.removesuffix('-supply')}` takes any monotone subadditive one"
        )


def check_instances(algorithm: str, instances: Iterable[tuple[str, Instance]]) -> None:
    """`cost-anchored` only warns, as it is there to show how such a search fails."""
    for name, instance in instances:
        require_additive_reward(algorithm, instance, name)
        if algorithm == "cost-anchored" and (flaw := _flaw_in_cost(instance)):
            message = f"cost-anchored has no guarantee on {name}, whose cost is {flaw}"
            warnings.warn(message, stacklevel=2)
            return


def _flaw_in_cost(instance: Instance) -> str | None:
    if isinstance(instance, Composed):
        for check in (is_monotone, is_subadditive):
            with suppress(InputError):  # too large to check
                if not (finding := check(instance.cost_function)):
                    return finding.explain(instance.actions)
    return None


def require_positive(epsilon: mpq) -> None:
    if epsilon <= 0:
        raise RefereeError("this algorithm needs epsilon > 0; `breakpoints` is exact")


def family_of(oracle: Oracle) -> Family:
    if not isinstance(oracle.family, Family):
        raise RefereeError("this algorithm searches a hidden family, so it plays only on one")
    return oracle.family


def whole_parameter(value: object, name: str) -> int:
    try:
        return typed_whole(value, name, 1)
    except InputError as error:
        raise RefereeError(str(error)) from None
