"""A table of sets, rewards and costs, as a spreadsheet or a script saves it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from gmpy2 import mpq

from experiments.files.grids import (
    FOOTER,
    SPACES,
    WORKBOOKS,
    Numbers,
    Row,
    is_number,
    is_whole,
    may_be_number,
    read_sheets,
    refuse_formulas,
    split_line,
    split_rows,
)
from experiments.files.text import counted, fault, listed, read_text, suffix_of, tallied
from oracles import InputError, Instance, Table
from oracles.errors import brief
from oracles.formats.set_notation import actions_of_table, split_set
from oracles.functions.tabulation import check_table_size
from oracles.sets import mask_of, set_label

#: The titles that a column may have, the preferred one first.
_TITLES = {
    "set": ("set", "sets", "subset", "coalition", "actions", "s"),
    "bitmask": ("bitmask", "mask"),
    "reward": ("reward", "rewards", "f(s)"),
    "cost": ("cost", "costs", "c(s)"),
}
_NO_HEADER = (
    "found no header with the columns set, reward and cost; a column bitmask, or a column of 0 and "
    "1 for each action, may stand in for set"
)
#: What a spreadsheet makes of a set such as 1,2 or 1,2,3, in a workbook or in its CSV.
_DECIMAL_OR_DATE = re.compile(
    r"the date .*|\d+([./-]\d+){1,2}( [\d:]+)?|\d+[.-] ?[^\W\d]{3}([. -]+\d+)?|[^\W\d]{3}-\d\d"
)
_HEADER_WITHIN = 200
_CLOSING = {"{": "}", "[": "]", "(": ")"}

_TAKEN = frozenset({"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "✓"})
_MARKS = _TAKEN | {"0", "0.0", "0,0", "false", "f", "no", "n", "-", ""}
_BITMASK = re.compile(r"0b[01]{1,64}|0x[0-9a-f]{1,16}|([0-9]{1,64})(?:[.,]0+)?")


class _SetColumns(NamedTuple):
    """The columns that hold the sets, the actions, and how a row's cells give its bitmask."""

    columns: list[int]
    actions: list[str]
    read: Callable[[list[str]], int]
    #: How the sets were read, in words.
    source: str


def read_table(path: Path) -> tuple[Instance, str]:
    """Return the instance, and a line that says what was read."""
    ignored: list[str] = []
    workbook = suffix_of(path) in WORKBOOKS
    separator, (header, *rows) = (",", _sheet_rows(path, ignored)) if workbook else _text_rows(path)
    columns = _columns(path, header)
    values = columns["reward"], columns["cost"]
    width = header.width
    notes = [str(row.line) for row in rows if any(row[width:])]
    ignored += tallied(notes, "side note", prefix="line ")
    rows = [row for row in rows if any(row[:width])]
    if not rows:
        raise fault(path, header.line, "no set follows the header")

    def read(rows: list[Row]) -> tuple[_SetColumns, Instance]:
        if not workbook:
            _check_no_cell_is_split(path, header, rows, max(values))
        rows = [row.padded(width) for row in rows]
        sets = _sets(path, header, rows, columns)
        numbers = Numbers((row[column] for row in rows for column in values), separator)
        rewards, costs = _tabulate(path, rows, sets, values, numbers)
        return sets, Instance.from_functions(Table(rewards), Table(costs), actions=sets.actions)

    try:
        sets, instance = read(rows)
    except InputError:
        if not (footer := _footer(rows, values)):
            raise
        rows = rows[: -len(footer)]
        ignored.append(f"a footer (line {listed(str(row.line) for row in footer)})")
        try:
            sets, instance = read(rows)
        except InputError as error:
            raise InputError(f"{error} (line {footer[0].line} was taken for a footer)") from None

    used = {*values, *sets.columns}
    unused = [title for i, title in enumerate(header) if title and i not in used]
    ignored += tallied(unused, "column")
    parts = [*tallied(sets.actions, "action"), f"{counted(len(rows), 'set')} {sets.source}"]
    if ignored:
        parts.append(f"ignored {', '.join(ignored)}")
    return instance, "; ".join(parts)


def _header_among(candidates: Iterable[tuple[int, str, list[str]]]) -> tuple[int, str] | None:
    """Return the position and the separator of the first header, preferring the usual titles."""
    headers = []
    for position, separator, cells in candidates:
        titles = {cell.lower() for cell in cells}
        if len(titles) > 2 and all(titles & set(_TITLES[role]) for role in ("reward", "cost")):
            # A sentence above the table may hold the same words, so spaces come last.
            usual = {"set", "reward", "cost"} <= titles
            headers.append((separator == SPACES, not usual, position, separator))
    return min(headers)[2:] if headers else None


def _text_rows(path: Path) -> tuple[str, list[Row]]:
    lines = read_text(path).split("\n")
    found = _header_among(
        (position, separator, split_line(line, separator))
        for position, line in enumerate(lines[:_HEADER_WITHIN])
        for separator in (*",;\t|", SPACES)
    )
    if not found:
        raise fault(path, 1, _NO_HEADER)
    start, separator = found
    rows = list(split_rows(path, lines, separator, start))
    header, *body = rows
    # R's write.table quotes its row numbers, and gives them no cell in the header.
    numbered = (lines[row.line - 1].startswith(f'"{row[0]}"') for row in body)
    wider = (is_whole(row[0]) and len(row) == len(header) + 1 for row in body)
    if separator != "," and all(numbered) and all(wider):  # between commas, 1,5 may be split
        header.insert(0, "")
    if separator in (",", SPACES):
        for row in body:
            _join_brackets(row, separator, len(header))
    return separator, rows


def _join_brackets(cells: list[str], separator: str, width: int) -> None:
    """Mend a set such as {a, b} that was written without quotes, and so fell into several cells."""
    for start, cell in enumerate(cells):
        opening = cell.removeprefix("frozenset")[:1]
        closing = _CLOSING.get(opening)
        if closing and closing not in cell and (opening == "{" or len(cells) > width):
            end = next((i for i in range(start, len(cells)) if closing in cells[i]), None)
            if end is None:
                return
            cells[start : end + 1] = [separator.join(cells[start : end + 1])]


def _sheet_rows(path: Path, ignored: list[str]) -> list[Row]:
    sheets = read_sheets(path)
    tables = {}
    for title, rows in sheets.items():
        if found := _header_among((i, ",", r) for i, r in enumerate(rows[:_HEADER_WITHIN])):
            tables[title] = rows[found[0] :]
    if not tables:
        raise fault(path, 1, _NO_HEADER)
    if len(tables) > 1:
        raise InputError(f"{path} has a table on each of the sheets {listed(tables)}; keep one")
    ignored += tallied([title for title in sheets if title not in tables], "sheet")
    return next(iter(tables.values()))


def _columns(path: Path, header: Row) -> dict[str, int]:
    titles = [title.lower() for title in header]
    columns = {}
    for role, spellings in _TITLES.items():
        title = next((spelling for spelling in spellings if spelling in titles), None)
        if title is None or (role == "bitmask" and "set" in columns):
            continue
        if titles.count(title) > 1:
            raise fault(path, header.line, f"the column {title} is repeated")
        columns[role] = titles.index(title)
    return columns


def _check_no_cell_is_split(path: Path, header: Row, rows: list[Row], last_value: int) -> None:
    """A row may end in a side note. But a split cell pushes a number past the reward and cost."""
    width = header.width
    for row in rows:
        too_long = len(row) > len(header) or any(row[width : width + 1])
        if too_long and any(map(is_number, row[last_value + 1 : last_value + 2])):
            cause = "a comma inside a number, as in 1,234, splits it"
            raise fault(path, row.line, f"more cells than the header has; {cause}")


def _footer(rows: list[Row], values: tuple[int, int]) -> list[Row]:
    """Return the last rows that have no reward and no cost, or that start like `Total`."""

    def is_note(row: Row) -> bool:
        numbers = (cell for column, cell in enumerate(row) if column in values)
        filled = any(map(may_be_number, numbers))
        return not filled or bool(FOOTER.match(row.filled[0]))

    footer = list(takewhile(is_note, reversed(rows)))[::-1]
    # An action is in half of the sets, so this keeps one whose rows are not filled in yet.
    return footer if 2 * len(footer) < len(rows) else []


def _sets(path: Path, header: Row, rows: list[Row], columns: dict[str, int]) -> _SetColumns:
    for role, read in (("set", _named_sets), ("bitmask", _bitmask_sets)):
        # An action may itself be called mask, or S. Its 0 and 1 cannot tell three rows apart.
        if role in columns and (len(rows) < 3 or not _has_only_marks(columns[role], rows)):
            _check_no_formula(path, rows, [columns[role]])
            sets = read(columns[role], rows)
            if role == "set" and 1 << len(sets.actions) not in (len(rows), len(rows) + 1):
                _check_no_set_was_converted(path, columns[role], rows)
            return sets
    values = columns["reward"], columns["cost"]
    titles = {i: title for i, title in enumerate(header) if title and i not in values}
    try:
        sets = _indicator_sets(titles, rows)
    except InputError as error:
        _check_no_formula(path, rows, titles)
        raise fault(path, header.line, error) from None
    if 1 << len(sets.actions) < len(rows):  # a column of formulas did not pass for an action
        _check_no_formula(path, rows, titles)
    return sets


def _check_no_formula(path: Path, rows: list[Row], columns: Iterable[int]) -> None:
    refuse_formulas(path, ((row.line, row[column]) for column in columns for row in rows))


def _check_no_set_was_converted(path: Path, column: int, rows: list[Row]) -> None:
    """In an incomplete table, find a set such as 1,2 that has become 1.2, 12 or a date."""
    from openpyxl.utils import get_column_letter

    texts = [row[column] for row in rows]
    uses = Counter(name for text in texts for name in re.split(r"[^\w.-]+", text))
    shortest = min((len(text) for text in texts if is_whole(text) and text != "0"), default=0)
    if not shortest:  # with words for names, no set looks like a number
        return
    for row, text in zip(rows, texts, strict=True):
        joined = is_whole(text) and len(text) > shortest and int(text) > len(rows)
        if (joined or _DECIMAL_OR_DATE.fullmatch(text)) and uses[text] < 2:
            cause = (
                f"the cell {get_column_letter(column + 1)}{row.line} holds {brief(text)}, which "
                "a spreadsheet may have made of a set; type the set in braces, as in {1, 2}"
            )
            raise fault(path, row.line, cause)


def _tabulate(
    path: Path, rows: list[Row], sets: _SetColumns, values: tuple[int, int], numbers: Numbers
) -> tuple[list[mpq], list[mpq]]:
    found: dict[int, tuple[int, mpq, mpq]] = {}
    for row in rows:
        try:
            if (s := sets.read(row)) in found:
                raise InputError(f"the set {set_label(s, sets.actions)} repeats line {found[s][0]}")
            reward, cost = (row[column] for column in values)
            found[s] = row.line, numbers.read(reward, "the reward"), numbers.read(cost, "the cost")
        except InputError as error:
            raise fault(path, row.line, error) from None
    if not sets.actions:
        raise fault(path, rows[0].line, "the table has no set but the empty one")
    found.setdefault(0, (0, mpq(0), mpq(0)))
    every_set = range(1 << len(sets.actions))
    if missing := next((s for s in every_set if s not in found), None):
        newest = missing.bit_length() - 1
        lines = (line for s, (line, _, _) in found.items() if s >> newest & 1)
        cause = f"the set {set_label(missing, sets.actions)} is missing from the table"
        if all(map(str.isdigit, sets.actions)) and len(sets.actions) == len(rows) > 2:
            cause += "; if these numbers are bitmasks, title their column bitmask"
        if first := next(lines, None):
            cause = f"the action {sets.actions[newest]} first appears here, and {cause}"
        raise fault(path, first or rows[-1].line, cause)
    return [found[s][1] for s in every_set], [found[s][2] for s in every_set]


def _named_sets(column: int, rows: list[Row]) -> _SetColumns:
    actions = actions_of_table([row[column] for row in rows])
    numbers = {name: number for number, name in enumerate(actions)}

    def read(cells: list[str]) -> int:
        names = split_set(cells[column], numbers)
        if strangers := [name for name in names if name not in numbers]:
            raise InputError(f"{brief(strangers[0])} is not among the actions {listed(actions)}")
        s = mask_of(numbers[name] for name in names)
        check_table_size(s.bit_length())
        return s

    return _SetColumns([column], actions, read, "by name")


def _bitmask_sets(column: int, rows: list[Row]) -> _SetColumns:
    # Two actions need the masks 2 and 3, so a column of only ones and zeros is written in binary.
    binary = len(rows) > 2 and all(set(row[column]) <= {"0", "1"} for row in rows)

    def read(cells: list[str]) -> int:
        match = _BITMASK.fullmatch(cells[column].lower())
        if not match:
            raise InputError(f"a bitmask is written 5, 0b101 or 0x5, not {brief(cells[column])}")
        s = int(match[1], 2 if binary else 10) if match[1] else int(match[0], 0)
        check_table_size(s.bit_length())
        return s

    n = 0
    for row in rows:
        with suppress(InputError):  # the caller meets it again, and adds the line
            n = max(n, read(row).bit_length())
    source = "by bitmask, whose lowest bit is action 0"
    return _SetColumns([column], list(map(str, range(n))), read, source)


def _indicator_sets(titles: dict[int, str], rows: list[Row]) -> _SetColumns:
    """Take as actions those of the titled columns that mostly hold 0 and 1."""
    columns = [column for column in titles if _is_indicator([row[column] for row in rows])]
    flawless = [column for column in columns if _has_only_marks(column, rows)]
    if 2 ** len(flawless) in (len(rows), len(rows) + 1):  # the others are not needed
        columns = flawless or columns
    actions = [titles[column] for column in columns]
    if not actions:
        raise InputError("found no column set, no column bitmask, and no columns of 0 and 1")
    if len(set(actions)) < len(actions):
        raise InputError(f"an action has two columns among {listed(actions)}")
    check_table_size(len(actions))

    def read(cells: list[str]) -> int:
        marks = [cells[column].lower() for column in columns]
        for action, mark in zip(actions, marks, strict=True):
            if mark not in _MARKS:
                raise InputError(f"the column {brief(action)} takes 0 or 1, not {brief(mark)}")
        return mask_of(action for action, mark in enumerate(marks) if mark in _TAKEN)

    return _SetColumns(columns, actions, read, "by columns of 0 and 1")


def _has_only_marks(column: int, rows: list[Row]) -> bool:
    return all(row[column].lower() in _MARKS for row in rows)


def _is_indicator(cells: list[str]) -> bool:
    taken = sum(cell.lower() in _TAKEN for cell in cells)
    strange = sum(cell.lower() not in _MARKS for cell in cells)
    # An action is in half of the sets. The slack lets a slip be reported, and not hide the column.
    return 3 * taken >= len(cells) >= 4 * strange
