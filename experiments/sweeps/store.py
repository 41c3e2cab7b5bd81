"""The SQLite file of a sweep (docs/sweeps.md). Trials are only ever added, each exactly once."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from experiments.sweeps.cell import Cell, Trial
from experiments.sweeps.plan import Entry
from oracles import InputError
from oracles.saving import replacing

FILE_NAME = "sweep.sqlite"
FORMAT_VERSION = 1

_APPLICATION_ID = int.from_bytes(b"CGam")
_PAGE = 10_000
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE plans (
    id INTEGER PRIMARY KEY, package_version TEXT NOT NULL, plan TEXT NOT NULL, checksum INTEGER
);
CREATE TABLE cells (
    key TEXT PRIMARY KEY, package_version TEXT NOT NULL, cell TEXT NOT NULL, reference TEXT
);
CREATE TABLE trials (
    cell TEXT NOT NULL REFERENCES cells, trial INTEGER NOT NULL, outcome TEXT NOT NULL,
    identified INTEGER, hidden TEXT, alpha TEXT, utility TEXT, failure_low TEXT, failure_high TEXT,
    reward TEXT, cost TEXT, best_response TEXT, supply TEXT, error TEXT, checksum INTEGER,
    PRIMARY KEY (cell, trial)
) WITHOUT ROWID;
"""
_INSERT_TRIAL = f"INSERT INTO trials VALUES ({', '.join('?' * (len(Trial._fields) + 2))})"

Row = tuple[Any, ...]


@dataclass(frozen=True)
class StoredPlan:
    command: str
    trials: int
    #: The key of each cell, and its label for epsilon.
    cells: dict[str, str]
    package_version: str


def as_row(key: str, trial: Trial) -> Row:
    """Add the checksum by which a damaged value is noticed; SQLite checks only its structure."""
    return key, *trial, _checksum(key, *trial)


def _checksum(*values: object) -> int:
    return zlib.crc32("\0".join(map(str, values)).encode())


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection, self.path = connection, path

    def cells(self) -> dict[str, tuple[Cell, str | None]]:
        """Return every stored cell, with the reference that its algorithm was loaded from."""
        found = {}
        for key, text, reference in self._connection.execute(
            "SELECT key, cell, reference FROM cells"
        ):
            try:
                found[key] = Cell(**json.loads(text)), reference
            except (ValueError, TypeError):
                raise self._damaged(f"cell {key} cannot be read") from None
            if found[key][0].key != key:
                raise self._damaged(f"cell {key} was altered")
        return found

    def latest_plan(self) -> tuple[StoredPlan, list[Entry]] | None:
        query = "SELECT package_version, plan, checksum FROM plans ORDER BY id DESC"
        if (row := self._connection.execute(query).fetchone()) is None:
            return None
        if _checksum(*row[:2]) != row[2]:
            raise self._damaged("its plan was altered")
        plan, cells = StoredPlan(**json.loads(row[1]), package_version=row[0]), self.cells()
        if plan.cells.keys() - cells.keys():
            raise self._damaged("a cell of its plan is missing")
        return plan, [Entry(cells[k][0], label, cells[k][1]) for k, label in plan.cells.items()]

    def trials(self, key: str, start: int = 0, stop: int = 2**63 - 1) -> Iterator[Trial]:
        """Yield a cell's trials in order, a page at a time so that a writer is never held up."""
        query = "SELECT * FROM trials WHERE cell = ? AND trial >= ? AND trial < ? ORDER BY trial"
        while rows := self._connection.execute(
            f"{query} LIMIT {_PAGE}", (key, start, stop)
        ).fetchall():
            for row in rows:
                if _checksum(*row[:-1]) != row[-1]:
                    raise self._damaged(f"trial {row[1]} of cell {key} was altered")
                yield Trial._make(row[1:-1])
            start = rows[-1][1] + 1

    def add_plan(self, command: str, trials: int, entries: list[Entry]) -> None:
        release = version("contract-games")
        labels = {entry.cell.key: entry.epsilon_label for entry in entries}
        text = json.dumps({"command": command, "trials": trials, "cells": labels})
        latest = self._connection.execute("SELECT plan FROM plans ORDER BY id DESC").fetchone()
        with self._connection:
            self._connection.executemany(
                "INSERT INTO cells VALUES (?, ?, ?, ?) ON CONFLICT (key) "
                "DO UPDATE SET reference = coalesce(excluded.reference, reference)",
                [(e.cell.key, release, e.cell.to_text(), e.reference) for e in entries],
            )
            if latest != (text,):
                row = release, text, _checksum(release, text)
                self._connection.execute("INSERT INTO plans VALUES (NULL, ?, ?, ?)", row)

    def add_trials(self, rows: Iterable[Row]) -> None:
        with self._connection:
            self._connection.executemany(_INSERT_TRIAL, rows)

    def check(self) -> None:
        def pragma(name: str) -> Any:
            return self._connection.execute(f"PRAGMA {name}").fetchone()[0]

        if pragma("application_id") != _APPLICATION_ID:
            raise self._damaged("it is not a store of contract-games")
        if (found := pragma("user_version")) != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {found}, and this release reads {FORMAT_VERSION}: "
                "a newer store needs a newer contract-games. Nothing was changed"
            )
        if (finding := pragma("quick_check(1)")) != "ok":
            raise self._damaged(finding)
        self.latest_plan()

    def _damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path} is damaged ({cause}). Nothing was changed")


@contextmanager
def reading(directory: Path) -> Iterator[Store]:
    path = directory / FILE_NAME
    if not path.is_file():
        raise InputError(f"{directory} holds no sweep: there is no {FILE_NAME}")
    try:
        # Not read-only: after a kill, SQLite must be able to roll back the last transaction.
        uri = f"{path.resolve().as_uri()}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, timeout=60)) as connection:
            store = Store(connection, path)
            store.check()
            yield store
    except sqlite3.Error as error:
        raise _explain(path, error) from None


@contextmanager
def writing(directory: Path) -> Iterator[Store]:
    """Open or create a store, and keep other sweeps out. The lock dies with this process."""
    directory.mkdir(parents=True, exist_ok=True)
    lock = FileLock(directory / ".lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{directory} is busy: another sweep is running there") from None
    try:
        if not (path := directory / FILE_NAME).exists():
            _create(path)
        with reading(directory) as store:
            yield store
    finally:
        lock.release()


def _create(path: Path) -> None:
    try:
        with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as connection:
            connection.executescript(_SCHEMA)
    except sqlite3.Error as error:
        raise _explain(path, error) from None


def _explain(path: Path, error: sqlite3.Error) -> InputError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
        return InputError(
            f"cannot write {path} ({error}); is the disk full? The stored trials are safe, "
            "and the same command resumes"
        )
    if name.startswith("SQLITE_BUSY"):
        return InputError(f"{path} is busy: another program holds it locked")
    return InputError(f"{path} is damaged ({error}). Nothing was changed")
