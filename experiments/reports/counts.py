"""Counts of queries as a report prints them."""

from collections.abc import Sequence

from gmpy2 import mpq

from experiments.output.digits import power_of_ten
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.thresholds import Threshold
from oracles.numbers.printing import Direction, decimal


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


def mean_over(rows: Sequence[CellResult], count: str) -> str:
    """Print the mean over some cells of a count such as "mean_charged"."""
    return count_text(mpq(sum(getattr(row, count) or 0 for row in rows), len(rows)))


def threshold_texts(found: Threshold) -> dict[str, str]:
    budget = "not reached" if found.budget is None else count_text(found.budget, "up")
    low, high = count_text(found.low, "down"), count_text(found.high, "up")
    floor = count_text(found.floor, "down")
    return {
        "budget": budget + " (any contract wins)" * found.any_contract_wins,
        "95% interval": low and (f"{low} to {high}" if high else f"at least {low}"),
        "floor": floor and f"{floor} ({found.floor_basis})",
    }
