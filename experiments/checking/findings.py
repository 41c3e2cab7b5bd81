"""What `check` found."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from adversary.catalog import describe
from adversary.result import Result, last_line
from oracles import Instance
from oracles.display import Tabular, full, readable
from oracles.symbolic import Exact


class Growth(NamedTuple):
    """A fit of the queries to c * n**degree, and to c * base**n where that fits better."""

    degree: float
    case: str
    base: float | None

    def __str__(self) -> str:
        law = f"{self.base:.1f}^n" if self.base else f"n^{self.degree:.1f}"
        return f"about {law} (a fit), on {self.case}"


@dataclass(frozen=True, repr=False)
class CheckReport(Tabular):
    """True if no game refuted the guarantee. That is evidence, and no proof."""

    games: int
    failures: int
    #: The least utility / OPT seen, and where.
    worst_ratio: Exact
    worst_case: str
    #: The most charged queries at each n.
    queries: dict[int, int]
    #: The steepest growth of the queries on one construction.
    growth: Growth | None
    #: A small instance on which it fails, that game, and the file that holds the instance.
    counterexample: Instance | None
    result: Result | None
    file: str | None

    def __bool__(self) -> bool:
        return not self.failures

    @property
    def refuted(self) -> bool:
        return not self

    def to_json(self) -> dict[str, Any]:
        return {
            "refuted": self.refuted,
            "games": self.games,
            "failures": self.failures,
            "worst_ratio": full(self.worst_ratio),
            "worst_case": self.worst_case,
            "queries": {str(n): count for n, count in self.queries.items()},
            "growth": self.growth and self.growth._asdict(),
            "counterexample": self.counterexample and describe(self.counterexample),
            "result": self.result and self.result.to_json(),
            "file": self.file,
        }

    def _rows(self) -> list[tuple[str, ...]]:
        verdict = f"not refuted in {self.games} games (evidence, not proof)"
        if self.refuted:
            verdict = f"REFUTED: it failed {self.failures} of {self.games} games"
        counts = ", ".join(f"n={n}: {count}" for n, count in self.queries.items())
        rows: list[tuple[str, ...]] = [
            ("guarantee", verdict),
            ("worst utility/OPT", f"{readable(self.worst_ratio)}, on {self.worst_case}"),
            ("most charged queries", counts),
        ]
        if self.growth is not None:
            rows.append(("steepest growth", str(self.growth)))
        if self.counterexample and self.result:
            how = f"{self.result.outcome}: {last_line(self.result.error or '')}"
            if self.result.utility is not None:
                how = f"it earns {readable(self.result.utility)} of {readable(self.result.optimum)}"
            rows.append(("counterexample", f"n = {self.counterexample.n}; {how}"))
            instance = json.dumps(describe(self.counterexample))
            rows.append(("saved as", self.file) if self.file else ("instance", instance))
        return rows
