"""The tables of cells and of comparisons, for the page, for LaTeX and as CSV."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from experiments.output.csv_files import write_csv
from experiments.output.digits import count_text
from experiments.output.float_bounds import float_bound
from experiments.reports.comparison import QUERIES, SETTING, Comparison, Measure, setting_of
from experiments.reports.plan_axes import EPSILON, Axis, N
from experiments.reports.ranking import leads, mean_over
from experiments.reports.results import SweepResults, threshold_entries
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.columns import BY_NAME, COLUMNS, Shown, filled
from oracles.numbers.printing import decimal

_COUNTS = ("mean_charged", "mean_free_reward")


class TableColumn(NamedTuple):
    heading: str
    text: Callable[[Any], str]
    #: The exact number by which it sorts, where None is last. By default it sorts by its text.
    value: Callable[[Any], Any] | None = None


class SortableTable(NamedTuple):
    headings: list[str]
    #: Each entry's text, and its place in the column's order, as floats could not hold the numbers.
    rows: list[tuple[tuple[str, int], ...]]

    @property
    def texts(self) -> list[list[str]]:
        return [[text for text, _ in row] for row in self.rows]


def table(columns: Sequence[TableColumn], items: Sequence[Any]) -> SortableTable:
    """Fill in the columns, and leave out those that stay empty."""
    written = [(column, [column.text(item) for item in items]) for column in columns]
    kept = [(column, texts) for column, texts in written if any(texts)]
    entries = [zip(texts, _places(column, items), strict=True) for column, texts in kept]
    return SortableTable([column.heading for column, _ in kept], list(zip(*entries, strict=True)))


def cell_table(
    results: SweepResults, comparisons: list[Comparison], measure: Measure
) -> SortableTable:
    shown = sorted((column.report, column.value) for column in COLUMNS if column.report)
    *measured, notes = (_with_remarks(*pair) for pair in shown)
    charged = TableColumn("mean charged", results.mean_charged, lambda row: row.mean_charged)
    free = TableColumn(
        "mean free reward",
        lambda row: count_text(row.mean_free_reward) * results.has_free_rewards,
        lambda row: row.mean_free_reward,
    )
    columns = [*_naming(results), *measured, charged, free, _beaten(comparisons, measure)]
    return table([*columns, notes], results.rows)


def brief_cell_table(
    results: SweepResults, comparisons: list[Comparison], measure: Measure
) -> SortableTable:
    """Return as many columns as fit on paper. Algorithms of one setting stand together."""
    name, *setting = _naming(results)
    places = list(zip(*(_places(column, results.rows) for column in setting), strict=True))
    rows = [results.rows[index] for index in sorted(range(len(places)), key=places.__getitem__)]
    measured = []
    for shown in sorted(column.report for column in COLUMNS if column.report and column.on_paper):
        remark = filled(shown, rows)[0].strip("()")  # one that all cells share goes on top
        stacked = TableColumn(f"{remark}\n{shown.heading}", shown.text)
        measured.append(stacked if remark else _with_remarks(shown))
    return table([*setting, name, *measured, _beaten(comparisons, measure, most=2)], rows)


def threshold_table(results: SweepResults) -> SortableTable:
    found = {row.key: threshold for row, threshold in results.threshold_rows}

    def shown(heading: str, value: str) -> TableColumn:
        return TableColumn(
            heading,
            lambda row: threshold_entries(found[row.key])[heading],
            lambda row: getattr(found[row.key], value),
        )

    columns = [
        TableColumn("algorithm", lambda row: row.algorithm),
        *(TableColumn(a.symbol, a.tick, a.value) for a in results.others() if a in (N, EPSILON)),
        *(shown("budget", "budget"), shown("95% interval", "low"), shown("floor", "floor")),
    ]
    return table(columns, [row for row, _ in results.threshold_rows])


def finding_table(comparisons: list[Comparison]) -> SortableTable:
    called = defaultdict(list)
    for one in comparisons:
        if one.called:
            called[one.measure, *one.names].append(one)
    columns = [
        TableColumn("algorithm", lambda found: found.first),
        TableColumn("finding", lambda found: found.measure.claim),
        TableColumn("than", lambda found: found.second),
        TableColumn("in settings", lambda f: f"{f.better:,} of {f.compared:,}", lambda f: f.better),
        TableColumn("the reverse in", lambda found: f"{found.worse:,}", lambda found: found.worse),
        TableColumn("mean queries there", lambda found: _queries_text(called[found[:3]])),
    ]
    return table(columns, leads(comparisons))


def difference_table(results: SweepResults, called: list[Comparison]) -> SortableTable:
    def of_first(column: TableColumn) -> TableColumn:
        text, value = column.text, column.value or column.text
        return column._replace(text=lambda c: text(c.first), value=lambda c: value(c.first))

    def count(heading: str, name: str) -> TableColumn:
        return TableColumn(
            heading, lambda c: count_text(getattr(c, name)), lambda c: getattr(c, name)
        )

    def bounds(side: str) -> Callable[[Comparison], str]:
        return lambda c: str(c.measure.bounds(getattr(c, side))) if results.of_duels else ""

    columns = [
        TableColumn("algorithm", lambda found: found.names[0]),
        TableColumn("finding", lambda found: found.measure.claim),
        TableColumn("than", lambda found: found.names[1]),
        *map(of_first, _naming(results)[1:]),
        *(count("pairs", "pairs"), count("better in", "ahead"), count("worse in", "behind")),
        TableColumn(
            "adjusted p, at most",
            lambda found: decimal(found.adjusted, 2, "up") if found.pairs else "",
            lambda found: found.adjusted,
        ),
        TableColumn("its bounds", bounds("first")),
        TableColumn("the other's", bounds("second")),
        TableColumn("mean queries", lambda found: _queries_text([found])),
    ]
    return table(columns, called)


def _queries_text(found: list[Comparison]) -> str:
    """Fewer charged queries may have been bought with more free ones, so both are shown."""
    if found[0].measure != QUERIES:
        return ""
    sides = [one.first for one in found], [one.second for one in found]
    charged, free = (" against ".join(mean_over(rows, n) for rows in sides) for n in _COUNTS)
    has_free = any(row.mean_free_reward for rows in sides for row in rows)
    return f"{charged} charged" + f"; {free} free reward" * has_free


def write_comparisons(
    path: Path, comparisons: Iterable[Comparison], names: Mapping[str, str]
) -> None:
    header = ["measure", "first", "second", *SETTING, "evidence", "called", "pairs", "ahead"]
    header += ["behind", "p_value", "adjusted_p_value", "first_cell", "second_cell", "reason"]
    header += [f"{side}_{count}" for count in _COUNTS for side in ("first", "second")]
    rows = (
        (
            *(found.measure.name, *map(names.get, found.names)),
            *setting_of(found.first),
            *(found.first.evidence, found.called, found.pairs, found.ahead, found.behind),
            *(p and float_bound(p, "up", 3) for p in (found.p_value, found.adjusted)),
            *(found.first.key, found.second.key, found.doubt),
            *(
                BY_NAME[count].plain(row)
                for count in _COUNTS
                for row in (found.first, found.second)
            ),
        )
        for found in comparisons
    )
    write_csv(path, header, rows)


def _places(column: TableColumn, items: Sequence[Any]) -> list[int]:
    values = list(map(column.value or column.text, items))
    places = {value: place for place, value in enumerate(sorted(set(values) - {None}))}
    return [places.get(value, len(places)) for value in values]


def _naming(results: SweepResults) -> list[TableColumn]:
    def along(axis: Axis) -> TableColumn:
        return TableColumn(axis.symbol, lambda row: results.place(axis, row), axis.value)

    name = TableColumn("algorithm", lambda row: row.algorithm)
    return [name, *map(along, results.others())]


def _with_remarks(shown: Shown, value: Callable[[CellResult], Any] | None = None) -> TableColumn:
    def text(row: CellResult) -> str:
        return (own := shown.text(row)) and f"{own} {shown.remark(row)}".rstrip()

    return TableColumn(shown.heading, text, shown.order or value)


def _beaten(comparisons: list[Comparison], measure: Measure, most: int = 3) -> TableColumn:
    beaten = defaultdict(list)
    for found in comparisons:
        if found.called and found.measure == measure:
            beaten[found.first.key].append(found.names[1])

    def text(row: CellResult) -> str:
        names = sorted(beaten[row.key])
        return ", ".join(names) if len(names) <= most else f"{len(names)} others"

    return TableColumn("better than", text, lambda row: len(beaten[row.key]))
