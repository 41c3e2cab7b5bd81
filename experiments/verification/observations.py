"""Single exact comparisons, of which a claim is made."""

from dataclasses import dataclass

from gmpy2 import mpq

from oracles.numbers.parsing import exact
from oracles.numbers.printing import interval, readable
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact


@dataclass(frozen=True)
class Observation:
    case: str
    holds: bool
    #: The smaller side over the larger one, for showing the tightest case. It decides nothing.
    tightness: mpq
    left: Exact | int | None = None
    relation: str = ""
    right: Exact | int | None = None

    def __str__(self) -> str:
        if self.left is None or self.right is None:
            return self.case
        # Unequal sides round apart, so that the printed numbers compare as the exact ones do.
        if self.left < self.right:
            (left, right), found = interval(self.left, self.right), "<"
        elif self.left > self.right:
            (right, left), found = interval(self.right, self.left), ">"
        else:
            left, right, found = readable(self.left), readable(self.left), "="
        if self.holds:
            return f"{left} {self.relation} {right}: {self.case}"
        return f"{left} {found} {right}, where {self.relation} is claimed: {self.case}"


def at_most(case: str, left: Exact | int, right: Exact | int) -> Observation:
    tightness = approximate(exact(left)) / approximate(exact(right)) if right > 0 else mpq(0)
    return Observation(case, bool(left <= right), tightness, left, "≤", right)


def below(case: str, left: Exact | int, right: Exact | int) -> Observation:
    tightness = at_most(case, left, right).tightness
    return Observation(case, bool(left < right), tightness, left, "<", right)


def equal(case: str, left: Exact | int, right: Exact | int) -> Observation:
    """An equality. It is shown as the tightest case only where a claim has no inequality."""
    return Observation(case, bool(left == right), mpq(-1), left, "=", right)


def true(case: str, holds: object) -> Observation:
    return Observation(case, bool(holds), mpq(-2))
