"""The terms of a game, checked before it starts."""

import re
from dataclasses import dataclass

from gmpy2 import mpq

from adversary.families.family import Family
from oracles.budget import Budget, as_budget
from oracles.errors import InputError, brief
from oracles.instances.inexact_agent import TAU_ORACLES
from oracles.numbers.parsing import as_nonnegative, as_whole, parse_whole
from oracles.numbers.symbolic import Exact

_MULTIPLE_OF_GAMMA = re.compile(r"([^*]*)\*? *gamma")


@dataclass(frozen=True)
class Rules:
    epsilon: mpq
    budget: Budget
    seed: int
    tau: mpq
    tau_oracle: str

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
    family: object,
    epsilon: object,
    budget: Budget | int | None = None,
    seed: int = 0,
    tau: object = 0,
    tau_oracle: str = "worst",
) -> Rules:
    rules = Rules(
        as_epsilon(epsilon, family),
        as_budget(budget),
        as_seed(seed),
        as_nonnegative(tau, "tau"),
        tau_oracle,
    )
    if tau_oracle not in TAU_ORACLES:
        raise InputError(f"the tau oracle is {' or '.join(TAU_ORACLES)}, not {brief(tau_oracle)}")
    if rules.tau and not rules.epsilon:
        raise InputError("tau needs epsilon > 0: the target is (1 - epsilon)*OPT - 3*tau/epsilon")
    return rules


def as_seed(seed: object) -> int:
    if (whole := as_whole(seed, "the seed")) >> 1024:
        raise InputError("the seed must be below 2^1024")
    return whole


def as_epsilon(value: object, family: object = None) -> mpq:
    """Read an accuracy: a number, "exact", "gamma", or a multiple such as "3gamma"."""
    word = value.strip().lower() if isinstance(value, str) else ""
    if word == "exact":
        return mpq(0)
    if multiple := _MULTIPLE_OF_GAMMA.fullmatch(word):
        if not hasattr(family, "gamma"):
            raise InputError("epsilon = gamma needs a family that has a gamma, unlike this one")
        gamma = as_nonnegative(family.gamma, "the family's gamma")
        epsilon = as_nonnegative(multiple[1] or 1, "the multiple of gamma") * gamma
    else:
        epsilon = as_nonnegative(value, "epsilon")
    if epsilon >= 1:
        raise InputError(f"epsilon must be below 1, not {brief(value)}")
    return epsilon


def as_cap(budget: object, family: Family | None) -> int | None:
    """Read a count, a share of the candidates (rounded down), or "none"."""
    text = budget.strip().lower() if isinstance(budget, str) else ""
    if budget is None or text == "none":
        return None
    if not text.endswith("%"):
        return parse_whole(budget, "the budget")
    if family is None:
        raise InputError("a budget in percent needs a family's candidates")
    return int(as_nonnegative(text[:-1], "the budget's share") * family.size // 100)
