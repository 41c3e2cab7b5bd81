"""What a row of the summary says of each rate, as exact numbers and as text."""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from experiments.output.digits import power_of_ten, supported
from experiments.sweeps.summary import SummaryRow
from experiments.sweeps.threshold_results import Threshold
from oracles.numbers.printing import Direction, decimal, readable


class Estimate(NamedTuple):
    """A measured value within an interval. Certified bounds have no value between them."""

    value: mpq | None
    low: mpq
    high: mpq

    def __str__(self) -> str:
        value, low, high = supported(self.least if self.value is None else self.value, *self[1:])
        if self.value is not None:
            return f"{value} [{low}, {high}]"
        return low if low == high else f"{low} to {high}"

    @property
    def least(self) -> mpq:
        """The measured value, or else the lower bound."""
        return self.low if self.value is None else self.value


def failure(row: SummaryRow) -> Estimate | None:
    if row["evidence"] == "certified":
        return _certified(row["failure_low"], row["failure_high"])
    return _sampled(row, "failure_rate", "ci_low", "ci_high")


def misidentification(row: SummaryRow) -> Estimate | None:
    if row["evidence"] == "certified":
        return _certified(row["misidentified_low"], row["misidentified_high"])
    columns = "identification_failure_rate", "identification_ci_low", "identification_ci_high"
    return _sampled(row, *columns)


def share_won(row: SummaryRow) -> Estimate | None:
    lost = failure(row)
    return lost and Estimate(1 - lost.least, 1 - lost.high, 1 - lost.low)


def mean_ratio(row: SummaryRow) -> Estimate | None:
    return _sampled(row, "mean_ratio", "ratio_low", "ratio_high")


def estimate_text(row: SummaryRow, estimate: Estimate | None) -> str:
    if estimate is not None:
        return str(estimate)
    if not row["trials"]:
        return "no trial yet"
    if not row["rated_trials"]:
        return "OPT = 0 in all"
    return "no verdict" if row["evidence"] == "none" else "not measured"


def bound_text(rate: mpq | None, toward: Direction = "down") -> str:
    """Print a floor or a worst case briefly, but never as 1 unless it is."""
    if rate is None:
        return ""
    return decimal(rate, 3, toward) if rate <= mpq(999, 1000) else readable(rate, toward)


def count_text(count: mpq | int | None, toward: Direction = "nearest") -> str:
    """Print a whole count in full where it is short, and three digits of any other."""
    if count is None:
        return ""
    if count.denominator == 1 and count < 10**9:
        return f"{int(count):,}"
    text = decimal(count, 3, toward)
    return f"{int(mpq(text)):,}" if 100 <= count < 10**9 else text


def mean_text(mean: mpq | None, counts: Sequence[mpq | int] = ()) -> str:
    """Print a mean of counts with the digits that its standard error supports.

    >>> mean_text(mpq(4646, 100), [0, 93] * 50), mean_text(mpq(1234), [1234] * 50)
    ('46', '1,234')
    """
    if not mean or len(set(counts)) < 2:
        return count_text(mean)
    size, total = len(counts), sum(counts)
    spread = size * sum(count * count for count in counts) - total * total
    squared_error = mpq(spread) / (size * size * (size - 1))
    # As for a rate, the last digit is at about a third of the interval's half-width.
    last = power_of_ten(squared_error * 4 / 9) // 2
    rounded = mpq(decimal(mean, max(1, power_of_ten(mean) - last + 1)))
    return count_text(rounded) if rounded.denominator == 1 else decimal(rounded, 12)


def threshold_texts(found: Threshold) -> dict[str, str]:
    budget = "not reached" if found.budget is None else count_text(found.budget, "up")
    low, high = count_text(found.low, "down"), count_text(found.high, "up")
    floor = count_text(found.floor, "down")
    return {
        "budget": budget + " (any contract wins)" * found.any_contract_wins,
        "95% interval": low and (f"{low} to {high}" if high else f"at least {low}"),
        "floor": floor and f"{floor} ({found.floor_basis})",
    }


def _certified(low: mpq | None, high: mpq | None) -> Estimate | None:
    return None if low is None or high is None else Estimate(None, low, high)


def _sampled(row: SummaryRow, *columns: str) -> Estimate | None:
    value, *ends = (row[column] for column in columns)
    if row["evidence"] != "sampled" or value is None:
        return None
    # An end that is a float is on the safe side as its digits too.
    low, high = (mpq(repr(end)) if isinstance(end, float) else mpq(end) for end in ends)
    return Estimate(value, low, high)
