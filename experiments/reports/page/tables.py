"""The tables of cells and of comparisons, for the page, for LaTeX and as CSV."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.output.csv_files import write_csv
from experiments.output.float_bounds import float_bound
from experiments.reports import estimates, ranking
from experiments.reports.comparison import SETTING, Comparison, Measure
from experiments.reports.estimates import Estimate, bound_text, count_text, estimate_text
from experiments.reports.plan_axes import EPSILON, Axis, N
from experiments.reports.results import SweepResults
from experiments.sweeps.summary import NO_VERDICT, SummaryRow
from experiments.sweeps.summary_rows import easy_wins
from experiments.sweeps.summary_text import trials_text
from oracles.numbers.printing import decimal


class Column(NamedTuple):
    heading: str
    text: Callable[[Any], str]
    #: The exact number by which it sorts, where None is last. By default it sorts by its text.
    value: Callable[[Any], Any] | None = None


class Table(NamedTuple):
    headings: list[str]
    #: Each entry's text, and its place in the column's order, as floats could not hold the numbers.
    rows: list[tuple[tuple[str, int], ...]]

    @property
    def texts(self) -> list[list[str]]:
        return [[text for text, _ in row] for row in self.rows]


def table(columns: Sequence[Column], items: Sequence[Any]) -> Table:
    """Fill in the columns, and leave out those that stay empty."""
    filled = [(column, [column.text(item) for item in items]) for column in columns]
    kept = [(column, texts) for column, texts in filled if any(texts)]
    entries = [zip(texts, _places(column, items), strict=True) for column, texts in kept]
    return Table([column.heading for column, _ in kept], list(zip(*entries, strict=True)))


def cell_table(results: SweepResults, comparisons: list[Comparison], measure: Measure) -> Table:
    columns = [*_naming(results), Column("trials", trials_text, lambda row: row["trials"])]
    if results.of_instances:
        columns += [
            _rate("mean utility/OPT", estimates.mean_ratio),
            _worst("worst", "min_ratio"),
            _rate("share won", estimates.share_won),
            _apart("OPT = 0", "zero_optimum", "zero_optimum_failures"),
            _apart("unmet assumptions", "unmet_assumptions", "unmet_failures"),
            _worst("their worst", "unmet_min_ratio"),
        ]
    else:
        columns += [_rate("failure rate", estimates.failure), _floor("floor", "failure_floor")]
        if results.has(estimates.misidentification):
            columns.append(_rate("misidentification rate", estimates.misidentification))
            columns.append(_floor("its floor", "identification_floor"))
    columns.append(Column("mean charged", results.mean_charged, lambda row: row["mean_charged"]))
    return table([*columns, _beaten(comparisons, measure), Column("notes", _notes)], results.rows)


def brief_cell_table(
    results: SweepResults, comparisons: list[Comparison], measure: Measure
) -> Table:
    """Return as many columns as fit on paper. Algorithms of one setting stand together."""
    rate = _rate("failure rate", estimates.failure)
    if results.of_instances:
        rate = _rate("mean utility/OPT", estimates.mean_ratio)
    name, *setting = _naming(results)
    places = list(zip(*(_places(column, results.rows) for column in setting), strict=True))
    rows = [results.rows[index] for index in sorted(range(len(places)), key=places.__getitem__)]
    # On paper the floors' source goes into the heading, if they all have the same.
    floor = _floor("floor", "failure_floor")
    if len(sources := {row["floor_basis"] for row in rows} - {None}) == 1:
        floor = Column(f"{sources.pop()}\nfloor", lambda row: bound_text(row["failure_floor"]))
    return table([*setting, name, rate, floor, _beaten(comparisons, measure, most=2)], rows)


def threshold_table(results: SweepResults) -> Table:
    def shown(heading: str, value: str) -> Column:
        return Column(
            heading,
            lambda row: estimates.threshold_texts(row["found"])[heading],
            lambda row: getattr(row["found"], value),
        )

    columns = [
        Column("algorithm", lambda row: row["algorithm"]),
        *(Column(a.symbol, a.tick, a.value) for a in results.others() if a in (N, EPSILON)),
        *(shown("budget", "budget"), shown("95% interval", "low"), shown("floor", "floor")),
    ]
    return table(columns, results.threshold_rows)


def finding_table(comparisons: list[Comparison]) -> Table:
    columns = [
        Column("algorithm", lambda found: found.first),
        Column("finding", lambda found: found.measure.claim),
        Column("than", lambda found: found.second),
        Column("in settings", lambda f: f"{f.better:,} of {f.compared:,}", lambda f: f.better),
        Column("the reverse in", lambda found: f"{found.worse:,}", lambda found: found.worse),
    ]
    return table(columns, ranking.leads(comparisons))


def difference_table(results: SweepResults, called: list[Comparison]) -> Table:
    def of_first(column: Column) -> Column:
        text, value = column.text, column.value or column.text
        return column._replace(text=lambda c: text(c.first), value=lambda c: value(c.first))

    def count(heading: str, name: str) -> Column:
        return Column(heading, lambda c: count_text(getattr(c, name)), lambda c: getattr(c, name))

    def bounds(side: str) -> Callable[[Comparison], str]:
        return lambda c: str(c.measure.bounds(getattr(c, side))) if results.of_duels else ""

    columns = [
        Column("algorithm", lambda found: found.names[0]),
        Column("finding", lambda found: found.measure.claim),
        Column("than", lambda found: found.names[1]),
        *map(of_first, _naming(results)[1:]),
        *(count("pairs", "pairs"), count("better in", "ahead"), count("worse in", "behind")),
        Column(
            "adjusted p, at most",
            lambda found: decimal(found.adjusted, 2, "up") if found.pairs else "",
            lambda found: found.adjusted,
        ),
        Column("its bounds", bounds("first")),
        Column("the other's", bounds("second")),
    ]
    return table(columns, called)


def write_comparisons(
    path: Path, comparisons: Iterable[Comparison], names: Mapping[str, str]
) -> None:
    header = ["measure", "first", "second", *SETTING, "evidence", "called", "pairs", "ahead"]
    header += ["behind", "p_value", "adjusted_p_value", "first_cell", "second_cell", "reason"]
    rows = (
        (
            *(found.measure.name, *map(names.get, found.names)),
            *(found.first[column] for column in SETTING),
            *(found.first["evidence"], found.called, found.pairs, found.ahead, found.behind),
            *(p and float_bound(p, "up", 3) for p in (found.p_value, found.adjusted)),
            *(found.first["cell"], found.second["cell"], found.doubt),
        )
        for found in comparisons
    )
    write_csv(path, header, rows)


def _places(column: Column, items: Sequence[Any]) -> list[int]:
    values = list(map(column.value or column.text, items))
    places = {value: place for place, value in enumerate(sorted(set(values) - {None}))}
    return [places.get(value, len(places)) for value in values]


def _naming(results: SweepResults) -> list[Column]:
    def along(axis: Axis) -> Column:
        return Column(axis.symbol, lambda row: results.place(axis, row), axis.value)

    name = Column("algorithm", lambda row: row["algorithm"])
    return [name, *map(along, results.others())]


def _rate(heading: str, estimate: Callable[[SummaryRow], Estimate | None]) -> Column:
    return Column(
        heading,
        lambda row: estimate_text(row, estimate(row)),
        lambda row: (found := estimate(row)) and (found.least, found.high),
    )


def _floor(heading: str, column: str) -> Column:
    def text(row: SummaryRow) -> str:
        return "" if row[column] is None else f"{bound_text(row[column])} ({row['floor_basis']})"

    return Column(heading, text, lambda row: row[column])


def _worst(heading: str, column: str) -> Column:
    return Column(heading, lambda row: bound_text(row[column]), lambda row: row[column])


def _apart(heading: str, games: str, failures: str) -> Column:
    def text(row: SummaryRow) -> str:
        if row[failures]:
            return f"{row[games]:,} ({row[failures]:,} not won)"
        return f"{row[games]:,}" if row[games] else ""

    return Column(heading, text, lambda row: row[games])


def _beaten(comparisons: list[Comparison], measure: Measure, most: int = 3) -> Column:
    beaten = defaultdict(list)
    for found in comparisons:
        if found.called and found.measure == measure:
            beaten[found.first["cell"]].append(found.names[1])

    def text(row: SummaryRow) -> str:
        names = sorted(beaten[row["cell"]])
        return ", ".join(names) if len(names) <= most else f"{len(names)} others"

    return Column("better than", text, lambda row: len(beaten[row["cell"]]))


def _notes(row: SummaryRow) -> str:
    notes = [f"{row[outcome]:,} {outcome}" for outcome in NO_VERDICT if row[outcome]]
    if easy := easy_wins(row):
        notes.append(easy)
    if row["assumptions"] == "unmet":
        notes.append("all break the assumptions")
    if row["above_ceiling"] or row["identification_above_ceiling"]:
        notes.append("BEATS ITS FLOOR")
    return ", ".join(notes)
