"""Supply queries on the kinks family, in polynomial time (docs/proofs/kinks.md).

Fixed-point integers discard the blocks and lines that certainly lose. The rest is decided exactly.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import SparseSupply
from adversary.families.built_in.kinks.blocks import Block, Blocks, Line
from oracles.instances.prices import best_supplied
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.numbers.rounding import fixed_point
from oracles.numbers.symbolic import Exact, index_less_harmonic
from oracles.sets import members


def hidden_cost(lines: Sequence[Line], s: int) -> Exact:
    """Return the cost of a set when the block with these two lines is hidden."""
    before, after = lines
    if before.first < s < after.last:
        return (before if s <= before.last else after).at(s)
    return index_less_harmonic(s)


class KinkedSupply:
    """One supply query: its base answer, and its answer when any one block is hidden."""

    def __init__(self, prices: Sequence[Exact]) -> None:
        self._prices = prices
        self.base_answer = best = SparseSupply(prices, mpq(0)).best()
        self._bits = bits = (len(prices) + 127) // 64 * 64
        self._scaled = [fixed_point(price, bits) for price in prices]
        self._base_surplus = self._income(best) - (best << bits) + scaled_harmonic(best, bits)
        # A price is off by less than 2 units, and a slope by 2 for each of up to 2**n steps.
        self._error = 8 << len(prices)

    def answer(self, lines: Sequence[Line]) -> int:
        """Return the supply when the block with these two lines is hidden."""
        rivals = [self.base_answer]
        for line in filter(self._may_win, lines):
            bits = range((line.first ^ line.last).bit_length())
            gains = [self._prices[i] - line.slope * (1 << i) for i in bits]
            rivals.append(best_between(gains, line.first, line.last))
        return best_supplied(self._prices, lambda s: hidden_cost(lines, s), rivals)

    def exposed(self, blocks: Blocks) -> list[int]:
        """Return exactly the kinks whose block would change the answer, in rising order."""
        near = (blocks[number] for number in sorted(set(self._near_blocks(blocks))))
        return [block.kink for block in near if self.answer(block.lines()) != self.base_answer]

    def _income(self, s: int) -> int:
        return sum([self._scaled[i] for i in members(s)])

    def _may_win(self, line: Line) -> bool:
        slope, intercept = (fixed_point(x, self._bits) for x in (line.slope, line.intercept))
        bits = range((line.first ^ line.last).bit_length())
        best = best_between([self._scaled[i] - (slope << i) for i in bits], line.first, line.last)
        return self._income(best) - slope * best - intercept >= self._base_surplus - self._error

    def _near_blocks(self, blocks: Blocks) -> Iterator[int]:
        """Yield at least the numbers of the blocks with a set within their discount of the best.

        Bits are fixed from the top, as in `SparseSupply`, until a prefix spans two blocks at most.
        """
        tops = range(len(self._prices))
        prefixes = [(1 << top, top) for top in tops if self._may_lead(top, blocks)]
        while prefixes:
            prefix, level = prefixes.pop()
            met = blocks.meeting(prefix, prefix + (1 << level) - 1)
            if len(met) <= 2:
                yield from met
                continue
            level -= 1
            bit = 1 << level
            slack = self._slack(blocks[met[0]], blocks.epsilon)
            if self._gain(level, prefix) >= -slack:
                prefixes.append((prefix + bit, level))
            if self._gain(level, prefix + bit - 1) <= slack:
                prefixes.append((prefix, level))

    def _may_lead(self, top: int, blocks: Blocks) -> bool:
        """Tell whether a near set may have this highest bit. Two of the bits above it are tried."""
        if (first := blocks.holding(1 << top)) is None:
            return False
        slack, largest = self._slack(first, blocks.epsilon), (2 << top) - 1
        tried = (top + 1, self.base_answer.bit_length() - 1)
        lacked = (level for level in tried if top < level < len(self._prices))
        return all(self._gain(level, largest) <= slack for level in lacked) and (
            self._gain(top, 0) >= -slack
        )

    def _gain(self, level: int, y: int) -> int:
        """Return what the set y gains in base surplus by taking the action `level`."""
        bit, bits = 1 << level, self._bits
        rise = scaled_harmonic(y + bit, bits) - scaled_harmonic(y, bits)
        return self._scaled[level] - (bit << bits) + rise

    def _slack(self, block: Block, epsilon: mpq) -> int:
        """Bound the discount (k - a)(k - a + 1)/(2 a**2) of this block and of all later ones."""
        width = epsilon / (1 - epsilon) + mpq(1, block.start)
        return fixed_point(width * (width + mpq(1, block.start)) / 2, self._bits) + self._error


def best_between(gains: Sequence[Any], first: int, last: int) -> int:
    """Return the bitmask from `first` to `last` whose bits gain most. Ties go to the larger one.

    `gains` covers the bits up to the highest one in which the two ends differ.
    """
    if first == last:
        return first
    *lower, top = gains
    below, low_loss = _best_beside(lower, first, 1)
    above, high_loss = _best_beside(lower, last, 0)
    return above if top + low_loss >= high_loss else below


def _best_beside(gains: Sequence[Any], end: int, inward: int) -> tuple[int, Any]:
    """Choose the lowest bits of `end` anew, moving only up (`inward` is 1) or only down (0).

    Return the best choice, and by how much it falls short of a free choice of those bits.
    """
    best = free = 0
    loss: Any = 0
    for i, gain in enumerate(gains):
        wanted, own = int(gain >= 0), end >> i & 1
        best |= own << i
        if own != wanted:
            loss = loss + abs(gain)
        if own != inward:  # turning inward here frees all the lower bits
            turn_loss = 0 if inward == wanted else abs(gain)
            if turn_loss <= loss if inward else turn_loss < loss:
                best, loss = inward << i | free, turn_loss
        free |= wanted << i
    return end >> len(gains) << len(gains) | best, loss
