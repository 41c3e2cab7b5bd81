"""What a built-in algorithm needs of a game. A miss is the caller's mistake, and no lost game."""

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.result import RefereeError
from adversary.typed_values import typed_whole
from oracles import InputError, Oracle


def require_positive(epsilon: mpq) -> None:
    if epsilon <= 0:
        raise RefereeError("this algorithm needs epsilon > 0; `breakpoints` is exact")


def family_of(oracle: Oracle) -> Family:
    if not isinstance(oracle.family, Family):
        raise RefereeError("this algorithm searches a hidden family, so it plays only on one")
    return oracle.family


def whole_parameter(value: object, name: str) -> int:
    try:
        return typed_whole(value, name, 1)
    except InputError as error:
        raise RefereeError(str(error)) from None
