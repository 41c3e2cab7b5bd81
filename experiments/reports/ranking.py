"""What the comparisons add up to: each algorithm's standing, and each pair's."""

from collections import Counter, defaultdict
from typing import NamedTuple

from gmpy2 import mpq

from experiments.output.digits import count_text, supported
from experiments.reports.comparison import MEASURES, Comparison, Measure, setting_of
from experiments.sweeps.results.cell_result import NO_VERDICT, CellResult, Estimate


def headings(rows: list[CellResult], measure: Measure) -> tuple[str, ...]:
    """A line break in a heading is where LaTeX may stack it."""
    has_free = any(row.mean_free_reward for row in rows)
    queries = "Mean charged\n" + ("+ free reward" if has_free else "queries")
    mean = f"Mean\n{measure.title}"
    return "Rank", "Algorithm", "Cells", mean, queries, "No\nverdict", "Better /\nworse / open"


class Lead(NamedTuple):
    """In how many settings one algorithm is shown to be better than another, and worse."""

    measure: Measure
    first: str
    second: str
    better: int
    worse: int
    compared: int


def leads(comparisons: list[Comparison]) -> list[Lead]:
    """Return a lead for each measure and each pair that differs somewhere."""
    compared = Counter((found.measure, min(found.names), max(found.names)) for found in comparisons)
    called = Counter((found.measure, *found.names) for found in comparisons if found.called)
    listed = []
    for (measure, first, second), count in compared.items():
        if called[measure, first, second] < called[measure, second, first]:
            first, second = second, first
        better, worse = called[measure, first, second], called[measure, second, first]
        if better:
            listed.append(Lead(measure, first, second, better, worse, count))
    return sorted(listed, key=lambda found: (MEASURES.index(found.measure), *found[1:3]))


def rank(
    rows: list[CellResult], comparisons: list[Comparison], measure: Measure
) -> list[tuple[str, ...]]:
    """Return a line for each algorithm.

    Its rank is 1, plus the number of algorithms that are better somewhere and worse nowhere. An
    algorithm that has a cell with no verdict is last, and takes no part.
    """
    unranked = {row.algorithm for row in rows if row.evidence == "none"}
    played: dict[str, dict[tuple[object, ...], CellResult]] = defaultdict(dict)
    for row in rows:
        if row.algorithm in unranked or row.failure:
            played[row.algorithm][setting_of(row)] = row
    ranked = played.keys() - unranked
    shared = set.intersection(*(set(played[name]) for name in ranked)) if ranked else set()
    own = [c for c in comparisons if c.measure == measure and unranked.isdisjoint(c.names)]
    above = Counter(found.second for found in leads(own) if not found.worse)
    better, worse = (Counter(c.names[side] for c in own if c.called) for side in (0, 1))
    undecided = Counter(name for found in own if not found.called for name in found.names)
    ordered = sorted(ranked, key=lambda name: (above[name], worse[name] - better[name], name))
    lines = []
    for name in ordered if shared else ():
        cells = [played[name][setting] for setting in shared]
        counts = " / ".join(f"{count[name]:,}" for count in (better, worse, undecided))
        lines.append((str(1 + above[name]), *_line(name, cells, _mean(cells, measure)), counts))
    for name in sorted(unranked):
        cells = [row for row in played[name].values() if row.trials]
        lines.append(("-", *_line(name, cells, "not ranked"), ""))
    return lines


def mean_over(rows: list[CellResult], count: str) -> str:
    """Print the mean over some cells of a count such as "mean_charged"."""
    return count_text(mpq(sum(getattr(row, count) or 0 for row in rows), len(rows)))


def _mean(rows: list[CellResult], measure: Measure) -> str:
    rates = [rate for row in rows if (rate := measure.bounds(row))]
    least, low, high = (
        mpq(sum(values)) / len(rates)
        for values in zip(*((rate.least, rate.low, rate.high) for rate in rates), strict=True)
    )
    if rates[0].value is None:
        return str(Estimate(None, low, high))
    # The cells share their hidden sets, so a mean need not be any surer than a cell.
    return supported(least, low, high)[0]


def _line(name: str, rows: list[CellResult], mean: str) -> tuple[str, ...]:
    queries = mean_over(rows, "mean_charged")
    if any(row.mean_free_reward for row in rows):
        queries += f" + {mean_over(rows, 'mean_free_reward')}"
    unjudged = sum(row.outcomes[kind] for row in rows for kind in NO_VERDICT)
    return name, f"{len(rows):,}", mean, queries, f"{unjudged:,}"
