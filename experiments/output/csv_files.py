"""Writing CSV files that a spreadsheet can open safely."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from oracles.numbers.printing import full
from oracles.saving import replacing

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):  # a leading apostrophe makes a spreadsheet show it as text
        return f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value
    return repr(value) if isinstance(value, float) else full(value)
