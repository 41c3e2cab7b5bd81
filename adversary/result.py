"""How a game ended."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.numbers.printing import full, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.queries import Queries
from oracles.tabular import Tabular

ANY_CONTRACT_WINS = "tau is so large that any contract wins"


class Outcome(StrEnum):
    """Every outcome but the first is a failure."""

    WON = "won"
    LOST = "lost"
    OUT_OF_BUDGET = "out_of_budget"
    ILLEGAL_QUERY = "illegal_query"
    CRASHED = "crashed"
    TIMED_OUT = "timed_out"

    def __repr__(self) -> str:
        return repr(self.value)


class Forfeit(Exception):
    """Ends a game with the given outcome, on behalf of a player in another process."""

    def __init__(self, outcome: Outcome, cause: str) -> None:
        super().__init__(cause)
        self.outcome = outcome


class RefereeError(InputError):
    """The referee could not hold the game. The algorithm is not to blame."""


@dataclass(frozen=True, repr=False)
class Result(Tabular):
    """One game. `alpha`, `response` and `utility` are None if no contract was judged."""

    outcome: Outcome
    alpha: Exact | None
    response: int | None
    utility: Exact | None
    #: The optimal utility, and the least one that wins.
    optimum: mpq
    target: mpq
    hidden: int | None
    queries: Queries
    #: The cause or traceback, if no contract was judged.
    error: str | None
    #: What the algorithm left with `oracle.note`, unchecked.
    notes: dict[str, Exact]
    #: Why the approximation theorems do not apply to the instance.
    unmet_assumptions: tuple[str, ...]

    @property
    def won(self) -> bool:
        return self.outcome is Outcome.WON

    @property
    def identified(self) -> bool:
        """Whether the contract induces the hidden set."""
        return self.hidden is not None and self.response == self.hidden

    @property
    def any_contract_wins(self) -> bool:
        """Whether tau is so large that the target is not above zero."""
        return bool(self.target <= 0 < self.optimum)

    def to_json(self) -> dict[str, Any]:
        numbers = ("alpha", "response", "utility", "optimum", "target", "hidden")
        return {
            "outcome": self.outcome.value,
            "won": self.won,
            "identified": self.identified,
            **{name: optional_text(getattr(self, name)) for name in numbers},
            "any_contract_wins": self.any_contract_wins,
            "queries": self.queries.to_json(),
            "error": self.error,
            "notes": {name: full(value) for name, value in self.notes.items()},
            "unmet_assumptions": list(self.unmet_assumptions),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("outcome", self.outcome.value)]
        if self.error:
            rows.append(("error", last_line(self.error)))
        if self.response is not None:
            rows.append(("alpha", with_decimal(self.alpha)))
            rows.append(("response", full(self.response)))
            rows.append(("utility", with_decimal(self.utility)))
        vacuous = f": {ANY_CONTRACT_WINS}" if self.any_contract_wins else ""
        rows.append(("target", with_decimal(self.target) + vacuous))
        rows.append(("optimum", with_decimal(self.optimum)))
        if self.hidden is not None:
            rows.append(("hidden", full(self.hidden)))
            rows.append(("identified", "yes" if self.identified else "no"))
        rows.append(("queries", str(self.queries)))
        rows += [(f"note {name}", with_decimal(value)) for name, value in self.notes.items()]
        return rows + [("outside the theorems", reason) for reason in self.unmet_assumptions]


def optional_text(value: Exact | int | None) -> str | None:
    return None if value is None else full(value)


def last_line(text: str) -> str:
    return text.rstrip().rpartition("\n")[2]
