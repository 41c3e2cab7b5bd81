"""The SQLite file of a sweep (docs/sweep-files.md). Trials are only ever added, each once."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from experiments.plugins.revisions import call_in
from experiments.sweeps import first_format, schema
from experiments.sweeps.cell import Cell, Trial
from experiments.sweeps.entry import Entry
from experiments.sweeps.lineup import PackedInstance
from experiments.sweeps.locking import locked
from experiments.sweeps.schema import FORMAT_VERSION, StoredTrial, as_row, checksum
from experiments.sweeps.stored_plan import ADOPTED, BUILT_IN, Successor, plan_text
from experiments.sweeps.stored_plan import StoredPlan as StoredPlan
from oracles import InputError

FILE_NAME = "sweep.sqlite"

_PAGE = 10_000


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection, self.path = connection, path
        #: By their text, as hashing a cell's key again at each reading is slow.
        self._parsed: dict[str, Cell] = {}

    def cells(self) -> dict[str, tuple[Cell, str | None]]:
        """Return every stored cell, with the reference that its algorithm was loaded from."""
        found = {}
        for key, text, reference in self._connection.execute(
            "SELECT key, cell, reference FROM cells"
        ):
            try:
                if text not in self._parsed:
                    self._parsed[text] = Cell(**json.loads(text))
                found[key] = self._parsed[text], reference
            except (ValueError, TypeError):
                raise self._damaged(f"cell {key} cannot be read") from None
            if found[key][0].key != key:
                raise self._damaged(f"cell {key} was altered")
        return found

    def plans(self) -> Iterator[StoredPlan]:
        """Yield the plans, oldest first. A damaged one is skipped, as only the latest is needed."""
        query = "SELECT package_version, plan, checksum FROM plans ORDER BY id"
        for release, text, stated in self._connection.execute(query).fetchall():
            if checksum(release, text) == stated:
                yield StoredPlan(**json.loads(text), package_version=release)

    def latest_plan(self) -> tuple[StoredPlan, list[Entry]] | None:
        query = "SELECT package_version, plan, checksum FROM plans ORDER BY id DESC"
        if (row := self._connection.execute(query).fetchone()) is None:
            return None
        if checksum(*row[:2]) != row[2]:
            raise self._damaged("its plan was altered")
        plan = StoredPlan(**json.loads(row[1]), package_version=row[0])
        try:
            entries = plan.entries(self.cells(), self.instances())
        except KeyError:
            raise self._damaged("a cell or an instance of its plan is missing") from None
        adoptions = tuple(found for found in self.adoptions() if found.cell.key in plan.cells)
        return replace(plan, adoptions=adoptions), entries

    @property
    def format_version(self) -> int:
        return schema.format_version(self._connection)

    def instances(self) -> dict[int, PackedInstance]:
        """Return every stored instance by its number, without its data."""
        if not schema.has_table(self._connection, "instances"):
            return {}
        rows = self._connection.execute("SELECT number, key, name, n, checksum FROM instances")
        found = {}
        for *values, stated in rows:
            if checksum(*values) != stated:
                raise self._damaged(f"instance {values[0]} was altered")
            found[values[0]] = PackedInstance(*values[1:])
        return found

    def instance(self, number: int) -> PackedInstance:
        query = "SELECT key, name, n, data FROM instances WHERE number = ?"
        row = self._connection.execute(query, (number,)).fetchone()
        if row is None or not PackedInstance(*row).is_intact():
            raise self._damaged(f"instance {number} was altered")
        return PackedInstance(*row)

    def instance_numbers(self, entries: Iterable[Entry]) -> dict[str, int]:
        """Return the number of each stored instance's key, and the next ones for new instances."""
        numbers = {instance.key: number for number, instance in self.instances().items()}
        unused = count(max(numbers.values(), default=-1) + 1)
        for instance in _instances_in(entries):
            if instance.key not in numbers:
                numbers[instance.key] = next(unused)
        return numbers

    def successors(self) -> list[Successor]:
        """Return the recorded successors, or for format 1 those that its migration will record."""
        if self.format_version == 1:
            cells, plans = self.cells(), ((plan.command, plan.cells) for plan in self.plans())
            return [
                Successor(cells[key][0], fingerprint, BUILT_IN, self.count(key), _now())
                for key, fingerprint in first_format.built_in_cells(cells, plans).items()
            ]
        rows = self._connection.execute("SELECT * FROM successors ORDER BY rowid").fetchall()
        cells = self.cells() if rows else {}
        for row in rows:
            if checksum(*row[:-1]) != row[-1] or row[0] not in cells:
                raise self._damaged(f"the history of cell {row[0]} was altered")
        return [Successor(cells[row[0]][0], *row[1:-1]) for row in rows]

    def adoptions(self) -> list[Successor]:
        if self.format_version == 1:
            return []
        return [found for found in self.successors() if found.reason == ADOPTED]

    def built_in_cells(self) -> dict[str, str]:
        """Return the fingerprint of the built-in that began each cell, where one did."""
        stated = {key: cell.fingerprint for key, (cell, _) in self.cells().items()}
        stated |= {s.cell.key: s.fingerprint for s in self.successors() if s.reason == BUILT_IN}
        return {key: fingerprint for key, fingerprint in stated.items() if call_in(fingerprint)}

    def count(self, key: str) -> int:
        query = "SELECT count(*) FROM trials WHERE cell = ?"
        return int(self._connection.execute(query, (key,)).fetchone()[0])

    def trials(self, key: str, start: int = 0, stop: int = 2**63 - 1) -> Iterator[Trial]:
        """Yield a cell's trials in order, a page at a time so that a writer is never held up."""
        missing = schema.missing_columns(self._connection)
        columns = ", ".join("NULL" if name in missing else name for name in Trial._fields)
        query = (
            f"SELECT {columns}, checksum FROM trials WHERE cell = ? AND trial >= ? AND trial < ? "
            f"ORDER BY trial LIMIT {_PAGE}"
        )
        while rows := self._connection.execute(query, (key, start, stop)).fetchall():
            for row in rows:
                trial = schema.as_stored_trial(row[:-1])
                if as_row(key, trial)[-1] != row[-1]:
                    raise self._damaged(f"trial {trial.trial} of cell {key} was altered")
                yield trial
            start = rows[-1][0] + 1

    def add_plan(
        self, command: str, trials: int, entries: list[Entry], adopted: Mapping[str, str] = {}
    ) -> None:
        """Record a plan, and the new fingerprint of each adopted key.

        Every sweep begins with this write, so it also migrates the store, all or nothing.
        """
        release = version("contract-games")
        cells = {entry.cell.key: entry.cell for entry in entries}
        numbers = self.instance_numbers(entries)
        text = plan_text(command, trials, entries, numbers)
        latest = self._connection.execute("SELECT plan FROM plans ORDER BY id DESC").fetchone()
        successors = self.successors() if self.format_version == 1 else []
        for key, fingerprint in adopted.items():
            successors.append(Successor(cells[key], fingerprint, ADOPTED, self.count(key), _now()))
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")  # sqlite3 begins none for a CREATE
            schema.migrate(self._connection)
            for found in successors:
                values = found.cell.key, found.fingerprint, found.reason, found.trials, found.time
                self._connection.execute(
                    "INSERT INTO successors VALUES (?, ?, ?, ?, ?, ?)", (*values, checksum(*values))
                )
            self._connection.executemany(
                "INSERT INTO cells VALUES (?, ?, ?, ?) ON CONFLICT (key) "
                "DO UPDATE SET reference = coalesce(excluded.reference, reference)",
                [(e.cell.key, release, e.cell.to_text(), e.reference) for e in entries],
            )
            for instance in _instances_in(entries):
                self._add_instance(numbers[instance.key], instance)
            if latest != (text,):
                row = release, text, checksum(release, text)
                self._connection.execute("INSERT INTO plans VALUES (NULL, ?, ?, ?)", row)

    def _add_instance(self, number: int, instance: PackedInstance) -> None:
        values = number, instance.key, instance.name, instance.n
        self._connection.execute(
            "INSERT INTO instances VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (number) DO UPDATE "
            "SET name = excluded.name, checksum = excluded.checksum WHERE name != excluded.name",
            (*values, checksum(*values), instance.data),
        )

    def add_trials(self, rows: Iterable[StoredTrial]) -> None:
        columns = ("cell", *Trial._fields, "checksum")
        blanks = ", ".join("?" for _ in columns)
        with self._connection:
            self._connection.executemany(
                f"INSERT INTO trials ({', '.join(columns)}) VALUES ({blanks})", rows
            )

    def check(self) -> None:
        def pragma(name: str) -> Any:
            return self._connection.execute(f"PRAGMA {name}").fetchone()[0]

        if pragma("application_id") != schema.APPLICATION_ID:
            raise self._damaged("it is not a store of contract-games")
        if not 1 <= (found := pragma("user_version")) <= FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {found}, and this release reads 1 to "
                f"{FORMAT_VERSION}: a newer store needs a newer contract-games. Nothing was changed"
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
        raise schema.explain(path, error) from None


@contextmanager
def writing(directory: Path) -> Iterator[Store]:
    """Open or create a store, and keep other sweeps out."""
    directory.mkdir(parents=True, exist_ok=True)
    with locked(directory):
        if not (path := directory / FILE_NAME).exists():
            schema.create(path)
        with reading(directory) as store:
            yield store


def _instances_in(entries: Iterable[Entry]) -> Iterator[PackedInstance]:
    for lineup in dict.fromkeys(entry.lineup for entry in entries):
        yield from lineup.instances if lineup else ()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
