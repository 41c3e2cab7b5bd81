"""A proved bound on the members that one supply or demand query exposes (docs/proofs/exposure.md).

Demand is supply under the cost -f, so "cost" here is a cost or a negated reward. Costs are rounded
to whole numbers of a small unit, and each slack is widened by more than that can amount to.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import accumulate, chain, islice
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from adversary.families.checking.survey import Profile, Survey
from adversary.families.finite import PRICE_QUERIES
from oracles.functions.tabulation import Array, subset_sums
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact
from oracles.progress import watching

#: The most actions at which all 4^n pairs of sets are gone through.
MAX_SPLIT_ACTIONS = 14
#: Members are compared within groups of so many changes. Those in no group count as exposed.
MAX_CHANGES, MAX_GROUPS = 2**13, 4
#: A step of the search for cliques colours one vertex, in about a microsecond.
MAX_STEPS = 2**22
#: The most costs that a group looks up in a base that is too large for a table.
_MAX_LOOKUPS = 2**14
#: Sums of four numbers of this length fit into 64 bits.
_BITS = 60
#: A rounded number is off by less than 2 units, and a slack answers for itself and for two costs.
_WIDENING = 6

#: For the place of a change in a list, which of the list's changes can matter at the same prices.
Test = Callable[[int], Any]


class Change(NamedTuple):
    """A set whose cost a member changes."""

    s: int
    #: By how much the cost is lowered, or 0 if it is raised.
    slack: Exact


class Cliques(NamedTuple):
    #: No clique has more vertices. It is exact unless the search ran out of steps.
    bound: int
    #: The largest one that was met.
    largest: list[int]


class Group(NamedTuple):
    """Some members, and a graph that joins each two that one query might expose."""

    profiles: list[Profile]
    graph: list[int]
    cliques: Cliques


class ExposureBound:
    """`bound` is at least the number of these members that any query of this kind exposes."""

    def __init__(self, survey: Survey, profiles: Sequence[Profile], kind: str) -> None:
        self._survey, self._kind, self._n = survey, kind, survey.family.n
        query = PRICE_QUERIES[kind]
        self._part, self._sign = query.part, query.sign
        self._cost = partial(query.cost, survey.base)
        self._profiles = [profile for profile in profiles if profile.changes[self._part]]

    @cached_property
    def bound(self) -> int:
        ruled_out = sum(len(group.profiles) - group.cliques.bound for group in self.groups)
        return len(self._profiles) - ruled_out

    @cached_property
    def groups(self) -> list[Group]:
        parts = list(islice(self._parts(), MAX_GROUPS))
        return [
            Group(part, graph, bound_cliques(graph, MAX_STEPS // len(parts), self._survey.progress))
            for part, graph in zip(parts, map(self._graph, parts), strict=True)
        ]

    def changes(self, profile: Profile) -> list[Change]:
        by_set = profile.changes[self._part]
        return [Change(s, max(-self._sign * added, mpq(0))) for s, added in by_set.items()]

    def _parts(self) -> Iterator[list[Profile]]:
        most = MAX_CHANGES if self._n <= MAX_SPLIT_ACTIONS else MAX_CHANGES // 2
        most = most if self._survey.is_solved_anew else _MAX_LOOKUPS // self._n
        part: list[Profile] = []
        room = most
        for profile in self._profiles:
            if (count := len(profile.changes[self._part])) > most:
                continue
            if count > room:
                yield part
                part, room = [], most
            part.append(profile)
            room -= count
        if part:
            yield part

    def _graph(self, profiles: list[Profile]) -> list[int]:
        by_member = list(map(self.changes, profiles))
        changes = [change for of_one in by_member for change in of_one]
        starts = list(accumulate(map(len, by_member), initial=0))
        tests, firsts, graph = self._tests(changes), np.array(starts[:-1]), []
        for member in self._survey.shown(range(len(profiles)), f"{self._kind} pairs"):
            joined = np.zeros(len(changes), bool)
            for place in range(starts[member], starts[member + 1]):
                joined |= np.logical_and.reduce([test(place) for test in tests])
            row = np.packbits(np.logical_or.reduceat(joined, firsts), bitorder="little")
            graph.append(int.from_bytes(row.tobytes(), "little") & ~(1 << member))
        return graph

    def _tests(self, changes: list[Change]) -> list[Test]:
        tests = [_one_answer(changes)]
        if not (slacks := [approximate(change.slack) for change in changes if change.slack]):
            return tests
        if self._n <= MAX_SPLIT_ACTIONS:
            tests.append(self._every_split(changes))
            if min(slacks) > 2**12 * self._unit:  # otherwise 64 bits may have blurred the slacks
                return tests
        return [*tests, self._one_action(changes, min(slacks) / 2**_BITS)]

    def _every_split(self, changes: list[Change]) -> Test:
        """Compare two sets with the cheapest pair that has their union and intersection."""
        costs, codes, least = self._cheapest_pairs
        sets = np.array([change.s for change in changes])
        lowered, own = costs[sets] - _widened(changes, self._unit, np.int64), codes[sets]
        return lambda place: lowered + lowered[place] <= least[own + own[place]]

    @cached_property
    def _cheapest_pairs(self) -> tuple[Array, Array, Array]:
        """Read in base 3, two sets add up to a code for their union and intersection."""
        sets = range(1 << self._n)
        costs = np.array([_in_units(self._cost(s), self._unit) for s in sets], np.int64)
        codes = subset_sums(3 ** np.arange(self._n, dtype=np.int64))
        least = np.full(3**self._n, np.iinfo(np.int64).max)
        for s in self._survey.shown(sets, f"{self._kind} splits", "set"):
            places = codes[s:] + codes[s]
            least[places] = np.minimum(least[places], costs[s:] + costs[s])
        return costs, codes, least

    @cached_property
    def _unit(self) -> mpq:
        costs = map(self._cost, range(1 << self._n))
        slacks = (change.slack for p in self._profiles for change in self.changes(p))
        largest: mpq = max(abs(approximate(number)) for number in chain(costs, slacks))
        return largest / (1 << _BITS)

    def _one_action(self, changes: list[Change], unit: mpq) -> Test:
        """Try only the pairs that moving one action gives. That works for any n and any numbers.

        A set that is near the best bounds the price of each action: from below if it holds it.
        """
        cost = cache(lambda s: _in_units(self._cost(s), unit))
        bits, slacks = [1 << action for action in range(self._n)], _widened(changes, unit, object)
        holds = np.array([[bool(s & bit) for bit in bits] for s, _ in changes])
        added = np.array([[cost(s | b) - cost(s & ~b) for b in bits] for s, _ in changes], object)
        ends = np.where(holds, added - slacks[:, None], added + slacks[:, None])
        ranks = np.unique(ends.ravel(), return_inverse=True)[1].reshape(ends.shape).astype(np.int32)
        low, high = np.where(holds, ranks, -1).T.copy(), np.where(holds, ranks.size, ranks).T.copy()
        return lambda place: ((low <= high[:, [place]]) & (low[:, [place]] <= high)).all(axis=0)


def _one_answer(changes: list[Change]) -> Test:
    """A raised set matters only as the base's answer, and a lowered set only as another."""
    numbers: dict[int, int] = {}
    sets = np.array([numbers.setdefault(change.s, len(numbers)) for change in changes])
    raised = np.array([not change.slack for change in changes])

    def test(place: int) -> Any:
        same = sets == sets[place]
        return raised == same if raised[place] else ~(raised & same)

    return test


def _widened(changes: list[Change], unit: mpq, kind: type) -> Array:
    return np.array([_in_units(change.slack, unit) + _WIDENING for change in changes], kind)


def _in_units(number: Exact, unit: mpq) -> int:
    """Return a whole number that is less than 2 away from number/unit."""
    length = int(abs(approximate(number)) / unit).bit_length()
    return int(approximate(number, max(64, length + 3)) // unit)


class _OutOfSteps(Exception):
    pass


def bound_cliques(graph: Sequence[int], max_steps: int, progress: bool = False) -> Cliques:
    """Search ever deeper. The last search that ended within the steps gives the bound.

    A set of vertices is a bitmask, and a graph lists the neighbours of each vertex.
    """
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
