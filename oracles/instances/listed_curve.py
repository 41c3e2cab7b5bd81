"""A response curve held in lists, for finding where a changed set would take over."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import islice

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.instances.source import Source
from oracles.numbers.symbolic import Exact

MAX_PIECES = 2**20


class ListedCurve:
    """Piece i has the response `sets[i]`, from `starts[i]` to the next start or through 1."""

    def __init__(self, source: Source, curve: Iterable[tuple[Exact, int]]) -> None:
        self._source = source
        points = list(islice(curve, MAX_PIECES + 1))
        if len(points) > MAX_PIECES:
            raise InputError(
                f"an instance can be perturbed if it has at most {MAX_PIECES:,} breakpoints, "
                f"and this one with n = {source.n} has more"
            )
        self.starts = [alpha for alpha, _ in points]
        self.sets = [s for _, s in points]
        self.piece_of = {s: piece for piece, s in enumerate(self.sets)}

    def piece_at(self, alpha: Exact) -> int:
        return bisect_right(self.starts, alpha) - 1

    def pieces_reached(self, reward: mpq, cost: Exact) -> range:
        """Return the pieces on which a set of this reward and cost is ever as good as the best."""
        count = len(self.sets)

        def reaches(corner: int) -> bool:
            alpha = self.starts[corner] if corner < count else mpq(1)
            s = self.sets[min(corner, count - 1)]
            return cost - self._source.cost_of(s) <= alpha * (reward - self._source.reward_of(s))

        def last_reached(step: int) -> int:
            corners = range(peak + step, count + 1 if step > 0 else -1, step)
            if not corners or not reaches(corners[0]):  # small changes end here
                return peak
            return corners[bisect_left(corners, True, lo=1, key=lambda c: not reaches(c)) - 1]

        # Its lead over the envelope is concave, and largest where the envelope gets as steep.
        peak = bisect_left(self.sets, reward, key=self._source.reward_of)
        if not reaches(peak):
            return range(0)
        return range(max(last_reached(-1) - 1, 0), min(last_reached(1) + 1, count))

    @cached_property
    def by_utility(self) -> list[int]:
        """The pieces from the principal's best to the worst; of equals, the earlier one first."""
        return sorted(
            range(len(self.sets)),
            key=lambda piece: (self.starts[piece] - 1) * self._source.reward_of(self.sets[piece]),
        )
