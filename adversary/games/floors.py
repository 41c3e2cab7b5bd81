"""The query floor by its former name."""

from collections.abc import Collection

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.floors import Floors


def query_floor(family: Family, epsilon: mpq, kinds: Collection[str] = ()) -> int | None:
    return Floors.of(family, epsilon).allowing(kinds).queries()
