"""Running an algorithm against an instance, and judging what it leaves."""

import traceback
from dataclasses import dataclass

from adversary.family import Member
from adversary.result import Forfeit, Outcome, Result
from adversary.rules import Rules
from adversary.seeds import algorithm_seed, derive
from oracles.approximate import ApproximateAgent
from oracles.budget import Queries
from oracles.errors import BudgetExhausted, FloatWarning, IllegalQuery, InputError, Undecided
from oracles.instance import Instance
from oracles.oracle import Algorithm, Observer, Oracle
from oracles.symbolic import Exact

_MAX_ERROR = 8000


class RefereeError(InputError):
    """The referee could not hold the game. The algorithm is not to blame."""


@dataclass(frozen=True)
class Ending:
    """Either a contract to judge, or the failure that left none."""

    alpha: Exact | None = None
    failure: Outcome | None = None
    error: str | None = None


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
    oracle = Oracle(
        agent or instance,
        budget=rules.budget,
        epsilon=rules.epsilon,
        seed=algorithm_seed(rules.seed),
        observer=observer,
    )
    ending = conclude(algorithm, oracle)
    if oracle._fault:
        raise oracle._fault
    return Run(rules, ending, oracle.queries, oracle._notes, agent)


def conclude(algorithm: Algorithm, oracle: Oracle) -> Ending:
    """Call the algorithm, and turn whatever happens into an ending."""
    cause = "the algorithm returned nothing"
    try:
        if (returned := algorithm(oracle)) is not None:
            return Ending(oracle._arguments.contract(returned))
    except BudgetExhausted as error:
        cause = str(error)
    except Forfeit as forfeit:
        return Ending(failure=forfeit.outcome, error=str(forfeit)[-_MAX_ERROR:])
    except IllegalQuery as error:
        return Ending(failure=Outcome.ILLEGAL_QUERY, error=_traceback(error))
    except (KeyboardInterrupt, Undecided, RefereeError, FloatWarning):
        raise  # none of these is the algorithm's failure
    except BaseException as error:
        return Ending(failure=Outcome.CRASHED, error=_traceback(error))
    if oracle._proposal is None:
        return Ending(failure=Outcome.OUT_OF_BUDGET, error=f"{cause}, and no contract was proposed")
    return Ending(oracle._proposal)


def _traceback(error: BaseException) -> str:
    below_referee = error.__traceback__ and error.__traceback__.tb_next
    text = "".join(traceback.format_exception(type(error), error, below_referee))
    return text[-_MAX_ERROR:].encode(errors="backslashreplace").decode()
