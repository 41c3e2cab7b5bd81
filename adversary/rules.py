"""The terms of a game, checked before it starts."""

from dataclasses import dataclass

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.typed_values import as_cap, as_epsilon, typed_name, typed_number, typed_whole
from oracles.budget import Budget
from oracles.errors import InputError, brief
from oracles.instances.inexact_agent import TAU_ORACLES
from oracles.numbers.symbolic import Exact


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
    family: Family | None,
    epsilon: object,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    tau: object = 0,
    tau_oracle: str = "worst",
    n: int | None = None,
) -> Rules:
    """Check the terms of a game. Without a family, a budget such as "n^2" needs `n`."""
    rules = Rules(
        as_epsilon(epsilon, family),
        budget if isinstance(budget, Budget) else Budget(as_cap(budget, family, n)),
        as_seed(seed),
        typed_number(tau, "tau"),
        typed_name(tau_oracle, TAU_ORACLES) or tau_oracle,
    )
    if rules.tau_oracle not in TAU_ORACLES:
        raise InputError(f"the tau oracle is {' or '.join(TAU_ORACLES)}, not {brief(tau_oracle)}")
    if rules.tau and not rules.epsilon:
        raise InputError("tau needs epsilon > 0: the target is (1 - epsilon)*OPT - 3*tau/epsilon")
    return rules


def as_seed(seed: object) -> int:
    if (whole := typed_whole(seed, "the seed")) >> 1024:
        raise InputError("the seed must be below 2^1024")
    return whole
