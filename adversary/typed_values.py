"""Settings as people type them, in options and plans alike (docs/settings.md)."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from gmpy2 import mpq

from adversary.families.family import MAX_ACTIONS, Family
from oracles.errors import InputError, brief
from oracles.numbers.arithmetic import evaluate
from oracles.numbers.parsing import as_nonnegative, as_typed, as_whole

_WHOLE_FORMS = "1000000, 1_000_000, 1e6 or 2^20"
_NUMBER_FORMS = "0.001, 1e-3, 1/1000, 2^-10 or 0.1%"
_SIZE_FORMS = "12, 2^6, or a range such as 8-16 or 8..16"
_EPSILON_FORMS = "0.1, 1/10, 10%, 1e-6, 2^-20, exact, gamma, 3gamma or gamma/2"
_BUDGET_FORMS = "1000, 1_000, 1e6, 2^20, n^2, 10*n, a share of the candidates such as 25%, or none"

_MULTIPLE_OF_GAMMA = re.compile(r"([0-9 ]+/[0-9 ]+)gamma")
_RANGE = re.compile(r"([0-9]+) *[-–] *([0-9]+)|(.+?)\.\.(.+)")
_PLAIN_RANGE = re.compile(r"[0-9._]+(e-?[0-9]+)? *(-|–|\.\.) *[0-9._]+(e-?[0-9]+)?")
_THOUSANDS_POINT = re.compile(r"[0-9]{1,3}\.000")
_PADDED = re.compile(r"0[0-9]")


def typed_whole(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    """Read a count, an index or a seed.

    >>> [typed_whole(text, "the count") for text in ("1e6", "1_000", "2^20")]
    [1000000, 1000, 1048576]
    """
    return as_whole(_whole(value, what, _WHOLE_FORMS), what, least, most)


def typed_number(value: object, what: str) -> mpq:
    """Read a number of 0 or more, such as tau. A float counts as the decimal that was typed."""
    if isinstance(value, str):
        return _evaluated(value, what, _NUMBER_FORMS)
    return as_nonnegative(value, what)


def typed_sizes(value: object) -> list[int]:
    """Read one value of n, or a range of them with both ends included.

    >>> typed_sizes("8-10"), typed_sizes("2^3..9"), typed_sizes(8)
    ([8, 9, 10], [8, 9], [8])
    """
    if not isinstance(value, str) or not (match := _RANGE.fullmatch(value.strip())):
        return [as_whole(_whole(value, "n", _SIZE_FORMS), "n")]
    first, last = (_whole(end, "n", _SIZE_FORMS) for end in match.groups() if end)
    if last < first:
        raise _refusal(value, "n", "the range runs downward", _SIZE_FORMS)
    return list(range(first, as_whole(last, "n", 0, MAX_ACTIONS) + 1))


def typed_list(text: str, what: str) -> list[str]:
    """Split an option at its commas, unless one of them plainly stands inside a number."""
    items = [item.strip() for item in text.split(",")]
    if not _PADDED.match(items[0]) and any(map(_PADDED.match, items)):
        raise InputError(
            f"{what} is ambiguous: a comma separates values, but {brief(text)} seems to have one "
            "inside a number; write 10000, 10_000 or 1e4, and 0.01 with a point"
        )
    return items


def doubt_about_list(text: str, what: str) -> str | None:
    """Say how a list such as 2,500 is read. It is not refused, as 50,100 has the same form."""
    if not re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}|[1-9](,[0-9]{3}){2}", text.strip()):
        return None
    *others, last = items = typed_list(text, what)
    values = f"{'two' if len(items) == 2 else 'three'} values, {', '.join(others)} and {last}"
    return f"{what} has {values}; for one number, write {'_'.join(items)}"


def typed_name(value: object, names: Iterable[str]) -> str | None:
    """Return the one of `names` that is meant, in any letter case and with _ or -.

    >>> typed_name("Equal_Revenue", ["ladder", "equal-revenue"])
    'equal-revenue'
    """
    if not isinstance(value, str):
        return None
    if value in (names := list(names)):
        return value
    matches = [name for name in names if _folded(name) == _folded(value)]
    if len(matches) > 1:
        raise InputError(f"{brief(value)} is ambiguous: it could be {' or '.join(matches)}")
    return matches[0] if matches else None


def as_epsilon(value: object, family: object = None) -> mpq:
    """Read an accuracy: a number, "exact", or a formula in gamma for a family that has one.

    >>> print(as_epsilon("10%"), as_epsilon("2^-20"))
    1/10 1/1048576
    """
    if not isinstance(value, str):
        epsilon = as_nonnegative(value, "epsilon")
    elif (word := value.strip().lower().replace("γ", "gamma")) == "exact":
        epsilon = mpq(0)
    elif "gamma" in word:
        if not hasattr(family, "gamma"):
            raise InputError("epsilon = gamma needs a family that has a gamma, unlike this one")
        if multiple := _MULTIPLE_OF_GAMMA.fullmatch(word):  # 1/2gamma is half of gamma
            word = f"{multiple[1]}*gamma"
        gamma = as_nonnegative(family.gamma, "the family's gamma")
        epsilon = _evaluated(word, "epsilon", _EPSILON_FORMS, gamma=gamma)
    else:
        epsilon = _evaluated(value, "epsilon", _EPSILON_FORMS)
    if epsilon >= 1:
        raise InputError(f"epsilon must be below 1, not {brief(value)}; write it like 0.1 or 10%")
    return epsilon


def as_cap(
    budget: object, family: Family | None, n: int | None = None, what: str = "the budget"
) -> int | None:
    """Read a count, "none", a formula in n or a share of the candidates. The last two round down.

    `n` is needed only where there is no family.

    >>> as_cap("n^2/3", None, n=10)
    33
    """
    if not isinstance(budget, str):
        return None if budget is None else typed_whole(budget, what)
    if (text := budget.strip()).lower() == "none":
        return None
    if text.endswith("%"):
        if family is None:
            raise InputError("a budget in percent needs a family's candidates")
        return int(_evaluated(text, what, _BUDGET_FORMS) * family.size // 1)
    if re.search(r"(?<![A-Za-z])N(?![A-Za-z])", text):
        raise _refusal(text, what, "N could mean n or 2^n - 1", _BUDGET_FORMS)
    n = n if family is None else family.n
    if "n" in text and n is not None:
        return int(_evaluated(text, what, _BUDGET_FORMS, n=n) // 1)
    return as_whole(_whole(budget, what, _BUDGET_FORMS), what)


def _whole(value: object, what: str, forms: str) -> Any:
    """Turn text, or a float such as 1e6, into an int. Leave the rest for `as_whole` to judge."""
    if isinstance(value, float) and value.is_integer():
        return int(as_typed(value))
    if not isinstance(value, str):
        return value
    if _THOUSANDS_POINT.fullmatch(value.strip()):
        raise _refusal(value, what, "the point could separate thousands", forms)
    number = _evaluated(value, what, forms)
    if number.denominator != 1 or "%" in value:
        raise _refusal(value, what, "it must be a whole number", forms)
    return int(number)


@lru_cache  # reading a formula takes as long as a short game
def _evaluated(text: str, what: str, forms: str, **names: mpq | int) -> mpq:
    with suppress(InputError):
        return as_nonnegative(text, what)  # a plain number may be longer than a formula
    if "," in text:
        raise _refusal(text, what, "one number has no comma", forms)
    if _PLAIN_RANGE.fullmatch(text.strip()):
        raise _refusal(text, what, "only n in a sweep takes a range", forms)
    formula, percent, rest = text.strip().partition("%")
    try:
        if percent and (rest or re.search(r"(?<![eE^])[-+]", formula[1:])):
            raise InputError("% may only end a single term")
        number = evaluate(formula, names)
    except InputError as error:
        raise _refusal(text, what, str(error), forms) from None
    if number < 0:
        raise _refusal(text, what, "it is negative", forms)
    return number / 100 if percent else number


def _refusal(text: str, what: str, cause: str, forms: str) -> InputError:
    return InputError(f"{what} cannot be {brief(text)}: {cause}; write it like {forms}")


def _folded(name: str) -> str:
    return name.strip().casefold().replace("_", "-")
