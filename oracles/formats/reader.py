"""Building an instance from plain data: what a TOML or JSON instance file holds (docs/files.md)."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from gmpy2 import mpq

from oracles.errors import InputError, brief
from oracles.formats.set_notation import actions_of_table, split_set
from oracles.functions.graph_costs import Cut, Pairwise
from oracles.functions.set_functions import (
    XOS,
    Additive,
    Coverage,
    Menu,
    SetFunction,
    SymbolicMenu,
    Table,
)
from oracles.functions.tabulation import check_table_size
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_nonnegative, exact
from oracles.sets import mask_of, set_label

VERSION = 1

_KEYS = {
    "additive": {"values"},
    "xos": {"clauses"},
    "coverage": {"covers", "edges", "weights"},
    "table": {"values"},
    "menu": {"listed", "otherwise"},
    "symbolic-menu": {"listed", "otherwise"},
    "pairwise": {"values", "edges"},
    "cut": {"values", "edges"},
}


class DescriptionError(InputError):
    """A fault at `path`, the keys and list positions that lead to it."""

    def __init__(self, cause: str, path: tuple[str | int, ...] = ()) -> None:
        self.cause, self.path = cause, path
        where = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)
        super().__init__(f"{where[1:]}: {cause}" if path else cause)


@contextmanager
def at(*keys: str | int) -> Iterator[None]:
    try:
        yield
    except DescriptionError as error:
        raise DescriptionError(error.cause, (*keys, *error.path)) from None
    except InputError as error:
        raise DescriptionError(str(error), keys) from None


def expect(value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        wanted = "a list" if kind is list else "a table of keys and values"
        raise InputError(f"expected {wanted}, not {brief(value)}")
    return value


def check_keys(mapping: Any, allowed: set[str]) -> None:
    for key in expect(mapping, Mapping):
        if key not in allowed:
            raise DescriptionError(f"unknown key; expected {', '.join(sorted(allowed))}", (key,))


def check_version(description: Mapping[str, Any], known: int) -> None:
    if (version := description.get("version", known)) not in (known, str(known)):
        cause = f"this release reads version {known}, not {brief(version)}"
        raise DescriptionError(cause, ("version",))


def read_instance(description: Any) -> Instance:
    names, length = outline(description)
    if length and "actions" not in description:
        names = list(map(str, range(length)))
    if not names or len(set(names)) < len(names):
        raise DescriptionError("expected one or more names, each given once", ("actions",))
    builder = _Builder(names)
    with at("reward"):
        reward = builder.function(description["reward"])
    with at("cost"):
        cost = builder.function(description["cost"])
    return Instance.from_functions(reward, cost, actions=names)


def outline(description: Any) -> tuple[list[str], int]:
    """Return the names that a description uses, and the length of its lists of values, or 0."""
    check_version(expect(description, Mapping), VERSION)
    check_keys(description, {"version", "actions", "reward", "cost"})
    mentioned: list[str] = []
    length = 0
    for role in ("reward", "cost"):
        if role not in description:
            raise InputError(f"the instance has no {role}")
        with at(role):
            mentioned += _mentioned_actions(description[role])
            length = length or _implied_length(description[role])
    with at("actions"):
        names = description.get("actions", list(dict.fromkeys(mentioned)))
        return [_name(name) for name in expect(names, list)], length


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise InputError(f"a name is text or a whole number, not {brief(value)}")
    return str(value).strip()


def kind_of(part: Any) -> str:
    """Return the kind of a reward or a cost, which may be typed in any letter case."""
    kind = expect(part, Mapping).get("kind")
    if not isinstance(kind, str) or kind.strip().lower() not in _KEYS:
        raise DescriptionError(f"expected one of {', '.join(_KEYS)}, not {brief(kind)}", ("kind",))
    return kind.strip().lower()


def _mentioned_actions(part: Any) -> Iterator[str]:
    kind = kind_of(part)
    check_keys(part, {"kind", *_KEYS[kind]})
    with at("clauses"):
        clauses = expect(part.get("clauses", []), list)
    for by_action in (part.get("values"), part.get("covers"), part.get("otherwise"), *clauses):
        keys = list(by_action) if isinstance(by_action, Mapping) else []
        for key in actions_of_table(keys) if kind == "table" else keys:
            with at("values", key):
                yield _name(key)
    with at("edges"):
        for position, edge in enumerate(expect(part.get("edges", []), list)):
            with at(position):
                yield from map(_name, expect(edge, list)[:2])


def _implied_length(part: Mapping[str, Any]) -> int:
    """Return the number of actions, if the part lists its values by position."""
    listed = (part.get(key) for key in ("values", "covers", "otherwise"))
    for values in (*listed, *part.get("clauses", [])):
        if isinstance(values, list):
            return len(values).bit_length() - 1 if kind_of(part) == "table" else len(values)
    return 0


def read_number(value: Any) -> mpq:
    if isinstance(value, str) and "," in value:
        raise InputError(f"{brief(value)} is ambiguous; write it with a decimal point and no comma")
    if isinstance(value, str) and value.endswith("%"):
        return as_nonnegative(value[:-1].rstrip(), "the percentage") / 100
    return as_nonnegative(value, "the number")


def _each(values: Any, read: Callable[[Any], Any]) -> dict[Any, Any]:
    results = {}
    for key, value in values.items() if isinstance(values, Mapping) else enumerate(values):
        with at(key):
            results[key] = read(value)
    return results


class _Builder:
    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._numbers = {name: number for number, name in enumerate(names)}

    def function(self, part: Mapping[str, Any]) -> SetFunction:
        def field(key: str, read: Callable[[Any], Any], default: object = None) -> Any:
            if key not in part and default is None:
                raise InputError(f"the kind {part['kind']} needs the key {key}")
            with at(key):
                return read(part.get(key, default))

        match kind_of(part):
            case "additive":
                return Additive(field("values", self._values))
            case "xos":
                return XOS(field("clauses", lambda found: _each(found, self._clause).values()))
            case "table":
                return Table(field("values", self._table))
            case "menu":
                return Menu(field("listed", self._by_set), field("otherwise", self._values))
            case "symbolic-menu":
                listed = field("listed", lambda found: self._by_set(found, exact))
                return SymbolicMenu(listed, field("otherwise", self._values))
            case "coverage":
                if ("covers" in part) == ("edges" in part):
                    raise InputError("the kind coverage needs either covers or a graph")
                source = ("covers", self._covers) if "covers" in part else ("edges", self._around)
                covers = field(*source)
                return Coverage(covers, field("weights", lambda w: _weights(w, covers), {}))
        cost = Cut if kind_of(part) == "cut" else Pairwise
        return cost(field("values", self._values, 0), field("edges", self._edges))

    def _action(self, name: Any) -> int:
        if _name(name) not in self._numbers:
            raise InputError(f"{brief(name)} is not among the actions {brief(self._names)}")
        return self._numbers[_name(name)]

    def _by_action(self, found: Any, read: Callable[[Any], Any], fill: object = None) -> list[Any]:
        if isinstance(found, list):
            if len(found) != len(self._names):
                raise InputError(f"{len(found)} entries for {len(self._names)} actions")
            return list(_each(found, read).values())
        numbers = _each({key: key for key in expect(found, Mapping)}, self._action)
        given = {numbers[key]: value for key, value in _each(found, read).items()}
        if len(given) < len(numbers):
            raise InputError("an action is given twice")
        if fill is None and (missing := [a for a, i in self._numbers.items() if i not in given]):
            raise InputError(f"the action {brief(missing[0])} is missing")
        return [given.get(number, fill) for number in range(len(self._names))]

    def _values(self, found: Any) -> list[mpq]:
        if isinstance(found, (list, Mapping)):
            return self._by_action(found, read_number)
        return [read_number(found)] * len(self._names)

    def _clause(self, found: Any) -> list[mpq]:
        return self._by_action(found, read_number, fill=0)

    def _covers(self, found: Any) -> list[list[str]]:
        return self._by_action(found, lambda elements: list(map(_name, expect(elements, list))))

    def _around(self, found: Any) -> list[list[str]]:
        covers = [[name] for name in self._names]
        for first, second, _ in self._edges(found):
            covers[first].append(self._names[second])
            covers[second].append(self._names[first])
        return covers

    def _edges(self, found: Any) -> list[tuple[int, int, mpq]]:
        seen = set()

        def edge(entry: list[Any]) -> tuple[int, int, mpq]:
            if len(entry) not in (2, 3) or _name(entry[0]) == _name(entry[1]):
                raise InputError(f"an edge is two different actions and a weight: {brief(entry)}")
            low, high = sorted(map(self._action, entry[:2]))
            if (low, high) in seen:
                raise InputError(f"the edge between {entry[0]} and {entry[1]} is repeated")
            seen.add((low, high))
            return low, high, read_number([*entry, 1][2])

        return list(_each(found, edge).values())

    def _by_set(self, found: Any, read: Callable[[Any], Any] = read_number) -> dict[int, mpq]:
        values = {}
        for key, value in expect(found, Mapping).items():
            with at(key):
                if (s := mask_of(map(self._action, split_set(key, self._numbers)))) in values:
                    raise InputError(f"the set {set_label(s, self._names)} is repeated")
                values[s] = read(value)
        return values

    def _table(self, found: Any) -> list[mpq]:
        check_table_size(len(self._names))
        sets = range(1 << len(self._names))
        if isinstance(found, list):
            if len(found) != len(sets):
                raise InputError(f"{len(found)} entries for {len(sets)} sets")
            return list(_each(found, read_number).values())
        values = {0: mpq(0)} | self._by_set(found)
        if missing := next((s for s in sets if s not in values), None):
            raise InputError(f"the set {set_label(missing, self._names)} is missing")
        return [values[s] for s in sets]


def _weights(found: Any, covers: list[list[str]]) -> dict[str, mpq]:
    elements = {element for covered in covers for element in covered}
    for element in expect(found, Mapping):
        if element not in elements:
            raise DescriptionError("no action covers this element", (element,))
    return _each(found, read_number)
