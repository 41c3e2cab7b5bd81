"""The upper envelope of the agent's lines alpha*f(S) - c(S) over 0 <= alpha <= 1."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from oracles.errors import InputError
from oracles.functions.tabulation import MARGIN, Array, Tabulated
from oracles.instances.source import Source
from oracles.numbers.symbolic import Exact

Curve: TypeAlias = list[tuple[mpq, int]]
#: Reward, cost and bitmask.
Line: TypeAlias = tuple[Any, Any, int]

MAX_PIECES = 2**20
#: Up to here, exact arithmetic on all sets is quicker than discarding some by floats.
_FEW_SETS = 128
_GUIDE_POINTS = 4096
_CONTRACT = itemgetter(0)


def response_on(curve: Sequence[tuple[Exact, int]], alpha: Exact) -> int:
    """Return the response to a contract. Each one holds from its breakpoint on."""
    return curve[bisect_right(curve, alpha, key=_CONTRACT) - 1][1]


def envelope_of_lines(lines: Iterable[Line], slope_unit: mpq | int = 1) -> Curve:
    """Return the response curve, exactly. `slope_unit` is the costs' unit over the rewards'."""
    cheapest: dict[Any, Line] = {}
    for line in lines:
        rival = cheapest.setdefault(line[0], line)
        if line[1] < rival[1] or (line[1] == rival[1] and line[2] > rival[2]):
            cheapest[line[0]] = line
    hull, steps = _lower_hull([cheapest[reward] for reward in sorted(cheapest)])
    curve = [(mpq(0), hull[0][2])]
    for (_, _, s), (run, rise) in zip(hull[1:], steps, strict=True):
        alpha = rise / mpq(run) * slope_unit
        if alpha <= 0:
            curve[0] = mpq(0), s
        elif alpha <= 1:
            curve.append((alpha, s))
    return curve


def envelope_of_tables(rewards: Tabulated, costs: Tabulated) -> Curve:
    """Return the response curve. Floats discard only lines that lose by a wide margin."""
    sets = np.arange(len(rewards.values))
    if len(sets) > _FEW_SETS:
        scale = max(rewards.largest(), costs[0]) or mpq(1)
        sets = _contenders(rewards.floats(scale), costs.floats(scale))
    lines = zip(
        rewards.values[sets].tolist(), costs.values[sets].tolist(), sets.tolist(), strict=True
    )
    return envelope_of_lines(lines, costs.unit / rewards.unit)


def _contenders(rewards: Array, costs: Array) -> Array:
    """Drop the points (f, c) that lie well above a polyline through other points.

    Such a set is beaten at every contract by a mixture of two others, whichever points the polyline
    joins. So the polyline affects only how much is dropped, and a sample is enough to draw it.
    """
    order = np.lexsort((-costs, rewards))
    sorted_costs = costs[order]
    cheapest_beyond = np.append(np.minimum.accumulate(sorted_costs[::-1])[::-1][1:], np.inf)
    frontier = order[sorted_costs < cheapest_beyond]
    sample = frontier[np.unique(np.linspace(0, len(frontier) - 1, _GUIDE_POINTS).astype(int))]
    # A coarse grid keeps the slopes finite; it moves a point by far less than the margin.
    xs, first = np.unique(np.round(rewards[sample], 15), return_index=True)
    points = zip(xs.tolist(), costs[sample][first].tolist(), first.tolist(), strict=True)
    guide_rewards, guide_costs, _ = zip(*_lower_hull(list(points))[0], strict=True)
    guide = np.interp(np.round(rewards, 15), guide_rewards, guide_costs)
    return np.flatnonzero(costs <= guide + MARGIN)


def _lower_hull(points: Sequence[Line]) -> tuple[list[Line], list[tuple[Any, Any]]]:
    """Return the strict corners of the lower convex hull of points sorted by reward.

    The run and rise from each to the next come too, as symbolic costs are slow to subtract.
    """
    hull = [points[0]]
    steps: list[tuple[Any, Any]] = []
    for point in points[1:]:
        while True:
            run, rise = point[0] - hull[-1][0], point[1] - hull[-1][1]
            if not steps or steps[-1][1] * run < rise * steps[-1][0]:
                break
            del hull[-1], steps[-1]
        hull.append(point)
        steps.append((run, rise))
    return hull, steps


class ListedCurve:
    """A response curve held in lists, for finding where a changed set would take over.

    Piece i has the response `sets[i]`, from `starts[i]` to the next start or through 1.
    """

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
