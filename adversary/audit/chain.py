"""The peak behind cost and best-response queries, in near-linear time (docs/proofs/audit.md).

Sorted by reward, each response constrains only the cost of the next. So each cost has a range, and
the gap between two responses can be searched on its own.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from gmpy2 import mpq

from adversary.audit.answers import Answers, Peak
from oracles.instances.envelope import envelope_of_lines
from oracles.numbers.rationals import sum_in_pairs
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact


class LongSum:
    """A term plus the sum before it, added up exactly only when fixed point cannot decide.

    Contracts with unrelated denominators make the k-th exact sum k times as long as one term, so
    working out every one would take quadratic time.
    """

    __slots__ = ("_before", "_bits", "_error", "_scaled", "_term")

    def __init__(self, term: Exact, bits: int, before: LongSum | None = None) -> None:
        self._term, self._bits, self._before = term, bits, before
        self._scaled: int = fixed_point(term, bits) + (before._scaled if before else 0)
        self._error: int = 2 + (before._error if before else 0)

    def __add__(self, term: Exact) -> LongSum:
        return LongSum(term, self._bits, self)

    def __lt__(self, other: LongSum) -> bool:
        if abs(self._scaled - other._scaled) > self._error + other._error:
            return self._scaled < other._scaled
        return bool(self.exact() < other.exact())

    def rough(self) -> mpq:
        return mpq(self._scaled, 1 << self._bits)

    def exact(self) -> Exact:
        terms, link = [self._term], self._before
        while link:
            terms.append(link._term)
            link = link._before
        self._term, self._before = sum_in_pairs(terms), None
        return self._term


class _Line(NamedTuple):
    """The agent's utility from one set."""

    reward: mpq
    cost: Exact
    set: int

    def at(self, alpha: Exact) -> Exact:
        return alpha * self.reward - self.cost


class _Response(NamedTuple):
    set: int
    reward: mpq
    #: The least and the greatest contract at which it was seen.
    first: Exact
    last: Exact

    def line(self, cost: LongSum) -> _Line:
        return _Line(self.reward, cost.exact(), self.set)


class _Offer(NamedTuple):
    """A set that can be the response at a contract."""

    utility: Exact
    alpha: Exact
    set: int
    #: The set's cost, unless it is known or follows from the chain.
    cost: Exact | None = None
    #: The place of the response that must be cheapest. Without one, all are at their dearest.
    lowered: int | None = None


_UTILITY = attrgetter("utility")


def chain_peak(answers: Answers) -> Peak:
    return Chain(answers).peak()


class Chain:
    def __init__(self, answers: Answers) -> None:
        reward, costs, spans = answers.reward, answers.costs, answers.spans
        self._reward, self._costs, self._search = reward, costs, reward.search(costs)
        # The first entry says that the agent's utility at the contract 0 is 0.
        self._responses = [_Response(0, mpq(0), mpq(0), mpq(0))]
        self._responses += [_Response(s, reward(s), *spans[s]) for s in sorted(spans, key=reward)]
        self._starts, self._known = _envelope([_Line(reward(s), c, s) for s, c in costs.items()])
        #: The least and the most that the cost can rise from each response to the next.
        self._steps = [
            (left.last * (rise := right.reward - left.reward), right.first * rise)
            for left, right in pairwise(self._responses)
        ]
        least = next((r.reward for r in self._responses if r.reward), mpq(1))
        bits = answers.instance.n + 96 + int(1 // least).bit_length()  # only speed depends on it
        self._cheapest, self._dearest = self._ranges(bits)

    def _ranges(self, bits: int) -> tuple[list[LongSum], list[LongSum]]:
        cheapest = [LongSum(self._costs.get(r.set, mpq(0)), bits) for r in self._responses]
        dearest = [LongSum(self._most_beside_known(r), bits) for r in self._responses]
        for i, (least, most) in enumerate(self._steps):
            cheapest[i + 1] = max(cheapest[i + 1], cheapest[i] + least)
            dearest[i + 1] = min(dearest[i + 1], dearest[i] + most)
        for i, (least, most) in reversed(list(enumerate(self._steps))):
            cheapest[i] = max(cheapest[i], cheapest[i + 1] + -most)
            dearest[i] = min(dearest[i], dearest[i + 1] + -least)
        return cheapest, dearest

    def _most_beside_known(self, response: _Response) -> Exact:
        """Return the highest cost at which a response still beats every set of known cost."""
        if response.set in self._costs:
            return self._costs[response.set]

        def most_at(alpha: Exact) -> Exact:
            rival = self._known[bisect_right(self._starts, alpha) - 1]
            return rival.cost + alpha * (response.reward - rival.reward)

        most = most_at(response.first)
        return most if response.first is response.last else min(most, most_at(response.last))

    def peak(self) -> Peak:
        best = max(self._past_the_last(), key=_UTILITY)
        ceilings = [(1 - left.last) * right.reward for left, right in pairwise(self._responses)]
        for i in sorted(range(len(ceilings)), key=ceilings.__getitem__, reverse=True):
            if ceilings[i] <= best.utility:
                break
            best = max(best, *self._in_gap(i, ceilings[i]), key=_UTILITY)
        return Peak(best.utility, best.alpha, best.set, lambda: self._costs_behind(best))

    def _past_the_last(self) -> Iterator[_Offer]:
        last = self._responses[-1]
        yield _Offer(mpq(0), mpq(1), last.set)  # for when nothing earns more
        if self._known[-1].reward > last.reward:
            yield from self._of_known_sets(len(self._responses) - 1)
        for s in self._search.largest():
            if (reward := self._reward(s)) > last.reward:
                cost = self._dearest[-1].exact() + last.last * (reward - last.reward)
                yield _Offer((1 - last.last) * reward, last.last, s, cost)

    def _in_gap(self, i: int, ceiling: Exact) -> Iterator[_Offer]:
        left, right = self._responses[i : i + 2]
        if self._dearest[i] + self._steps[i][0] < self._cheapest[i + 1]:
            yield from self._of_known_sets(i)
            yield from self._of_one_cheap_set(i)
        else:  # the next response can take over right after the last sight of this one
            yield _Offer(ceiling, left.last, right.set, lowered=i + 1)

    def _of_known_sets(self, i: int) -> Iterator[_Offer]:
        """With every response at its dearest, the sets of known cost enter as early as they can."""
        ends = self._responses[i : i + 2]
        start, stop = ends[0].last, ends[1].first if len(ends) == 2 else mpq(1)
        responses = map(_Response.line, ends, self._dearest[i : i + 2])
        starts, lines = _envelope([*self._known_between(start, stop), *responses])
        for alpha, line in zip(starts, lines, strict=True):
            if start <= alpha <= stop:
                yield _Offer((1 - alpha) * line.reward, alpha, line.set)

    def _of_one_cheap_set(self, i: int) -> Iterator[_Offer]:
        """Try the lines that lie as high as the two ends of the gap permit."""
        left, right = self._responses[i : i + 2]
        start, stop = left.last, right.first
        top = right.line(self._cheapest[i + 1]).at(stop)
        starts, rivals = _envelope([*self._known_between(start, stop), left.line(self._dearest[i])])
        inside = slice(bisect_right(starts, start) - 1, bisect_left(starts, stop))
        rivals, corners = rivals[inside], [start, *starts[inside][1:]]
        heights = list(map(_Line.at, rivals, corners))
        # Between two slopes to a corner the principal's utility is convex in the reward.
        sets = {right.set}
        for corner, height in zip(corners, heights, strict=True):
            if top - height < (stop - corner) * right.reward:
                beside = self._search.beside(top - height, stop - corner)
                sets.update(s for s in beside if left.reward < self._reward(s) < right.reward)
        for s in sorted(sets):
            reward = self._reward(s)
            line = _Line(reward, stop * reward - top, s)
            below = bisect_left(
                range(len(corners)), True, key=lambda j: line.at(corners[j]) >= heights[j]
            )
            if not below:  # it must not pass above the left end
                yield _Offer((1 - start) * reward, start, s, start * reward - heights[0], i + 1)
            elif (rival := rivals[below - 1]).reward < reward:
                alpha = (line.cost - rival.cost) / (reward - rival.reward)
                yield _Offer((1 - alpha) * reward, alpha, s, line.cost, i + 1)

    def _known_between(self, start: Exact, stop: Exact) -> list[_Line]:
        return self._known[bisect_right(self._starts, start) - 1 : bisect_right(self._starts, stop)]

    def _costs_behind(self, offer: _Offer) -> Iterator[dict[int, Exact]]:
        sums = list(self._dearest)
        if offer.lowered is not None:
            sums[offer.lowered :] = self._cheapest[offer.lowered :]
            for i in reversed(range(offer.lowered)):
                sums[i] = min(sums[i], sums[i + 1] + -self._steps[i][0])
        return self._costs_from(sums, {} if offer.cost is None else {offer.set: offer.cost})

    def poorest_costs(self, alpha: Exact) -> Iterator[dict[int, Exact]]:
        """Yield, as `Peak.costs` does, a cost under which a contract draws the poorest set it can.

        Only responses and sets of known cost count. The responses up to the contract are cheapest,
        and the others as dear as that allows.
        """
        sums = self._cheapest[: bisect_right(self._responses, alpha, key=attrgetter("first"))]
        for i in range(len(sums), len(self._responses)):
            sums.append(min(self._dearest[i], sums[-1] + self._steps[i - 1][1]))
        return self._costs_from(sums, {})

    def _costs_from(self, sums: list[LongSum], own: dict[int, Exact]) -> Iterator[dict[int, Exact]]:
        for value in (LongSum.rough, LongSum.exact):
            yield own | {r.set: value(cost) for r, cost in zip(self._responses, sums, strict=True)}


def _envelope(lines: list[_Line]) -> tuple[list[Exact], list[_Line]]:
    """Return the lines that are highest somewhere, and the contract at which each takes over."""
    curve = envelope_of_lines((line.reward, line.cost, i) for i, line in enumerate(lines))
    return [alpha for alpha, _ in curve], [lines[i] for _, i in curve]
