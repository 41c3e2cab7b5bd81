"""The fits of release 1.0.0, for its pickled results. They hold too little to become a `Growth`."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class QueryGrowth(NamedTuple):
    """The `growth` of a `CheckReport`."""

    degree: float
    case: str
    base: float | None

    def to_json(self) -> dict[str, Any]:
        return self._asdict()

    def __str__(self) -> str:
        law = f"{self.base:.1f}^n" if self.base else f"n^{self.degree:.1f}"
        return f"a fit of {law}, on {self.case}"


@dataclass(frozen=True)
class BudgetGrowth:
    """One of the `fits` of `Thresholds`. That release fitted an exponential to every growth."""

    algorithm: str
    epsilon: str
    base: float
    low: float | None
    high: float | None

    def laws(self) -> list[tuple[str, str]]:
        return [(f"{self.base:.3f}^n", "no other law was tried")]
