"""A cell as a plan asks for it, and the order of a plan's cells."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from experiments.plugins.prepared_families import PreparedFamily
from experiments.sweeps.cell import Cell
from experiments.sweeps.facts import CellFacts, stated_facts, subject_of
from experiments.sweeps.lineup import Lineup


class Entry(NamedTuple):
    cell: Cell
    epsilon_label: str
    #: What `load_algorithm` takes, or None for a function that was passed in.
    reference: str | None
    #: The instances, in a sweep over instances.
    lineup: Lineup | None = None
    #: A user's family, while a sweep runs. A store keeps only its facts.
    family: PreparedFamily | None = None
    facts: CellFacts | None = None


def with_built_in_facts(entries: Iterable[Entry]) -> list[Entry]:
    """Add the facts of built-in families, which are not stored."""
    known: dict[str, CellFacts] = {}
    completed = []
    for entry in entries:
        if entry.facts is None and entry.lineup is None:
            if (subject := subject_of(entry.cell)) not in known:
                known[subject] = stated_facts(entry.cell, entry.cell.make_family())
            entry = entry._replace(facts=known[subject])
        completed.append(entry)
    return completed


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """Return each distinct cell once, in an order that the plan's own order does not affect."""

    def position(entry: Entry) -> tuple[Any, ...]:
        cell = entry.cell
        cap = cell.budget_at(entry.lineup.sizes[-1]).charged if entry.lineup else cell.cap
        budget = cap is None, cap, cell.caps
        return cell.algorithm, cell.n, cell.accuracy, budget, entry.epsilon_label

    return list({entry.cell.key: entry for entry in sorted(entries, key=position)}.values())
