"""Instances in which the agent's utility is concave in the bitmask."""

from bisect import bisect_left

from oracles.instances.instance import Instance
from oracles.numbers.symbolic import Exact


def run_reaching(instance: Instance, alpha: Exact, best: int, floor: Exact) -> range:
    """Return the sets that give the agent `floor` or more: a run around the response `best`."""

    def reaches(s: int) -> bool:
        return instance.agent_utility(alpha, s) >= floor

    sets = range(1 << instance.n)
    start = bisect_left(sets, True, hi=best, key=reaches)
    return range(start, bisect_left(sets, True, lo=best, key=lambda s: not reaches(s)))
