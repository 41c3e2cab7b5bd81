"""The frontier study in a few lines and one table."""

from gmpy2 import mpq

from experiments.studies.frontier.points import (
    ANCHORED,
    ANY_WALK,
    BOUND,
    COARSE,
    FLOOR,
    FORMULA,
    SCAN,
    WALK,
    WORST_CASE,
    Point,
)
from experiments.studies.study import TextRows, select
from oracles.numbers.printing import decimal

_COLUMNS = {
    "floor": [FLOOR],
    "scan": [SCAN.name],
    "reward walk": [WALK.name, ANY_WALK.name],
    "its bound": [BOUND],
    "Algorithm 1": [ANCHORED.name],
}
_HEADLINE = (
    "Additive rewards take Θ(n/ε) cost and best-response queries, for 2^(−n/2) ≤ ε ≤ 0.1.",
    "Supermodular rewards take exponentially many, for any approximation.",
)
_KEY = """
Charged queries to win. The floor and the bound are proven formulas: no algorithm always wins with
fewer cost and best-response queries than the floor. The rest are games. "all" marks the worst case
over all hidden sets, and "of 10" the most in a sample of 10. scan knows the family; the others do
not. In (c) the walk has gap = 2^n − 1, which suits any reward. A dash marks what was left out.
"""


def narrate(rows: list[Point]) -> list[str | TextRows]:
    """Return the findings, and then a table of some of the points."""
    games, wins = (sum(getattr(row, key) or 0 for row in rows) for key in ("games", "wins"))
    tally = f"{wins:,} of {games:,} games were won. The CSV file has every point."
    return [
        [[finding] for finding in (*_HEADLINE, *_findings(rows))],
        _table(rows),
        f"{_KEY} {tally}",
    ]


def _findings(rows: list[Point]) -> list[str]:
    coarse, *_, fine = select(rows, panel="a", series=FLOOR)
    floor, walk, anchored = (
        select(rows, panel="b", series=series)[-1] for series in (FLOOR, WALK.name, ANCHORED.name)
    )
    kinks, tower = select(rows, panel="c", series=FLOOR)[-2:]
    return [
        f"(a) At n = {fine.n} the floor on queries is {_count(coarse)} at ε = 0.5, and "
        f"{_count(fine)} at ε = γ = 1/(32·(2^n − 1)).",
        f"(b) At n = {floor.n} and ε = {COARSE} it is {_count(floor)}. The reward walk took "
        f"{_count(walk)}, and Algorithm 1 took {_count(anchored)}.",
        f"(c) At n = {tower.n} the floor for a factor 2 is {_count(kinks)} on kinks, but "
        f"{_count(tower)} on the supermodular tower.",
    ]


def _table(rows: list[Point]) -> TextRows:
    table = [["", "family", "n", "ε", *_COLUMNS]]
    finest = select(rows, panel="a")[-1].epsilon
    for panel, family in (("a", "kinks"), ("b", "kinks"), ("c", "kinks"), ("c", "tower")):
        floors = select(rows, panel=panel, family=family, series=FLOOR)
        shown = sorted({0, len(floors) // 2, len(floors) - 1})
        for floor in (floors[place] for place in shown):
            here = select(rows, panel=panel, family=family, n=floor.n, epsilon=floor.epsilon)
            cells = (
                next((_cell(row) for row in here if row.series in names), "-")
                for names in _COLUMNS.values()
            )
            table.append([f"({panel})", family, str(floor.n), _epsilon(floor, finest), *cells])
    return table


def _epsilon(row: Point, gamma: mpq) -> str:
    return "γ" if row.epsilon == gamma else decimal(row.epsilon)


def _cell(row: Point) -> str:
    if row.evidence == FORMULA:
        return _count(row)
    return f"{_count(row)} ({'all' if row.evidence == WORST_CASE else f'of {row.games}'})"


def _count(row: Point) -> str:
    return "LOST" if row.queries is None else f"{row.queries:,}"
