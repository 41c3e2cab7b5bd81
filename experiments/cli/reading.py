"""Showing, with a result, which files a command read and wrote."""

from typing import Any

from oracles.tabular import Tabular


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
