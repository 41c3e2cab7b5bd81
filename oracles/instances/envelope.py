"""The upper envelope of the agent's lines alpha*f(S) - c(S) over 0 <= alpha <= 1."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq

from oracles.functions.tabulation import MARGIN, Array, Tabulated
from oracles.numbers.symbolic import Exact

Curve: TypeAlias = list[tuple[mpq, int]]
#: Reward, cost and bitmask.
Line: TypeAlias = tuple[Any, Any, int]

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
    hull = _lower_hull([cheapest[reward] for reward in sorted(cheapest)])
    curve = [(mpq(0), hull[0][2])]
    for (reward, cost, _), (next_reward, next_cost, s) in pairwise(hull):
        alpha = (next_cost - cost) / mpq(next_reward - reward) * slope_unit
        if alpha <= 0:
            curve[0] = mpq(0), s
        elif alpha <= 1:
            curve.append((alpha, s))
    return curve


def envelope_of_tables(rewards: Tabulated, costs: Tabulated) -> Curve:
    """Return the response curve. Floats discard only lines that lose by a wide margin."""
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
    guide_rewards, guide_costs, _ = zip(*_lower_hull(list(points)), strict=True)
    guide = np.interp(np.round(rewards, 15), guide_rewards, guide_costs)
    return np.flatnonzero(costs <= guide + MARGIN)


def _lower_hull(points: Sequence[Line]) -> list[Line]:
    """Return the strict corners of the lower convex hull of points sorted by reward."""
    hull: list[Line] = []
    for point in points:
        x, y, _ = point
        while len(hull) > 1:
            (x0, y0, _), (x1, y1, _) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    return hull
