"""Intervals and tests for sampled rates."""

import math
from collections.abc import Sequence

from gmpy2 import mpq


def clopper_pearson(hits: int, trials: int) -> tuple[float, float]:
    """Return the exact two-sided 95% interval of a rate.

    >>> [round(end, 4) for end in clopper_pearson(0, 100)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    low = betaincinv(hits, trials - hits + 1, 0.025) if hits else 0
    high = betaincinv(hits + 1, trials - hits, 0.975) if hits < trials else 1
    # Twelve digits keep a summary the same on machines whose last bits differ.
    return float(f"{low:.12g}"), float(f"{high:.12g}")


def chance_of_at_least(hits: int, trials: int, rate: mpq) -> float:
    from scipy.special import betainc

    return float(betainc(hits, trials - hits + 1, float(rate))) if hits else 1.0


def exponential_fit(
    ns: Sequence[int], counts: Sequence[int]
) -> tuple[float, float | None, float | None]:
    """Fit counts = c * base**n. Return the base and, from three points on, its 95% interval."""
    from scipy.stats import linregress, t

    line = linregress(ns, [math.log(count) for count in counts])
    if len(ns) < 3:
        return math.exp(line.slope), None, None
    margin = t.ppf(0.975, len(ns) - 2) * (line.stderr if math.isfinite(line.stderr) else 0)
    return math.exp(line.slope), math.exp(line.slope - margin), math.exp(line.slope + margin)
