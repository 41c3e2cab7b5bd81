"""Cells: n + 1 sets that tie for the supply on equal revenue (docs/proofs/equal-revenue.md).

Fix bits from the top, and let one node split at each level. Nodes before it take the bit, and
nodes after it do not. Any choice of splits gives a cell.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np
from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import working_bits
from oracles.functions.tabulation import Array
from oracles.numbers.harmonic_sums import scaled_harmonic
from oracles.sets import members

Number = TypeVar("Number", int, mpq)


def split(nodes: Sequence[int], position: int, bit: int) -> list[int]:
    """Return the next level, in which the node at `position` has both children."""
    before, node = nodes[:position], nodes[position]
    return [*(x + bit for x in before), node, node + bit, *nodes[position + 1 :]]


def prices_that_tie(cell: Sequence[int], cost: Callable[[int], Number]) -> list[Number]:
    """Return the prices at which a cell's sets have one surplus, under any cost."""
    prices: list[Number] = []
    # Neighbours first differ at the level that split them, and every level split one pair. Below
    # that level, the lower of the two has every bit that the higher one has.
    for low, high in sorted(pairwise(cell), key=lambda pair: pair[0] ^ pair[1]):
        prices.append(sum((prices[i] for i in members(low & ~high)), cost(high) - cost(low)))
    return prices


def tying_prices(cell: Sequence[int], zeta: mpq | None = None) -> list[mpq]:
    """Return those prices for equal revenue, to within a tiny fraction of zeta."""
    bits = working_bits(len(cell) - 1)
    if zeta is not None:  # it may be far smaller than the paper's
        bits = max(bits, int(1 / zeta).bit_length() + 32)
    costs = {s: (s << bits) - scaled_harmonic(s, bits) for s in cell}
    return [mpq(price, 1 << bits) for price in prices_that_tie(cell, costs.__getitem__)]


class Cover:
    """The candidates exposed so far, and a beam search for the cell that adds the most."""

    def __init__(self, n: int, width: int, rng: np.random.Generator) -> None:
        self._n, self._width, self._rng = n, width, rng
        # Arrays of Python integers take over where int64 ends.
        self._covered: Array = np.array([], np.int64 if n < 63 else object)
        self.missing = 1 << n - 1
        # `split` as tables, by position: where each child's parent lies relative to the node that
        # splits, and whether the child takes the bit.
        self._parents = np.array([split(range(-at, n - at), at, 0) for at in range(n)])
        self._takes = np.array([split([0] * n, at, 1) for at in range(n)], self._covered.dtype)

    def add(self, candidates: Iterable[int]) -> None:
        sets = np.array(sorted(set(candidates)), self._covered.dtype)
        places = self._covered.searchsorted(sets)
        is_new = places == self._covered.searchsorted(sets, "right")
        self._covered = np.insert(self._covered, places[is_new], sets[is_new])
        self.missing = (1 << self._n - 1) - len(self._covered)

    def first_missing(self) -> int:
        first, covered = 1 << self._n - 1, self._covered
        return first + bisect_left(range(len(covered)), True, key=lambda i: covered[i] > first + i)

    def next_cell(self) -> list[int]:
        """Return the n candidates of a good cell. One at least is new."""
        beam = np.array([[1 << self._n - 1]], self._covered.dtype)  # a row of nodes for each try
        for level in reversed(range(self._n - 1)):
            bit, size = 1 << level, beam.shape[1]
            scores = self._scores(beam, bit).ravel()
            best = np.lexsort((self._rng.random(beam.size), scores))[: self._width]
            at = best % size
            parents = best[:, None] + self._parents.take(at, axis=0)[:, : size + 1]
            beam = beam.take(parents) + bit * self._takes.take(at, axis=0)[:, : size + 1]
        cell: list[int] = beam[0].tolist()
        return cell

    def _scores(self, beam: Array, bit: int) -> Array:
        """Count, for each node, the covered sets that stay below its row if that node splits."""
        rank, with_bit = self._covered.searchsorted, beam + bit
        middle = rank(with_bit)
        off, on = middle - rank(beam), rank(with_bit + bit) - middle
        # Nodes up to the split keep the half with the bit, and nodes from it on the half without.
        scores: Array = np.add.accumulate(on, 1) + np.add.accumulate(off[:, ::-1], 1)[:, ::-1]
        return scores
