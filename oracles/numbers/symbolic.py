"""Numbers of the form r + q_1*H(t_1) + ... + q_k*H(t_k), with certified comparison."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn, TypeAlias

from gmpy2 import mpq, mpz

from oracles.errors import InputError, Undecided, brief
from oracles.numbers.harmonic_sums import SCALED_ERROR, harmonic_gap, scaled_harmonic
from oracles.numbers.rationals import FLOATS, as_rational, native
from oracles.numbers.real_methods import RealMethods, refuse_nonlinear

#: Enclosures are refined up to this many bits.
MAX_PRECISION = 2**14
#: Harmonic terms are written out as fractions up to about this many bits.
MAX_EXPANSION = 2**27
_SHORT_GAP = 16

Terms: TypeAlias = tuple[tuple[int, mpq], ...]
Bounds: TypeAlias = tuple[mpq, mpq]


class Symbolic(RealMethods):
    """A rational plus rational multiples of harmonic numbers. Make one with `harmonic`.

    Sums, rational multiples and comparisons are exact. A comparison that cannot be certified within
    the limits raises `Undecided`. The type is unhashable, since equal values can differ in form.

    >>> harmonic(2**64) - harmonic(2**64 - 1) == exact(1) / 2**64
    True
    >>> 1 - harmonic(255) / 8
    1 - 1/8*H(255)
    """

    __slots__ = ("_bounds", "_rational", "_terms")

    _rational: mpq
    _terms: Terms  # by rising index, with no zero coefficient
    # Exact rationals on either side of the value, which settle most comparisons. The first
    # comparison finds them, and sums and multiples carry them on. Until then the slot is None, or
    # unset in a base cost, which must stay cheap to build.
    _bounds: Bounds | None

    def approximate(self, bits: int = 64) -> mpq:
        """Return a rational near this number.

        Parameters
        ----------
        bits : int
            The relative error is at most 2**-bits.

        Returns
        -------
        mpq
        """
        return next(mid for mid, radius in self._refine(bits) if radius * 2**bits * 2 <= abs(mid))

    def enclose(self, bits: int = 64) -> tuple[mpq, mpq]:
        """Return rationals on either side of this number.

        Parameters
        ----------
        bits : int
            The two are at most 2**-bits apart.

        Returns
        -------
        low, high : mpq
            With low <= self <= high.
        """
        scale = 1 << (bits + 2)
        mid = next(mid for mid, radius in self._refine(bits) if radius * scale <= 1) * scale
        floor = mid.numerator // mid.denominator
        return mpq(floor - 1, scale), mpq(floor + 2, scale)

    def expand(self) -> mpq:
        """Return the value as one fraction, or raise `Undecided` if that would be too long."""
        if self.expansion_bits() > MAX_EXPANSION:
            raise Undecided(
                f"cannot decide {brief(self)} within {MAX_PRECISION:,} bits of precision "
                f"or {MAX_EXPANSION:,} bits of expansion"
            )
        return self._rational + sum(q * harmonic_gap(low, high) for low, high, q in self._gaps())

    def form(self) -> tuple[mpq, Terms]:
        """Return a hashable key. Numbers of one form are equal, but not always the reverse."""
        return self._rational, self._terms

    def _gaps(self) -> Iterator[tuple[int, int, mpq]]:
        """Rewrite the terms as weighted runs of consecutive reciprocals, less those that cancel."""
        weight = sum(q for _, q in self._terms)
        low = 0
        for high, q in self._terms:
            if weight:
                yield low, high, weight
            low, weight = high, weight - q

    def expansion_bits(self) -> int:
        """Bound the length of the denominators that `expand` has to multiply."""
        return sum((high - low) * high.bit_length() for low, high, _ in self._gaps())

    def _refine(self, wanted: int = 0) -> Iterator[tuple[mpq, mpq]]:
        """Yield ever tighter (midpoint, radius) pairs, the last with radius zero."""
        bits = self._first_bits(wanted)
        while True:
            yield self._ball(bits)
            if bits == MAX_PRECISION or self.expansion_bits() <= min(bits**2, MAX_EXPANSION):
                break
            bits = min(2 * bits, MAX_PRECISION)
        yield self.expand(), mpq(0)

    def _first_bits(self, wanted: int = 0) -> int:
        # Gaps of 1/t**2 are ordinary here. Whole words let the callers share cached values.
        bits = (max(2 * self._terms[-1][0].bit_length(), wanted) + 127) // 64 * 64
        return min(bits, MAX_PRECISION)

    def _ball(self, bits: int) -> tuple[mpq, mpq]:
        """Return a midpoint and a radius, from harmonic numbers with that many bits."""
        total = weight = _ZERO
        for t, q in self._terms:
            total += q * scaled_harmonic(t, bits)
            weight += abs(q)
        scale = _ONE << bits
        return self._rational + total / scale, weight * SCALED_ERROR / scale

    def _rough(self) -> Bounds:
        """Return the cached bounds. Their width depends on how the number was reached."""
        bounds: Bounds | None = getattr(self, "_bounds", None)
        if bounds is None:
            mid, radius = self._ball(self._first_bits())
            bounds = self._bounds = mid - radius, mid + radius
        return bounds

    def _sign(self) -> int:
        low, high = self._rough()
        if low > _ZERO:
            return 1
        if high < _ZERO:
            return -1
        return self._refined_sign()

    def _refined_sign(self) -> int:
        mid = next(mid for mid, radius in self._refine() if abs(mid) > radius or not radius)
        return int(mid > 0) - int(mid < 0)

    def _compare(self, other: Any, holds: Callable[[Any, Any], bool]) -> bool:
        if type(other) is mpq or type(other) is int:
            other_low = other_high = other
        elif type(other) is Symbolic:
            if self._terms == other._terms:
                return holds(self._rational, other._rational)
            other_low, other_high = other._rough()
        elif isinstance(other := native(other), FLOATS) and not -math.inf < other < math.inf:
            return bool(holds(0, other))
        elif (other := as_rational(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        else:
            other_low = other_high = other
        low, high = self._rough()
        if low > other_high:
            return holds(1, 0)
        if high < other_low:
            return holds(-1, 0)
        difference = self - other
        return holds(difference._refined_sign() if type(difference) is Symbolic else difference, 0)

    def __eq__(self, other: object) -> bool:
        return self._compare(other, operator.eq)

    def __lt__(self, other: object) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: object) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: object) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: object) -> bool:
        return self._compare(other, operator.ge)

    def __add__(self, other: object) -> Exact:
        bounds = getattr(self, "_bounds", None)
        if type(other) is Symbolic:
            total = _join(self._rational + other._rational, self._terms, other._terms)
            if bounds and type(total) is Symbolic and (more := getattr(other, "_bounds", None)):
                total._bounds = bounds[0] + more[0], bounds[1] + more[1]
            return total
        if (value := _operand(other)) is None:
            return self._with_infinity(operator.add, other)
        if bounds:
            bounds = bounds[0] + value, bounds[1] + value
        return _make(self._rational + value, self._terms, bounds)

    __radd__ = __add__

    def __sub__(self, other: object) -> Exact:
        value = other if type(other) is Symbolic else _operand(other)
        return self._with_infinity(operator.sub, other) if value is None else self.__add__(-value)

    def __rsub__(self, other: object) -> Exact:
        if (value := _operand(other)) is None:
            return (-self)._with_infinity(operator.add, other)
        return self._subtracted_from(value)

    def _subtracted_from(self, value: mpq) -> Symbolic:
        if bounds := getattr(self, "_bounds", None):
            bounds = value - bounds[1], value - bounds[0]
        return _make(value - self._rational, tuple([(t, -q) for t, q in self._terms]), bounds)

    def __mul__(self, other: object) -> Exact:
        if type(other) is Symbolic:
            refuse_nonlinear("multiply two symbolic numbers")
        if (value := _operand(other)) is None:
            return self._with_infinity(operator.mul, other)
        if not value:
            return value
        if bounds := getattr(self, "_bounds", None):
            low, high = bounds[0] * value, bounds[1] * value
            bounds = (low, high) if value > _ZERO else (high, low)
        terms = tuple([(t, q * value) for t, q in self._terms])
        return _make(self._rational * value, terms, bounds)

    __rmul__ = __mul__

    def __truediv__(self, other: object) -> Exact:
        if type(other) is Symbolic:
            return other.__rtruediv__(self)
        if (value := _operand(other)) is None:
            return self._with_infinity(operator.truediv, other)
        return self * (1 / value)

    def _with_infinity(self, operation: Callable[[int, float], float], other: object) -> Exact:
        """Searches start from math.inf. Beside it, or beside NaN, only the sign matters."""
        if not isinstance(other := native(other), FLOATS):
            return NotImplemented  # type: ignore[no-any-return]
        # Our own code has no infinities, so its types may leave this float out.
        return operation(self._sign(), float(other))  # type: ignore[return-value]

    def __rtruediv__(self, other: object) -> NoReturn:
        refuse_nonlinear("divide by a symbolic number")

    def __neg__(self) -> Symbolic:
        return self._subtracted_from(_ZERO)

    def __pos__(self) -> Symbolic:
        return self

    def __abs__(self) -> Symbolic:
        return -self if self._sign() < 0 else self

    def __bool__(self) -> bool:
        return self._sign() != 0

    def __hash__(self) -> NoReturn:
        raise TypeError(
            "a symbolic number is unhashable, as equal values can differ in form; as a key, use "
            "the set that it belongs to, or str(x)"
        )

    def __repr__(self) -> str:
        shown = str(mpq(self._rational)) if self._rational else ""
        for t, q in self._terms:
            _, minus, size = str(q).rpartition("-")
            shown += f" {minus or '+'} " if shown else minus
            shown += f"H({mpz(t)!s})" if size == "1" else f"{size}*H({mpz(t)!s})"
        return shown

    def __reduce__(self) -> tuple[Any, ...]:
        return _make, (self._rational, self._terms)


Exact: TypeAlias = mpq | Symbolic

_ZERO, _ONE, _MINUS_ONE = mpq(0), mpz(1), mpq(-1)


def _operand(value: object) -> mpq | None:
    """Return a finite number as a rational, and None for anything else."""
    if type(value) is mpq:
        return value
    try:
        return as_rational(value)
    except InputError:
        return None


def _make(rational: mpq, terms: Terms, bounds: Bounds | None = None) -> Symbolic:
    number = Symbolic()
    number._rational, number._terms, number._bounds = rational, terms, bounds
    return number


def expanded(value: Exact) -> mpq:
    """Return the value as one fraction, as `Symbolic.expand` does. A rational is its own."""
    return value.expand() if isinstance(value, Symbolic) else value


def rough_bounds(value: Exact) -> Bounds:
    """Return rationals low <= value <= high at almost no cost, and of no promised width.

    Use them only to skip exact work: unlike `enclose`, they vary with the number's history.
    """
    return value._rough() if isinstance(value, Symbolic) else (value, value)


def _join(rational: mpq, first: Terms, second: Terms) -> Exact:
    """Do what `combine` does, at once if the indices lie too far apart for anything to cancel."""
    if first[-1][0] + _SHORT_GAP < second[0][0]:
        return _make(rational, first + second)
    if second[-1][0] + _SHORT_GAP < first[0][0]:
        return _make(rational, second + first)
    return combine(rational, first + second)


def combine(rational: mpq, terms: Iterable[tuple[int, mpq]]) -> Exact:
    """Return rational + sum(q * H_t), as a plain rational if the terms (nearly) cancel."""
    merged: dict[int, mpq] = {}
    for t, q in terms:
        if t > 1:
            merged[t] = merged[t] + q if t in merged else q
        else:
            rational += t * q
    kept = tuple(sorted([term for term in merged.items() if term[1]]))
    if not kept:
        return mpq(rational)
    number = _make(rational, kept)
    if kept[-1][0] - kept[0][0] <= _SHORT_GAP and not sum(merged.values()):
        return number.expand()
    return number


def harmonic(t: int) -> Exact:
    """Return the harmonic number H_t = 1 + 1/2 + ... + 1/t, exactly.

    Parameters
    ----------
    t : int
        The index, 0 or more. It may be far too large for the sum to be written out.

    Returns
    -------
    Symbolic or mpq
        A symbolic number, except that H_0 and H_1 are rationals.

    Examples
    --------
    >>> harmonic(3) == mpq(11, 6)
    True
    >>> round(harmonic(2**64))
    45
    """
    if not hasattr(t := native(t), "__index__") or t < 0:
        raise InputError(f"a harmonic number needs a whole index of 0 or more, not {brief(t)}")
    return combine(mpq(0), [(operator.index(t), mpq(1))])


def index_less_harmonic(t: int) -> Exact:
    """Return t - H_t. This is the hot path of a cost query, so it builds the number in place."""
    if t < 2:
        return mpq(0)
    number = Symbolic()
    # An int will do: every operation meets it with an mpq.
    number._rational = t  # type: ignore[assignment]
    number._terms = ((t, _MINUS_ONE),)
    return number
