"""A family as another process gets it: by value, and with no trace of any hidden index."""

import weakref

from adversary.families.family import Family
from adversary.isolation.packing import Packed, pack
from adversary.result import RefereeError

#: What each unpacked family came from, by its id. Games may have left traces on the family since.
_origins: dict[int, Packed] = {}


def pack_family(family: Family, home: str | None = None) -> Packed:
    return _origins.get(id(family)) or pack(family, "family", home)


def unpack_family(packed: Packed) -> Family:
    try:
        family: Family = packed.unpack()
    except Exception as error:
        raise RefereeError(f"another process cannot load the family: {error!r}") from None
    _origins[id(family)] = packed
    weakref.finalize(family, _origins.pop, id(family), None)
    return family
