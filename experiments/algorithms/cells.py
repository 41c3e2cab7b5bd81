"""Cells: n + 1 sets that tie for the supply under the equal-revenue cost (docs/proofs.md).

Fix bits from the top, and let one node split at each level. Nodes before it take the bit, and
nodes after it do not. Any choice of splits gives a cell.
"""

from bisect import bisect_left, insort
from collections.abc import Iterable, Sequence
from heapq import nsmallest
from itertools import accumulate, pairwise
from operator import sub

import numpy as np
from gmpy2 import mpq

from adversary.families.sparse_supply import working_bits
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.sets import members


def split(nodes: Sequence[int], position: int, bit: int) -> list[int]:
    """Return the next level, in which the node at `position` has both children."""
    before, node = nodes[:position], nodes[position]
    return [*(x + bit for x in before), node, node + bit, *nodes[position + 1 :]]


def tying_prices(cell: Sequence[int]) -> list[mpq]:
    """Return prices at which a cell's sets tie, to within a tiny fraction of zeta."""
    bits = working_bits(len(cell) - 1)
    prices: list[int] = []
    # Neighbours first differ at the level that split them, and every level split one pair.
    for low, high in sorted(pairwise(cell), key=lambda pair: pair[0] ^ pair[1]):
        gap = ((high - low) << bits) - scaled_harmonic(high, bits) + scaled_harmonic(low, bits)
        gap += sum(prices[i] for i in members(low & ~high))
        gap -= sum(prices[i] for i in members(high & ~low ^ 1 << len(prices)))
        prices.append(gap)
    return [mpq(price, 1 << bits) for price in prices]


class Cover:
    """The candidates exposed so far, and a beam search for the cell that adds the most."""

    def __init__(self, n: int, width: int, rng: np.random.Generator) -> None:
        self._n, self._width, self._rng = n, width, rng
        self._covered: list[int] = []
        self.missing = 1 << n - 1

    def add(self, candidates: Iterable[int]) -> None:
        for k in candidates:
            if not self._count(k, k + 1):
                insort(self._covered, k)
                self.missing -= 1

    def first_missing(self) -> int:
        first, covered = 1 << self._n - 1, self._covered
        return first + bisect_left(range(len(covered)), True, key=lambda i: covered[i] > first + i)

    def next_cell(self) -> list[int]:
        """Return the n candidates of a good cell. One at least is new."""
        beam = [[1 << self._n - 1]]
        for level in reversed(range(self._n - 1)):
            bit = 1 << level
            options = []
            for nodes in beam:
                # A choice is scored by the covered sets that stay below its nodes.
                off = [self._count(x, x + bit) for x in nodes]
                on = [self._count(x + bit, x + 2 * bit) for x in nodes]
                running = accumulate(map(sub, on, off), initial=sum(off))
                draws = self._rng.random(len(nodes)).tolist()
                options += [
                    (before + added, draw, position, nodes)
                    for position, (before, added, draw) in enumerate(
                        zip(running, on, draws, strict=False)
                    )
                ]
            beam = [split(nodes, at, bit) for _, _, at, nodes in nsmallest(self._width, options)]
        return beam[0]

    def _count(self, start: int, stop: int) -> int:
        return bisect_left(self._covered, stop) - bisect_left(self._covered, start)
