"""The instances of a sweep as plain data, so that workers and replays need no file of the user's.

An instance is known by a hash of that data. So an edited one is another, and a moved one is not.
"""

import json
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from adversary.families.catalog import from_data, is_built_in, to_data
from adversary.seeds import derive
from experiments.instances.collections import COLLECTIONS
from oracles import InputError, Instance
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.composed import Composed
from oracles.numbers.symbolic import expanded

#: A trial's number is its instance's number in the store, plus this for each earlier game on it.
ROUND = 10**9


class PackedInstance(NamedTuple):
    #: A hash of the data, and a suffix for each copy after the first in one lineup.
    key: str
    name: str
    n: int
    #: Compressed JSON. A store leaves it out unless it is asked for.
    data: bytes = b""

    @property
    def content(self) -> str:
        """What all copies of an instance share."""
        return self.key.partition("-")[0]

    def build(self) -> Instance:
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

    def trial_seed(self, seed: str, trial: int) -> int:
        """The same for every algorithm and budget, and wherever the instance stands in a list."""
        return derive("trial", seed, self.key, trial // ROUND)


@dataclass(frozen=True, eq=False)
class Lineup:
    """The instances that every cell of one n meets."""

    label: str
    instances: tuple[PackedInstance, ...]

    @staticmethod
    def of(label: str, instances: Iterable[PackedInstance]) -> "Lineup":
        """Each copy of an instance gets a key, and so games, of its own."""
        seen: Counter[str] = Counter()
        distinct = []
        for instance in instances:
            seen[key := instance.key] += 1
            distinct.append(instance._replace(key=f"{key}-{seen[key]}" if seen[key] > 1 else key))
        return Lineup(_storable(label), tuple(distinct))

    @cached_property
    def sizes(self) -> list[int]:
        return sorted({instance.n for instance in self.instances})

    @property
    def n(self) -> int | None:
        """The number of actions, if all instances agree on it."""
        return self.sizes[0] if len(self.sizes) == 1 else None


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
            "build it with Instance.from_functions"
        )
    sets = range(1 << instance.n)
    costs = [expanded(instance.cost_of(s)) for s in sets]
    return Instance.from_tables(map(instance.reward_of, sets), costs)
