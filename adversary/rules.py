"""The terms of a game and its player, checked before it starts."""

import inspect
from dataclasses import dataclass
from types import FunctionType

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.typed_values import as_cap, as_epsilon, typed_name, typed_number, typed_whole
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.instances.inexact_agent import TAU_ORACLES
from oracles.ledger import GOALS
from oracles.numbers.symbolic import Exact

_LAZY = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


@dataclass(frozen=True)
class Rules:
    epsilon: mpq
    budget: Budget
    seed: int
    tau: mpq
    tau_oracle: str
    #: One of `GOALS`. Under "response" an algorithm must name the set that its contract induces.
    goal: str = "contract"
    #: Whether reward queries are charged even where no family hides rewards.
    charge_rewards: bool = False

    def target(self, optimum: mpq) -> mpq:
        """Return the least utility that wins."""
        return (1 - self.epsilon) * optimum - self._allowance

    def optimum_met_by(self, utility: Exact) -> Exact:
        """Return the largest optimum against which this utility wins."""
        return (utility + self._allowance) / (1 - self.epsilon)

    @property
    def _allowance(self) -> mpq:
        return 3 * self.tau / self.epsilon if self.tau else self.tau


def make_rules(
    family: Family | None,
    epsilon: object,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    tau: object = 0,
    tau_oracle: str = "worst",
    n: int | None = None,
    *,
    goal: str = "contract",
    charge_rewards: bool = False,
) -> Rules:
    """Check the terms of a game. Without a family, a budget such as "n^2" needs `n`."""
    if charge_rewards not in (True, False):
        raise InputError(f"charge_rewards is true or false, not {brief(charge_rewards)}")
    rules = Rules(
        as_epsilon(epsilon, family),
        budget if isinstance(budget, Budget) else Budget(as_cap(budget, family, n)),
        as_seed(seed),
        typed_number(tau, "tau"),
        _one_of(TAU_ORACLES, tau_oracle, "the tau oracle"),
        _one_of(GOALS, goal, "the goal"),
        bool(charge_rewards),
    )
    if rules.tau and not rules.epsilon:
        raise InputError("tau needs epsilon > 0: the target is (1 - epsilon)*OPT - 3*tau/epsilon")
    return rules


def _one_of(names: tuple[str, ...], typed: object, what: str) -> str:
    if (name := typed_name(typed, names)) is None:
        raise InputError(f"{what} is {' or '.join(names)}, not {brief(typed)}")
    return name


def as_seed(seed: object) -> int:
    if (whole := typed_whole(seed, "the seed")) >> 1024:
        raise InputError("the seed must be below 2^1024")
    return whole


def check_algorithm(algorithm: object) -> None:
    """Refuse what could only crash, so that it is not reported as a lost game."""
    if not callable(algorithm) or isinstance(algorithm, type):
        hint = "; experiments.load_algorithm finds one by name" * isinstance(algorithm, str)
        raise InputError(f"an algorithm is a function of the oracle, not {brief(algorithm)}{hint}")
    name = getattr(getattr(algorithm, "func", algorithm), "__name__", "the algorithm")
    if isinstance(algorithm, FunctionType):
        if algorithm.__code__.co_flags & _LAZY:
            raise InputError(f"{name} must return a contract, so it cannot be async or a generator")
        if algorithm.__code__.co_argcount == 1 and not algorithm.__code__.co_kwonlyargcount:
            return  # the usual case, and `inspect.signature` takes as long as a short game
    try:
        inspect.signature(algorithm, follow_wrapped=False).bind("oracle")
    except TypeError as error:
        raise InputError(f"{name} cannot be called with the oracle alone: {error}") from None
    except ValueError:
        pass  # compiled callables may have no signature
