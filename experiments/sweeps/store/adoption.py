"""Which stored cell a sweep continues, when code or drawn instances have changed since."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

from experiments.plugins.revisions import call_in
from experiments.plugins.unseen import FingerprintWarning
from experiments.sweeps.plan.cell import Cell
from experiments.sweeps.plan.opponents import PlannedCell, instances_in
from experiments.sweeps.store.store import Store, Successor


class Matcher:
    """Matches the cells of one run with those that the store held at its start."""

    def __init__(self, store: Store, adopt: bool) -> None:
        self._store, self._adopt = store, adopt
        self._cells = store.cells()
        self._built_in = store.built_in_cells()
        self._successors = {(found.cell.key, found.fingerprint) for found in store.successors()}
        self._namesakes: dict[Cell, list[Cell]] = defaultdict(list)
        for key, (cell, _) in self._cells.items():
            renewed = replace(cell, fingerprint=self._built_in.get(key, cell.fingerprint))
            self._namesakes[renewed.setting].append(cell)
        self._announced: set[str] = set()

    def match(self, cells: list[PlannedCell]) -> tuple[list[PlannedCell], dict[str, str]]:
        """Return the cells to play, in order, and the new fingerprint of each key to adopt."""
        matched, adopted, notices = [], {}, []
        for planned in cells:
            asked = planned.cell
            cell, others = self._own_cell(asked)
            rival = self._worth_adopting(cell, others, planned)
            if rival and self._adopt:
                cell, adopted[rival.key] = rival, asked.fingerprints
                self._successors.add((rival.key, asked.fingerprints))
            elif rival or (others and self._store.count(cell.key) < planned.lineup.trials):
                notices.append(self._notice(planned, others, can_adopt=rival is not None))
            # An older cell keeps the reference that its first trials were played with.
            reference = planned.reference if cell.key == asked.key else self._cells[cell.key][1]
            matched.append(planned._replace(cell=cell, reference=reference))
        for notice in notices:
            if notice not in self._announced:
                self._announced.add(notice)
                _warn(notice, FingerprintWarning, self._store)
        return matched, adopted

    def _own_cell(self, asked: Cell) -> tuple[Cell, list[Cell]]:
        """Return the cell that this code continues unasked, and the namesakes to speak of."""
        own, others = [], []
        settings = dict.fromkeys([asked.setting, replace(asked.setting, algorithm=asked.algorithm)])
        for cell in (cell for setting in settings for cell in self._namesakes.get(setting, ())):
            if cell.key == asked.key or (cell.key, asked.fingerprints) in self._successors:
                own.append(cell)
            elif self._store.count(cell.key):
                others.append(cell)
        fullest = max(own, key=lambda cell: self._store.count(cell.key), default=asked)
        was_adopted = fullest.has_users_family or fullest.key not in self._built_in
        is_settled = fullest.key != asked.key and was_adopted
        return fullest, [] if is_settled else others

    def _is_adoptable(self, cell: Cell, planned: PlannedCell) -> bool:
        return not self._is_other_built_in(cell, planned) and not self._is_resized(cell, planned)

    def _is_other_built_in(self, cell: Cell, planned: PlannedCell) -> bool:
        """Another revision or parameter of a built-in asks other queries."""
        asked = planned.cell.fingerprint
        return self._built_in.get(cell.key, asked) != asked

    def _is_resized(self, cell: Cell, planned: PlannedCell) -> bool:
        """Trials on a family of another size drew other members, and have other floors."""
        if not cell.has_users_family or planned.facts is None:
            return False
        return self._family_sizes.get(cell.key, planned.facts.size) != planned.facts.size

    @cached_property
    def _family_sizes(self) -> dict[str, int]:
        plans = self._store.plans().values()
        return {key: facts.size for plan in plans for key, facts in plan.facts.items()}

    def _worth_adopting(self, own: Cell, others: list[Cell], planned: PlannedCell) -> Cell | None:
        """Take the latest, as older code may have had a fault, unless that would give no gain."""
        adoptable = (cell for cell in others if self._is_adoptable(cell, planned))
        latest = max(adoptable, key=lambda cell: self._last_planned.get(cell.key, 0), default=None)
        if latest and self._store.count(latest.key) > self._store.count(own.key):
            return latest
        return None

    @cached_property
    def _last_planned(self) -> dict[str, int]:
        return {
            key: age for age, plan in enumerate(self._store.plans().values()) for key in plan.cells
        }

    def _notice(self, planned: PlannedCell, others: list[Cell], can_adopt: bool) -> str:
        asked = planned.cell
        found = (
            f"{self._store.path.parent} holds trials of {asked.algorithm} with the same settings "
            "under another fingerprint"
        )
        if all(self._is_other_built_in(cell, planned) for cell in others):
            return (
                f"{found}, that of the built-in {self._built_in[others[-1].key]}. They are kept "
                "apart, as nothing else can adopt a built-in's cells"
            )
        if not any(self._is_adoptable(cell, planned) for cell in others):
            return f"{found}. They are kept apart, as the family had another number of members"
        if not can_adopt:
            return f"{found}. They are kept apart, and today's code has at least as many of its own"
        subject = "algorithm"
        if all(cell.family_fingerprint != asked.family_fingerprint for cell in others):
            cause, subject = f"the family {asked.family} has changed since", "family"
            if all(cell.fingerprint != asked.fingerprint for cell in others):
                cause, subject = f"{cause}, and so has the algorithm", "pair"
            cause += " (or an earlier release saw less of it)"
        elif call_in(asked.fingerprint):
            cause = "they were not played as this built-in"
        else:
            cause = "its code, a library, Python or contract-games has changed since"
        return (
            f"{found}: {cause}. They are kept, and this run does not use them. If the {subject} "
            "still does the same, --adopt (adopt=True) continues them"
        )


def as_drawn_before(
    cells: list[PlannedCell], unseeded: Callable[[], list[PlannedCell]], store: Store
) -> list[PlannedCell]:
    """Warn if a user's function gives other instances than the last time that a plan called it.

    Stored instances may rest on the user's own seeding, as 1.1.0 seeded nothing. So if the
    `unseeded` cells have them, return those instead.
    """
    stored = store.instances()
    lineups = (lineup for plan in store.plans().values() for lineup in plan.lineups.values())
    before = {stored[k].name: stored[k].content for one in lineups for k in one["instances"]}

    def redrawn(planned: list[PlannedCell]) -> list[str]:
        now = instances_in(planned)
        return [one.name for one in now if before.get(one.name, one.content) != one.content]

    if not (calls := redrawn(cells)):
        return cells
    if not redrawn(as_before := unseeded()):
        return as_before
    out = store.path.parent
    more = f", and so do {len(calls) - 1:,} more calls" if len(calls) > 1 else ""
    notice = (
        f"{calls[0]} gives another instance than {out} holds for it{more}. Games on the new "
        "instances will take the place of the old ones in the summary. If you have changed "
        "nothing, the function is not repeatable: give its generators the seed, and sort its sets"
    )
    _warn(notice, UserWarning, store)
    return cells


def adoption_notes(adoptions: Iterable[Successor]) -> tuple[str, ...]:
    """Return a sentence for each algorithm."""
    by_algorithm, notes = defaultdict(list), []
    for adoption in adoptions:
        by_algorithm[adoption.cell.algorithm].append(adoption)
    for first, *others in by_algorithm.values():
        cells = len({other.cell.key for other in others} - {first.cell.key})
        more = f". `export` marks {cells:,} more of this algorithm's cells as adopted"
        notes.append(f"{first}{more if cells else ''}")
    return tuple(notes)


def _warn(notice: str, kind: type[Warning], store: Store) -> None:
    """Unlike `warn`, this speaks again when a notebook runs the same line twice."""
    warnings.warn_explicit(notice, kind, str(store.path.parent), 0)
