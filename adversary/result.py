"""How a game ended."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.numbers.printing import Direction, full, with_decimal
from oracles.numbers.symbolic import Exact
from oracles.queries import Queries
from oracles.tabular import Tabular

ANY_CONTRACT_WINS = "tau is so large that any contract wins"
NO_SET_NAMED = "no set, though the goal asks for one: return alpha, s"
RESTS_ON_ORACLE = (
    "the optimum rests on your oracle, and the reward is taken to be monotone and subadditive"
)
_BOUNDS: dict[str, Direction] = {"upper_bound": "up", "lower_bound": "down"}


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
    """What happened in one game. `play` returns it.

    Attributes
    ----------
    outcome : Outcome
        How it ended. It equals its text, such as "won".
    alpha : exact number or None
        The contract that was judged. It, `response` and `utility` are None if there was none.
    response : int or None
        The set that the agent takes under that contract, as a bitmask.
    utility : exact number or None
        What the principal earns.
    optimum : mpq
        OPT, the most that any contract earns.
    optimal_response : int
        The response to the smallest optimal contract.
    target : mpq
        The least utility that wins.
    hidden : int or None
        The hidden index, in a family.
    queries : Queries
        The answered queries, by kind.
    error : str or None
        The cause or traceback, if no contract was judged.
    notes : dict
        What the algorithm left with `oracle.note`, unchecked.
    unmet_assumptions : tuple of str
        Why the approximation theorems do not apply to the instance.
    goal : str
        What the algorithm was asked for: "contract" or "response".
    named : int or None
        Under the goal "response", the set that it named with its contract, if it named one.
    rests_on_oracle : bool
        Whether the optimum comes from a user's oracle, and no enumeration has confirmed it.
    """

    outcome: Outcome
    alpha: Exact | None
    response: int | None
    utility: Exact | None
    optimum: mpq
    target: mpq
    hidden: int | None
    queries: Queries
    error: str | None
    notes: dict[str, Exact]
    unmet_assumptions: tuple[str, ...]
    optimal_response: int | None = field(default=None, kw_only=True)
    goal: str = field(default="contract", kw_only=True)
    named: int | None = field(default=None, kw_only=True)
    rests_on_oracle: bool = field(default=False, kw_only=True)

    @property
    def won(self) -> bool:
        """Whether the contract earned the target, and its set was named if the goal asks that."""
        return self.outcome is Outcome.WON

    @property
    def identified(self) -> bool:
        """Whether the contract induces the hidden member's optimal response.

        Under the goal "response", the algorithm must also have named that set.
        """
        if self.hidden is None or self.response is None or self.misnamed:
            return False
        return self.response == self.optimal_response

    @property
    def misnamed(self) -> bool:
        """Whether the goal asked for the contract's response, and got another set or none."""
        return self.goal == "response" and self.named != self.response

    @property
    def any_contract_wins(self) -> bool:
        """Whether tau is so large that the target is not above zero."""
        return bool(self.target <= 0 < self.optimum)

    def to_json(self) -> dict[str, Any]:
        """Return the attributes as plain data, with exact numbers as text."""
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
            **naming_json(self.goal, self.named),
            **({"rests_on_oracle": True} if self.rests_on_oracle else {}),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("outcome", self.outcome.value)]
        if self.error:
            rows.append(("error", last_line(self.error)))
        if self.alpha is not None and self.response is not None and self.utility is not None:
            rows.append(("alpha", with_decimal(self.alpha)))
            rows.append(("response", full(self.response)))
            if self.named is not None:
                wrong = ", which the contract does not induce" if self.misnamed else ""
                rows.append(("named", full(self.named) + wrong))
            elif self.misnamed:
                rows.append(("named", NO_SET_NAMED))
            rows.append(("utility", with_decimal(self.utility)))
        vacuous = f": {vacuous_target(self.goal)}" if self.any_contract_wins else ""
        rows.append(("target", with_decimal(self.target) + vacuous))
        rows.append(("optimum", with_decimal(self.optimum)))
        if self.hidden is not None:
            rows.append(("hidden", full(self.hidden)))
            rows.append(("identified", "yes" if self.identified else "no"))
        rows.append(("queries", str(self.queries)))
        for name, value in self.notes.items():
            rows.append((f"note {name}", with_decimal(value, _BOUNDS.get(name, "nearest"))))
        rows += [("outside the theorems", reason) for reason in self.unmet_assumptions]
        return [*rows, ("unchecked", RESTS_ON_ORACLE)] if self.rests_on_oracle else rows


def naming_json(goal: str, named: int | None) -> dict[str, str | None]:
    """The default goal adds no key, so that its transcripts stay in version 2."""
    return {} if goal == "contract" else {"goal": goal, "named": optional_text(named)}


def vacuous_target(goal: str) -> str:
    return ANY_CONTRACT_WINS + (", if its set is named" if goal == "response" else "")


def optional_text(value: Exact | int | None) -> str | None:
    return None if value is None else full(value)


def last_line(text: str) -> str:
    return text.rstrip().rpartition("\n")[2]
