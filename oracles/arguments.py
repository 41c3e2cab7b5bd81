"""The legal arguments of a query."""

import operator
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from oracles.errors import FloatWarning, IllegalQuery, InputError, brief
from oracles.numbers.parsing import exact, is_index
from oracles.numbers.printing import decimal
from oracles.numbers.rationals import FLOATS, native
from oracles.numbers.symbolic import Exact, Symbolic
from oracles.sets import mask_of, size_of

_CHUNK = 1 << 16  # small enough to stay in the processor's cache
_ZERO, _ONE = mpq(0), mpq(1)
#: A longer contract goes the slow way, which holds it to the limit on digits.
_TOO_LONG = mpz(1) << 4096


class Arguments:
    """Checks and converts the arguments of queries on n actions.

    `resolution` is the finest feature that a contract may have to hit. The first float that is too
    coarse for it draws a warning.
    """

    def __init__(self, n: int, resolution: mpq | None = None) -> None:
        self.n = n
        self.resolution = resolution
        self.warned = False

    def set(self, value: Any) -> int:
        if type(value) is int and value >= 0 and not value >> self.n:
            return value
        if isinstance(value, (set, frozenset)):
            if not all(is_index(action) and 0 <= action < self.n for action in value):
                raise IllegalQuery(
                    f"the set {brief(value)} holds something other than actions 0 to {self.n - 1}"
                )
            return mask_of(map(operator.index, value))
        if not is_index(value):
            raise IllegalQuery(f"a set is a bitmask or a set of action numbers, not {brief(value)}")
        mask = operator.index(native(value))
        if mask < 0 or mask >> self.n:
            raise IllegalQuery(f"the set {brief(mask)} is out of range: 0 to 2^{self.n} - 1")
        return mask

    def contract(self, value: Any) -> Exact:
        if type(value) is mpq and _ZERO <= value <= _ONE and value.denominator < _TOO_LONG:
            return value  # as nearly every proposal is
        alpha = value if type(value) is Symbolic else self._number(value, "contract")
        if not 0 <= alpha <= 1:
            raise IllegalQuery(f"the contract alpha = {brief(value)} is outside [0, 1]")
        return alpha

    def prices(self, values: Any) -> list[Exact]:
        prices = _as_list(values, "prices")
        if len(prices) != self.n:
            raise IllegalQuery(f"the query needs {self.n} prices, not {len(prices)}")
        return [self._number(price, "price") for price in prices]

    def batch(self, sets: Any) -> tuple[Sequence[int], IllegalQuery | None]:
        """Return the sets before the first illegal one, and the error that this one draws."""
        legal: Any = []
        try:
            if isinstance(sets, range):
                if sets:
                    self.set(sets[0])
                end = min(sets.stop, 1 << self.n) if sets.step > 0 else max(sets.stop, -1)
                legal = range(sets.start, end, sets.step)
            elif isinstance(sets, np.ndarray) and sets.ndim == 1 and sets.dtype.kind in "iu":
                legal = sets[: self._legal_length(sets)]
            else:
                sets = _as_list(sets, "sets")
                legal.extend(map(self.set, sets))  # keeps what came before an error
            for first_illegal in sets[size_of(legal) :][:1]:
                self.set(first_illegal)
        except IllegalQuery as error:
            return legal, error
        return legal, None

    def warn_of_floats(self) -> None:
        if not self.warned and self.resolution is not None:
            self.warned = True
            warnings.warn(
                f"floats cannot resolve the steps of {decimal(self.resolution, 2)} that matter at "
                f"n = {self.n}; give contracts and prices as Fraction or text",
                FloatWarning,
                stacklevel=5,
            )

    def _legal_length(self, sets: np.ndarray[Any, Any]) -> int:
        last = (1 << self.n) - 1
        for start in range(0, len(sets), _CHUNK):
            chunk = sets[start : start + _CHUNK]
            # One pass finds both a sign bit and a bit past the last action.
            if not 0 <= int(np.bitwise_or.reduce(chunk)) <= last:
                return start + next(i for i, s in enumerate(chunk.tolist()) if not 0 <= s <= last)
        return len(sets)

    def _number(self, value: Any, what: str) -> Exact:
        try:
            number = exact(value := native(value))
        except InputError as error:
            raise IllegalQuery(f"illegal {what}: {error}") from None
        if isinstance(value, FLOATS) and self.resolution is not None:
            size = max(number, -number, mpq(1, 2))
            if size > self.resolution * 2 ** (_mantissa_bits(value) - 1):
                self.warn_of_floats()
        return number


def _mantissa_bits(value: Any) -> int:
    if isinstance(value, (float, np.floating)):
        return int(np.finfo(type(value) if isinstance(value, np.floating) else float).nmant) + 1
    return int(value.precision)


def gives_labels(values: object) -> bool:
    """True for a container that yields its keys, columns or nodes, and not what it holds."""
    kind = type(values)
    return isinstance(values, Mapping) or hasattr(kind, "columns") or hasattr(kind, "is_directed")


def why_no_list(values: Any) -> str | None:
    """Say what `list` would get wrong about these values, or return None if they are in order."""
    if gives_labels(values):
        if isinstance(values, Mapping):
            return "which would be read as its keys; pass its values in order"
        if hasattr(values, "columns"):
            return "which would be read as its column labels; pass one column, or .to_numpy()"
        return "which would be read as its nodes; pass a list of their values"
    if isinstance(values, (set, frozenset)):
        return "which has no order"
    if isinstance(values, (str, bytes, bytearray)):
        return "which is text"
    if not isinstance(values, Iterable) or getattr(values, "shape", None) == ():
        return "which is no list"
    return None


def _as_list(values: Any, what: str) -> list[Any]:
    if type(values) is not list:
        fault = why_no_list(values)
        if not fault and getattr(values, "ndim", 1) != 1:
            fault = f"which has {values.ndim} dimensions"
        if fault:
            raise IllegalQuery(f"expected a sequence of {what}, not {brief(values)}, {fault}")
    return list(values)


def position_of(target: int, sets: Sequence[int]) -> int | None:
    """Return where `target` first occurs in a batch that `Arguments.batch` has passed."""
    if not isinstance(sets, np.ndarray):
        return sets.index(target) if target in sets else None
    if target <= np.iinfo(sets.dtype).max:
        needle = sets.dtype.type(target)
        for start in range(0, len(sets), _CHUNK):
            hits = sets[start : start + _CHUNK] == needle
            if hits.any():
                return start + int(hits.argmax())
    return None
