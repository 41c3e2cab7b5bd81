"""What a store remembers of a plan, and of the history of its cells."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from experiments.sweeps.cell import Cell
from experiments.sweeps.entry import Entry
from experiments.sweeps.facts import CellFacts
from experiments.sweeps.lineup import Lineup, PackedInstance

ADOPTED, BUILT_IN = "adopted", "built-in"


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
    command: str
    #: The trials of each cell.
    trials: int
    #: The key of each cell, and its label for epsilon.
    cells: dict[str, str]
    package_version: str
    #: The adoptions of its cells, oldest first.
    adoptions: tuple[Successor, ...] = ()
    #: By the key of each cell on a user's family.
    facts: dict[str, Any] = field(default_factory=dict)
    #: The label and the numbers of the instances, by the n of the cells that meet them.
    lineups: dict[str, Any] = field(default_factory=dict)

    def facts_of(self, key: str) -> CellFacts | None:
        return CellFacts.from_json(self.facts[key]) if key in self.facts else None

    def entries(
        self, cells: Mapping[str, tuple[Cell, str | None]], instances: Mapping[int, PackedInstance]
    ) -> list[Entry]:
        """Raises KeyError if a cell or an instance is missing."""
        lineups = {
            int(n): Lineup(stored["label"], tuple(instances[k] for k in stored["instances"]))
            for n, stored in self.lineups.items()
        }
        entries = []
        for key, label in self.cells.items():
            cell, reference = cells[key]
            lineup = lineups[cell.n] if cell.instances else None
            entries.append(Entry(cell, label, reference, lineup, facts=self.facts_of(key)))
        return entries


def plan_text(command: str, trials: int, entries: list[Entry], numbers: Mapping[str, int]) -> str:
    """Write a plan as the JSON that `StoredPlan` takes. `numbers` are those of the instances."""
    labels = {entry.cell.key: entry.epsilon_label for entry in entries}
    facts = {e.cell.key: e.facts.to_json() for e in entries if e.facts and e.cell.has_users_family}
    lineups = {
        n: {"label": lineup.label, "instances": [numbers[one.key] for one in lineup.instances]}
        for n, lineup in {entry.cell.n: entry.lineup for entry in entries}.items()
        if lineup
    }
    later = {name: value for name, value in (("facts", facts), ("lineups", lineups)) if value}
    return json.dumps({"command": command, "trials": trials, "cells": labels, **later})
