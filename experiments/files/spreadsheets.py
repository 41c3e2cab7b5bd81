"""A table of sets, rewards and costs, as a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gmpy2 import mpq

from experiments.files.text import fault, read_text
from oracles import InputError, Instance, Table
from oracles.errors import brief
from oracles.functions.tabulation import check_table_size
from oracles.numbers.parsing import as_nonnegative
from oracles.sets import mask_of, set_label, split_set

COLUMNS = ("set", "reward", "cost")

#: A line number, and the cells on that line.
Row = tuple[int, list[str]]

_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def read_table(path: Path) -> Instance:
    lines = read_text(path).split("\n")
    header, delimiter = _find_header(path, lines)
    rows = list(_rows(path, lines, header, delimiter))
    numbers = _Numbers([cell for _, cells in rows for cell in cells[1:]], delimiter)
    actions: dict[str, int] = {}
    first_seen: dict[str, int] = {}
    found: dict[int, tuple[int, mpq, mpq]] = {}
    for line, (names, reward, cost) in rows:
        try:
            for name in (listed := split_set(names)):
                actions.setdefault(name, len(actions))
                first_seen.setdefault(name, line)
            check_table_size(len(actions))
            if (s := mask_of(map(actions.__getitem__, listed))) in found:
                raise InputError(f"the set {set_label(s, [*actions])} repeats line {found[s][0]}")
            found[s] = line, numbers.read(reward, "the reward"), numbers.read(cost, "the cost")
        except InputError as error:
            raise fault(path, line, error) from None
    if not actions:
        raise fault(path, header + 1, "no set follows the header")
    found.setdefault(0, (0, mpq(0), mpq(0)))
    if missing := next((s for s in range(1 << len(actions)) if s not in found), None):
        newest = [*actions][missing.bit_length() - 1]
        raise fault(
            path,
            first_seen[newest],
            f"the action {newest} first appears here, and the set "
            f"{set_label(missing, [*actions])} is missing from the table",
        )
    _, rewards, costs = zip(*(found[s] for s in sorted(found)), strict=True)
    return Instance.from_functions(Table(rewards), Table(costs), actions=actions)


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _titles(line: str, delimiter: str) -> list[str]:
    return _tidy(next(_reader([line[:10_000].lower()], delimiter)), delimiter)


def _tidy(cells: list[str], delimiter: str) -> list[str]:
    for start, cell in enumerate(cells):
        if delimiter == "," and cell.startswith("{") and "}" not in cell:  # {a, b} without quotes
            end = next((i for i in range(start, len(cells)) if "}" in cells[i]), start)
            cells[start : end + 1] = [",".join(cells[start : end + 1])]
    return [cell.strip() for cell in cells]


def _find_header(path: Path, lines: list[str]) -> tuple[int, str]:
    for index, line in enumerate(lines[:200]):
        for delimiter in ",;\t|":
            if set(COLUMNS) <= set(_titles(line, delimiter)):
                return index, delimiter
    raise fault(path, 1, "found no header with the columns set, reward and cost")


def _records(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[Row]:
    """Yield the cells of each record. A quoted cell may run over several lines."""
    # Only a quote that is never closed makes a record reach the added line.
    reader = _reader((f"{line}\n" for line in [*lines[start:], ""]), delimiter)
    while (number := start + reader.line_num + 1) <= len(lines):
        try:
            cells = next(reader)
        except csv.Error as error:
            raise fault(path, number, error) from None
        if start + reader.line_num > len(lines):
            raise fault(path, number, "a quotation mark is never closed")
        yield number, _tidy(cells, delimiter)


def _rows(path: Path, lines: list[str], header: int, delimiter: str) -> Iterator[Row]:
    titles = _titles(lines[header], delimiter)
    if repeated := [column for column in COLUMNS if titles.count(column) > 1]:
        raise fault(path, header + 1, f"the column {repeated[0]} is repeated")
    wanted = [titles.index(column) for column in COLUMNS]
    width = max(position for position, title in enumerate(titles) if title) + 1
    for number, cells in _records(path, lines, header + 1, delimiter):
        if not any(cells):
            continue
        spilled = len(cells) > len(titles) and any(cells[max(wanted) + 1 :])
        if spilled or any(cells[width:]):
            cause = (
                "more cells than the header has; a comma inside a number, as in 1,234, splits it"
            )
            raise fault(path, number, cause)
        cells += [""] * width
        yield number, [cells[position] for position in wanted]


class _Numbers:
    """Reads numbers by the decimal mark that the file's unambiguous numbers use."""

    def __init__(self, cells: list[str], delimiter: str) -> None:
        clear = [cell for cell in cells if not _MAYBE_THOUSANDS.fullmatch(cell)]
        self._marks = {mark for mark in ".," if any(mark in cell for cell in clear)}
        if delimiter == ",":
            self._sure = "" if "," in self._marks else "."
        elif self._marks:
            self._sure = "".join(self._marks)
        else:  # semicolons suggest a decimal comma, and then 1.234 may well be 1234
            self._sure = "" if delimiter == ";" else "."

    def read(self, text: str, what: str) -> mpq:
        if not text:
            raise InputError(f"{what} is empty")
        if text.count(",") + text.count(".") > 1:
            raise InputError(f"{what} {brief(text)} has thousands separators; leave them out")
        if _MAYBE_THOUSANDS.fullmatch(text) and text[-4] != self._sure:
            whole, fraction = text[:-4], text[-3:]
            raise InputError(
                f"{what} {text} is ambiguous; write {whole}{fraction} or {whole}{text[-4:]}0"
            )
        return as_nonnegative(text.replace(",", ".").replace("−", "-"), what)
