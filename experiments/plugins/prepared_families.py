"""A family made ready for other processes: named, packed and fingerprinted."""

from dataclasses import dataclass

from gmpy2 import mpq

from adversary.families.catalog import REVISIONS
from adversary.families.family import Family
from adversary.isolation.packing import Packed
from adversary.isolation.public_family import pack_family, unpack_family
from adversary.typed_values import as_epsilon
from experiments.plugins.families import family_maker
from experiments.plugins.fingerprint import examine, fingerprint
from experiments.plugins.unseen import warn_of_unseen

_MAX_KEPT = 8
_kept: dict[str, Family] = {}


@dataclass(frozen=True)
class PreparedFamily:
    """One family at one n and accuracy. It can be pickled, and then needs no file of the user's."""

    name: str
    n: int
    epsilon: mpq
    #: Of the family as it was built, so a data file that it read counts. A built-in's is its
    #: revision, and empty for the first.
    fingerprint: str
    packed: Packed | None

    def family(self) -> Family:
        """Return a built-in anew, or this process's one copy of a user's family."""
        if self.packed is None:
            return family_maker(self.name).make(self.n, self.epsilon)
        if self.fingerprint not in _kept:
            if len(_kept) == _MAX_KEPT:
                del _kept[next(iter(_kept))]
            _kept[self.fingerprint] = unpack_family(self.packed)
        return _kept[self.fingerprint]


def prepare_family(given: object, n: int | None = None, epsilon: object = None) -> PreparedFamily:
    """Build a family once, so that every process plays the same one, even if it is random."""
    maker = family_maker(given)
    epsilon = maker.default_epsilon if epsilon is None else epsilon
    family = maker.make(n, epsilon)
    accuracy = as_epsilon(epsilon, family)
    if maker.is_built_in:
        revision = f"@{REVISIONS[family.name]}" if family.name in REVISIONS else ""
        return PreparedFamily(maker.name, family.n, accuracy, revision, None)
    content, unseen = examine(family, maker.home, maker.target)
    warn_of_unseen(f"the family {maker.name}", unseen)
    identity = fingerprint([content, bool(family.hides_rewards)])
    return PreparedFamily(maker.name, family.n, accuracy, identity, pack_family(family, maker.home))
