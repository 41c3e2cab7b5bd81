"""Running the frontier study, and telling its result in a few lines and one table."""

from collections.abc import Iterator
from os import PathLike

from gmpy2 import mpq

from adversary.families.family import MAX_ACTIONS
from adversary.rules import as_seed
from adversary.typed_values import typed_whole
from experiments.studies.frontier.points import (
    ANCHORED,
    ANY_WALK,
    BASE_WALK,
    BOUND,
    COARSE,
    FEWEST_ACTIONS,
    FLOOR,
    FORMULA,
    MONOTONE_FLOOR,
    SCAN,
    WALK,
    WORST_CASE,
    Point,
    Sampler,
    tasks,
)
from experiments.studies.study import Study, TextRows, select
from oracles.numbers.printing import decimal

_COLUMNS = {
    "floor": [FLOOR],
    "scan": [SCAN.name],
    "monotone": [MONOTONE_FLOOR],
    "reward walk": [WALK.name, ANY_WALK.name],
    "its bound": [BOUND],
    "Algorithm 1": [ANCHORED.name],
}
_HEADLINE = (
    "Additive rewards take Θ(n/ε) queries, even with supply queries, for 2^(−n/2) ≤ ε ≤ 0.1.",
    "Supermodular rewards take exponentially many, for any approximation.",
)
_KEY = """
Charged queries to win. No algorithm always wins on the family with fewer cost and best-response
queries than the floor, nor for every monotone cost with fewer than "monotone". These two and the
bound are proven. The rest are games. "all" marks the worst case over all hidden sets, and "of 10"
the most in a sample of 10. scan knows the family; the others do not. In (c) the walk has
gap="any", which suits any reward. A dash marks what was left out.
"""


class Frontier(Study[Point]):
    """The result of `frontier`. It prints as the study's findings and a table.

    Attributes
    ----------
    rows : list of Point
        The rows of frontier.csv, with its columns as attributes.
    files : list of Path
        The CSV file, and the figure as PNG and PDF.
    """

    __module__ = "experiments"

    def _narrative(self) -> list[str | TextRows]:
        rows = self.rows
        games, wins = (sum(getattr(row, key) or 0 for row in rows) for key in ("games", "wins"))
        return [
            [[finding] for finding in (*_HEADLINE, *_findings(rows))],
            _table(rows),
            f"{_KEY} {wins:,} of {games:,} games were won. The CSV file has every point.",
        ]


def frontier(
    out: str | PathLike[str] = "results/frontier",
    *,
    n: int = 256,
    seed: int = 0,
    progress: bool = False,
) -> Frontier:
    """Play the games that show what each accuracy, size and kind of reward costs in queries.

    The figure sets real games beside proven floors: against 1/epsilon on `Kinks`, against n at
    epsilon = 0.1, and against n for a factor 2 on both `Kinks` and `Tower`.

    Parameters
    ----------
    out : path
        The folder for frontier.csv, frontier.png and frontier.pdf.
    n : int
        The most actions, from 8 to 1024. The first and the last panel stop at 16.
    seed : int
        The seed of the samples of hidden sets.
    progress : bool
        Show on standard error how far the study has come.

    Returns
    -------
    Frontier
        Its `rows` are those of the CSV, and its `files` are the files written.

    Notes
    -----
    A row whose `evidence` is "sample" holds the most queries among some hidden sets, so the worst
    case may be higher. A row has no count if any of its games was lost.
    """
    from experiments.studies.frontier.figure import draw

    largest = typed_whole(n, "n", FEWEST_ACTIONS, MAX_ACTIONS)
    work = tasks(largest, Sampler(as_seed(seed), progress))
    return Frontier.carry_out(work, draw, out, "frontier", progress)


def _findings(rows: list[Point]) -> Iterator[str]:
    coarse, *_, fine = select(rows, panel="a", series=FLOOR)
    floor, walk, anchored = (
        select(rows, panel="b", series=series)[-1] for series in (FLOOR, WALK.name, ANCHORED.name)
    )
    kinks, tower = select(rows, panel="c", series=FLOOR)[-2:]
    yield (
        f"(a) At n = {fine.n} the floor on queries is {_count(coarse)} at ε = 0.5, and "
        f"{_count(fine)} at ε = γ = 1/(32·(2^n − 1))."
    )
    yield (
        f"(b) At n = {floor.n} and ε = {COARSE} it is {_count(floor)}. The reward walk took "
        f"{_count(walk)}, and Algorithm 1 took {_count(anchored)}."
    )
    if on_base := select(rows, series=BASE_WALK):  # a result of release 1.1.0 has none
        monotone = select(rows, panel="b", series=MONOTONE_FLOOR)[-1]
        yield (
            f"    Always winning for monotone costs takes {_count(monotone)} on the base, where "
            f"the walk took {_count(on_base[-1])}."
        )
    yield (
        f"(c) At n = {tower.n} the floor for a factor 2 is {_count(kinks)} on kinks, but "
        f"{_count(tower)} on the supermodular tower."
    )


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
