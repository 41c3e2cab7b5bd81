"""Placing exact numbers on an axis. They may lie far beyond the range of floats.

Wherever floats can hold them, the axis has the numbers themselves, so users can draw on it.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.output.digits import power_of_ten
from experiments.output.float_bounds import nearest_float
from experiments.reports.plan_axes import Value, tick_text

Number: TypeAlias = mpq | int
#: Where a number lies, in any unit that is linear on the paper.
Ruler: TypeAlias = Callable[[Number], float]

#: The share of an axis that sets 0 or "no cap" apart from the numbers.
_APART = 0.18
#: Up to this many values may stand at equal steps.
_FEW = 12
_RAISED = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


class Scale(NamedTuple):
    place: Callable[[Value], float]
    limits: tuple[float, float]
    #: None leaves them to matplotlib.
    ticks: dict[float, str] | None = None
    kind: Literal["linear", "log"] = "linear"
    #: What the axis's title must add.
    remark: str = ""

    def apply(self, panel: Axes, side: Literal["x", "y"], title: str) -> None:
        panel.set(**{f"{side}scale": self.kind, f"{side}label": title + self.remark})
        axis = panel.xaxis if side == "x" else panel.yaxis
        if self.ticks is None:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            panel.ticklabel_format(axis=side, useOffset=False)
        else:
            axis.set_ticks([*self.ticks], [*self.ticks.values()])
            axis.set_ticks([], minor=True)
        panel.set(**{f"{side}lim": self.limits})


def needs_log(values: Iterable[Value]) -> bool:
    return _best_ruler(sorted(value for value in values if value is not None))[1] == "log"


def across(
    labels: Mapping[Value, str], inches: float, margin: float = 0.06, *, log: bool = False
) -> Scale:
    """Return a horizontal scale for labelled values, of the kind that spreads them best.

    With `log` it is not linear, wherever two values above 0 can show the difference.
    """
    numbers = sorted(value for value in labels if value is not None)
    ruler, remark = _best_ruler(numbers)
    if log and not remark and len(positive := [*filter(None, numbers)]) > 1:
        ruler, remark = _logarithmic(positive[0], positive[-1]), "log"
    low, high = (ruler(numbers[0]), ruler(numbers[-1])) if numbers else (0, 0)
    if None in labels and numbers:
        high += _APART * (high - low) or 1
    span = high - low or 1

    def position(value: Value) -> float:
        return high if value is None else ruler(value)

    def spaced(wanted: Mapping[Value, str]) -> dict[float, str]:
        ticks = {position(value): typeset(label) for value, label in wanted.items()}
        return without_collisions(ticks, inches / span / (1 + 2 * margin))

    ticks = spaced(labels)
    if len(ticks) < len(labels) and len(numbers) > 1 and "scale" not in remark:
        if remark == "log":
            round_ones = _powers(numbers[0] or numbers[1], numbers[-1])
        else:
            round_ones = _multiples(numbers[0], numbers[-1])
        ticks = spaced(round_ones | {end: labels[end] for end in (0, None) if end in labels})
    margin = margin if len(labels) > 2 else 0.4
    limits = low - margin * span, high + margin * span
    if remark == "log":
        return _on_log_axis(Scale(position, limits, ticks))
    return Scale(position, limits, ticks, remark=remark)


def shares(values: Iterable[Number]) -> Scale:
    """Return a linear scale that fits these values from 0 to 1."""
    heights = list(map(nearest_float, values))
    low, high = min(heights), max(heights)
    if high - low < 0.01:
        low, high = max(0, low - 0.01), min(1, high + 0.01)
    margin = (high - low) / 16
    return Scale(lambda value: nearest_float(value or 0), (low - margin, high + margin))


def counts(values: Iterable[Number]) -> Scale:
    """Return a linear scale from 0, or a logarithmic one if the values lie far apart."""
    numbers = set(values)
    most = max(1, *numbers)
    if most > min(10**6, 30 * max(1, min(filter(None, numbers), default=1))):
        return logarithmic(numbers)
    top = nearest_float(most)
    return Scale(lambda value: nearest_float(value or 0), (-top / 20, top * 1.06))


def logarithmic(values: Iterable[Number]) -> Scale:
    """Return a vertical scale on which 0, if it is among the values, stands apart."""
    numbers = set(values)
    least, most = min(filter(None, numbers)), max(numbers)
    least = min(least, mpq(most) / 2)
    # Without 0 there is no linear foot, so a floor that leaves the axis keeps its true heights.
    ruler = _logarithmic(least, most) if 0 in numbers else _log
    wanted = (_powers if most >= 10 * least else _multiples)(least, most)
    wanted |= {0: "0"} if 0 in numbers else {}
    low, high = ruler(0 if 0 in numbers else least), ruler(most)
    margin = (high - low) / 16
    ticks = {ruler(value or 0): typeset(label) for value, label in wanted.items()}
    zero = low if 0 in numbers else 2 * low - high
    limits = low - margin, high + margin
    return _on_log_axis(Scale(lambda value: ruler(value) if value else zero, limits, ticks))


def without_collisions(
    ticks: Mapping[float, str], inches_a_unit: float, *, vertical: bool = False
) -> dict[float, str]:
    """Drop ticks until no two labels touch or read the same. The two ends go last."""

    def inches(label: str) -> float:
        return 0.13 if vertical else 0.068 * len(label) + 0.04

    ordered = sorted(ticks.items())
    kept: dict[float, str] = {}
    for at, label in [*ordered[:1], *ordered[-1:], *ordered]:
        if label not in kept.values() and all(
            abs(at - there) * inches_a_unit >= (inches(label) + inches(other)) / 2
            for there, other in kept.items()
        ):
            kept[at] = label
    return dict(sorted(kept.items()))


def typeset(numbers: str) -> str:
    """Raise the exponents.

    >>> typeset("2^−10, 1e6, 2.5e−7, n^2, n^1.5")
    '2⁻¹⁰, 10⁶, 2.5×10⁻⁷, n², n^1.5'
    """
    powers = re.sub(r"(?<![\d.])1×", "", re.sub(r"(?<=\d)e(?=−?\d)", "×10^", numbers))
    return re.sub(r"\^(−?\d+)(?![\d.]\d|\d)", lambda found: found[1].translate(_RAISED), powers)


def _best_ruler(numbers: list[Number]) -> tuple[Ruler, str]:
    choices: list[tuple[Ruler, str]] = []
    most = numbers[-1] if numbers else 0
    if len(numbers) < 2:
        return (nearest_float if most < 10**9 else lambda value: 0.0), ""
    if 1000 * (most - numbers[0]) > most:
        unit = 1 if mpq(1, 10**9) < most < 10**12 else most
        choices.append((lambda value: nearest_float(mpq(value) / unit), ""))
    # A floor is straight in the budget, so counts stay linear for longer than accuracies do.
    least, is_count = numbers[0] or numbers[1], all(n.denominator == 1 for n in numbers)
    if most >= (8 if not is_count else 16 if len(numbers) <= _FEW else 200) * least:
        choices.append((_logarithmic(least, most), "log"))

    def gaps(ruler: Ruler) -> list[float]:
        places = list(map(ruler, numbers))
        return [(right - left) / (places[-1] - places[0]) for left, right in pairwise(places)]

    if choices:  # the sum of the squared gaps is least if they are equal
        best = min(choices, key=lambda choice: sum(gap**2 for gap in gaps(choice[0])))
        if len(numbers) > _FEW or 3 * sum(gap < 0.025 for gap in gaps(best[0])) < len(numbers):
            return best

    def in_steps(value: Number) -> float:
        above = max(1, bisect_left(numbers, value))
        start, end = numbers[above - 1 : above + 1]
        return above - 1 + nearest_float(mpq(value - start) / (end - start))

    return in_steps, "\nnot to scale"


def _logarithmic(least: Number, most: Number) -> Ruler:
    """Measure in powers of ten. Below `least` the ruler is linear, and so it reaches 0."""
    first, gap = _log(least), _APART * (_log(most) - _log(least))
    return lambda v: _log(v) if v >= least else first - gap * nearest_float(1 - mpq(v) / least)


def _log(value: Number) -> float:
    return math.log10(int(value.numerator)) - math.log10(int(value.denominator))


def _on_log_axis(exponents: Scale) -> Scale:
    """Turn a scale of exponents into one of the numbers, unless floats cannot hold those."""
    (low, high), ticks = exponents.limits, exponents.ticks or {}
    if max(-low, high) > 100:
        return exponents
    numbers = {10**at: label for at, label in ticks.items()}
    return Scale(lambda value: 10 ** exponents.place(value), (10**low, 10**high), numbers, "log")


def _multiples(low: Number, high: Number) -> dict[Value, str]:
    unit = mpq(10) ** power_of_ten(mpq(high - low) / 5)
    step = next(unit * factor for factor in (1, 2, 5, 10) if 5 * unit * factor >= high - low)
    values = [step * count for count in range(int(-(-low // step)), int(high // step) + 1)]
    return {value: tick_text(value, 12) for value in values}


def _powers(low: Number, high: Number) -> dict[Value, str]:
    first, last = power_of_ten(low), power_of_ten(high)
    strides = (factor * 10**power for power in range(7) for factor in (1, 2, 5))
    stride = next(stride for stride in strides if 5 * stride >= last - first)
    exponents = range(first - first % stride, last + 1, stride)
    if high > 200 * low:
        wanted = {mpq(10) ** e: f"1e{e}".replace("-", "−") for e in exponents}
    else:
        values = (factor * mpq(10) ** exponent for exponent in exponents for factor in (1, 2, 5))
        wanted = {value: tick_text(value) for value in values}
    return {value: label for value, label in wanted.items() if low <= value <= high}
