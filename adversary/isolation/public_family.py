"""A family as another process gets it: by value, and with no trace of any hidden index."""

import weakref
from contextlib import suppress

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.finite import FiniteFamily
from adversary.families.validation import _PlainFamily
from adversary.isolation.packing import Packed, pack
from adversary.result import RefereeError

_MAX_SOLVED = 2**14
#: What each unpacked family came from, by its id. Games may have left traces on the family since.
_origins: dict[int, Packed] = {}


def as_given(family: Family | None) -> object:
    """Return the user's own object, which stays the same from game to game."""
    return family.given if isinstance(family, _PlainFamily) else family


def pack_family(family: Family, home: str | None = None) -> Packed:
    """Pack a family without our caches. Do so before a hidden member is built: it may keep one."""
    if id(family) in _origins:
        return _origins[id(family)]
    bool(family.hides_rewards)  # found once here, and not in every child
    return pack(family, "family", home, keep_caches=False)


def unpack_family(packed: Packed) -> Family:
    try:
        family: Family = packed.unpack()
    except Exception as error:
        raise RefereeError(f"another process cannot load the family: {error!r}") from None
    _origins[id(family)] = packed
    weakref.finalize(family, _origins.pop, id(family), None)
    return family


def solve_every_member(family: Family) -> None:
    """Fill a listed family's caches for all members alike, so that no fork has to."""
    if isinstance(family, FiniteFamily) and family.size <= _MAX_SOLVED:
        with suppress(Exception):  # a game will meet the error, if it matters there
            for hidden in family.candidates:
                family.member(hidden).optimum()
            family.exposed_by("best_response", mpq(0))
