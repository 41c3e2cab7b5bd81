"""Running the separation study, and telling its result in words that need no other reading."""

from collections.abc import Callable, Iterator
from os import PathLike

from gmpy2 import mpq

from adversary.rules import as_seed
from adversary.typed_values import typed_whole
from experiments.output.float_bounds import readings
from experiments.studies.separation.measurements import (
    BUDGET_N,
    CERTIFIED_FROM,
    COARSE,
    SIZES,
    Measurement,
    tasks,
)
from experiments.studies.study import Study, TextRows, as_text, select
from oracles.numbers.printing import decimal, readable
from oracles.saving import replacing

#: Two lines of heading, and the measurements below them.
Column = tuple[str, str, list[Measurement]]

_TERMS = """
An adversary secretly makes one of the 2^n sets of actions slightly cheaper. An algorithm asks
queries and offers a contract, and wins if that earns (1 − ε) times the optimum. At the accuracy
γ = 1/(32·(2^n − 1)), winning means finding the hidden set.
"""
_EVIDENCE = """
A floor is a proven formula that no algorithm beats with cost and best-response queries. The floor
after supply-scan, "its floor", holds with supply queries too. Every other number comes from games
played just now, and is exact in the CSV. Floors, bounds and intervals round outward here. Reward
queries are free.
"""
_KEY = """
Queries to win on the paper's family. Algorithm 1 is the paper's search, and pruned is our leaner
one. scan tries the candidates one by one, and supply-scan n at a time. A floor is proven, and
rounded down: the first is for cost and best-response queries, the second for supply queries too.
The rest are games played just now; a dash marks a size that was not played. separation.txt has all
five tables, with failure rates under a budget, and --full prints them.
"""


class Separation(Study[Measurement]):
    """The result of `separation`. It prints as the study's findings and one table.

    Attributes
    ----------
    rows : list of Measurement
        The rows of separation.csv, with its columns as attributes.
    files : list of Path
        The CSV file, the figure as PNG and PDF, and the full text.
    """

    __module__ = "experiments"

    def full_text(self) -> str:
        """Return the findings with all five tables, as separation.txt has them."""
        return as_text(_in_full(self.rows))

    def _narrative(self) -> list[str | TextRows]:
        return _in_brief(self.rows)


def separation(
    out: str | PathLike[str] = "results/separation",
    *,
    n: int = 64,
    seed: int = 0,
    progress: bool = False,
) -> Separation:
    """Play the games that show that approximation is cheap and high accuracy is not.

    Parameters
    ----------
    out : path
        The folder for separation.csv, separation.png, separation.pdf and separation.txt.
    n : int
        The most actions, from 16 to 256.
    seed : int
        The seed of the hidden sets and of the algorithms.
    progress : bool
        Show on standard error how far the study has come.

    Returns
    -------
    Separation
        Its `rows` are those of the CSV, and its `files` are the files written.
    """
    from experiments.studies.separation.figure import draw

    largest = typed_whole(n, "n", CERTIFIED_FROM, 256)
    sizes = tuple(sorted({largest, *(size for size in (*SIZES, 96, 128) if size < largest)}))
    found = Separation.carry_out(tasks(sizes, as_seed(seed)), draw, out, "separation", progress)
    text_file = found.files[0].with_suffix(".txt")
    with replacing(text_file) as scratch:
        scratch.write_text(f"{found.full_text()}\n", encoding="utf-8")
    return Separation(found.rows, [*found.files, text_file])


def _in_brief(rows: list[Measurement]) -> list[str | TextRows]:
    most = select(rows, quantity="most queries", family="equal-revenue")
    coarse, fine = _of(most, epsilon=COARSE), _of(most, epsilon="gamma")
    table = _table(
        "n",
        (f"ε = {COARSE}", "Algorithm 1", coarse("reward-anchored")),
        ("", "pruned", coarse("pruned")),
        ("ε = γ", "scan", fine("scan")),
        ("", "floor", fine("floor")),
        ("", "supply-scan", fine("supply-scan")),
        ("", "its floor", fine("supply floor")),
    )
    return [[[finding] for finding in _findings(rows)], _TERMS, table, _KEY]


def _in_full(rows: list[Measurement]) -> Iterator[str | TextRows]:
    yield from ([[finding] for finding in _findings(rows)], _TERMS, _EVIDENCE)

    yield (
        f"1. Queries to win at ε = {COARSE}. Algorithm 1 is the paper's search, and pruned is our "
        "leaner one. Equal revenue is the paper's family. There the contract 0 wins with no query, "
        "so the counts are the price of a guarantee on every instance. The ladder is our family, "
        "on which every algorithm must search."
    )
    most = select(rows, quantity="most queries", family="equal-revenue")
    coarse, ladder = _of(most, epsilon=COARSE), _of(rows, family="ladder")
    yield _table(
        "n",
        ("equal revenue", "Algorithm 1", coarse("reward-anchored")),
        ("", "pruned", coarse("pruned")),
        ("ladder", "Algorithm 1", ladder("reward-anchored")),
        ("", "pruned", ladder("pruned")),
        ("", "floor", ladder("floor")),
    )

    yield (
        "2. Queries to win at high accuracy, on equal revenue. scan tries the candidates one by "
        "one, and supply-scan n at a time. The hidden set is the one that they try last; the mean "
        "is over random ones. breakpoints solves any instance exactly. A dash marks a size that "
        "was not played."
    )
    fine, exact = _of(most, epsilon="gamma"), _of(most, epsilon="exact")
    means = select(rows, quantity="mean queries")
    yield _table(
        "n",
        ("ε = γ", "scan", fine("scan")),
        ("", "its mean", means),
        ("", "floor", fine("floor")),
        ("", "supply-scan", fine("supply-scan")),
        ("", "its floor", fine("supply floor")),
        ("exact", "scan", exact("scan")),
        ("", "breakpoints", exact("breakpoints")),
    )

    unbounded = [row for row in rows if row.games and row.budget is None]
    games, wins = (sum(getattr(row, key) for row in unbounded) for key in ("games", "wins"))
    anchored = {row.n: row.value for row in coarse("reward-anchored")}
    worst_lead, mean_lead = (
        max((row.n for row in scans if row.value < anchored[row.n]), default=0)
        for scans in (fine("scan"), means)
    )
    yield (
        f"In tables 1 and 2, {wins:,} of {games:,} games were won. Small n favours the scan: even "
        f"at γ it needs fewer queries than Algorithm 1 does at ε = {COARSE}, in the worst case up "
        f"to n = {worst_lead} and in the sampled mean up to n = {mean_lead}."
    )
    yield from _failure_rates(rows)


def _failure_rates(rows: list[Measurement]) -> Iterator[str | TextRows]:
    yield (
        f"3. Failure rate at γ under a budget, at n = {BUDGET_N}. probe is scan with best-response "
        "queries in place of cost queries. A certified rate holds over all 2^(n−1) hidden sets."
    )
    rate = _of(rows, quantity="failure rate")
    yield _table(
        "budget",
        ("scan", "sampled [95%]", rate("scan")),
        ("probe", "sampled [95%]", rate("probe")),
        ("floor", "proven", rate("floor")),
        ("supply-scan", "sampled [95%]", rate("supply-scan")),
        ("its floor", "proven", rate("supply floor")),
        ("Algorithm 1", "certified", rate("reward-anchored")),
    )

    yield (
        f"4. Failure rate at γ with the very budget that sufficed at ε = {COARSE}. The last "
        "column is the floor with supply queries."
    )
    rate = _of(rows, quantity="failure at the coarse budget")
    table = _table(
        "n",
        ("Algorithm 1", "certified", rate("reward-anchored")),
        ("scan", "certified", rate("scan")),
        ("any algorithm", "proven", rate("supply floor")),
    )
    budgets = ["", "budget", *(f"{row.budget:,}" for row in rate("scan"))]
    yield [[n, budget, *rest] for (n, *rest), budget in zip(table, budgets, strict=True)]

    yield (
        f"5. Winning is not identifying: scan at ε = {COARSE} and n = {BUDGET_N}. A contract "
        "identifies if it induces the optimal response. The floor holds at every ε."
    )
    missed = _of(rows, quantity="identification failure rate")
    yield _table(
        "budget",
        ("lost", "certified", select(rows, quantity="coarse failure rate")),
        ("misidentified", "certified", missed("scan")),
        ("floor", "proven", missed("floor")),
    )


def _findings(rows: list[Measurement]) -> list[str]:
    def largest(**wanted: object) -> Measurement:
        return max(select(rows, family="equal-revenue", **wanted), key=lambda row: row.n)

    coarse = largest(quantity="most queries", algorithm="reward-anchored")
    scan = largest(quantity="most queries", algorithm="scan", epsilon="gamma")
    floor = largest(quantity="most queries", algorithm="floor")
    failure = largest(quantity="failure at the coarse budget", algorithm="reward-anchored")
    return [
        f"Approximation is cheap: at ε = {COARSE} and n = {coarse.n}, Algorithm 1 wins with "
        f"{_shown(coarse)} queries.",
        f"High accuracy is not: at ε = γ, scan takes {_shown(scan)} at n = {scan.n}, and the floor "
        f"at n = {floor.n} is {_shown(floor)}.",
        f"At γ and n = {failure.n}, with those {_shown(coarse)} queries, Algorithm 1 has a failure "
        f"rate {_shown(failure)}.",
    ]


def _of(rows: list[Measurement], **wanted: object) -> Callable[[str], list[Measurement]]:
    """Return what gives these rows for each algorithm or floor."""
    return lambda algorithm: select(rows, algorithm=algorithm, **wanted)


def _table(index: str, *columns: Column) -> TextRows:
    keys = sorted({getattr(row, index) for _, _, rows in columns for row in rows})
    table = [["", index, *map(str, keys)]]
    for above, heading, rows in columns:
        cells = {getattr(row, index): _shown(row) for row in rows}
        table.append([above, heading, *(cells.get(key, "-") for key in keys)])
    return [list(line) for line in zip(*table, strict=True)]


def _shown(row: Measurement) -> str:
    if "queries" in row.quantity:
        return _count(row) + (" LOST" if row.wins != row.games else "")
    if row.evidence == "sampled":
        (_, low), (_, high) = readings(float(row.low or 0)), readings(float(row.high or 0))
        hundredths = (row.value * 200 + 1) // 2, low * 100 // 1, -(-high * 100 // 1)
        return "{:.2f} [{:.2f}, {:.2f}]".format(*(int(count) / 100 for count in hundredths))
    text = readable(row.value, "down")
    if row.value <= 1 - mpq(1, 10**5):
        scale = 10 ** (3 if row.value < mpq(99, 100) else 6)
        text = decimal(mpq(row.value * scale // 1, scale))
    # A bare number is the rate itself, with nothing rounded away.
    is_exact = row.value == row.high and text == readable(row.value, "up")
    return text if is_exact else f"≥ {text}"


def _count(row: Measurement) -> str:
    if row.value < 10**7:  # only a mean has a fraction to round
        return f"{int((2 * row.value + 1) // 2):,}"
    return decimal(row.value, 2, "down" if row.evidence == "formula" else "nearest")
