"""An upper bound on the largest clique of a graph, which is exact unless that takes too long.

A set of vertices is a bitmask, and a graph lists the neighbours of each vertex.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from oracles.progress import watching

#: A step colours one vertex, in about a microsecond.
MAX_STEPS = 2**22


class Cliques(NamedTuple):
    #: No clique has more vertices.
    bound: int
    #: The largest one that was met.
    largest: list[int]


class _OutOfSteps(Exception):
    pass


def bound_cliques(graph: Sequence[int], max_steps: int, progress: bool = False) -> Cliques:
    """Search ever deeper. The last search that ended within the steps gives the bound."""
    search, everyone = _Search(graph, max_steps), (1 << len(graph)) - 1
    search.largest = greedy_clique(graph, range(len(graph)))
    bound = max((colour for _, colour in search.coloured(everyone)), default=0)
    bar = {"desc": "cliques", "total": max_steps, "unit": "step", "unit_scale": True}
    with watching(progress, lambda: max_steps - search.steps, **bar), suppress(_OutOfSteps):
        for depth in range(1, bound):
            if bound > len(search.largest):
                bound = min(bound, search.extend([], everyone, depth, len(search.largest)))
    return Cliques(bound, search.largest)


def greedy_clique(graph: Sequence[int], order: Iterable[int]) -> list[int]:
    """Take each vertex in turn that is joined to all those taken."""
    clique, joined = [], -1
    for vertex in order:
        if joined >> vertex & 1:
            clique.append(vertex)
            joined &= graph[vertex]
    return clique


class _Search:
    """Branch and bound. A clique has at most one vertex of each colour."""

    def __init__(self, graph: Sequence[int], steps: int) -> None:
        self._graph, self.steps = graph, steps
        self._strangers = [~(joined | 1 << vertex) for vertex, joined in enumerate(graph)]
        self.largest: list[int] = []

    def extend(self, clique: list[int], joined: int, depth: int, bound: int) -> int:
        """Raise `bound` until it covers each clique that adds some of `joined` to this one."""
        self.steps -= 1 + joined.bit_count()
        if self.steps < 0:
            raise _OutOfSteps
        if len(clique) + bool(joined) > len(self.largest):
            self.largest = clique + [joined.bit_length() - 1] * bool(joined)
        for vertex, colour in reversed(list(self.coloured(joined))):
            if len(clique) + colour <= bound:
                break
            if not depth:
                return len(clique) + colour
            bound = self.extend([*clique, vertex], joined & self._graph[vertex], depth - 1, bound)
            joined ^= 1 << vertex
        return max(bound, len(clique))

    def coloured(self, vertices: int) -> Iterator[tuple[int, int]]:
        """Yield each vertex with its colour, from colour 1 up. Neighbours differ in colour."""
        colour, strangers = 0, self._strangers
        while free := vertices:
            colour += 1
            while free:
                vertex = free.bit_length() - 1
                free &= strangers[vertex]
                vertices ^= 1 << vertex
                yield vertex, colour
