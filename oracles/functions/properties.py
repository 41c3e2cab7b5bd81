"""Whether a set function is normalized, monotone, subadditive, sub- or supermodular."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oracles.errors import InputError
from oracles.functions.graph_costs import Cut, Pairwise
from oracles.functions.set_functions import Additive, Coverage, SetFunction
from oracles.functions.tabulation import Array, split_on
from oracles.sets import members, set_label

Witness = tuple[int, ...]

#: The most pairs of sets that the subadditivity check compares, on int64 and on longer numbers.
_MAX_PAIRS, _MAX_LONG_PAIRS = 3**17, 3**14
_FAILURES = {
    "normalized": "it is not zero on {0}",
    "monotone": "it is larger on {0} than on {1}",
    "subadditive": "it is larger on the union of {0} and {1} than on the two apart",
    "submodular": "{0} and {1} are worth less than their union and their intersection",
    "supermodular": "{0} and {1} are worth more than their union and their intersection",
}


@dataclass(frozen=True)
class Finding:
    """Whether a set function has a property. It is true if so.

    Attributes
    ----------
    property : str
        The name of the property.
    witness : tuple of int, or None
        The sets that break it, as bitmasks.
    """

    property: str
    witness: Witness | None = None

    def __bool__(self) -> bool:
        return self.witness is None

    def explain(self, names: Sequence[str]) -> str:
        if self.witness is None:
            return self.property
        sets = (set_label(s, names) for s in self.witness)
        return f"not {self.property}: {_FAILURES[self.property].format(*sets)}"


def is_normalized(function: SetFunction) -> Finding:
    """Check that the empty set has the value 0.

    Parameters
    ----------
    function : SetFunction
        The reward or cost to check.

    Returns
    -------
    Finding
        True if the property holds. Otherwise its `witness` is (0,).
    """
    return Finding("normalized", (0,) if function(0) else None)


def is_monotone(function: SetFunction) -> Finding:
    """Check that f(S) <= f(T) whenever S lies inside T.

    Parameters
    ----------
    function : SetFunction
        The reward or cost to check.

    Returns
    -------
    Finding
        True if the property holds. Otherwise its `witness` is a pair (S, T) that breaks it.

    Examples
    --------
    >>> is_monotone(Cut([0, 0], [(0, 1)]))
    Finding(property='monotone', witness=(2, 3))
    """
    return _find("monotone", function, _decrease)


def is_subadditive(function: SetFunction) -> Finding:
    """Check that f(S ∪ T) <= f(S) + f(T) for all sets.

    Parameters
    ----------
    function : SetFunction
        The reward or cost to check.

    Returns
    -------
    Finding
        True if the property holds. Otherwise its `witness` is a pair (S, T) that breaks it.

    Raises
    ------
    InputError
        If a large table that is not submodular has too many pairs to check.

    Examples
    --------
    >>> from oracles import Table
    >>> is_subadditive(Table([0, 1, 1, 9]))
    Finding(property='subadditive', witness=(1, 2))
    """
    return _find("subadditive", function, _superadditive_pair)


def is_submodular(function: SetFunction) -> Finding:
    """Check that f(S) + f(T) >= f(S ∪ T) + f(S ∩ T) for all sets.

    Parameters
    ----------
    function : SetFunction
        The reward or cost to check.

    Returns
    -------
    Finding
        True if the property holds. Otherwise its `witness` is a pair (S, T) that breaks it.
    """
    if isinstance(function, (Additive, Coverage, Cut)):
        return Finding("submodular")
    return _find("submodular", function, _supermodular_pair)


def is_supermodular(function: SetFunction) -> Finding:
    """Check that f(S) + f(T) <= f(S ∪ T) + f(S ∩ T) for all sets.

    Parameters
    ----------
    function : SetFunction
        The reward or cost to check.

    Returns
    -------
    Finding
        True if the property holds. Otherwise its `witness` is a pair (S, T) that breaks it.
    """
    return _find("supermodular", function, _submodular_pair)


def unmet_assumptions(
    reward: SetFunction, cost: SetFunction, names: Sequence[str]
) -> tuple[str, ...]:
    """List what keeps Theorem 2 from applying."""
    unmet = []
    checks = [("reward", reward, check) for check in (is_normalized, is_monotone, is_subadditive)]
    for what, function, check in [*checks, ("cost", cost, is_normalized)]:
        try:
            if not (finding := check(function)):
                unmet.append(f"the {what} is {finding.explain(names)}")
        except InputError as error:
            unmet.append(f"the {what} was not checked in full: {error}")
    return tuple(dict.fromkeys(unmet))  # one obstacle may stop several checks


def unnormalized(reward: object, cost: object) -> tuple[str, ...]:
    """List the assumptions that the empty set's values break."""
    values = {"reward": reward, "cost": cost}
    return tuple(f"the {k} is not normalized: it is not zero on {{}}" for k in values if values[k])


def _find(
    name: str, function: SetFunction, search: Callable[[SetFunction], Witness | None]
) -> Finding:
    return Finding(name, None if name in function.always else search(function))


def _decrease(function: SetFunction) -> Witness | None:
    everything = (1 << function.n) - 1
    for action in range(function.n):
        if isinstance(function, Cut):  # submodular, so an action adds least when it comes last
            s = everything ^ 1 << action
            found = s if function(s) > function(everything) else None
        else:
            without, with_action = split_on(function.table.values, action)
            found = _first(without > with_action, action)
        if found is not None:
            return found, found | 1 << action
    return None


def _submodular_pair(function: SetFunction) -> Witness | None:
    if isinstance(function, Cut):
        return _ends_of_an_edge(function)
    return _concave_pair(function.table.values, function.n)


def _supermodular_pair(function: SetFunction) -> Witness | None:
    if isinstance(function, Pairwise):
        return _ends_of_an_edge(function)
    return _concave_pair(-function.table.values, function.n)


def _superadditive_pair(function: SetFunction) -> Witness | None:
    if isinstance(function, Pairwise):
        return _ends_of_an_edge(function)
    n, values = function.n, function.table.values
    if _concave_pair(-values, n) is None:  # submodular and nonnegative
        return None
    # For a monotone function it is enough to look at disjoint sets.
    disjoint = _decrease(function) is None
    pairs_left = _MAX_LONG_PAIRS if values.dtype == object else _MAX_PAIRS
    grid, sets = values.reshape((2,) * n), np.arange(1 << n)
    for s in sorted(range(1, 1 << n), key=int.bit_count):
        if disjoint:
            inside = {n - 1 - action for action in members(s)}
            others, unions = (
                tuple(bit if axis in inside else slice(None) for axis in range(n)) for bit in (0, 1)
            )
            broken = np.ravel(grid[unions] - grid[others] > values[s])
        else:
            broken = values[sets | s] - values > values[s]
        if broken.any():
            return s, int((sets[sets & s == 0] if disjoint else sets)[broken.argmax()])
        if disjoint and 2 * s.bit_count() > n:  # one of two disjoint sets is the smaller
            break
        if (pairs_left := pairs_left - broken.size) < 0:
            raise InputError(f"{n} actions give too many pairs of sets to check subadditivity")
    return None


def _concave_pair(values: Array, n: int) -> Witness | None:
    """Find two sets, an action apart from their intersection each, that break supermodularity."""
    for high, low in combinations(reversed(range(n)), 2):
        without, with_high = split_on(values, high)
        before, after = split_on((with_high - without).ravel(), low)
        found = _first(before > after, low)
        if found is not None:
            s = _insert_zero(found, high)
            return s | 1 << low, s | 1 << high
    return None


def _ends_of_an_edge(function: Cut | Pairwise) -> Witness | None:
    return next(((1 << i, 1 << j) for i, j, weight in function.edges if weight), None)


def _first(flags: Array, action: int) -> int | None:
    """Return the first flagged set, where the flags run over the sets without `action`."""
    return _insert_zero(int(flags.argmax()), action) if flags.any() else None


def _insert_zero(index: int, bit: int) -> int:
    return (index >> bit << bit + 1) | (index & (1 << bit) - 1)
