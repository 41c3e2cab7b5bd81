"""Running an algorithm against an instance, and judging what it leaves."""

from dataclasses import dataclass

from adversary.ending import Ending, conclude
from adversary.families.family import Member
from adversary.result import Outcome, Result
from adversary.rules import Rules
from adversary.seeds import algorithm_seed, derive
from oracles.instances.inexact_agent import ApproximateAgent
from oracles.instances.instance import Instance
from oracles.ledger import Ledger
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm, Observer, Oracle
from oracles.queries import Queries


@dataclass(frozen=True)
class Run:
    """All that an algorithm did, before any verdict."""

    rules: Rules
    ending: Ending
    queries: Queries
    notes: dict[str, Exact]
    agent: ApproximateAgent | None

    def response_on(self, instance: Instance) -> int:
        alpha = self.ending.alpha
        return self.agent.settle(alpha, instance) if self.agent else instance.respond(alpha)

    def judge(self, instance: Instance) -> Result:
        optimum = instance.optimum().utility
        target = self.rules.target(optimum)
        outcome, alpha, response, utility = self.ending.failure, self.ending.alpha, None, None
        if outcome is None:
            response = self.response_on(instance)
            utility = instance.reward_of(response) * (1 - alpha)  # type: ignore[operator]
            outcome = Outcome.WON if utility >= target else Outcome.LOST
        return Result(
            outcome=outcome,
            alpha=alpha,
            response=response,
            utility=utility,
            optimum=optimum,
            target=target,
            hidden=instance.hidden if isinstance(instance, Member) else None,
            queries=self.queries,
            error=self.ending.error,
            notes=self.notes,
            unmet_assumptions=instance.unmet_assumptions(),
        )


def run(
    algorithm: Algorithm, instance: Instance, rules: Rules, observer: Observer | None = None
) -> Run:
    agent = None
    if rules.tau:
        agent = ApproximateAgent(instance, rules.tau, rules.tau_oracle, derive("tau", rules.seed))
    source = agent or instance
    ledger = Ledger(source, rules.budget)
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
    return Run(rules, ending, ledger.queries, ledger.notes, agent)
