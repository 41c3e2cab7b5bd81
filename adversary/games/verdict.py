"""What a duel found."""

from dataclasses import dataclass
from typing import Any

from gmpy2 import mpq

from adversary.result import (
    NO_SET_NAMED,
    RESTS_ON_ORACLE,
    Outcome,
    last_line,
    naming_json,
    optional_text,
    vacuous_target,
)
from oracles.numbers.printing import full, interval, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.queries import Queries
from oracles.tabular import Tabular

_NUMBERS = (
    *("failure_low", "failure_high", "misidentified_low", "misidentified_high"),
    *("counterexample", "size", "exposed", "alpha"),
)


@dataclass(frozen=True, repr=False)
class Verdict(Tabular):
    """The share of all hidden indices on which an algorithm fails, for one seed.

    Attributes
    ----------
    failure_low, failure_high : mpq
        Exact bounds on the share of candidates against which it does not win.
    misidentified_low, misidentified_high : mpq
        The same for the share on which it does not identify the member, as `Result` has it.
    counterexample : int or None
        A hidden index on which it loses, if one is known.
    size : int
        The number of candidates.
    exposed : int
        How many of them would have changed an answer. Only these are left open by the bounds.
    queries : Queries
        The queries of the run against base answers.
    alpha : exact number or None
        The contract of that run.
    failure : Outcome or None
        How that run ended, if it left no contract.
    error : str or None
        The cause or traceback of that failure.
    repeatable : bool
        False if the same answers led to another run. Nothing is certified then: all bounds are 0
        and 1.
    any_contract_wins : bool
        True if tau is so large that no target is above zero.
    goal : str
        What the algorithm was asked for: "contract" or "response".
    named : int or None
        Under the goal "response", the set that the run against base answers named, if any.
    rests_on_oracle : bool
        Whether some optimum comes from a user's oracle, and no enumeration has confirmed it.
    """

    failure_low: mpq
    failure_high: mpq
    counterexample: int | None
    size: int
    exposed: int
    queries: Queries
    alpha: Exact | None
    failure: Outcome | None
    error: str | None
    repeatable: bool
    any_contract_wins: bool = False
    misidentified_low: mpq = mpq(0)  # noqa: RUF009 (it is immutable)
    misidentified_high: mpq = mpq(1)  # noqa: RUF009
    goal: str = "contract"
    named: int | None = None
    rests_on_oracle: bool = False

    def to_json(self) -> dict[str, Any]:
        """Return the attributes as plain data, with exact numbers as text."""
        return {
            **{name: optional_text(getattr(self, name)) for name in _NUMBERS},
            "queries": self.queries.to_json(),
            "failure": self.failure and self.failure.value,
            "error": self.error,
            "repeatable": self.repeatable,
            "any_contract_wins": self.any_contract_wins,
            **naming_json(self.goal, self.named),
            **({"rests_on_oracle": True} if self.rests_on_oracle else {}),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        basis = "certified over every hidden index, for this seed"
        if not self.repeatable:
            basis = "nothing certified: the same answers led to another run"
        rows: list[tuple[str, ...]] = [
            ("failure rate", f"{_rate(self.failure_low, self.failure_high)} ({basis})"),
            ("misidentified", _rate(self.misidentified_low, self.misidentified_high)),
        ]
        if self.any_contract_wins:
            rows.append(("target", vacuous_target(self.goal)))
        rows += [
            ("counterexample", optional_text(self.counterexample) or "none found"),
            ("exposed", f"{full(self.exposed)} of {full(self.size)} candidates"),
            ("queries", str(self.queries)),
        ]
        if self.alpha is None:
            rows.append((str(self.failure), last_line(self.error or "")))
        else:
            rows.append(("alpha", with_decimal(self.alpha)))
            if self.goal == "response":
                rows.append(("named", optional_text(self.named) or NO_SET_NAMED))
        return [*rows, ("unchecked", RESTS_ON_ORACLE)] if self.rests_on_oracle else rows


def _rate(low: mpq, high: mpq) -> str:
    least, most = interval(low, high)
    return least if least == most else f"at least {least}, at most {most}"
