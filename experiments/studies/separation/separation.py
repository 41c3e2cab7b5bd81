"""Running the separation study, and telling its result in words that need no other reading."""

from functools import partial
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
    most = partial(select, rows, quantity="most queries", family="equal-revenue")
    return [
        [[finding] for finding in _findings(rows)],
        _TERMS,
        _table(
            "n",
            (f"ε = {COARSE}", "Algorithm 1", most(algorithm="reward-anchored")),
            ("", "pruned", most(algorithm="pruned")),
            ("ε = γ", "scan", most(algorithm="scan", epsilon="gamma")),
            ("", "floor", most(algorithm="floor")),
            ("", "supply-scan", most(algorithm="supply-scan")),
            ("", "its floor", most(algorithm="supply floor")),
        ),
        _KEY,
    ]


def _in_full(rows: list[Measurement]) -> list[str | TextRows]:
    unbounded = [row for row in rows if row.games and row.budget is None]
    games, wins = (sum(getattr(row, key) for row in unbounded) for key in ("games", "wins"))
    return [
        [[finding] for finding in _findings(rows)],
        _TERMS,
        _EVIDENCE,
        f"1. Queries to win at ε = {COARSE}. Algorithm 1 is the paper's search, and pruned is our "
        "leaner one. Equal revenue is the paper's family. There the contract 0 wins with no query, "
        "so the counts are the price of a guarantee on every instance. The ladder is our family, "
        "on which every algorithm must search.",
        _coarse(select(rows, quantity="most queries", epsilon=COARSE)),
        "2. Queries to win at high accuracy, on equal revenue. scan tries the candidates one by "
        "one, and supply-scan n at a time. The hidden set is the one that they try last; the mean "
        "is over random ones. breakpoints solves any instance exactly. A dash marks a size that "
        "was not played.",
        _fine(select(rows, family="equal-revenue")),
        f"In tables 1 and 2, {wins:,} of {games:,} games were won. "
        + _small_n(select(rows, family="equal-revenue")),
        f"3. Failure rate at γ under a budget, at n = {BUDGET_N}. probe is scan with best-response "
        "queries in place of cost queries. A certified rate holds over all 2^(n−1) hidden sets.",
        _by_budget(select(rows, quantity="failure rate")),
        f"4. Failure rate at γ with the very budget that sufficed at ε = {COARSE}. The last "
        "column is the floor with supply queries.",
        _large_n(select(rows, quantity="failure at the coarse budget")),
        f"5. Winning is not identifying: scan at ε = {COARSE} and n = {BUDGET_N}. A contract "
        "identifies if it induces the optimal response. The floor holds at every ε.",
        _identification(rows),
    ]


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


def _coarse(rows: list[Measurement]) -> TextRows:
    equal_revenue, ladder = (select(rows, family=name) for name in ("equal-revenue", "ladder"))
    return _table(
        "n",
        ("equal revenue", "Algorithm 1", select(equal_revenue, algorithm="reward-anchored")),
        ("", "pruned", select(equal_revenue, algorithm="pruned")),
        ("ladder", "Algorithm 1", select(ladder, algorithm="reward-anchored")),
        ("", "pruned", select(ladder, algorithm="pruned")),
        ("", "floor", select(ladder, algorithm="floor")),
    )


def _fine(rows: list[Measurement]) -> TextRows:
    def most(algorithm: str, epsilon: str) -> list[Measurement]:
        return select(rows, quantity="most queries", algorithm=algorithm, epsilon=epsilon)

    return _table(
        "n",
        ("ε = γ", "scan", most("scan", "gamma")),
        ("", "its mean", select(rows, quantity="mean queries")),
        ("", "floor", most("floor", "gamma")),
        ("", "supply-scan", most("supply-scan", "gamma")),
        ("", "its floor", most("supply floor", "gamma")),
        ("exact", "scan", most("scan", "exact")),
        ("", "breakpoints", most("breakpoints", "exact")),
    )


def _identification(rows: list[Measurement]) -> TextRows:
    missed = select(rows, quantity="identification failure rate")
    return _table(
        "budget",
        ("lost", "certified", select(rows, quantity="coarse failure rate")),
        ("misidentified", "certified", select(missed, algorithm="scan")),
        ("floor", "proven", select(missed, algorithm="floor")),
    )


def _by_budget(rows: list[Measurement]) -> TextRows:
    return _table(
        "budget",
        ("scan", "sampled [95%]", select(rows, algorithm="scan")),
        ("probe", "sampled [95%]", select(rows, algorithm="probe")),
        ("floor", "proven", select(rows, algorithm="floor")),
        ("supply-scan", "sampled [95%]", select(rows, algorithm="supply-scan")),
        ("its floor", "proven", select(rows, algorithm="supply floor")),
        ("Algorithm 1", "certified", select(rows, algorithm="reward-anchored")),
    )


def _large_n(rows: list[Measurement]) -> TextRows:
    table = _table(
        "n",
        ("Algorithm 1", "certified", select(rows, algorithm="reward-anchored")),
        ("scan", "certified", select(rows, algorithm="scan")),
        ("any algorithm", "proven", select(rows, algorithm="supply floor")),
    )
    budgets = ["", "budget", *(f"{row.budget:,}" for row in select(rows, algorithm="scan"))]
    return [[n, budget, *rest] for (n, *rest), budget in zip(table, budgets, strict=True)]


def _small_n(rows: list[Measurement]) -> str:
    coarse = {r.n: r.value for r in select(rows, algorithm="reward-anchored", epsilon=COARSE)}

    def last_lead(quantity: str) -> int:
        scans = select(rows, algorithm="scan", epsilon="gamma", quantity=quantity)
        return max((row.n for row in scans if row.value < coarse[row.n]), default=0)

    return (
        f"Small n favours the scan: even at γ it needs fewer queries than Algorithm 1 does at "
        f"ε = {COARSE}, in the worst case up to n = {last_lead('most queries')} and in the sampled "
        f"mean up to n = {last_lead('mean queries')}."
    )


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
