"""The files that a command reads and writes: keeping them apart, and showing them with a result."""

from collections.abc import Iterable
from os.path import isfile
from pathlib import Path
from typing import Any

import click

from oracles.tabular import Tabular


def refuse_to_overwrite(inputs: Iterable[Path | str | None], **outputs: Path | None) -> None:
    """Each output is named by its option."""
    read = [Path(path) for path in inputs if path and isfile(path)]
    for option, output in outputs.items():
        if output and isfile(output) and any(map(output.samefile, read)):
            raise click.UsageError(f"--{option} would overwrite {output}, which this command reads")


class WithFiles(Tabular):
    """A result with more rows, and more keys in JSON. A remark that is None is left out."""

    def __init__(self, result: Any, **remarks: str | None) -> None:
        self._result = result
        self._remarks = {key: text for key, text in remarks.items() if text is not None}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._result, name)

    def to_json(self) -> dict[str, Any]:
        return {**self._result.to_json(), **self._remarks}

    def _rows(self) -> list[tuple[str, ...]]:
        remarks = ((key.replace("_", " "), text) for key, text in self._remarks.items())
        return [*self._result._rows(), *remarks]
