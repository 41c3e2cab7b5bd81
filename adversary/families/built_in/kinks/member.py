"""A member of the kinks family: the equal-revenue instance with one block made cheaper."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import EqualRevenueBase
from adversary.families.built_in.kinks.blocks import Block, Line
from adversary.families.built_in.kinks.supply import KinkedSupply, hidden_cost
from oracles.instances.instance import Instance, Optimum
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of


class Kinked(Instance):
    """Answers as the base instance does, except inside its block."""

    hidden: int

    def __init__(self, base: EqualRevenueBase, block: Block) -> None:
        self.n, self.family, self.resolution = base.n, base.family, base.resolution
        self.hidden = block.kink
        self._base, self._block = base, block

    @cached_property
    def _lines(self) -> tuple[Line, Line]:
        return self._block.lines()

    def reward_of(self, s: int) -> mpq:
        return mpq(s)

    def cost_of(self, s: int) -> Exact:
        return hidden_cost(self._lines, s)

    def respond(self, alpha: Exact) -> int:
        return response_under(self._block, alpha, self._base.respond(alpha))

    def respond_to_ratio(self, top: int, bottom: int) -> int:
        response = self._base.respond_to_ratio(top, bottom)
        if self._block.start <= response < self._block.end:
            return response_under(self._block, mpq(top, bottom), response)
        return response

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return KinkedSupply(prices).answer(self._lines)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return self._base.demand_at(prices)

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        return first_among(self._block.cheaper, sets)

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        # The agent's utility is concave in the bitmask, so the allowed sets form a run.
        best, floor = self.respond(alpha), self._utility_floor(alpha, tau)
        base_run = self._base.responses_reaching(alpha, floor)
        first, last = self._block.start, self._block.end - 1
        if base_run and (base_run[-1] < first or base_run[0] > last):
            return base_run[ticket % size_of(base_run)]

        def reaches(s: int) -> bool:
            return bool(self.agent_utility(alpha, s) >= floor)

        if best > first and not reaches(first) and reaches(nearest := min(best, last)):
            low = _furthest(reaches, nearest, first)
        else:
            low = base_run[0]
        if best < last and not reaches(last) and reaches(nearest := max(best, first)):
            high = _furthest(reaches, nearest, last)
        else:
            high = base_run[-1]
        return low + ticket % (high - low + 1)

    def optimum(self) -> Optimum:
        return Optimum(1 - mpq(1, self._block.start), self.hidden, self._block.optimum)

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        yield from ((mpq(t - 1, t), t) for t in range(1, self._block.start))
        next_step = 1 - mpq(1, self._block.end)  # a line as steep as this would end in no response
        yield from ((line.slope, line.last) for line in self._lines if line.slope < next_step)
        yield from ((mpq(t - 1, t), t) for t in range(self._block.end, 1 << self.n))

    def __repr__(self) -> str:
        return f"{self.family!r}.instance({full(self.hidden)})"


def response_under(block: Block, alpha: Exact, base_response: int) -> int:
    """Return the response to a contract when `block` is hidden."""
    if not block.start <= base_response < block.end:
        return base_response
    # The kink is left at the second line's slope, while the base response is the block's last set.
    is_past = base_response == block.end - 1 and block.lines()[1].slope <= alpha
    return base_response if is_past else block.kink


def first_among(wanted: range, sets: Sequence[int]) -> int | None:
    """Return the position of the first of `sets` that lies in a run of consecutive numbers."""
    if isinstance(sets, range):
        near_end = wanted.start if sets.step > 0 else wanted.stop - 1
        position = max(0, -((sets.start - near_end) // sets.step))
        return position if position < size_of(sets) and sets[position] in wanted else None
    if isinstance(sets, np.ndarray):
        largest = int(np.iinfo(sets.dtype).max)
        if wanted.start > largest:
            return None
        hits = (sets >= wanted.start) & (sets <= min(wanted.stop - 1, largest))
        return int(hits.argmax()) if hits.any() else None
    start, stop = wanted.start, wanted.stop
    return next((position for position, s in enumerate(sets) if start <= s < stop), None)


def _furthest(holds: Callable[[int], bool], inside: int, outside: int) -> int:
    """Bisect between a set that holds and one that does not. The gap is too wide for `bisect`."""
    while abs(outside - inside) > 1:
        middle = (inside + outside) // 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
