"""Placing exact numbers on an axis from 0 to 1. They may be far beyond the range of floats."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from experiments.output.digits import power_of_ten
from experiments.output.float_bounds import nearest_float
from oracles.numbers.printing import decimal

#: None is the budget with no cap.
Value: TypeAlias = mpq | int | None
Place: TypeAlias = Callable[[Value], float]
Tick: TypeAlias = tuple[float, str]

FONT_SIZE = 12
#: The share of an axis that sets 0 or "no cap" apart from the numbers.
_APART = 0.14
#: Up to this many values are their own ticks.
_FEW = 12
_LOGARITHMIC, _EVEN = ", log scale", ", not to scale"


class Scale(NamedTuple):
    place: Place
    ticks: list[Tick]
    #: What the axis's title must add, unless the scale is linear.
    remark: str = ""


def across(labels: Mapping[Value, str], pixels: int) -> Scale:
    """Return a horizontal scale for labelled values, of the kind that spreads them best."""
    numbers = sorted(value for value in labels if value is not None)
    place, remark = _best_spread(numbers, uncapped=None in labels)
    wanted = dict(labels)
    if len(numbers) > _FEW:
        wanted = {value: labels[value] for value in (0, None) if value in labels}
        if remark == _LOGARITHMIC:
            wanted |= _powers(numbers[0] or numbers[1], numbers[-1])
        else:
            whole = all(value.denominator == 1 for value in numbers)
            wanted |= _multiples(numbers[0], numbers[-1], whole)
    ticks = sorted((place(value), label) for value, label in wanted.items())
    return Scale(place, without_collisions(ticks, pixels), remark)


def upward(values: Iterable[mpq | int], pixels: int, *, logarithmic: bool = False) -> Scale:
    """Return a vertical scale from 0, or a logarithmic one if asked or the values lie far apart."""
    numbers = set(values)
    positive = [value for value in numbers if value > 0] or [1]
    least, most = min(positive), max(positive)
    logarithmic = logarithmic or most > 30 * max(least, 1)
    if logarithmic:
        least = mpq(10) ** power_of_ten(least)
        place = _logarithmic(least, most, _APART * (0 in numbers), 1)
        wanted = _powers(least, most) | ({0: "0"} if 0 in numbers else {})
    else:
        place, wanted = _linear(0, most, 1), _multiples(0, most, whole=most > 1)
    ticks = sorted((place(value), label) for value, label in wanted.items())
    return Scale(
        place, without_collisions(ticks, pixels, vertical=True), _LOGARITHMIC * logarithmic
    )


def shares(least: mpq | int = 0) -> Scale:
    """Return a linear scale that ends at 1."""
    place = _linear(least, 1, 1)
    return Scale(place, [(place(value), text) for value, text in _multiples(least, 1).items()])


def without_collisions(ticks: Sequence[Tick], pixels: int, *, vertical: bool = False) -> list[Tick]:
    """Drop ticks until no two labels touch or read the same. The two ends go last."""

    def room(label: str) -> float:
        return 1.3 * FONT_SIZE if vertical else (0.6 * len(label) + 0.7) * FONT_SIZE

    kept: list[Tick] = []
    for at, label in [*ticks[:1], *ticks[-1:], *ticks]:
        if all(
            label != other and abs(at - there) * pixels >= (room(label) + room(other)) / 2
            for there, other in kept
        ):
            kept.append((at, label))
    return sorted(kept)


def _best_spread(numbers: list[mpq | int], uncapped: bool) -> tuple[Place, str]:
    if len(numbers) < 2:
        alone = 0.25 if numbers and uncapped else 0.5
        return lambda value: 1 - alone if value is None else alone, ""
    end, least = 1 - _APART * uncapped, numbers[0] or numbers[1]
    choices = [(_linear(numbers[0], numbers[-1], end), "")]
    # A floor is straight in the budget, so counts stay linear for longer than accuracies do.
    is_count = all(value.denominator == 1 for value in numbers)
    if numbers[-1] >= (30 if is_count else 8) * least:
        start = 0 if numbers[0] else max(_APART, 1 / len(numbers))
        choices.append((_logarithmic(least, numbers[-1], start, end), _LOGARITHMIC))
    # The sum of the squared gaps is least if they are equal.
    best = min(choices, key=lambda choice: sum(gap**2 for gap in _gaps(choice[0], numbers)))
    crowded = sum(gap < 0.025 for gap in _gaps(best[0], numbers))
    if len(numbers) <= _FEW and 3 * crowded >= len(numbers):
        return _even(numbers, end), _EVEN
    return best


def _even(numbers: list[mpq | int], end: float) -> Place:
    def place(value: Value) -> float:
        if value is None:
            return 1
        above = max(1, bisect_left(numbers, value))
        between = _linear(numbers[above - 1], numbers[above], 1)(value)
        return end * (above - 1 + between) / (len(numbers) - 1)

    return place


def _linear(low: mpq | int, high: mpq | int, end: float) -> Place:
    return lambda value: 1 if value is None else end * nearest_float(mpq(value - low, high - low))


def _logarithmic(low: mpq | int, high: mpq | int, start: float, end: float) -> Place:
    first, span = _log(low), _log(high) - _log(low) or 1

    def place(value: Value) -> float:
        if value is None:
            return 1
        if value < low:
            return start * nearest_float(mpq(value) / low)
        return start + (end - start) * (_log(value) - first) / span

    return place


def _log(value: mpq | int) -> float:
    return math.log10(int(value.numerator)) - math.log10(int(value.denominator))


def _gaps(place: Place, numbers: list[mpq | int]) -> list[float]:
    return [right - left for left, right in pairwise(map(place, numbers))]


def _multiples(low: mpq | int, high: mpq | int, whole: bool = False) -> dict[Value, str]:
    unit = mpq(10) ** power_of_ten(mpq(high - low, 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if 6 * unit * factor >= high - low)
    step = max(step, mpq(1)) if whole else step
    values = [step * count for count in range(int(-(-low // step)), int(high // step) + 1)]
    return {value: tick_text(value, 12) for value in values}


def _powers(low: mpq | int, high: mpq | int) -> dict[Value, str]:
    first, last = power_of_ten(low), power_of_ten(high)
    strides = (factor * 10**power for power in range(7) for factor in (1, 2, 5))
    stride = next(stride for stride in strides if 6 * stride >= last - first)
    factors = (1, 2, 5) if high <= 200 * low else (1,)
    exponents = range(first - first % stride, last + 1, stride)
    values = [factor * mpq(10) ** exponent for exponent in exponents for factor in factors]
    return {value: tick_text(value) for value in values if low <= value <= high}


def tick_text(value: mpq | int, digits: int = 3) -> str:
    """Write a number briefly.

    >>> [tick_text(value) for value in (65536, 2**64, mpq(1, 8), mpq(1, 2**1000), 10**6)]
    ['65536', '2^64', '0.125', '2^−1000', '1e6']
    """
    if value.denominator == 1 and value < 10**6:
        return str(value)
    size = int(value.numerator * value.denominator)
    if size > 2**6 and size.bit_count() == 1 and 1 in (value.numerator, value.denominator):
        return f"2^{'−' * (value < 1)}{size.bit_length() - 1}"
    exponent = power_of_ten(value)
    if -4 <= exponent < 6:
        return decimal(value, max(digits, exponent + 1))
    return f"{decimal(value / mpq(10) ** exponent, digits)}e{exponent}".replace("e-", "e−")
