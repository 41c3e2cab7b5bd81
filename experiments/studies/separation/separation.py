"""Running the separation study, and telling its result."""

import textwrap
from dataclasses import astuple, dataclass, fields
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.rules import as_seed
from adversary.typed_values import typed_whole
from experiments.output.csv_files import write_csv
from experiments.studies.separation.measurements import (
    CERTIFIED_FROM,
    SIZES,
    Measurement,
    tasks,
)
from experiments.studies.separation.narrative import narrate
from oracles.numbers.printing import full
from oracles.progress import progress_bar
from oracles.tabular import html_table, text_table

_COLUMNS = [field.name for field in fields(Measurement)]


@dataclass(frozen=True, repr=False)
class Separation:
    """The result of `separation`. It prints as the study's findings and tables.

    Attributes
    ----------
    rows : list of Measurement
        The rows of separation.csv, with its columns as attributes.
    files : list of Path
        The CSV file, and the figure as PNG and PDF.
    """

    rows: list[Measurement]
    files: list[Path]

    def to_json(self) -> dict[str, Any]:
        rows = [dict(zip(_COLUMNS, _plain(row), strict=True)) for row in self.rows]
        return {"rows": rows, "files": list(map(str, self.files))}

    def __repr__(self) -> str:
        parts = [
            textwrap.fill(" ".join(part.split()), 100)
            if isinstance(part, str)
            else text_table(part)
            for part in narrate(self.rows)
        ]
        return "\n\n".join([*parts, "\n".join(f"wrote {file}" for file in self.files)])

    def _repr_html_(self) -> str:
        parts = narrate(self.rows)
        return "".join(html_table([[part]] if isinstance(part, str) else part) for part in parts)


def separation(
    out: str | PathLike[str] = "results/separation",
    *,
    n: int = 64,
    seed: int = 0,
    progress: bool = False,
) -> Separation:
    """Play the games that show that approximation is cheap and high accuracy is not.

    Parameters
    ----------
    out : path
        The folder for separation.csv, separation.png and separation.pdf.
    n : int
        The most actions, from 16 to 256.
    seed : int
        The seed of the hidden sets and of the algorithms.
    progress : bool
        Show on standard error how far the study has come.

    Returns
    -------
    Separation
        Its `rows` are those of the CSV, and its `files` are the files written.
    """
    from experiments.studies.separation.figure import draw

    largest, folder = typed_whole(n, "n", CERTIFIED_FROM, 256), Path(out)
    sizes = tuple(sorted({largest, *(size for size in (*SIZES, 96, 128) if size < largest)}))
    work = tasks(sizes, as_seed(seed))
    folder.mkdir(parents=True, exist_ok=True)
    rows = [row for task in progress_bar(progress, work, desc="playing") for row in task()]
    write_csv(folder / "separation.csv", _COLUMNS, map(_plain, rows))
    draw(rows, folder / "separation")
    return Separation(rows, [folder / f"separation.{kind}" for kind in ("csv", "png", "pdf")])


def _plain(row: Measurement) -> list[object]:
    """Counts and floats stay numbers; exact rationals become text."""
    return [v if v is None or type(v) in (str, int, float) else full(v) for v in astuple(row)]
