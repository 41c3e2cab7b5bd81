"""The separation study as paragraphs and tables that need no other reading."""

from gmpy2 import mpq

from experiments.output.float_bounds import readings
from experiments.studies.separation.measurements import BUDGET_N, COARSE, Measurement, select
from oracles.numbers.printing import decimal, readable

TextRows = list[list[str]]
#: Two lines of heading, and the measurements below them.
Column = tuple[str, str, list[Measurement]]

_INTRODUCTION = """
An agent picks one of 2^n sets of actions, and an adversary has secretly made one set slightly
cheaper. An algorithm asks queries, then offers a contract. It wins if that earns at least (1 − ε)
times the true optimum. γ = 1/(32·(2^n − 1)) is an accuracy so fine that winning means finding the
hidden set. Algorithm 1 is the paper's search, and pruned is our leaner one; scan tries the
candidates one by one, and supply-scan n at a time. A floor is a proven formula that no algorithm
can beat with cost and best-response queries; "its floor" is the lower one for supply queries. Every
other number comes from games played just now, and is exact in the CSV. Here, floors, bounds and
intervals round outward.
"""
_FREE_WIN = """
On this family a coarse ε can be won with no query at all, since α = 0 is nearly optimal: Algorithm
1's count is the price of a guarantee on every instance.
"""


def narrate(rows: list[Measurement]) -> list[str | TextRows]:
    unbounded = [row for row in rows if row.games and row.budget is None]
    games, wins = (sum(getattr(row, key) for row in unbounded) for key in ("games", "wins"))
    return [
        _INTRODUCTION,
        "1. Queries needed to win on the equal-revenue family; reward queries are free. At γ and "
        "exactly, the adversary hides the set that the algorithm tries last. The last column is "
        "for random sets instead. A dash marks a size that was not played.",
        _equal_revenue(select(rows, family="equal-revenue")),
        f"{_small_n(select(rows, family='equal-revenue'))} {_FREE_WIN}",
        f"2. Queries at ε = {COARSE} on the ladder, a family where approximation is not free. The "
        f"floor is for cost and best-response queries. In tables 1 and 2, {wins:,} of {games:,} "
        "games were won.",
        _ladder(select(rows, family="ladder")),
        f"3. Failure rate at γ under a budget, at n = {BUDGET_N}. A floor is one minus the ceiling "
        "on winning. A certified rate holds over all 2^(n−1) hidden sets.",
        _by_budget(select(rows, quantity="failure rate")),
        f"4. Failure rate at γ with the very budget that sufficed at ε = {COARSE}.",
        _large_n(select(rows, quantity="failure at the coarse budget")),
    ]


def _equal_revenue(rows: list[Measurement]) -> TextRows:
    def most(algorithm: str, epsilon: str) -> list[Measurement]:
        return select(rows, quantity="most queries", algorithm=algorithm, epsilon=epsilon)

    return _table(
        "n",
        (f"ε = {COARSE}", "Algorithm 1", most("reward-anchored", COARSE)),
        (f"ε = {COARSE}", "pruned", most("pruned", COARSE)),
        ("ε = γ", "scan", most("scan", "gamma")),
        ("ε = γ", "floor", most("floor", "gamma")),
        ("ε = γ", "supply-scan", most("supply-scan", "gamma")),
        ("ε = γ", "its floor", most("supply floor", "gamma")),
        ("exact", "scan", most("scan", "exact")),
        ("exact", "breakpoints", most("breakpoints", "exact")),
        ("ε = γ", "scan, mean", select(rows, quantity="mean queries")),
    )


def _ladder(rows: list[Measurement]) -> TextRows:
    names = {"Algorithm 1": "reward-anchored", "pruned": "pruned", "floor": "floor"}
    _, *lines = _table("n", *(("", h, select(rows, algorithm=a)) for h, a in names.items()))
    return [list(line) for line in zip(*lines, strict=True)]


def _by_budget(rows: list[Measurement]) -> TextRows:
    return _table(
        "budget",
        ("scan", "sampled [95%]", select(rows, algorithm="scan")),
        ("probe", "sampled [95%]", select(rows, algorithm="probe")),
        ("floor", "formula", select(rows, algorithm="floor")),
        ("supply-scan", "sampled [95%]", select(rows, algorithm="supply-scan")),
        ("its floor", "formula", select(rows, algorithm="supply floor")),
        ("Algorithm 1", "certified", select(rows, algorithm="reward-anchored")),
    )


def _large_n(rows: list[Measurement]) -> TextRows:
    table = _table(
        "n",
        ("Algorithm 1", "certified", select(rows, algorithm="reward-anchored")),
        ("scan", "certified", select(rows, algorithm="scan")),
        ("any algorithm", "formula", select(rows, algorithm="supply floor")),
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
        (_, low), (_, high) = readings(row.low or 0.0), readings(row.high or 0.0)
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
