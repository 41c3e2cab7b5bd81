"""Rows and cells, from delimited text or a workbook. Set tables and edge lists both use them."""

import csv
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from gmpy2 import mpq

from experiments.files.text import check_unpacked_size, fault, read_bytes
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.parsing import as_nonnegative

WORKBOOKS = (".xlsx", ".xlsm")
#: As a separator, this stands for any run of spaces and tabs.
SPACES = " "

#: What a spreadsheet writes for a formula that failed.
FAILED_FORMULA = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
#: How a row below a table starts.
FOOTER = re.compile(r"#\s|((grand )?totals?|sum|mean|average|source|notes?)\b", re.IGNORECASE)

#: A program that computes no formulas stores 0 for each, and leaves one of these in the workbook.
_NOT_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_MAX_BLANK_CELLS = 2 * 10**6
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\([^()]*,[^()]*\)(?!\S)|\S+)')
_NUMBER = re.compile(r"[+−-]?(?=[.,]?\d)[\d.,]+(?:[eE][+-]?\d+|\s*/\s*\d+|\s?%)?")
_ZERO = re.compile(r"[+-]?(?=[.,]?0)0*[.,]?0*(?:[eE][+-]?\d+|\s?%)?")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,]\d{2,3})*[.,]\d{3}[.,]\d+")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Row(list[str]):
    """The cells of a row, and the line on which it starts."""

    __slots__ = ("line",)

    def __init__(self, line: int, cells: Iterable[str]) -> None:
        self.line = line
        self.extend(cells)

    @property
    def filled(self) -> list[str]:
        return list(filter(None, self))

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is filled."""
        width = len(self)
        while not self[width - 1]:
            width -= 1
        return width

    def padded(self, length: int) -> "Row":
        return Row(self.line, self + [""] * (length - len(self)))


def split_line(line: str, separator: str) -> list[str]:
    """Split one line. Between spaces, "New Town" and (0, 1) are one cell each."""
    if separator == SPACES:
        return [(quoted or word).strip(' "') for quoted, word in _WORD.findall(line)]
    cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def split_rows(path: Path, lines: Sequence[str], separator: str, start: int = 0) -> Iterator[Row]:
    """Yield the rows from `lines[start]` on that are not blank. A quoted cell may span lines."""
    if separator == SPACES:
        for number, line in enumerate(lines[start:], start + 1):
            if any(cells := split_line(line, SPACES)):
                yield Row(number, cells)
        return
    # Only a quote that is never closed makes a record reach the added line.
    ended = (f"{line}\n" for line in [*lines[start:], ""])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    while (number := start + reader.line_num + 1) <= len(lines):
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error as error:
            raise fault(path, number, error) from None
        if start + reader.line_num > len(lines):
            raise fault(path, number, "a quotation mark is never closed")
        if any(cells):
            yield Row(number, cells)


def read_sheets(path: Path) -> dict[str, list[Row]]:
    """Return the rows of each sheet that has any, with every cell as text."""
    sheets: dict[str, list[Row]] = {}
    try:
        data = read_bytes(path)
        archive = ZipFile(BytesIO(data))
        size = sum(part.file_size for part in archive.infolist())
        check_unpacked_size(path, size, "if you trust it, save it as CSV")
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        computed = not any(_NOT_COMPUTED.search(archive.read(name)) for name in books)
        with warnings.catch_warnings(action="ignore"):  # about styles and other looks
            results, formulas = (_workbook_rows(path, data, size, only) for only in (True, False))
            for (title, number, stored), (_, _, typed) in zip(results, formulas, strict=True):
                if all(cell.value is None for cell in typed):
                    continue
                cells = [_cell_text(*cell, computed) for cell in zip(stored, typed, strict=True)]
                if any(cells):
                    sheets.setdefault(title, []).append(Row(number, cells))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        cause = str(error.__cause__ or error).partition("\n")[0]
        raise InputError(f"{path} is not an .xlsx workbook: {cause}") from None
    return sheets


def _workbook_rows(
    path: Path, data: bytes, size: int, results_only: bool
) -> Iterator[tuple[str, int, Sequence[Any]]]:
    from openpyxl import load_workbook

    # Blank cells take no room in the file, so a far address could cost any time and memory.
    cells_left = _MAX_BLANK_CELLS + size
    sheet: Any
    for sheet in load_workbook(BytesIO(data), read_only=True, data_only=results_only).worksheets:
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
        for number, cells in enumerate(sheet.iter_rows(), 1):
            cells_left -= len(cells) + 1
            if cells_left < 0:
                cause = f"the sheet {brief(sheet.title)} spans millions of blank cells"
                raise InputError(f"{path}: {cause}; copy its data to a new workbook")
            yield sheet.title, number, cells


def _cell_text(stored: Any, typed: Any, computed: bool) -> str:
    """Return a cell's value. A formula that was never computed stays a formula, to be refused."""
    value = stored.value
    if typed.data_type == "f":
        lacks_result = value is None and stored.data_type != "str"  # "str" marks the result ""
        if lacks_result or (value == 0 and not computed):
            return "=" + str(getattr(typed.value, "text", typed.value)).removeprefix("=")
    if value is None:
        return ""
    if isinstance(value, (date, time, timedelta)):
        return f"the date {value}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    # A float prints as the shortest decimal that gives it, which is the one that was typed.
    return unicodedata.normalize("NFC", str(value)).strip()


def check_computed(text: str, what: str) -> None:
    if text.startswith("="):
        raise InputError(
            f"{what} {brief(text)} is a formula that was never computed; write its value, or make "
            "a spreadsheet recalculate every formula (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in "
            "LibreOffice) and save"
        )


def refuse_formulas(path: Path, cells: Iterable[tuple[int, str]]) -> None:
    """Each cell comes with its line."""
    for line, cell in cells:
        if cell.startswith("="):
            check_computed(cell, f"{path}, line {line}: the cell")


def is_number(text: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(text))


def may_be_number(text: str) -> bool:
    """Count a formula that failed or was never computed too, so that it is reported."""
    return is_number(text) or text.startswith("=") or bool(FAILED_FORMULA.fullmatch(text))


def is_whole(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 100


def is_zero(text: str) -> bool:
    return bool(_ZERO.fullmatch(text))


class Numbers:
    """Reads numbers by the decimal mark that the file's unambiguous numbers use."""

    def __init__(self, cells: Iterable[str], separator: str) -> None:
        clear = [cell for cell in cells if not _MAYBE_THOUSANDS.fullmatch(cell.rstrip(" %"))]
        marks = {mark for mark in ".," if any(mark in cell for cell in clear)}
        if separator == ",":
            self._sure = "" if "," in marks else "."
        elif marks:
            self._sure = "".join(marks)
        else:  # semicolons suggest a decimal comma, and then 1.234 may well be 1234
            self._sure = "" if separator == ";" else "."

    def read(self, text: str, what: str) -> mpq:
        if not text:
            raise InputError(f"{what} is empty")
        check_computed(text, what)
        if text.endswith("%") and is_number(text):
            return self.read(text[:-1].rstrip(), what) / 100
        if _GROUPED.fullmatch(text):
            raise InputError(f"{what} {brief(text)} has thousands separators; leave them out")
        if _MAYBE_THOUSANDS.fullmatch(text) and text[-4] != self._sure:
            whole, fraction = text[:-4], text[-3:]
            raise InputError(
                f"{what} {text} is ambiguous; write {whole}{fraction} or {whole}{text[-4:]}0"
            )
        text = text.replace("−", "-")
        return as_nonnegative(text.replace(",", ".") if is_number(text) else text, what)
