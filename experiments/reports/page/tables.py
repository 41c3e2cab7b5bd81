"""The tables of cells and of comparisons, for the page, for LaTeX and as CSV."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from experiments.output.csv_files import write_csv
from experiments.output.digits import count_text
from experiments.output.float_bounds import float_bound
from experiments.reports.comparison import QUERIES, SETTING, Comparison, setting_of
from experiments.reports.plan_axes import EPSILON, N
from experiments.reports.ranking import Lead, leads, mean_over
from experiments.reports.results import SweepResults, threshold_entries
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.columns import BY_NAME, COLUMNS, Shown, filled
from oracles.numbers.printing import decimal

_COUNTS = ("mean_charged", "mean_free_reward")
#: A text, or a text and the exact number by which it sorts, where None is last.
Entry: TypeAlias = str | tuple[str, Any]
#: One row of a table, by its headings.
Line: TypeAlias = dict[str, Entry]


class SortableTable(NamedTuple):
    headings: list[str]
    #: Each entry's text, and its place in the column's order, as floats could not hold the numbers.
    rows: list[tuple[tuple[str, int], ...]]

    @property
    def texts(self) -> list[list[str]]:
        return [[text for text, _ in row] for row in self.rows]


def table(lines: Sequence[Line]) -> SortableTable:
    """Leave out the columns that stay empty."""
    columns = {}
    for heading in lines[0] if lines else ():
        texts, values = zip(*(_with_value(line[heading]) for line in lines), strict=True)
        if any(texts):
            columns[heading] = zip(texts, _places(values), strict=True)
    return SortableTable(list(columns), list(zip(*columns.values(), strict=True)))


def cell_table(results: SweepResults) -> SortableTable:
    *measured, notes = sorted((column.report, column.value) for column in COLUMNS if column.report)
    has_free, beaten = results.has(lambda row: row.mean_free_reward), _beaten(results, most=3)

    def entry(row: CellResult, shown: Shown, value: Callable[[CellResult], Any]) -> Line:
        text = (own := shown.text(row)) and f"{own} {shown.remark(row)}".rstrip()
        return {shown.heading: (text, (shown.order or value)(row))}

    lines = []
    for row in results.rows:
        line = {"algorithm": row.algorithm, **_setting(results, row)}
        for shown, value in measured:
            line |= entry(row, shown, value)
        line["mean charged"] = results.mean_charged(row), row.mean_charged
        if has_free:
            line["mean free reward"] = count_text(row.mean_free_reward), row.mean_free_reward
        lines.append(line | {"better than": beaten[row.key]} | entry(row, *notes))
    return table(lines)


def brief_cell_table(results: SweepResults) -> SortableTable:
    """Return as many columns as fit on paper. Algorithms of one setting stand together."""
    axes, beaten = results.others(), _beaten(results, most=2)
    rows = sorted(results.rows, key=lambda row: [axis.order(row) for axis in axes])
    lines = {row.key: _setting(results, row) | {"algorithm": row.algorithm} for row in rows}
    for shown in sorted(column.report for column in COLUMNS if column.report and column.on_paper):
        remark, texts = filled(shown, rows)
        heading = f"{remark.strip('()')}\n{shown.heading}" if remark else shown.heading
        for line, text in zip(lines.values(), texts, strict=True):
            line[heading] = text
    return table([line | {"better than": beaten[key]} for key, line in lines.items()])


def threshold_table(results: SweepResults) -> SortableTable:
    axes, lines = [axis for axis in results.others() if axis in (N, EPSILON)], []
    for row, found in results.threshold_rows:
        line: Line = {"algorithm": row.algorithm}
        line |= {axis.symbol: (axis.tick(row), axis.value(row)) for axis in axes}
        texts, values = threshold_entries(found), (found.budget, found.low, found.floor)
        lines.append(line | {h: (texts[h], value) for h, value in zip(texts, values, strict=True)})
    return table(lines)


def finding_table(comparisons: list[Comparison]) -> SortableTable:
    called = defaultdict(list)
    for one in comparisons:
        if one.called:
            called[one.measure, *one.names].append(one)

    def line(lead: Lead) -> Line:
        return {
            "algorithm": lead.first,
            "finding": lead.measure.claim,
            "than": lead.second,
            "in settings": (f"{lead.better:,} of {lead.compared:,}", lead.better),
            "the reverse in": (f"{lead.worse:,}", lead.worse),
            "mean queries there": _queries_text(called[lead.measure, lead.first, lead.second]),
        }

    return table([line(lead) for lead in leads(comparisons)])


def difference_table(results: SweepResults, called: list[Comparison]) -> SortableTable:
    def line(found: Comparison) -> Line:
        chance = decimal(found.adjusted, 2, "up") if found.pairs and found.adjusted else ""
        return {
            "algorithm": found.first.algorithm,
            "finding": found.measure.claim,
            "than": found.second.algorithm,
            **_setting(results, found.first),
            "pairs": (count_text(found.pairs), found.pairs),
            "better in": (count_text(found.ahead), found.ahead),
            "worse in": (count_text(found.behind), found.behind),
            "adjusted p, at most": (chance, found.adjusted),
            "its bounds": str(found.measure.bounds(found.first)) if results.of_duels else "",
            "the other's": str(found.measure.bounds(found.second)) if results.of_duels else "",
            "mean queries": _queries_text([found]),
        }

    return table([line(found) for found in called])


def write_comparisons(path: Path, results: SweepResults) -> None:
    header = ["measure", "first", "second", *SETTING, "evidence", "called", "pairs", "ahead"]
    header += ["behind", "p_value", "adjusted_p_value", "first_cell", "second_cell", "reason"]
    header += [f"{side}_{count}" for count in _COUNTS for side in ("first", "second")]

    def values(found: Comparison) -> list[object]:
        first, second = cells = found.first, found.second
        row = [found.measure.name, *map(results.stored_names.get, found.names), *setting_of(first)]
        row += [first.evidence, found.called, found.pairs, found.ahead, found.behind]
        row += [p and float_bound(p, "up", 3) for p in (found.p_value, found.adjusted)]
        row += [first.key, second.key, found.doubt]
        return row + [BY_NAME[count].plain(cell) for count in _COUNTS for cell in cells]

    write_csv(path, header, map(values, results.comparisons))


def _queries_text(found: list[Comparison]) -> str:
    """Fewer charged queries may have been bought with more free ones, so both are shown."""
    if found[0].measure != QUERIES:
        return ""
    sides = [one.first for one in found], [one.second for one in found]
    charged, free = (" against ".join(mean_over(rows, n) for rows in sides) for n in _COUNTS)
    has_free = any(row.mean_free_reward for rows in sides for row in rows)
    return f"{charged} charged; {free} free reward" if has_free else f"{charged} charged"


def _with_value(entry: Entry) -> tuple[str, Any]:
    return (entry, entry) if isinstance(entry, str) else entry


def _places(values: Sequence[Any]) -> list[int]:
    places = {value: place for place, value in enumerate(sorted(set(values) - {None}))}
    return [places.get(value, len(places)) for value in values]


def _setting(results: SweepResults, row: CellResult) -> Line:
    return {axis.symbol: (results.place(axis, row), axis.value(row)) for axis in results.others()}


def _beaten(results: SweepResults, most: int) -> dict[str, Entry]:
    """Name the algorithms that each cell is shown to beat, by its key."""
    beaten: dict[str, list[str]] = {row.key: [] for row in results.rows}
    for found in results.comparisons:
        if found.called and found.measure == results.kind.measure:
            beaten[found.first.key].append(found.second.algorithm)
    return {
        key: (", ".join(sorted(own)) if len(own) <= most else f"{len(own)} others", len(own))
        for key, own in beaten.items()
    }
