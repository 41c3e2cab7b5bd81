"""The classes of set functions that all members of a family belong to.

The first member is checked in full. Another one can then break only an inequality with a set on
which the two differ.
"""

import math
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, combinations, pairwise

import numpy as np
from gmpy2 import mpq

from adversary.families.checking.survey import MAX_SOLVED_ACTIONS, Survey
from oracles.errors import InputError
from oracles.functions.properties import (
    is_monotone,
    is_subadditive,
    is_submodular,
    is_supermodular,
)
from oracles.functions.set_functions import SetFunction
from oracles.functions.tabulation import Array, Tabulated, subset_sums
from oracles.numbers.symbolic import Exact, expanded
from oracles.queries import answer_of
from oracles.sets import members

_IN_FULL = {
    "monotone": is_monotone,
    "subadditive": is_subadditive,
    "submodular": is_submodular,
    "supermodular": is_supermodular,
}
#: The most bits in a table of whole numbers. Harmonic costs reach it after n = 14.
_MAX_TABLE_BITS = 2**29


def shared_classes(survey: Survey, kind: str) -> dict[str, bool | None]:
    """Tell for each class whether all rewards, or all costs, are in it. None is unknown."""
    n = survey.family.n
    sets = range(1 << n) if n <= MAX_SOLVED_ACTIONS else ()
    if not (table := _in_whole_numbers([answer_of(survey.base, kind, s) for s in sets])):
        return dict.fromkeys(_IN_FULL)
    found: dict[str, bool | None] = dict.fromkeys(_IN_FULL, True)
    first, values = survey.profiles[0].changes[kind], table.values
    others = (p.changes[kind] for p in survey.profiles[1:] if p.changes[kind] or first)
    for changes in survey.shown([first, *others], f"{kind} classes"):
        usual = {s: values[s] for s in changes}
        for s, change in changes.items():
            values[s] += expanded(change) / table.unit
        differing = sets if changes is first else first.keys() | changes.keys()
        _narrow(found, _Values(n, values), differing)
        for s, value in usual.items():
            values[s] = value
        if not any(found.values()):
            break
    return found


class _Values(SetFunction):
    def __init__(self, n: int, values: Array) -> None:
        self.n, self.values = n, values

    def _tabulate(self) -> Tabulated:
        return Tabulated(self.values, mpq(1))


def _narrow(found: dict[str, bool | None], function: _Values, differing: Collection[int]) -> None:
    """Strike the classes that one more member is not in."""
    n, values = function.n, function.values
    is_local = 4 * len(differing) < 1 << n

    def test(name: str, holds_at: Callable[[int], bool] | None) -> None:
        if not found[name]:
            return
        try:
            local = holds_at if is_local else None
            found[name] = all(map(local, differing)) if local else bool(_IN_FULL[name](function))
        except InputError:  # too many pairs of sets
            found[name] = None

    test("monotone", lambda s: all(values[s & ~(1 << i)] <= values[s | 1 << i] for i in range(n)))
    test("submodular", lambda s: max(_interactions(values, n, s), default=0) <= 0)
    test("supermodular", lambda s: min(_interactions(values, n, s), default=0) >= 0)
    if not found["submodular"]:  # which implies it, as no value is negative
        test("subadditive", (lambda s: _subadditive_at(values, s)) if found["monotone"] else None)


def _interactions(values: Array, n: int, s: int) -> list[mpq]:
    """Return, for each two actions, what they add together less what they add apart, beside s."""
    corners = ((s & ~(i | j), i, j) for i, j in combinations([1 << i for i in range(n)], 2))
    return [values[t | i | j] + values[t] - values[t | i] - values[t | j] for t, i, j in corners]


def _subadditive_at(values: Array, s: int) -> bool:
    """Test a monotone function on the disjoint sets of which s is one, or is the union."""
    inside, outside = (
        subset_sums(np.array([1 << action for action in members(mask)], np.int64))
        for mask in (s, len(values) - 1 - s)
    )
    least_split = (values[inside] + values[s - inside]).min()
    most_added = (values[outside + s] - values[outside]).max()
    return bool(most_added <= values[s] <= least_split)


def _in_whole_numbers(numbers: Sequence[Exact]) -> Tabulated | None:
    """Return the numbers over one denominator, unless there are none or that is too long."""
    # Neighbours differ by a short fraction even where each is a long harmonic sum.
    steps, denominator = [], 1
    for before, number in pairwise([mpq(0), *numbers]):
        steps.append(expanded(number - before))
        denominator = math.lcm(denominator, int(steps[-1].denominator))
        if denominator.bit_length() * len(numbers) > _MAX_TABLE_BITS:
            return None
    multiples = accumulate(int(step * denominator) for step in steps)
    return Tabulated(np.array(list(multiples), object), mpq(1, denominator)) if steps else None
