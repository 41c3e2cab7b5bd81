"""Sets of named actions, as people, Python and R write them."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

from oracles.errors import InputError, brief

#: The text of a name under each separator, the likeliest first. Only the first rules out spaces.
#: In `C++ + b`, only the plus sign that a name follows is a separator.
_NAME_TEXTS = (r"[^,\s]", "[^,]", "[^;]", r"(?:[^+]|\+(?!\s*[^\s+]))", "[^+]", "[^|]")
_NAMES = [re.compile(rf"""\s*("[^"]*"|'[^']*'|{text}+)\s*(?!{text})""") for text in _NAME_TEXTS]
_CONTAINER = re.compile(
    r"(?:frozenset|set|tuple|list|array)\(([\[{(].*[]})])?(?:,\s*dtype=[^)]*)?\)"
    r"""|c(\((?:[^()]*[,"][^()]*)?\))|(?:character|integer|numeric)\(0\)""",
    re.DOTALL,
)
_LATEX = re.compile(r"\$?\\\{(.*)\\\}\$?")
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:u?int\d+|str_)\(([^()]*)\)")
_PLAIN = re.compile(r"[\w\s,.-]*")
#: Each of these is the empty set, unless an action has that name.
_EMPTY_WORD = re.compile(
    r"(the )?(empty|null)([ _]?set)?|none|nothing|nil|n/?a|nan|<na>|[-–—]+|[ø⌀φϕ0]"
    r"|\$?\\(emptyset|varnothing)\$?",
    re.IGNORECASE,
)


def split_set(text: str, actions: Collection[str]) -> list[str]:
    """Read the names in a set. The known `actions` settle where a name ends.

    >>> split_set("frozenset({'a', 'b'})", {"a", "b"})
    ['a', 'b']
    >>> split_set("{New Town, b}", {"New Town", "b"})
    ['New Town', 'b']
    """
    inside = _inside(text)
    readings = []
    for pattern in _NAMES:
        readings.append(names := _split(inside, pattern))
        if all(name in actions for name in names):
            break
    else:
        if _is_empty(inside, actions):
            return []
        names = min(readings, key=lambda found: sum(name not in actions for name in found))
    if len(set(names)) < len(names):
        raise InputError(f"the set {brief(text)} names an action twice")
    return names


def actions_of_table(sets: Sequence[str]) -> list[str]:
    """Return the actions of a table that should list every set, in the order of their mention.

    `{a b}` may hold one action or two. A table of n actions has 2^n sets, which tells them apart.
    """
    insides = []
    for text in sets:
        with suppress(InputError):  # `split_set` reports it, where the line is known
            insides.append(_inside(text))
    readings: list[list[str]] = []
    for pattern in _NAMES:
        if readings and len(sets) == 1 and insides == [sets[0].strip()]:
            break  # a lone `a b` is rather a table with sets missing
        names, filled = _mentioned(insides, pattern)
        if filled + 1 == 1 << len(names):
            return names
        readings.append(names)
    return min(readings, key=len)


def _mentioned(insides: list[str], pattern: re.Pattern[str]) -> tuple[list[str], int]:
    """Return the names under one separator, and how many of the sets are not empty."""
    names: dict[str, None] = {}
    filled = 0
    for inside in insides:
        found = _split(inside, pattern)
        names.update(dict.fromkeys(found))
        filled += bool(found)
    if filled + 1 == 1 << len(names):
        return list(names), filled
    words = list(filter(_EMPTY_WORD.fullmatch, insides))
    others = [inside for inside in insides if not _EMPTY_WORD.fullmatch(inside)]
    used = {name for inside in others for name in _split(inside, pattern)}
    empty = [_split(word, pattern) for word in words if _is_empty(word, used)]
    dropped = {name for found in empty for name in found} - used
    return [name for name in names if name not in dropped], filled - len(empty)


def _is_empty(inside: str, actions: Collection[str]) -> bool:
    if inside == "0" and all(map(str.isdigit, actions)):
        return False  # among numbered actions, 0 is one more
    return inside not in actions and bool(_EMPTY_WORD.fullmatch(inside))


def _inside(text: str) -> str:
    """Take the brackets off a set, and a call such as `frozenset(...)`."""
    inside = text.strip()
    if "\\{" in inside and (latex := _LATEX.fullmatch(inside)):
        inside = latex[1].strip()
    if call := _CONTAINER.fullmatch(inside):
        inside = call[1] or call[2] or ""
    if inside[:1] + inside[-1:] in ("{}", "[]", "()"):
        inside = inside[1:-1].strip()
    if "{" in inside or "}" in inside:
        raise InputError(f"the set {brief(text)} has an unmatched brace")
    if "np." in inside:
        return _NUMPY_SCALAR.sub(r"\1", inside)
    return "" if inside == "∅" else inside


def _split(inside: str, pattern: re.Pattern[str]) -> list[str]:
    if pattern is _NAMES[0] and _PLAIN.fullmatch(inside):  # a table may have millions of these
        return inside.replace(",", " ").split()
    names = (_unquoted(name.strip()) for name in pattern.findall(inside))
    return [name for name in names if name]


def _unquoted(name: str) -> str:
    quoted = len(name) > 2 and name[0] == name[-1] and name[0] in "'\""
    return name[1:-1].strip() if quoted else name
