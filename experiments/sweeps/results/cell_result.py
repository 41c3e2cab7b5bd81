"""The result of one cell. docs/sweep-files.md says what each value means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gmpy2 import mpq

from adversary.families.floors import Basis
from adversary.result import Outcome
from experiments.output.digits import supported

UNREPEATABLE = "unrepeatable"
#: The outcomes that leave no contract to judge.
UNJUDGED = tuple(o.value for o in Outcome if o not in (Outcome.WON, Outcome.LOST))
NO_VERDICT = (*UNJUDGED, UNREPEATABLE)


class Estimate(NamedTuple):
    """A sampled value in its 95% interval, or certified bounds with no value between them."""

    value: mpq | None
    low: mpq
    high: mpq

    @staticmethod
    def sampled(value: mpq, ends: tuple[float, float]) -> "Estimate":
        """Our intervals are on the safe side as their digits too."""
        return Estimate(value, mpq(repr(float(ends[0]))), mpq(repr(float(ends[1]))))

    @property
    def least(self) -> mpq:
        """The sampled value, or else the lower bound."""
        return self.low if self.value is None else self.value

    def __str__(self) -> str:
        """Print the digits that the interval supports, as reports do in tables and figures."""
        value, low, high = supported(self.least, self.low, self.high)
        if self.value is not None:
            return f"{value} [{low}, {high}]"
        return low if low == high else f"{low} to {high}"


class Apart(NamedTuple):
    """Games on ordinary instances that would distort the rates."""

    games: int
    failures: int


@dataclass(frozen=True, kw_only=True)
class CellResult:
    """A value is None where it does not apply. A new one needs a default, and a column."""

    key: str
    algorithm: str
    #: The name of one of the two.
    family: str | None
    instances: str | None = None
    #: None if the instances differ in it.
    n: int | None
    epsilon: mpq
    epsilon_label: str
    budget: int | None
    caps: str = ""
    tau: mpq
    seed: str
    goal: str = "contract"
    charge_rewards: bool = False

    evidence: Literal["sampled", "certified", "none"]
    trials: int
    planned_trials: int
    #: The trials that the outcomes, queries and rates cover.
    rated_trials: int
    outcomes: Mapping[str, int]
    #: The last line of the first error.
    error: str | None = field(default=None, compare=False)
    #: By kind. Empty until a trial is rated.
    mean_queries: Mapping[str, mpq] = field(default_factory=dict)
    mean_charged: mpq | None = None
    max_charged: int | None = None
    max_reward: int | None = None

    sampled_failure: Estimate | None = None
    sampled_misidentification: Estimate | None = None
    #: The means of the duels' bounds. With no verdict, they are 0 and 1.
    certified_failure: Estimate | None = None
    certified_misidentification: Estimate | None = None
    any_contract_wins: bool = False
    rests_on_oracle: bool = False

    candidates: int | None = None
    failure_floor: mpq | None = None
    identification_floor: mpq | None = None
    query_floor: int | None = None
    floor_basis: Basis | None = None
    floor_covers: tuple[str, ...] = ()
    above_ceiling: bool = False
    identification_above_ceiling: bool = False

    #: The mean of utility/OPT.
    ratio: Estimate | None = None
    min_ratio: mpq | None = None
    assumptions: Literal["met", "unmet"] | None = None
    zero_targets: int | None = None
    zero_optimum: Apart | None = None
    unmet: Apart | None = None
    unmet_mean_ratio: mpq | None = None
    unmet_min_ratio: mpq | None = None

    #: The rated games with and without a proven ratio, and why the first of the latter has none.
    audited: int | None = None
    not_audited: int | None = None
    why_not_audited: str | None = field(default=None, compare=False)
    mean_proven_ratio: mpq | None = None
    min_proven_ratio: mpq | None = None

    @property
    def mean_free_reward(self) -> mpq | None:
        """The reward queries that no budget counted."""
        charged = self.mean_charged
        return None if charged is None else sum(self.mean_queries.values(), -charged)

    @property
    def is_partial(self) -> bool:
        return self.trials != self.planned_trials

    @property
    def is_alarming(self) -> bool:
        return self.above_ceiling or self.identification_above_ceiling

    @property
    def failure(self) -> Estimate | None:
        """The rate of not winning, if there is a verdict."""
        return self.certified_failure if self.evidence == "certified" else self.sampled_failure

    @property
    def misidentification(self) -> Estimate | None:
        if self.evidence == "certified":
            return self.certified_misidentification
        return self.sampled_misidentification

    @property
    def share_won(self) -> Estimate | None:
        lost = self.sampled_failure
        return lost and Estimate(1 - lost.least, 1 - lost.high, 1 - lost.low)
