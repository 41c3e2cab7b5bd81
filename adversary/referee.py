"""Running an algorithm against an instance, and judging what it leaves."""

from typing import NamedTuple

from adversary.ending import Ending, conclude
from adversary.result import Outcome, Result
from adversary.rules import Rules
from adversary.seeds import algorithm_seed, derive
from oracles.instances.inexact_agent import ApproximateAgent
from oracles.instances.instance import Instance
from oracles.instances.source import Source
from oracles.ledger import Ledger
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm, Observer, Oracle
from oracles.queries import Queries


class Run(NamedTuple):
    """All that an algorithm did, before any verdict."""

    rules: Rules
    ending: Ending
    queries: Queries
    notes: dict[str, Exact]
    agent: ApproximateAgent | None

    def earnings_on(self, instance: Instance) -> tuple[int | None, Exact | None]:
        """Return the response to the contract and the principal's utility, if there is one."""
        if (alpha := self.ending.alpha) is None:
            return None, None
        response = self.agent.settle(alpha, instance) if self.agent else instance.respond(alpha)
        return response, (1 - alpha) * instance.reward_of(response)

    def meets_goal(self, response: int | None) -> bool:
        """Tell whether it named this response to its contract, or did not have to."""
        return self.rules.goal == "contract" or self.ending.named == response

    def judge(self, instance: Instance) -> Result:
        best = instance.optimum()
        target = self.rules.target(best.utility)
        response, utility = self.earnings_on(instance)
        won = utility is not None and utility >= target and self.meets_goal(response)
        return Result(
            outcome=self.ending.failure or (Outcome.WON if won else Outcome.LOST),
            alpha=self.ending.alpha,
            response=response,
            utility=utility,
            optimum=best.utility,
            optimal_response=best.response,
            target=target,
            goal=self.rules.goal,
            named=self.ending.named,
            hidden=instance.hidden,
            queries=self.queries,
            error=self.ending.error,
            notes=self.notes,
            unmet_assumptions=instance.unmet_assumptions(),
            rests_on_oracle=instance.rests_on_oracle,
        )


def answering(instance: Instance, rules: Rules) -> Source:
    """Return what answers a game's queries: the instance, or an inexact agent on it."""
    if not rules.tau:
        return instance
    return ApproximateAgent(instance, rules.tau, rules.tau_oracle, derive("tau", rules.seed))


def run(
    algorithm: Algorithm, instance: Instance, rules: Rules, observer: Observer | None = None
) -> Run:
    source = answering(instance, rules)
    ledger = Ledger(source, rules.budget, rules.goal, rules.charge_rewards)
    oracle = Oracle(
        source,
        epsilon=rules.epsilon,
        seed=algorithm_seed(rules.seed),
        observer=observer,
        ledger=ledger,
    )
    ending = conclude(algorithm, oracle, ledger)
    if ledger.fault:
        raise ledger.fault
    agent = source if isinstance(source, ApproximateAgent) else None
    return Run(rules, ending, ledger.queries, ledger.notes, agent)
