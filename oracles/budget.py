"""How many queries an algorithm may make, and how many it made."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import NamedTuple

from oracles.numbers.parsing import as_whole


@dataclass(frozen=True)
class Budget:
    """Caps on queries; None is no cap. `charged` caps cost, best-response and supply together.

    >>> Budget(100, supply=0)
    Budget(charged=100, reward=None, cost=None, best_response=None, supply=0)
    """

    charged: int | None = None
    _: KW_ONLY
    reward: int | None = None
    cost: int | None = None
    best_response: int | None = None
    supply: int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if (cap := getattr(self, field.name)) is not None:
                what = "the budget" if field.name == "charged" else f"the {field.name} budget"
                object.__setattr__(self, field.name, as_whole(cap, what))


def as_budget(budget: Budget | int | None) -> Budget:
    return budget if isinstance(budget, Budget) else Budget(budget)


class Queries(NamedTuple):
    """Answered queries, by kind."""

    reward: int = 0
    cost: int = 0
    best_response: int = 0
    supply: int = 0

    @property
    def charged(self) -> int:
        return self.cost + self.best_response + self.supply

    def to_json(self) -> dict[str, int]:
        return {**self._asdict(), "charged": self.charged}

    def __str__(self) -> str:
        return (
            f"{self.charged:,} charged ({self.cost:,} cost, {self.best_response:,} best-response, "
            f"{self.supply:,} supply) and {self.reward:,} reward"
        )
