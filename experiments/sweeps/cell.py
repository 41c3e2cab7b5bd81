"""One point of a sweep's grid, and how its trials are played."""

import json
from dataclasses import asdict, dataclass, fields, replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from gmpy2 import mpq

from adversary import duel, play
from adversary.families.catalog import make_family
from adversary.families.family import Family
from adversary.games.verdict import Verdict
from adversary.result import Result, optional_text
from adversary.seeds import derive
from experiments.plugins.revisions import call_in, call_named
from oracles.numbers.parsing import parse_whole
from oracles.numbers.printing import full
from oracles.oracle import Algorithm


class Trial(NamedTuple):
    """One stored game or duel. Numbers are text, as SQLite's integers stop at 2**63.

    A new field goes last, holds text, an int or None, and has a default that is true of older
    trials. The store then adds its column by itself.
    """

    trial: int
    #: A game's outcome. For a duel: how the base run failed, "certified" or "unrepeatable".
    outcome: str
    identified: int
    #: A game's hidden index, or a duel's counterexample.
    hidden: str | None
    alpha: str | None
    utility: str | None
    failure_low: str | None
    failure_high: str | None
    reward: str
    cost: str
    best_response: str
    supply: str
    error: str | None


@dataclass(frozen=True)
class Cell:
    """All that a trial's result can depend on, besides its number.

    A new field needs a default that is true of older cells, which then keep their keys.
    """

    algorithm: str
    fingerprint: str
    family: str
    n: int
    epsilon: str
    budget: str | None
    seed: str
    duel: bool
    tau: str
    tau_oracle: str
    isolate: bool
    timeout: float | None
    memory: int | None

    @cached_property
    def key(self) -> str:
        named = replace(self, algorithm=self._standard_name)
        return sha256(named.to_text().encode()).hexdigest()[:12]

    @property
    def setting(self) -> "Cell":
        """What this cell shares with those that differ from it only in their fingerprint."""
        return replace(self, algorithm=self._standard_name, fingerprint="")

    @property
    def _standard_name(self) -> str:
        """The algorithm's name, in which the spelling of a built-in's call does not count."""
        call = call_in(self.fingerprint)
        return call if call and call_named(self.algorithm) == call else self.algorithm

    @cached_property
    def accuracy(self) -> mpq:
        return mpq(self.epsilon)

    @cached_property
    def cap(self) -> int | None:
        return None if self.budget is None else parse_whole(self.budget, "the budget")

    def to_text(self) -> str:
        unset = {field.name for field in fields(self) if getattr(self, field.name) == field.default}
        stated = {name: value for name, value in asdict(self).items() if name not in unset}
        return json.dumps(stated, sort_keys=True)

    def make_family(self) -> Family:
        return make_family(self.family, self.n, self.accuracy)

    def trial_seed(self, trial: int) -> int:
        """The same for every algorithm and budget, so that all meet the same hidden indices."""
        return derive("trial", self.seed, self.family, self.n, trial)

    def play(self, algorithm: Algorithm, trial: int) -> Result | Verdict:
        return (duel if self.duel else play)(
            algorithm,
            self.make_family(),  # a new one, so that no algorithm can leave anything on it
            epsilon=self.accuracy,
            budget=self.cap,
            seed=self.trial_seed(trial),
            tau=mpq(self.tau),
            tau_oracle=self.tau_oracle,
        )


def as_trial(trial: int, played: Result | Verdict) -> Trial:
    if isinstance(played, Result):
        outcome, identified = played.outcome.value, int(played.identified)
        numbers = played.hidden, played.alpha, played.utility, None, None
    else:
        outcome = played.failure.value if played.failure else "certified"
        outcome, identified = outcome if played.repeatable else "unrepeatable", 0
        numbers = played.counterexample, played.alpha, None, played.failure_low, played.failure_high
    return Trial._make(
        (
            *(trial, outcome, identified),
            *map(optional_text, numbers),
            *map(full, played.queries),
            played.error,
        )
    )
