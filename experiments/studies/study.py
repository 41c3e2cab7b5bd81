"""What the studies share: rows that go to a CSV file, and a result that prints as a narrative."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from experiments.output.csv_files import write_csv
from oracles.numbers.printing import full
from oracles.progress import progress_bar
from oracles.tabular import html_table, text_table

Row = TypeVar("Row")
TextRows = list[list[str]]


@dataclass(frozen=True, repr=False)
class Study(ABC, Generic[Row]):
    """The rows that a study found, each a dataclass, and the files that it wrote."""

    rows: list[Row]
    files: list[Path]

    @classmethod
    def carry_out(
        cls,
        tasks: Sequence[Iterator[Row]],
        draw: Callable[[list[Row], Path], None],
        out: str | PathLike[str],
        name: str,
        progress: bool,
    ) -> Self:
        """Run the tasks, which are generators, and write the CSV file and the figure in `out`."""
        stem = Path(out, name)
        stem.parent.mkdir(parents=True, exist_ok=True)
        rows = [row for task in progress_bar(progress, tasks, desc="playing") for row in task]
        files = [stem.with_suffix(suffix) for suffix in (".csv", ".png", ".pdf")]
        records = list(map(_record, rows))
        write_csv(files[0], list(records[0]), (record.values() for record in records))
        draw(rows, stem)
        return cls(rows, files)

    @abstractmethod
    def _narrative(self) -> list[str | TextRows]:
        """Return paragraphs and tables."""

    def to_json(self) -> dict[str, Any]:
        """Return the rows and the files as plain data, with exact fractions as text."""
        return {"rows": list(map(_record, self.rows)), "files": list(map(str, self.files))}

    def __repr__(self) -> str:
        return as_text([*self._narrative(), [[f"wrote {file}"] for file in self.files]])

    def _repr_html_(self) -> str:
        parts = self._narrative()
        return "".join(html_table([[part]] if isinstance(part, str) else part) for part in parts)


def as_text(parts: Iterable[str | TextRows]) -> str:
    return "\n\n".join(
        textwrap.fill(" ".join(part.split()), 100) if isinstance(part, str) else text_table(part)
        for part in parts
    )


def select(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(getattr(row, key) == wanted[key] for key in wanted)]


def _record(row: Any) -> dict[str, object]:
    """Counts and floats stay numbers; exact rationals become text."""
    values = {field.name: getattr(row, field.name) for field in fields(row)}
    return {
        name: value if value is None or type(value) in (str, int, float) else full(value)
        for name, value in values.items()
    }
