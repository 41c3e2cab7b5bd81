"""Set functions to use as rewards and costs. Floats count as typed: 0.1 is 1/10."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property, reduce
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpq

from oracles.arguments import Arguments, why_no_list
from oracles.errors import InputError, brief
from oracles.functions.tabulation import (
    Tabulated,
    check_table_size,
    in_common_units,
    split_on,
    subset_sums,
)
from oracles.numbers.parsing import as_nonnegative, as_whole, exact
from oracles.numbers.symbolic import Symbolic, expanded
from oracles.sets import members


class SetFunction(ABC):
    """A nonnegative function on the subsets of n actions. Call it with a bitmask."""

    n: int
    #: The properties that hold for every function of the class.
    always: ClassVar[frozenset[str]] = frozenset()

    def __call__(self, s: int) -> mpq:
        return self.table[s]

    @cached_property
    def table(self) -> Tabulated:
        """All 2**n values in bitmask order, built on first use."""
        check_table_size(self.n)
        return self._tabulate()

    @abstractmethod
    def _tabulate(self) -> Tabulated: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__} on {self.n} actions>"


class Additive(SetFunction):
    """Each action has a value, and a set has the sum of its actions' values.

    Parameters
    ----------
    values : sequence of numbers
        The value of each action, 0 or more. A DataFrame or a dict is refused.

    Examples
    --------
    >>> print(Additive([1, "1/2", 0.25])(0b110))
    3/4
    """

    always = frozenset({"normalized", "monotone", "subadditive", "supermodular"})

    def __init__(self, values: Iterable[object]) -> None:
        listed = in_order(values, "one value an action")
        self.values = [as_nonnegative(v, f"the value of action {i}") for i, v in enumerate(listed)]
        self.n = as_whole(len(self.values), "the number of actions", 1)

    def __call__(self, s: int) -> mpq:
        return sum((self.values[i] for i in members(s)), mpq(0))

    def _tabulate(self) -> Tabulated:
        weights = in_common_units(self.values)
        return Tabulated(subset_sums(weights.values), weights.unit)


class XOS(SetFunction):
    """The largest of several additive functions.

    Parameters
    ----------
    clauses : sequence of sequences of numbers
        For each additive function, the value of each action.

    Examples
    --------
    >>> print(XOS([[3, 0], [2, 2]])(0b11))
    4
    """

    always = frozenset({"normalized", "monotone", "subadditive"})

    def __init__(self, clauses: Iterable[Iterable[object]]) -> None:
        self.clauses = [Additive(clause) for clause in in_order(clauses, "clauses")]
        if len({clause.n for clause in self.clauses}) != 1:
            raise InputError("an XOS function needs one or more clauses, all of one length")
        self.n = self.clauses[0].n

    def __call__(self, s: int) -> mpq:
        return max(clause(s) for clause in self.clauses)

    def _tabulate(self) -> Tabulated:
        weights = in_common_units([value for clause in self.clauses for value in clause.values])
        tables = map(subset_sums, weights.values.reshape(-1, self.n))
        return Tabulated(reduce(np.maximum, tables), weights.unit)


class Coverage(SetFunction):
    """The total weight of the elements that the actions cover.

    Parameters
    ----------
    covers : sequence of collections
        For each action, the elements that it covers.
    weights : mapping, optional
        The weight of each element. Unlisted elements weigh 1.

    Examples
    --------
    >>> print(Coverage(["xy", "yz"], {"z": 5})(0b11))
    7
    """

    always = frozenset({"normalized", "monotone", "subadditive"})

    def __init__(
        self, covers: Iterable[Iterable[Hashable]], weights: Mapping[Any, object] | None = None
    ) -> None:
        covered = in_order(covers, "each action's elements")
        if not isinstance(weights, Mapping | None):
            raise InputError(f"the weights must map elements to numbers, unlike {brief(weights)}")
        self.n = as_whole(len(covered), "the number of actions", 1)
        covered_by: dict[Hashable, int] = {}
        for action, elements in enumerate(covered):
            # A mapping's keys and a graph's nodes can be elements, unlike a table's labels.
            if not isinstance(elements, Iterable) or hasattr(type(elements), "columns"):
                raise InputError(f"action {action} needs a list of elements, not {brief(elements)}")
            for element in elements:
                covered_by[element] = covered_by.get(element, 0) | 1 << action
        #: For each element, the set of actions that cover it, and its weight.
        self.elements = [
            (mask, as_nonnegative((weights or {}).get(e, 1), f"the weight of {brief(e)}"))
            for e, mask in covered_by.items()
        ]

    @classmethod
    def of_graph(cls, graph: Any, weights: Mapping[Any, object] | None = None) -> Coverage:
        """Let each node of a networkx graph, in its order, cover itself and its neighbours.

        Parameters
        ----------
        graph : networkx.Graph
            Its nodes are both the actions and the elements.
        weights : mapping, optional
            The weight of each node. Unlisted nodes weigh 1.

        Returns
        -------
        Coverage
        """
        return cls(([node, *graph[node]] for node in graph), weights)

    def __call__(self, s: int) -> mpq:
        return sum((weight for mask, weight in self.elements if mask & s), mpq(0))

    def _tabulate(self) -> Tabulated:
        weights = in_common_units([weight for _, weight in self.elements])
        # inside[S] becomes the weight of the elements that only actions of S cover.
        inside = np.zeros(1 << self.n, weights.values.dtype)
        for (mask, _), weight in zip(self.elements, weights.values, strict=True):
            inside[mask] += weight
        for action in range(self.n):
            without, with_action = split_on(inside, action)
            with_action += without
        return Tabulated(inside[-1] - inside[::-1], weights.unit)


class Table(SetFunction):
    """Any function, by the list of all its values.

    Parameters
    ----------
    values : sequence of numbers
        The 2**n values, in bitmask order.
    what : str, optional
        What error messages call a value, such as "cost".

    Examples
    --------
    >>> print(Table([0, 4, 6, 7])(0b10))
    6
    """

    def __init__(self, values: Iterable[object], *, what: str = "value") -> None:
        listed = in_order(values, f"one {what} a set")
        self.n = len(listed).bit_length() - 1
        if self.n < 1 or len(listed) != 1 << self.n:
            raise InputError(f"a table needs 2^n {what}s for some n >= 1, not {len(listed)}")
        check_table_size(self.n)
        self._values = _tabulated(listed, what)

    def _tabulate(self) -> Tabulated:
        return self._values


class Function(SetFunction):
    """Any function, by a Python callable.

    Parameters
    ----------
    n : int
        The number of actions.
    function : callable
        Takes a set as a bitmask, and returns its value. It is called once for each set.

    Examples
    --------
    >>> print(Function(3, lambda s: s.bit_count() ** 2)(0b101))
    4
    """

    def __init__(self, n: int, function: Callable[[int], object]) -> None:
        self.n = as_whole(n, "the number of actions", 1)
        self._function = function

    def _tabulate(self) -> Tabulated:
        return _tabulated(map(self._function, range(1 << self.n)), "function's value")


class Menu(SetFunction):
    """A few sets at listed values, and an additive function on all the others.

    Parameters
    ----------
    listed : mapping
        The value of each listed set. A key is a bitmask or a frozenset of actions.
    otherwise : sequence of numbers
        The value of each action in a set that is not listed.

    Examples
    --------
    >>> menu = Menu({0b11: 5}, otherwise=[4, 4])
    >>> print(menu(0b01), menu(0b11))
    4 5
    """

    def __init__(self, listed: Mapping[Any, object], otherwise: Iterable[object]) -> None:
        if not hasattr(listed, "items") or hasattr(type(listed), "columns"):
            raise InputError(f"a menu must map sets to numbers, unlike {brief(listed)}")
        self.otherwise = Additive(otherwise)
        self.n = self.otherwise.n
        as_set = Arguments(self.n).set
        self.listed = {
            as_set(s): self._read(value, f"the value of set {brief(s)}")
            for s, value in listed.items()
        }

    _read = staticmethod(as_nonnegative)

    def __call__(self, s: int) -> mpq:
        return self.listed[s] if s in self.listed else self.otherwise(s)

    def _tabulate(self) -> Tabulated:
        weights = in_common_units([*self.otherwise.values, *map(expanded, self.listed.values())])
        values = subset_sums(weights.values[: self.n])
        values[list(self.listed)] = weights.values[self.n :]
        return Tabulated(values, weights.unit)


class SymbolicMenu(Menu):
    """A menu that keeps symbolic values, so that a witness can give the equal-revenue costs."""

    @staticmethod
    def _read(value: object, what: str) -> Any:
        if isinstance(number := exact(value), Symbolic) and number >= 0:
            return number
        return as_nonnegative(value, what)


def in_order(values: Any, what: str) -> list[Any]:
    if fault := why_no_list(values):
        raise InputError(f"expected a list with {what}, not {brief(values)}, {fault}")
    return list(values)


def _tabulated(values: Iterable[object], what: str) -> Tabulated:
    numbers = [as_nonnegative(value, f"the {what} of set {s}") for s, value in enumerate(values)]
    return in_common_units(numbers, summed=False)
