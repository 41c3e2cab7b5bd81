"""The paper's instance, made hard at any accuracy. See docs/proofs/kinks.md."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import EqualRevenueBase
from adversary.families.built_in.kinks.blocks import Block, Line, blocks_for
from adversary.families.built_in.kinks.supply import KinkedSupply, hidden_cost
from adversary.families.family import MAX_ACTIONS, SealedFamily, first_where
from adversary.families.limits import Limits
from adversary.families.member import FamilyInstance
from adversary.typed_values import as_epsilon
from oracles.instances.instance import Instance, Optimum
from oracles.numbers.parsing import as_whole
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of


class Kinks(SealedFamily):
    """The paper's instance with one block of sets made cheaper: hard at ordinary accuracy.

    The base has f(t) = t and c(t) = t - H_t. Its sets are cut into blocks, each about a factor
    1 + 2*epsilon long. In the hidden block the cost follows two straight lines, and stays monotone
    and supermodular. The set where they meet, the *kink*, earns more than 1/(1 - epsilon), and
    every other response at most 1. So a (1 - epsilon)-approximation must find the block.

    Parameters
    ----------
    n : int
        The number of actions, from 4 to 1024.
    epsilon : number or str
        The accuracy to be made hard: a number below 1, "exact", "gamma", or a multiple such as
        "3gamma". It must give a block. Up to 150,000 always fit, as "gamma" does up to n = 19.

    Attributes
    ----------
    candidates : tuple of int
        The kinks, one for each block.
    epsilon : mpq
        The accuracy that the blocks were cut for.
    gamma : mpq
        The paper's accuracy 1/(32 N), where N is 2**n - 1.

    Notes
    -----
    A game may have another epsilon than the family. The floors on losing then count only the blocks
    on which earning 1 still loses. The floor for supply queries counts only the `plain` blocks.

    Examples
    --------
    >>> family = Kinks(7, "1/5")
    >>> family.candidates
    (2, 12, 24, 42, 72)
    >>> family.block(42)
    Block(start=33, kink=42, end=57)
    >>> print(family.instance(42).optimum().utility)
    14/11
    """

    name = "kinks"
    hides_rewards = False
    own_cost_tells = True

    def __init__(self, n: int, epsilon: object) -> None:
        self.n = as_whole(n, "n", 1, MAX_ACTIONS)
        self.gamma = mpq(1, 32 * (2**self.n - 1))
        self.epsilon = as_epsilon(epsilon, self)
        self._blocks = blocks_for(self.n, self.epsilon)
        self.candidates = self._blocks.kinks
        last = self.block(self.candidates[-1])
        self.resolution = mpq(1, last.start) - mpq(1, last.kink)
        self.base: EqualRevenueBase = EqualRevenueBase(self)

    @classmethod
    def for_game(cls, n: int, epsilon: object, **parameters: Any) -> Self:
        return cls(n, epsilon, **parameters)

    def parameters(self) -> dict[str, str]:
        return {"epsilon": str(self.epsilon)}

    def block(self, hidden: int) -> Block:
        """Return the block of a candidate.

        Parameters
        ----------
        hidden : int
            One of `candidates`.

        Returns
        -------
        Block
            The named tuple (start, kink, end). Hiding it lowers the costs of the sets strictly
            between start and end - 1. The next block starts at `end`.
        """
        return self._blocks[self.rank(self._checked(hidden))]

    @cached_property
    def plain(self) -> tuple[int, ...]:
        """The kinks that the floor for supply queries counts. There are none if epsilon > 1/10.

        A block is plain if it starts at 8/epsilon or later, and all its sets have the same length
        in binary and begin with 11.
        """
        if self.epsilon > mpq(1, 10):
            return ()
        return tuple(
            kink
            for start, kink, end in self._blocks
            if start * self.epsilon >= 8
            and start >> (shift := start.bit_length() - 2) == 3 == (end - 1) >> shift
        )

    def instance(self, hidden: int) -> Instance:
        return Kinked(self.base, self.block(hidden))

    def contract(self, hidden: int) -> mpq:
        return 1 - mpq(1, self.block(hidden).start)

    def limits(self, epsilon: mpq) -> list[Limits]:
        exposure = {"reward": 0, "cost": 1, "best_response": 1, "demand": 0}
        easy = set(self.with_optimum_at_most(1 / (1 - epsilon)))
        stated = self._limits_among(None, exposure, easy)
        if self.plain:
            stated += self._limits_among(self.plain, {**exposure, "supply": self._supply}, easy)
        return stated

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int] | None:
        if kind == "cost":
            return self.exposed_by_costs([argument])
        if kind == "best_response":
            block = self._blocks.holding(response := self.base.respond(argument))
            if block and response_under(block, argument, response) != response:
                return [block.kink]
            return []
        if kind == "supply":
            return KinkedSupply(argument).exposed(self._blocks)
        return [] if kind in ("reward", "demand") else None

    def exposed_by_costs(self, sets: Sequence[int]) -> Sequence[int]:
        if isinstance(sets, range) and sets:
            met = self._blocks.meeting(*sorted((sets[0], sets[-1])))
            blocks = (self._blocks[number] for number in met)
            return [block.kink for block in blocks if first_among(block.cheaper, sets) is not None]
        listed = np.unique(sets).tolist() if isinstance(sets, np.ndarray) else sets
        held = ((s, self._blocks.holding(s)) for s in listed)
        return sorted({block.kink for s, block in held if block and s in block.cheaper})

    def exposed_under_tau(self, alpha: Exact, tau: mpq) -> Sequence[int]:
        # A block can raise the agent's best utility, or lengthen the run of allowed sets.
        best = self.base.respond(alpha)
        allowed = self.base.responses_reaching(alpha, self.base.agent_utility(alpha, best) - tau)
        blocks = map(self._blocks.holding, (allowed[0] - 1, best, allowed[-1] + 1))
        return sorted({block.kink for block in blocks if block})

    def with_optimum_at_most(self, utility: Exact) -> Sequence[int]:
        if utility <= 1 / (1 - self.epsilon):
            return []
        return [block.kink for block in self._blocks if utility >= block.optimum]

    def with_optimal_response(self, s: int) -> Sequence[int]:
        return [s] if s in self else []

    @cached_property
    def _supply(self) -> int:
        """The most plain blocks that one supply query exposes."""
        octaves = Counter(kink.bit_length() for kink in self.plain)
        two_octaves = max(count + octaves[length + 1] for length, count in octaves.items())
        return min(3 * (int(1 // self.epsilon).bit_length() + 1), two_octaves)

    def _limits_among(
        self, among: Sequence[int] | None, exposure: dict[str, int], easy: set[int]
    ) -> list[Limits]:
        """On the `easy` blocks earning 1 wins, so only identification is limited there."""
        if not easy:
            return [Limits(exposure, wins=1, identified=1, among=among)]
        stated = [Limits(exposure, identified=1, among=among)]
        if hard := tuple(kink for kink in among or self.candidates if kink not in easy):
            stated.append(Limits(exposure, wins=1, among=hard))
        return stated


class Kinked(FamilyInstance):
    """A member. It answers as the base instance does, except inside its cheaper block."""

    hidden: int

    def __init__(self, base: EqualRevenueBase, block: Block) -> None:
        super().__init__(base.family)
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
            low = first_where(reaches, first + 1, nearest)
        else:
            low = base_run[0]
        if best < last and not reaches(last) and reaches(nearest := max(best, first)):
            high = first_where(lambda s: not reaches(s), nearest + 1, last) - 1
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
