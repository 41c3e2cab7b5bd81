"""Running totals of a cell. They are exact, so the order of the trials cannot matter."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from gmpy2 import mpq, mpz

from adversary.result import Outcome
from experiments.sweeps.cell import Trial
from experiments.sweeps.store import Store

UNREPEATABLE = "unrepeatable"
#: The outcomes that leave no contract to judge.
UNJUDGED = tuple(o.value for o in Outcome if o not in (Outcome.WON, Outcome.LOST))


class Blank(NamedTuple):
    """A duel that left no contract, and has the bounds 0 and 1.

    Either it exposed every candidate, or it is an unrepeatable one in a store of the first release.
    """

    outcome: str
    cost: int
    best_response: int
    supply: int


@dataclass
class Tally:
    trials: int = 0
    identified: int = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    #: Sums of reward, cost, best-response and supply queries, and the most charged in a trial.
    rewards: int = 0
    costs: int = 0
    responses: int = 0
    supplies: int = 0
    most_rewards: int = 0
    most_charged: int = 0
    #: Sums of the duels' bounds.
    failure_low: mpq = 0
    failure_high: mpq = 0
    blanks: Counter[Blank] = field(default_factory=Counter)

    def add(self, trial: Trial) -> None:
        self.trials += 1
        self.identified += trial.identified
        self.outcomes[trial.outcome] += 1
        reward, cost = int(trial.reward), mpz(trial.cost)  # a batch can charge any number
        response, supply = int(trial.best_response), int(trial.supply)
        self.rewards += reward
        self.costs += cost
        self.responses += response
        self.supplies += supply
        self.most_rewards = max(self.most_rewards, reward)
        self.most_charged = max(self.most_charged, cost + response + supply)
        if trial.failure_low is not None:
            self.failure_low += mpq(trial.failure_low)
            self.failure_high += mpq(trial.failure_high)
        if trial.outcome in UNJUDGED and (trial.failure_low, trial.failure_high) == ("0", "1"):
            self.blanks[Blank(trial.outcome, cost, response, supply)] += 1

    def merge(self, other: "Tally") -> None:
        for name, value in vars(other).items():
            mine = getattr(self, name)
            setattr(self, name, max(mine, value) if name.startswith("most_") else mine + value)


def take_stock(store: Store, key: str, trials: int) -> tuple[Tally, list[range]]:
    """Return the tally of a cell's first `trials` trials, and those that are still to play."""
    tally, missing, expected = Tally(), [], 0
    for trial in store.trials(key, stop=trials):
        tally.add(trial)
        if trial.trial > expected:
            missing.append(range(expected, trial.trial))
        expected = trial.trial + 1
    return tally, missing + [range(expected, trials)] * (expected < trials)
