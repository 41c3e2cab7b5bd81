"""The blocks of the kinks family, and the two lines that a hidden block's cost follows."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple, cast

from gmpy2 import mpq, mpz

from oracles.errors import InputError, brief
from oracles.numbers.harmonic_sums import SCALED_ERROR, scaled_harmonic
from oracles.numbers.symbolic import Exact, harmonic, index_less_harmonic

#: Held against a lower bound, so that a refusal never waits for the cutting.
MAX_BLOCKS = 150_000
#: Up to this many reciprocals are added one by one, which is faster than a new harmonic number.
_FEW_TERMS = 8
#: Whatever is computed from this is a gmpy2 integer, whose long products and quotients are faster.
_ONE = cast(int, mpz(1))


class Line(NamedTuple):
    """The cost intercept + slope*t, on the sets from `first` to `last`."""

    first: int
    last: int
    intercept: Exact
    slope: Exact

    def at(self, t: int) -> Exact:
        return self.slope * t + self.intercept


class Block(NamedTuple):
    """The sets from `start` up to `end`, where the next block starts. The proofs write a, k, b."""

    start: int
    kink: int
    end: int

    @property
    def cheaper(self) -> range:
        """The sets whose cost falls if this block is hidden."""
        return range(self.start + 1, self.end - 1)

    @property
    def optimum(self) -> mpq:
        """OPT if this block is hidden."""
        return mpq(self.kink, self.start)

    def lines(self) -> tuple[Line, Line]:
        """Return the hidden cost before and after the kink."""
        start, kink, last = self.start, self.kink, self.end - 1
        before = Line(start, kink, 1 - harmonic(start), mpq(start - 1, start))
        slope = (index_less_harmonic(last) - before.at(kink)) / (last - kink)
        return before, Line(kink, last, before.at(kink) - slope * kink, slope)


class Blocks:
    """All blocks for n actions at one accuracy, in rising order."""

    def __init__(self, n: int, epsilon: mpq) -> None:
        self.epsilon = epsilon
        if _fewest_blocks(n, epsilon) > MAX_BLOCKS:
            raise InputError(
                f"kinks with n = {n} and epsilon = {brief(epsilon, 30)} is past the limit of "
                f"{MAX_BLOCKS:,} blocks; lower n or raise epsilon"
            )
        starts, kinks = [1], []
        for kink, end in _cut(2**n - 1, epsilon):
            kinks.append(kink)
            starts.append(end)
        if not kinks:
            raise InputError(
                f"kinks with n = {n} and epsilon = {brief(epsilon, 30)} has no block; "
                + ("it needs n >= 4" if n < 4 else "raise n or lower epsilon")
            )
        #: The last of `starts` is only the end of the last block.
        self.starts, self.kinks = tuple(starts), tuple(kinks)

    def __len__(self) -> int:
        return len(self.kinks)

    def __getitem__(self, number: int) -> Block:
        return Block(self.starts[number], self.kinks[number], self.starts[number + 1])

    def __iter__(self) -> Iterator[Block]:
        return map(Block, self.starts, self.kinks, self.starts[1:])

    def holding(self, s: int) -> Block | None:
        """Return the block with start <= s < end. The empty set and the last few have none."""
        number = bisect_right(self.starts, s) - 1
        return self[number] if 0 <= number < len(self.kinks) else None

    def meeting(self, first: int, last: int) -> range:
        """Return the numbers of the blocks that hold a set from `first` to `last`."""
        low = max(bisect_right(self.starts, first) - 1, 0)
        return range(low, min(bisect_right(self.starts, last), len(self.kinks)))


blocks_for = lru_cache(maxsize=8)(Blocks)


def _cut(last: int, epsilon: mpq) -> Iterator[tuple[int, int]]:
    """Yield each block's kink and end."""
    top, bottom = map(int, (1 - epsilon).as_integer_ratio())
    before = start = _ONE
    while (kink := start * bottom // top + 1) < last:
        guess = min(max(start * start // before, kink + 1), last)  # the last block's ratio again
        if (end := _least(_test_of_ends(start, kink, guess), guess, kink, last)) > last:
            return
        yield int(kink), int(end)
        before, start = start, end


def _test_of_ends(start: int, kink: int, guess: int) -> Callable[[int], bool]:
    """Return a test of (H_b - H_a)*a*b/(b - a) >= k, which holds from some end b on."""
    bits = (guess.bit_length() + 127) // 64 * 64

    def scaled_gap(end: int) -> int:
        if end - start <= _FEW_TERMS:
            return _reciprocals(start, end, bits)
        return scaled_harmonic(int(end), bits) - scaled_harmonic(int(start), bits)

    at_guess = scaled_gap(guess)

    def will_do(end: int) -> bool:
        is_close = abs(end - guess) <= _FEW_TERMS
        gap = at_guess + _reciprocals(guess, end, bits) if is_close else scaled_gap(end)
        margin = gap - (kink * (end - start) << bits) // (start * end)
        if abs(margin) > 2 * (SCALED_ERROR + _FEW_TERMS):
            return margin > 0
        return bool(harmonic(end) - harmonic(start) >= mpq(kink * (end - start), start * end))

    return will_do


def _reciprocals(low: int, high: int, bits: int) -> int:
    """Return H_high - H_low in fixed point, off by less than a unit a term."""
    if high < low:
        return -_reciprocals(high, low, bits)
    one, total = _ONE << bits, 0
    while low < high:
        low += 1
        total += one // low
    return total


def _least(holds: Callable[[int], bool], guess: int, fails: int, last: int) -> int:
    """Return the least number above `fails` that holds, or last + 1. Steps double from `guess`."""
    low, high, step = fails, last + 1, 1
    while high - low > 1:
        tried = guess if low < guess < high else (low + high) // 2
        if holds(tried):
            high, guess = tried, tried - step
        else:
            low, guess = tried, tried + step
        step *= 2
    return high


def _fewest_blocks(n: int, epsilon: mpq) -> float:
    """Return a lower bound on the number of blocks, to refuse a large family without cutting it.

    The mean of 1/h over a block is at least 2/(a + b + 1). So for a >= 100, any e from epsilon to
    1/100 and g = 2e/(1 - 2e), a block is at most g*a + 4.2 long: it multiplies a + 4.2/g by 1 + g
    at most. The 3 blocks taken off cover the last, unfinished one, and the floats' errors.
    """
    if epsilon > mpq(1, 100):
        return 0
    e = float(max(epsilon, mpq(1, 2**20)))
    g = 2 * e / (1 - 2 * e)
    shift = math.ceil(4.2 / g)
    return (math.log(2**n - 1 + shift) - math.log(128 + shift)) / math.log1p(g) - 3
