"""Running totals of a cell. They are exact, so the order of the trials cannot matter."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gmpy2 import mpq, mpz

from adversary.result import Outcome
from experiments.sweeps.cell import Cell, Trial
from experiments.sweeps.lineup import ROUND, PackedInstance
from oracles.numbers.parsing import parse
from oracles.numbers.rounding import round_down
from oracles.numbers.symbolic import Symbolic
from oracles.queries import KINDS

UNREPEATABLE = "unrepeatable"
#: The outcomes that leave no contract to judge.
UNJUDGED = tuple(o.value for o in Outcome if o not in (Outcome.WON, Outcome.LOST))
_BOUNDS = ("failure_low", "failure_high", "misidentified_low", "misidentified_high")


class Blank(NamedTuple):
    """A duel of the first release that left no contract, and has the bounds 0 and 1.

    Either it exposed every candidate, or it was unrepeatable: that release stored both alike.
    """

    outcome: str
    cost: int
    best_response: int
    supply: int


class Game(NamedTuple):
    """A game on an ordinary instance whose OPT is above zero."""

    trial: int
    won: bool
    ratio: mpq
    charged: int
    optimum: mpq


@dataclass
class Tally:
    trials: int = 0
    identified: int = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    #: Sums of the queries of each kind, and of the charged ones.
    queries: Counter[str] = field(default_factory=Counter)
    charged: int = 0
    most_rewards: int = 0
    most_charged: int = 0
    #: Sums of the duels' bounds, and how many duels have each.
    bounds: dict[str, mpq] = field(default_factory=lambda: dict.fromkeys(_BOUNDS, mpq(0)))
    bounded: Counter[str] = field(default_factory=Counter)
    blanks: Counter[Blank] = field(default_factory=Counter)
    games: list[Game] = field(default_factory=list)

    def add(self, trial: Trial) -> None:
        self.trials += 1
        self.identified += trial.identified
        self.outcomes[trial.outcome] += 1
        counts = counts_in(trial)
        for kind, count in counts.items():
            self.queries[kind] += count
        charged = charged_in(trial, counts)
        self.charged += charged
        self.most_rewards = max(self.most_rewards, counts.get("reward", 0))
        self.most_charged = max(self.most_charged, charged)
        if trial.failure_low is not None:
            self._add_duel(trial)
        elif trial.optimum and (ratio := ratio_in(trial)) is not None:
            won = trial.outcome == Outcome.WON
            self.games.append(Game(trial.trial, won, ratio, charged, mpq(trial.optimum)))

    def _add_duel(self, trial: Trial) -> None:
        for name in _BOUNDS:
            if (bound := getattr(trial, name)) is not None:
                self.bounds[name] += mpq(bound)
                self.bounded[name] += 1
        is_open = (trial.failure_low, trial.failure_high) == ("0", "1")
        if is_open and trial.outcome in UNJUDGED and trial.misidentified_low is None:
            counts = (int(mpz(count)) for count in (trial.cost, trial.best_response, trial.supply))
            self.blanks[Blank(trial.outcome, *counts)] += 1

    def merge(self, other: "Tally") -> None:
        for name, value in vars(other).items():
            mine = getattr(self, name)
            if name == "bounds":
                self.bounds = {bound: mine[bound] + value[bound] for bound in _BOUNDS}
            elif name.startswith("most_"):
                setattr(self, name, max(mine, value))
            else:
                mine += value
                setattr(self, name, mine)


@dataclass
class InstanceTally:
    """Games on ordinary instances, in three groups that no rate mixes."""

    #: OPT is above zero, and the assumptions of the approximation theorems hold.
    met: Tally = field(default_factory=Tally)
    unmet: Tally = field(default_factory=Tally)
    zero_optimum: Tally = field(default_factory=Tally)

    @property
    def trials(self) -> int:
        return self.met.trials + self.unmet.trials + self.zero_optimum.trials

    @property
    def rated(self) -> Tally:
        """The group that the cell's rates describe."""
        return self.met if self.met.trials else self.unmet

    def add(self, trial: Trial) -> None:
        if trial.optimum == "0":
            self.zero_optimum.add(trial)
        else:
            (self.unmet if trial.unmet_assumptions else self.met).add(trial)

    def merge(self, other: "InstanceTally") -> None:
        for name, group in vars(other).items():
            getattr(self, name).merge(group)


def without_copies(games: list[Game], instances: Mapping[int, PackedInstance]) -> list[Game]:
    """Count the games on an instance's copies as later games on its first copy."""
    first: dict[str, int] = {}
    rounds: Counter[int] = Counter()
    merged = []
    for game in sorted(games):
        number = first.setdefault(instances[game.trial % ROUND].content, game.trial % ROUND)
        merged.append(game._replace(trial=number + rounds[number] * ROUND))
        rounds[number] += 1
    return merged


def new_tally(cell: Cell) -> Tally | InstanceTally:
    return InstanceTally() if cell.instances else Tally()


def counts_in(trial: Trial) -> dict[str, int]:
    """Return the kinds of query that a trial made. A batch can charge a number of any length."""
    return {kind: int(mpz(text)) for kind in KINDS if (text := getattr(trial, kind)) != "0"}


def charged_in(trial: Trial, counts: dict[str, int]) -> int:
    return sum(counts.values()) - (0 if trial.rewards_are_charged else counts.get("reward", 0))


def ratio_in(trial: Trial) -> mpq | None:
    """Return utility/OPT, which is 0 without a contract. An inexact agent's gift counts as 1."""
    if trial.optimum is None or trial.optimum == "0":
        return None
    utility = mpq(0) if trial.utility is None else parse(trial.utility, trusted=True)
    earned = round_down(utility, 128) if isinstance(utility, Symbolic) else utility
    return min(earned / mpq(trial.optimum), mpq(1))
