"""The families and instances that one worker has built, and keeps for later games."""

from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from adversary.families.family import Family
from adversary.isolation.public_family import unpack_family
from experiments.plugins.prepared_families import PreparedFamily
from experiments.sweeps.cell import Cell
from experiments.sweeps.lineup import PackedInstance
from oracles import Instance
from oracles.instances.tables import TableInstance

#: A user's family, an instance, or None for the cell's built-in family.
Opponent: TypeAlias = PreparedFamily | PackedInstance | None

#: What a worker keeps at most, roughly in entries of tables.
_ROOM = 2**21
_FAMILY_SIZE = _ROOM // 16


class _Kept(NamedTuple):
    built: Family | Instance
    size: int
    #: The attributes of the family that algorithms get to see, before any did.
    attributes: dict[str, Any]


class Opponents:
    def __init__(self) -> None:
        self._kept: dict[str, _Kept] = {}
        self._size = 0

    def keep(self, opponent: Opponent) -> None:
        """Build an opponent and an instance's optimum, unless they are at hand."""
        if opponent is None or _key(opponent) in self._kept:
            return
        built: Family | Instance
        if isinstance(opponent, PackedInstance):
            built = opponent.build()
            built.optimum(), built.unmet_assumptions()
            size = 32 * built.n + (2**built.n if isinstance(built, TableInstance) else 0)
        else:
            assert opponent.packed is not None
            built, size = unpack_family(opponent.packed), _FAMILY_SIZE
        while self._kept and self._size + size > _ROOM:
            self._drop(next(iter(self._kept)))
        self._kept[_key(opponent)] = _Kept(built, size, _attributes(built))
        self._size += size

    def unmarked(self, cell: Cell, opponent: Opponent) -> Family | Instance:
        """Return what to play against. If an algorithm set anything on it, that is a new copy."""
        if opponent is None:
            return cell.make_family()
        built, _, before = self._kept[_key(opponent)]
        now = _attributes(built)
        if now.keys() != before.keys() or any(now[name] is not before[name] for name in now):
            self._drop(_key(opponent))
            self.keep(opponent)
        return self._kept[_key(opponent)].built

    def _drop(self, key: str) -> None:
        self._size -= self._kept.pop(key).size


def _key(opponent: PreparedFamily | PackedInstance) -> str:
    return opponent.key if isinstance(opponent, PackedInstance) else opponent.fingerprint


def _attributes(built: Family | Instance) -> dict[str, Any]:
    family = built.family if isinstance(built, Instance) else built
    return {
        name: value
        for name, value in getattr(family, "__dict__", {}).items()
        if not isinstance(getattr(type(family), name, None), cached_property)
    }
