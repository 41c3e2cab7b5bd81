"""Named collections of ordinary instances, for comparing algorithms.

Each is a function of (seed, n). Every instance meets the assumptions of Theorem 2 and has OPT > 0.
Users cite results on them, so a seed gives the same instance in every release.
"""

import random
from collections.abc import Callable
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from gmpy2 import mpq

from oracles import XOS, Additive, Coverage, Cut, Instance, Table
from oracles.functions.set_functions import SetFunction
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.numbers.parsing import as_whole

_MEAN_DEGREE = 3
_CLAUSES = 4
_MAX_WITHOUT_TABLES = 1024


class _Draws:
    """Whole numbers from `Random.random`, the one method that Python promises never to change."""

    def __init__(self, seed: int, n: int, most_actions: int = MAX_TABLE_ACTIONS) -> None:
        self._rng = random.Random(as_whole(seed, "the seed"))
        self.n = as_whole(n, "n", 1, most_actions)

    def up_to(self, most: int) -> int:
        """Draw from 1 to `most`."""
        numerator, denominator = self._rng.random().as_integer_ratio()
        return 1 + numerator * most // denominator

    def values(self, most: int) -> list[int]:
        return [self.up_to(most) for _ in range(self.n)]

    def edges(self) -> list[tuple[int, int]]:
        pairs = combinations(range(self.n), 2)
        return [pair for pair in pairs if self.up_to(self.n - 1) <= _MEAN_DEGREE]

    def costs(self, reward: SetFunction) -> list[mpq]:
        """Let each action cost 1% to 99% of what it earns alone."""
        return [reward(1 << action) * mpq(self.up_to(99), 100) for action in range(self.n)]


def graph_coverage(seed: int, n: int) -> Instance:
    """A random graph, in which a node covers itself and its neighbours.

    The mean degree is 3, and nodes weigh 1 to 10. Costs are additive, at 1% to 99% of what a node
    covers alone.

    Parameters
    ----------
    seed : int
        Fixes the instance, in every release.
    n : int
        The number of actions, up to 22.

    Returns
    -------
    Instance
        It meets the assumptions of Theorem 2, and has OPT > 0.
    """
    draws = _Draws(seed, n)
    covers = [[node] for node in range(n)]
    for first, second in draws.edges():
        covers[first].append(second)
        covers[second].append(first)
    reward = Coverage(covers, dict(enumerate(draws.values(10))))
    return Instance.from_functions(reward, Additive(draws.costs(reward)))


def graph_cuts(seed: int, n: int) -> Instance:
    """A random graph, in which each edge that leaves the set has a cost.

    The mean degree is 3, and an edge costs 1 to 20. Nodes earn 1 to 100 each, and cost 1% to 99%
    of that.

    Parameters
    ----------
    seed : int
        Fixes the instance, in every release.
    n : int
        The number of actions, up to 1024.

    Returns
    -------
    Instance
        It meets the assumptions of Theorem 2, and has OPT > 0.
    """
    draws = _Draws(seed, n, most_actions=_MAX_WITHOUT_TABLES)
    reward = Additive(draws.values(100))
    edges = [(first, second, draws.up_to(20)) for first, second in draws.edges()]
    return Instance.from_functions(reward, Cut(draws.costs(reward), edges))


def xos(seed: int, n: int) -> Instance:
    """The largest of four additive rewards, each with values from 1 to 100.

    Costs are additive, at 1% to 99% of what an action earns alone.

    Parameters
    ----------
    seed : int
        Fixes the instance, in every release.
    n : int
        The number of actions, up to 1024.

    Returns
    -------
    Instance
        It meets the assumptions of Theorem 2, and has OPT > 0.
    """
    draws = _Draws(seed, n, most_actions=_MAX_WITHOUT_TABLES)
    reward = XOS([draws.values(100) for _ in range(_CLAUSES)])
    return Instance.from_functions(reward, Additive(draws.costs(reward)))


def many_breakpoints(seed: int, n: int) -> Instance:
    """An additive reward and a convex cost, so that nearly every set is a response.

    Actions earn 1 to a million. The gaps between breakpoints are heavy-tailed, so the principal's
    utility has several peaks.

    Parameters
    ----------
    seed : int
        Fixes the instance, in every release.
    n : int
        The number of actions, up to 22.

    Returns
    -------
    Instance
        It meets the assumptions of Theorem 2, and has OPT > 0.
    """
    draws = _Draws(seed, n)
    reward = Additive(draws.values(10**6))
    rewards = [reward.table[s] for s in range(1 << n)]
    levels = sorted(set(rewards))
    *slopes, whole = accumulate(1000 // draws.up_to(1000) for _ in levels)
    steps = zip(slopes, pairwise(levels), strict=True)
    costs = accumulate((slope * (high - low) / whole for slope, (low, high) in steps), initial=0)
    cost_at = dict(zip(levels, costs, strict=True))
    return Instance.from_functions(reward, Table(cost_at[level] for level in rewards))


class Collection(NamedTuple):
    """A function of (seed, n), and the n that it is played at unless another is given."""

    build: Callable[[int, int], Instance]
    default_n: int

    @property
    def most_n(self) -> int:
        return _MAX_WITHOUT_TABLES if self.build in (graph_cuts, xos) else MAX_TABLE_ACTIONS


#: By the name that the command line takes.
COLLECTIONS = {
    "graph-coverage": Collection(graph_coverage, 12),
    "graph-cuts": Collection(graph_cuts, 30),
    "xos": Collection(xos, 12),
    "many-breakpoints": Collection(many_breakpoints, 10),
}
