"""Reading and writing a store. Trials are only ever added, each once."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from experiments.plugins.revisions import call_in
from experiments.sweeps.plan.cell import Cell, Trial
from experiments.sweeps.plan.facts import CellFacts
from experiments.sweeps.plan.opponents import (
    ROUND,
    Lineup,
    Opponent,
    PackedFamily,
    PackedInstance,
    PlannedCell,
    instances_in,
)
from experiments.sweeps.plan.plan import Request
from experiments.sweeps.store import older_formats, schema
from experiments.sweeps.store.schema import FORMAT_VERSION, StoredTrial, as_row, checksum, locked
from oracles import InputError

FILE_NAME = "sweep.sqlite"
ADOPTED, BUILT_IN = "adopted", "built-in"

_PAGE = 10_000


@dataclass(frozen=True)
class Successor:
    """A fingerprint that continues a cell which was begun under another."""

    cell: Cell
    fingerprint: str
    #: ADOPTED on the user's word, or BUILT_IN for a built-in's cell from format 1.
    reason: str
    #: How many trials the cell had by then.
    trials: int
    time: str

    def __str__(self) -> str:
        cell, shortened = self.cell, "+".join(part[:12] for part in self.fingerprint.split("+"))
        return (
            f"{cell.algorithm} at n = {cell.n} (cell {cell.key}) was adopted on {self.time[:10]}: "
            f"{self.trials:,} of its trials were played before the fingerprint "
            f"{shortened} took over"
        )


@dataclass(frozen=True)
class StoredPlan:
    """A row of the table `plans`."""

    package_version: str
    request: Request
    #: The trials of each cell.
    trials: int
    #: The key of each cell, and its label for epsilon.
    cells: dict[str, str]
    #: By the key of each cell on a user's family.
    facts: dict[str, CellFacts] = field(default_factory=dict)
    #: The label and the numbers of the instances, by the n of the cells that meet them.
    lineups: dict[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(request: Request, cells: list[PlannedCell]) -> "StoredPlan":
        lineups = {
            str(n): {"label": one.label, "instances": [each.number for each in one.instances]}
            for n, one in {planned.cell.n: planned.lineup for planned in cells}.items()
            if one.instances
        }
        labels = {planned.cell.key: planned.epsilon_label for planned in cells}
        facts = {p.cell.key: p.facts for p in cells if p.facts and p.cell.has_users_family}
        trials = cells[0].lineup.trials
        return StoredPlan(version("contract-games"), request, trials, labels, facts, lineups)

    @staticmethod
    def from_json(release: str, data: dict[str, Any]) -> "StoredPlan":
        facts = {key: CellFacts.from_json(plain) for key, plain in data.pop("facts", {}).items()}
        return StoredPlan(release, Request(**data.pop("request")), facts=facts, **data)

    def to_row(self) -> tuple[str, str, int]:
        data = {"request": self.request._asdict(), "trials": self.trials, "cells": self.cells}
        facts = {key: found.to_json() for key, found in self.facts.items()}
        text = json.dumps(data | {"facts": facts, "lineups": self.lineups})
        return self.package_version, text, checksum(self.package_version, text)


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection, self.path = connection, path
        #: By their text, as hashing a cell's key again at each reading is slow.
        self._parsed: dict[str, Cell] = {}
        #: The latest plan when the store was opened, and its cells.
        self.plan: StoredPlan | None = None
        self.planned: list[PlannedCell] = []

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

    def plans(self) -> dict[int, StoredPlan]:
        """Return the plans by id, oldest first. Damaged ones are left out."""
        rows = self._connection.execute("SELECT * FROM plans ORDER BY id").fetchall()
        return {row[0]: plan for row in rows if (plan := self._plan(*row[1:]))}

    def _plan(self, release: str, text: str, stated: int) -> StoredPlan | None:
        if checksum(release, text) != stated:
            return None
        data = json.loads(text)
        if self.format_version < 3:
            data = older_formats.upgraded_plan(data)
        return StoredPlan.from_json(release, data)

    def _read_latest_plan(self) -> None:
        if row := self._connection.execute("SELECT * FROM plans ORDER BY id DESC").fetchone():
            if (plan := self._plan(*row[1:])) is None:
                raise self._damaged("its plan was altered")
            try:
                self.plan, self.planned = plan, self._cells_of(plan)
            except KeyError:
                raise self._damaged("a cell or an instance of its plan is missing") from None

    def _cells_of(self, plan: StoredPlan) -> list[PlannedCell]:
        cells, instances = self.cells(), self.instances()
        lineups = {
            int(n): Lineup(tuple(instances[k] for k in one["instances"]), plan.trials, one["label"])
            for n, one in plan.lineups.items()
        }
        planned = []
        for key, label in plan.cells.items():
            cell, reference = cells[key]
            lineup = lineups.get(cell.n) or Lineup((PackedFamily(cell.n),), plan.trials)
            planned.append(PlannedCell(cell, label, reference, lineup, plan.facts.get(key)))
        return planned

    @property
    def format_version(self) -> int:
        return schema.format_version(self._connection)

    def instances(self) -> dict[int, PackedInstance]:
        """Return every stored instance by its number, without its data."""
        if not schema.has_table(self._connection, "instances"):
            return {}
        rows = self._connection.execute("SELECT number, key, name, n, checksum FROM instances")
        found = {}
        for number, key, name, n, stated in rows:
            if checksum(number, key, name, n) != stated:
                raise self._damaged(f"instance {number} was altered")
            found[number] = PackedInstance(key, name, n, number=number)
        return found

    def opponent(
        self, cell: Cell, trial: int, listed: Mapping[int, PackedInstance] | None = None
    ) -> Opponent:
        """Return what a trial met. An instance comes with its data, unless it is `listed`."""
        if not cell.instances:
            return PackedFamily(cell.n)
        number = trial % ROUND
        if listed is not None:
            return listed[number]
        query = "SELECT key, name, n, data, number FROM instances WHERE number = ?"
        row = self._connection.execute(query, (number,)).fetchone()
        if row is None or not PackedInstance(*row).is_intact():
            raise self._damaged(f"instance {number} was altered")
        return PackedInstance(*row)

    def numbered(self, cells: list[PlannedCell]) -> list[PlannedCell]:
        """Give each stored instance its number, and each new one the next."""
        stored = self.instances()
        unused = count(max(stored, default=-1) + 1)
        numbers = defaultdict(unused.__next__, {one.key: one.number for one in stored.values()})
        lineups = dict.fromkeys(planned.lineup for planned in cells)
        found = {lineup: lineup.numbered(numbers) for lineup in lineups}
        return [planned._replace(lineup=found[planned.lineup]) for planned in cells]

    def successors(self) -> list[Successor]:
        """Return the recorded successors, or for format 1 those that its migration will record."""
        if self.format_version == 1:
            cells = self.cells()
            plans = ((plan.request.command, plan.cells) for plan in self.plans().values())
            return [
                Successor(cells[key][0], fingerprint, BUILT_IN, self.count(key), _now())
                for key, fingerprint in older_formats.built_in_cells(cells, plans).items()
            ]
        rows = self._connection.execute("SELECT * FROM successors ORDER BY rowid").fetchall()
        cells = self.cells() if rows else {}
        for row in rows:
            if checksum(*row[:-1]) != row[-1] or row[0] not in cells:
                raise self._damaged(f"the history of cell {row[0]} was altered")
        return [Successor(cells[row[0]][0], *row[1:-1]) for row in rows]

    def adoptions(self, keys: Container[str]) -> list[Successor]:
        """Return those of these cells, oldest first."""
        return [one for one in self.successors() if one.reason == ADOPTED and one.cell.key in keys]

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

    def planned_trials(self, planned: PlannedCell) -> Iterator[Trial]:
        """Yield the stored trials that a plan asks for, in order."""
        cell, lineup = planned.cell, planned.lineup
        for trial in self.trials(cell.key, stop=next(iter(lineup.schedule)).stop):
            if lineup.is_scheduled(trial.trial):
                yield older_formats.upgraded_duel(cell, trial) if cell.duel else trial

    def add_plan(
        self, request: Request, planned: list[PlannedCell], adopted: Mapping[str, str] = {}
    ) -> None:
        """Record a plan, and the new fingerprint of each adopted key.

        Every sweep begins with this write, so it also migrates the store, all or nothing.
        """
        cells, plan = {p.cell.key: p.cell for p in planned}, StoredPlan.of(request, planned)
        release = plan.package_version
        with self._connection:
            self._connection.execute("BEGIN IMMEDIATE")  # sqlite3 begins none for a CREATE
            self._migrate()
            for key, new in adopted.items():
                self._add_successor(Successor(cells[key], new, ADOPTED, self.count(key), _now()))
            self._connection.executemany(
                "INSERT INTO cells VALUES (?, ?, ?, ?) ON CONFLICT (key) "
                "DO UPDATE SET reference = coalesce(excluded.reference, reference)",
                [(one.cell.key, release, one.cell.to_text(), one.reference) for one in planned],
            )
            for instance in instances_in(planned):
                self._add_instance(instance)
            latest = self._connection.execute("SELECT plan FROM plans ORDER BY id DESC").fetchone()
            if latest != (row := plan.to_row())[1:2]:
                self._connection.execute("INSERT INTO plans VALUES (NULL, ?, ?, ?)", row)

    def _migrate(self) -> None:
        """Write down what was so far inferred from an older format each time that it was read."""
        plans = self.plans() if self.format_version < FORMAT_VERSION else {}
        successors = self.successors() if self.format_version == 1 else []
        schema.migrate(self._connection)
        for successor in successors:
            self._add_successor(successor)
        rows = [(number, *plan.to_row()) for number, plan in plans.items()]
        self._connection.executemany("REPLACE INTO plans VALUES (?, ?, ?, ?)", rows)

    def _add_successor(self, found: Successor) -> None:
        values = found.cell.key, found.fingerprint, found.reason, found.trials, found.time
        query = "INSERT INTO successors VALUES (?, ?, ?, ?, ?, ?)"
        self._connection.execute(query, (*values, checksum(*values)))

    def _add_instance(self, instance: PackedInstance) -> None:
        values = instance.number, instance.key, instance.name, instance.n
        self._connection.execute(
            "INSERT INTO instances VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (number) DO UPDATE "
            "SET name = excluded.name, checksum = excluded.checksum WHERE name != excluded.name",
            (*values, checksum(*values), instance.data),
        )

    def add_trials(self, rows: Sequence[StoredTrial]) -> None:
        if not rows:
            return
        columns = zip(("cell", *Trial._fields, "checksum"), zip(*rows, strict=True), strict=True)
        # sqlite3 binds None slowly, and a column that is left out is NULL too.
        used = {name: values for name, values in columns if values.count(None) < len(rows)}
        with self._connection:
            self._connection.executemany(
                f"INSERT INTO trials ({', '.join(used)}) VALUES ({', '.join('?' * len(used))})",
                zip(*used.values(), strict=True),
            )

    def check(self) -> None:
        def pragma(name: str) -> Any:
            return self._connection.execute(f"PRAGMA {name}").fetchone()[0]

        if pragma("application_id") != schema.APPLICATION_ID:
            raise self._damaged("it is not a store of contract-games")
        if not 1 <= (found := self.format_version) <= FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {found}, and this release reads 1 to "
                f"{FORMAT_VERSION}: a newer store needs a newer contract-games. Nothing was changed"
            )
        if (finding := pragma("quick_check(1)")) != "ok":
            raise self._damaged(finding)
        self._read_latest_plan()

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


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
