"""The three ways in which a table says which set a row is about."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from experiments.files.grids import Row
from experiments.files.text import listed
from oracles import InputError
from oracles.errors import brief
from oracles.formats.set_notation import actions_of_table, split_set
from oracles.functions.tabulation import check_table_size
from oracles.sets import mask_of

_TAKEN = frozenset({"1", "1.0", "1,0", "true", "t", "yes", "y", "x", "✓"})
_MARKS = _TAKEN | {"0", "0.0", "0,0", "false", "f", "no", "n", "-", ""}
_BITMASK = re.compile(r"0b[01]{1,64}|0x[0-9a-f]{1,16}|([0-9]{1,64})(?:[.,]0+)?")


@dataclass(frozen=True)
class SetColumns:
    """The columns that hold the sets, the actions, and how a row's cells give its bitmask."""

    columns: list[int]
    actions: list[str]
    read: Callable[[list[str]], int]
    #: How the sets were read, in words.
    source: str


def named_sets(column: int, rows: list[Row]) -> SetColumns:
    actions = actions_of_table([row.cells[column] for row in rows])
    numbers = {name: number for number, name in enumerate(actions)}

    def read(cells: list[str]) -> int:
        names = split_set(cells[column], numbers)
        if strangers := [name for name in names if name not in numbers]:
            raise InputError(f"{brief(strangers[0])} is not among the actions {listed(actions)}")
        s = mask_of(numbers[name] for name in names)
        check_table_size(s.bit_length())
        return s

    return SetColumns([column], actions, read, "by name")


def bitmask_sets(column: int, rows: list[Row]) -> SetColumns:
    # Two actions need the masks 2 and 3, so a column of only ones and zeros is written in binary.
    binary = len(rows) > 2 and all(set(row.cells[column]) <= {"0", "1"} for row in rows)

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
            n = max(n, read(row.cells).bit_length())
    source = "by bitmask, whose lowest bit is action 0"
    return SetColumns([column], list(map(str, range(n))), read, source)


def indicator_sets(titles: dict[int, str], rows: list[Row]) -> SetColumns:
    """Take as actions those of the titled columns that mostly hold 0 and 1."""
    columns = [column for column in titles if _is_indicator([row.cells[column] for row in rows])]
    flawless = [column for column in columns if has_only_marks(column, rows)]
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

    return SetColumns(columns, actions, read, "by columns of 0 and 1")


def has_only_marks(column: int, rows: list[Row]) -> bool:
    return all(row.cells[column].lower() in _MARKS for row in rows)


def _is_indicator(cells: list[str]) -> bool:
    taken = sum(cell.lower() in _TAKEN for cell in cells)
    strange = sum(cell.lower() not in _MARKS for cell in cells)
    # An action is in half of the sets. The slack lets a slip be reported, and not hide the column.
    return 3 * taken >= len(cells) >= 4 * strange
