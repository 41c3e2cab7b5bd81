"""How a count grows with n: a polynomial and an exponential fit, and which the points favour."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression
from typing import Literal, NamedTuple, TypeAlias

from gmpy2 import mpq

from oracles.numbers.printing import Direction, decimal

Model: TypeAlias = Literal["polynomial", "exponential", "undecided"]

#: How many times likelier the points must be under one model than under the other.
_STRONG_ODDS = 10
#: A misfit below this is the noise of floating point.
_NOISE = 1e-20
#: Up to here lower-order terms decide the shape: 2^n/5 - 1 looks like n^4 from n = 3 to 6.
SMALL_N = 11


@dataclass(frozen=True)
class Growth:
    """Least-squares fits of the logarithm of a count. They describe the points and prove nothing.

    Attributes
    ----------
    model : {"polynomial", "exponential", "undecided"}
        The law that the points favour, if they can tell the two apart.
    degree, degree_low, degree_high : float
        The fit to c * n**degree, and its 95% interval, which is None with only two points. Where
        the points bend, the interval is widened to let them bend on.
    base, low, high : float
        The fit to c * base**n, and its 95% interval. Both fits are given, so read `model` first.
    fitted : list of int
        The values of n that the fits use.
    left_out : dict
        The reason for each value of n that they do not use.
    """

    __module__ = "experiments"

    model: Model
    degree: float
    degree_low: float | None
    degree_high: float | None
    base: float
    low: float | None
    high: float | None
    fitted: list[int]
    left_out: dict[int, str]

    def laws(self) -> list[tuple[str, str]]:
        """Return each law that the points allow, and its interval rounded outward, as text."""
        polynomial = f"n^{self.degree:.2f}", _interval("degree", self.degree_low, self.degree_high)
        exponential = f"{self.base:.3f}^n", _interval("base", self.low, self.high)
        if self.fitted[-1] <= SMALL_N:  # an interval would pass for one of the true law
            return [(polynomial[0], ""), (exponential[0], "")]
        if self.model == "undecided":
            return [polynomial, exponential]
        return [polynomial if self.model == "polynomial" else exponential]

    def caveats(self) -> list[str]:
        """Return what a reader of the laws must be told."""
        doubts = []
        if self.model == "undecided":
            doubts.append(
                f"these {len(self.fitted)} points cannot tell polynomial from exponential growth"
            )
        return doubts + omissions(self.left_out)


class _Line(NamedTuple):
    slope: float
    low: float | None
    high: float | None
    #: The sum of the squared residuals.
    misfit: float


def fit_growth(counts: Mapping[int, int], left_out: Mapping[int, str]) -> Growth | None:
    """Fit a positive count for each n, or return None if there are fewer than two.

    >>> fit_growth({n: 3 * n + 1 for n in (8, 16, 32, 64)}, {}).model
    'polynomial'
    >>> fit_growth({n: 2**n - 1 for n in (6, 8, 10, 12)}, {}).model
    'exponential'
    """
    if len(counts) < 2:
        return None
    ns = sorted(counts)
    logs = [math.log(counts[n]) for n in ns]
    power, exponential = _fit_power([math.log(n) for n in ns], logs), _fit_line(ns, logs)
    return Growth(
        model="undecided" if ns[-1] <= SMALL_N else _favoured(power, exponential, len(ns)),
        degree=power.slope,
        degree_low=power.low,
        degree_high=power.high,
        base=math.exp(exponential.slope),
        low=None if exponential.low is None else math.exp(exponential.low),
        high=None if exponential.high is None else math.exp(exponential.high),
        fitted=ns,
        left_out=dict(sorted(left_out.items())),
    )


def omissions(left_out: Mapping[int, str]) -> list[str]:
    """Say which values of n a fit leaves out, in one phrase for each reason."""
    sizes: dict[str, list[str]] = {}
    for n, reason in sorted(left_out.items()):
        sizes.setdefault(reason, []).append(str(n))
    return [f"the fit leaves out n = {', '.join(ns)}: {reason}" for reason, ns in sizes.items()]


def _fit_line(xs: Sequence[float], ys: Sequence[float]) -> _Line:
    from scipy.special import stdtrit

    rises = [y - ys[0] for y in ys]  # so that equal counts give a slope of exactly 0
    slope, intercept = linear_regression(xs, rises)
    misfit = sum((y - intercept - slope * x) ** 2 for x, y in zip(xs, rises, strict=True))
    if not (freedom := len(xs) - 2):
        return _Line(slope, None, None, misfit)
    centre = fmean(xs)
    error = math.sqrt(misfit / freedom / sum((x - centre) ** 2 for x in xs))
    margin = float(stdtrit(freedom, 0.975)) * error
    return _Line(slope, slope - margin, slope + margin, misfit)


def _fit_power(xs: Sequence[float], ys: Sequence[float]) -> _Line:
    """Fit a line whose slope may change again by twice what it did between the two halves.

    An offset, as in 7n - 12, is no noise. It tilts a power law at every n that can be played.
    """
    line = _fit_line(xs, ys)
    if line.low is None or line.high is None:
        return line
    middle = len(xs) // 2
    early = _fit_line(xs[: middle + 1], ys[: middle + 1]).slope
    late = _fit_line(xs[-middle - 1 :], ys[-middle - 1 :]).slope
    limit = late + 2 * (late - early)
    return line._replace(low=min(line.low, limit), high=max(line.high, limit))


def _favoured(power: _Line, exponential: _Line, points: int) -> Model:
    """Compare the two by their odds: the ratio of misfits, to the power (points - 2)/2."""
    if points < 3:
        return "undecided"
    if power.misfit <= _NOISE:
        return "polynomial"
    log_odds = (points - 2) / 2 * math.log(power.misfit / max(exponential.misfit, _NOISE))
    if log_odds <= -math.log(_STRONG_ODDS):
        return "polynomial"
    # A line with an offset, such as n + 100, also curves like an exponential, but it rises slowly.
    if log_odds >= math.log(_STRONG_ODDS) and power.slope > 2:
        return "exponential"
    return "undecided"


def _interval(name: str, low: float | None, high: float | None) -> str:
    def rounded(end: float, toward: Direction) -> str:
        return decimal(mpq(*end.as_integer_ratio()), 4, toward)

    if low is None or high is None:
        return ""
    return f"{name} {rounded(low, 'down')} to {rounded(high, 'up')}"
