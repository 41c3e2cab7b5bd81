"""All 2**n values of a set function, exactly, in a numpy array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from oracles.errors import InputError

MAX_TABLE_ACTIONS = 22
#: Scaled floats are cut off here. A set that costs this many times the scale is never chosen.
CLIP = 4
#: Far above the rounding error of a few dozen operations on floats up to `CLIP`.
MARGIN = 1e-12

Array: TypeAlias = NDArray[Any]

_INT64_ROOM = 2**60  # leaves room to add a few values


@dataclass(frozen=True)
class Tabulated:
    """The numbers `values * unit`. The values are int64 where they fit, and objects otherwise."""

    values: Array
    unit: mpq

    def __getitem__(self, s: int) -> mpq:
        value: int = self.values.item(s)
        return value * self.unit

    def largest(self) -> mpq:
        return self[int(self.values.argmax())]

    def floats(self, scale: mpq) -> Array:
        """Return the numbers over `scale`, cut off at `CLIP`, for discarding sets by a margin."""
        factor = self.unit / scale
        if self.values.dtype == object:
            return np.array([float(min(value * factor, CLIP)) for value in self.values])
        scaled: Array = self.values * float(factor if factor < CLIP else CLIP)
        return scaled.clip(max=CLIP)


def in_common_units(numbers: Sequence[mpq], *, summed: bool = True) -> Tabulated:
    """Write nonnegative numbers as multiples of one unit, with room for their sum if `summed`."""
    denominator = 1
    for part in {number.denominator for number in numbers}:
        denominator = math.lcm(denominator, int(part))
        if denominator.bit_length() > 1024:  # unrelated denominators: fractions are smaller
            return Tabulated(np.array(numbers, dtype=object), mpq(1))
    multiples = [int(number * denominator) for number in numbers]
    common = math.gcd(*multiples) or 1
    multiples = [multiple // common for multiple in multiples]
    fits = (sum(multiples) if summed else max(multiples)) < _INT64_ROOM
    return Tabulated(np.array(multiples, np.int64 if fits else object), mpq(common, denominator))


def subset_sums(weights: Array) -> Array:
    """Return the total weight of every set, indexed by bitmask."""
    sums = np.zeros(1 << len(weights), weights.dtype)
    for action, weight in enumerate(weights):
        np.add(sums[: 1 << action], weight, out=sums[1 << action : 2 << action])
    return sums


def split_on(table: Array, action: int) -> tuple[Array, Array]:
    """Return views of a table on the sets without an action, and on the same sets with it."""
    halves = table.reshape(-1, 2, 1 << action)
    return halves[:, 0], halves[:, 1]


def check_table_size(n: int) -> None:
    if n > MAX_TABLE_ACTIONS:
        raise InputError(
            f"this needs a table of 2^{n} sets, and tables stop at n = {MAX_TABLE_ACTIONS}"
        )
