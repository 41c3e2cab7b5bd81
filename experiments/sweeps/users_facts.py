"""Finding the facts of a user's family. Where it states no limits, they are computed."""

from dataclasses import replace

from adversary.families.checking.check_family import computed_limits
from adversary.families.floors import COMPUTED
from experiments.plugins.importing import running
from experiments.plugins.prepared_families import PreparedFamily
from experiments.sweeps.cell import Cell
from experiments.sweeps.entry import Entry, with_built_in_facts
from experiments.sweeps.facts import CellFacts, stated_facts, subject_of
from experiments.sweeps.store import Store


def with_facts(entries: list[Entry], store: Store, progress: bool) -> list[Entry]:
    """Limits that the store has computed for the same family are not computed again."""
    stored = (plan.facts_of(key) for plan in store.plans() for key in plan.facts)
    known = {facts.subject: facts for facts in stored if facts and facts.basis == COMPUTED}
    completed = []
    for entry in entries:
        if entry.family is not None:
            if (subject := subject_of(entry.cell)) not in known:
                known[subject] = _facts(entry.cell, entry.family, progress)
            entry = entry._replace(facts=known[subject])
        completed.append(entry)
    return with_built_in_facts(completed)


def _facts(cell: Cell, prepared: PreparedFamily, progress: bool) -> CellFacts:
    family = prepared.family()
    with running(f"cannot use the family {cell.family}"):
        facts = stated_facts(cell, family)
        if facts.limits or cell.tau != "0":
            return facts
        limits = computed_limits(family, cell.accuracy, progress=progress)
    return facts if limits is None else replace(facts, limits=(limits,), basis=COMPUTED)
