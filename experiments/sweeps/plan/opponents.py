"""What a cell plays against: a lineup of ordinary instances, or of one family.

The two kinds of `Opponent` answer to the same calls, so that the rest of a sweep treats them alike.
"""

import json
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from hashlib import sha256
from typing import Any, NamedTuple, TypeAlias

from adversary.families.catalog import from_data, is_built_in, to_data
from adversary.families.family import Family
from adversary.isolation.packing import unpack_family
from adversary.seeds import derive
from experiments.instances.collections import COLLECTIONS
from experiments.plugins.families import family_maker
from experiments.plugins.loading import running
from experiments.plugins.preparation import PreparedFamily, prepare_family
from experiments.sweeps.plan.cell import Cell, Trial, built_in_maker
from experiments.sweeps.plan.facts import CellFacts, subject_of
from oracles import InputError, Instance
from oracles.errors import brief
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.composed import Composed, TableInstance
from oracles.numbers.symbolic import expanded

#: A trial's number is its instance's number in the store, plus this for each earlier game on it.
ROUND = 10**9
_FAMILY_SIZE = 2**17


class Built(NamedTuple):
    """An opponent that is ready to be played."""

    #: What algorithms get to see, if anything.
    family: Family | None
    #: It takes a cell, an algorithm, and a trial's `number` and `seed`.
    play: Callable[..., Trial]
    #: Roughly, in entries of tables.
    size: int


class PackedFamily(NamedTuple):
    """A family on its way to a worker."""

    n: int
    #: None for a built-in, which is built anew from the cell whenever it is needed.
    users: PreparedFamily | None = None

    @property
    def key(self) -> str | None:
        return self.users.fingerprint if self.users else None

    def build(self, cell: Cell) -> Built:
        packed = self.users and self.users.packed
        family = unpack_family(packed) if packed else cell.make_family()
        return Built(family, partial(Cell.play_family, family=family), _FAMILY_SIZE)

    def find_facts(self, cell: Cell, progress: bool) -> CellFacts:
        if self.users is None:
            return CellFacts.of(cell, cell.make_family(), progress)
        family = self.users.family()
        with running(f"cannot use the family {cell.family}"):
            return CellFacts.of(cell, family, progress)

    def trials(self, games: int) -> range:
        return range(games)

    def trial_seed(self, cell: Cell, trial: int) -> int:
        """The same for every algorithm and budget, so that all meet the same hidden indices."""
        return derive("trial", cell.seed, cell.family, cell.n, trial)

    def columns(self, cell: Cell) -> dict[str, object]:
        """What trials.csv says of it, beyond the cell's own fields."""
        return {}

    def to_replay(self, cell: Cell, family: object) -> "PackedFamily":
        """A store holds no code, so a user's own family must be named again, and no other."""
        if cell.has_users_family:
            if family is None:
                raise InputError(
                    f"name the family to replay with; it was {brief(cell.family, 200)}"
                )
            prepared = prepare_family(family, cell.n, cell.accuracy)
            if prepared.packed is None:
                raise InputError(f"the trial was played on {brief(cell.family, 200)}, no built-in")
            return self._replace(users=prepared)
        if family is not None and family_maker(family).name != cell.family:
            raise InputError(f"the trial was played on {cell.family}: name no family")
        current = prepare_family(built_in_maker(cell.family), cell.n, cell.accuracy)
        if current.fingerprint != cell.family_fingerprint:
            raise InputError(f"the trial was played on another revision of {cell.family}")
        return self


class PackedInstance(NamedTuple):
    """An instance as plain data, so that workers and replays need no file of the user's."""

    #: A hash of the data, so an edited instance is another and a moved one is not. Each copy after
    #: the first in one lineup has a suffix.
    key: str
    name: str
    n: int
    #: Compressed JSON. A store leaves it out unless it is asked for.
    data: bytes = b""
    #: A store gives it one.
    number: int = -1

    @property
    def content(self) -> str:
        """What all copies of an instance share."""
        return self.key.partition("-")[0]

    def build(self, cell: Cell) -> Built:
        instance = self.unpack()
        instance.optimum(), instance.unmet_assumptions()  # these count as building, not as playing
        size = 32 * self.n + (2**self.n if isinstance(instance, TableInstance) else 0)
        return Built(instance.family, partial(Cell.play_instance, on=instance), size)

    def unpack(self) -> Instance:
        try:
            description = json.loads(zlib.decompress(self.data))
            if "collection" in description:
                return COLLECTIONS[description["collection"]].build(description["seed"], self.n)
            return from_data(description)
        except InputError as error:
            raise InputError(f"cannot build the instance {self.name}: {error}") from None

    def is_intact(self) -> bool:
        try:
            return self.content == _digest(zlib.decompress(self.data))
        except zlib.error:
            return False

    def find_facts(self, cell: Cell, progress: bool) -> None:
        return None

    def trials(self, games: int) -> range:
        return range(self.number, games * ROUND, ROUND)

    def trial_seed(self, cell: Cell, trial: int) -> int:
        """The same for every algorithm and budget, and wherever the instance stands in a list."""
        return derive("trial", cell.seed, self.key, trial // ROUND)

    def columns(self, cell: Cell) -> dict[str, object]:
        own = {"instance": self.name, "instance_key": self.key, "n": self.n}
        return own | {"budget": cell.rules(self.n).budget.charged, "identified": None}

    def to_replay(self, cell: Cell, family: object) -> "PackedInstance":
        if family is not None:
            raise InputError("the trial was played on an instance: name no family")
        return self


Opponent: TypeAlias = PackedFamily | PackedInstance


@dataclass(frozen=True, eq=False)
class Lineup:
    """What all cells of one n and epsilon play against."""

    opponents: tuple[Opponent, ...]
    #: The trials of each cell, of which each opponent gets an equal share.
    trials: int
    #: What results call the instances.
    label: str | None = None

    @staticmethod
    def of(label: str, instances: Iterable[PackedInstance], games_on_each: int = 1) -> "Lineup":
        """Each copy of an instance gets a key, and so games, of its own."""
        seen: Counter[str] = Counter()
        keyed = []
        for instance in instances:
            seen[key := instance.key] += 1
            keyed.append(instance._replace(key=f"{key}-{seen[key]}" if seen[key] > 1 else key))
        return Lineup(tuple(keyed), games_on_each * len(keyed), _storable(label))

    @cached_property
    def instances(self) -> tuple[PackedInstance, ...]:
        return tuple(one for one in self.opponents if isinstance(one, PackedInstance))

    @cached_property
    def sizes(self) -> list[int]:
        """The numbers of actions that occur, in rising order."""
        return sorted({one.n for one in self.opponents})

    @cached_property
    def schedule(self) -> dict[range, Opponent]:
        """The opponent of each range of a cell's trials. All ranges have one step and one stop."""
        games = self.trials // len(self.opponents)
        return {one.trials(games): one for one in self.opponents}

    @cached_property
    def first_copies(self) -> dict[int, int]:
        """By the number of each later copy of an instance, that of its first."""
        numbers = {one.key: one.number for one in self.instances}
        copies = (one for one in self.instances if one.key != one.content)
        return {one.number: numbers[one.content] for one in copies}

    def is_scheduled(self, trial: int) -> bool:
        first = next(iter(self.schedule))
        own = range(trial % first.step, first.stop, first.step)
        return trial < first.stop and own in self.schedule

    def numbered(self, numbers: Mapping[str, int]) -> "Lineup":
        """Give the instances their numbers in a store, by their keys."""
        instances = tuple(one._replace(number=numbers[one.key]) for one in self.instances)
        return replace(self, opponents=instances) if instances else self


class PlannedCell(NamedTuple):
    """A cell as a plan asks for it."""

    cell: Cell
    epsilon_label: str
    #: What `load_algorithm` takes, or None for a function that was passed in.
    reference: str | None
    lineup: Lineup
    facts: CellFacts | None = None


def in_order(cells: Iterable[PlannedCell]) -> list[PlannedCell]:
    """Return each distinct cell once, in an order that the plan's own order does not affect."""

    def position(planned: PlannedCell) -> tuple[Any, ...]:
        cell = planned.cell
        cap = cell.rules(planned.lineup.sizes[-1]).budget.charged
        budget = cap is None, cap, cell.caps
        return cell.algorithm, cell.n, cell.accuracy, budget, planned.epsilon_label

    return list({planned.cell.key: planned for planned in sorted(cells, key=position)}.values())


def instances_in(cells: Iterable[PlannedCell]) -> list[PackedInstance]:
    lineups = dict.fromkeys(planned.lineup for planned in cells)
    return [instance for lineup in lineups for instance in lineup.instances]


def with_facts(
    cells: Iterable[PlannedCell], stored: Iterable[CellFacts] = (), progress: bool = False
) -> list[PlannedCell]:
    """Add the facts that are missing. Limits that are `stored` as computed are used again."""
    known: dict[str, CellFacts | None] = {one.subject: one for one in stored if one.computed}

    def facts_of(planned: PlannedCell) -> CellFacts | None:
        if (subject := subject_of(planned.cell)) not in known:
            known[subject] = planned.lineup.opponents[0].find_facts(planned.cell, progress)
        return known[subject]

    return [planned._replace(facts=planned.facts or facts_of(planned)) for planned in cells]


def pack_instance(name: str, instance: Instance) -> PackedInstance:
    if instance.family is not None and not is_built_in(instance.family):
        raise InputError(
            f"{name} belongs to a family of your own: sweep it with --family (family=)"
        )
    if instance.family is None and not isinstance(instance, Composed):
        instance = _tabulated(name, instance)
    return _packed(name, instance.n, to_data(instance))


def pack_draw(collection: str, seed: int, n: int) -> PackedInstance:
    """A built-in collection never changes, so its instances are left for the workers to build."""
    return _packed(
        f"{collection}({seed}, {n})", n, {"collection": collection, "seed": seed, "n": n}
    )


def _packed(name: str, n: int, description: Any) -> PackedInstance:
    text = json.dumps(description).encode()
    return PackedInstance(_digest(text), _storable(name), n, zlib.compress(text))


def _storable(name: str) -> str:
    """A file's name need not be valid text."""
    return name.encode(errors="backslashreplace").decode()


def _digest(text: bytes) -> str:
    return sha256(text).hexdigest()[:24]


def _tabulated(name: str, instance: Instance) -> Instance:
    if instance.n > MAX_TABLE_ACTIONS:
        raise InputError(
            f"a sweep stores {name} as a table, which needs n <= {MAX_TABLE_ACTIONS}; "
            "build it with Instance.from_functions, as oracles are code and a store holds data"
        )
    sets = range(1 << instance.n)
    costs = [expanded(instance.cost_of(s)) for s in sets]
    return Instance.from_tables(map(instance.reward_of, sets), costs)
