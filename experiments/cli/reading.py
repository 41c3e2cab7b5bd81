"""Showing, with a result, what was read from the instance's file."""

from typing import Any

from oracles.tabular import Tabular


class WithReading(Tabular):
    """A result with one more row, and one more key in JSON."""

    def __init__(self, result: Any, reading: str) -> None:
        self._result, self._reading = result, reading

    def __getattr__(self, name: str) -> Any:
        return getattr(self._result, name)

    def to_json(self) -> dict[str, Any]:
        return {**self._result.to_json(), "read": self._reading}

    def _rows(self) -> list[tuple[str, ...]]:
        return [*self._result._rows(), ("read", self._reading)]
