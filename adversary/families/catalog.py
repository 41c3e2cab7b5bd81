"""Families by name, and instances as plain data, for commands and stored files."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from gmpy2 import mpq

from adversary.families.built_in.equal_revenue import EqualRevenue
from adversary.families.built_in.kinks.family import Kinks
from adversary.families.built_in.ladder import Ladder
from adversary.families.built_in.submodular import Submodular
from adversary.families.built_in.tower import Tower
from adversary.families.family import Family
from adversary.families.member import Member
from adversary.families.ownership import is_ours
from adversary.typed_values import typed_name, typed_whole
from oracles.errors import InputError, brief
from oracles.formats.reader import VERSION, at, check_keys, check_version, expect, read_instance
from oracles.formats.writer import write_instance
from oracles.instances.composed import Composed
from oracles.instances.from_oracles import OracleInstance
from oracles.instances.instance import Instance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.parsing import parse_whole
from oracles.numbers.printing import full

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (EqualRevenue, Ladder, Kinks, Tower, Submodular)
}

#: Raise a built-in's revision, from 1, when its members change. Its stored cells then start anew.
REVISIONS: dict[str, int] = {}


def make_family(name: object, n: int, epsilon: object = None, **parameters: object) -> Family:
    return _class_named(name).for_game(n, epsilon, **parameters)


def _class_named(name: object) -> type[Family]:
    if (known := typed_name(name, FAMILIES)) is None:
        raise InputError(f"unknown family {brief(name)}; choose from {', '.join(FAMILIES)}")
    return FAMILIES[known]


def is_built_in(family: Family) -> bool:
    """Tell whether a name and parameters say all about a family. A subclass inherits its name."""
    return FAMILIES.get(family.name) is type(family)


def is_listed(family: Family | None) -> bool:
    """Tell whether a name and parameters give the members. A subclass may add other things."""
    if family is None or (listed := FAMILIES.get(family.name)) is None:
        return False
    parts = ("instance", "hides_rewards", "parameters")
    is_unchanged = all(getattr(type(family), part) is getattr(listed, part) for part in parts)
    return isinstance(family, listed) and is_unchanged


def write_family(family: Family) -> dict[str, Any]:
    return {"name": family.name, "n": family.n, **family.parameters()}


def to_data(instance: Instance) -> dict[str, Any]:
    """Return plain data for an instance. A member of a user's family loses its family."""
    if instance.rests_on_oracle:
        raise InputError(
            "oracles are code, which a file cannot hold; it takes their tables once all sets have "
            "confirmed them, so raise enumerate_up_to (to 22 at most) or leave the file out"
        )
    if (data := data_if_any(instance)) is None:
        raise InputError(f"{instance!r} has no reward and cost functions to write down")
    return data


def data_if_any(instance: Instance) -> dict[str, Any] | None:
    """Return plain data for an instance, or None if only a user's code can answer for it."""
    if is_ours(instance) and is_listed(instance.family):
        family = write_family(instance.family)
        if instance.hidden is not None:
            family["hidden"] = full(instance.hidden)
        return {"version": VERSION, "family": family}
    if type(instance) is Member:
        return data_if_any(instance.instance)
    if type(instance) is Perturbed:
        original, rewards, costs = instance.as_perturbation()
        if (data := data_if_any(original)) is None:
            return None
        changes = {"rewards": _write_changes(rewards), "costs": _write_changes(costs)}
        return {"version": VERSION, "original": data, "changes": changes}
    if isinstance(instance, OracleInstance) and instance.tables:
        return write_instance(instance.tables)
    return write_instance(instance) if isinstance(instance, Composed) else None


def _write_changes(changes: Mapping[int, mpq]) -> dict[str, str]:
    return {full(s): full(changes[s]) for s in sorted(changes)}


def from_data(description: Any) -> Instance:
    """The inverse of `to_data`."""
    return InstanceReader().read(description)


class InstanceReader:
    """Instances that it reads share what their data share, which keeps comparing them fast."""

    def __init__(self) -> None:
        self._built: list[tuple[object, Any]] = []

    def read(self, description: Any) -> Instance:
        if "original" not in expect(description, dict):
            return self._unperturbed(description)
        check_version(description, VERSION)
        check_keys(description, {"version", "original", "changes"})
        with at("original"):
            original = self._unperturbed(description["original"])
        with at("changes"):
            check_keys(parts := description.get("changes", {}), {"rewards", "costs"})
            return original.perturbed(**{part: _read_changes(parts[part]) for part in parts})

    def _unperturbed(self, description: Any) -> Instance:
        if "family" not in expect(description, dict):
            instance: Instance = self._once(read_instance, description)
            return instance
        check_version(description, VERSION)
        check_keys(description, {"version", "family"})
        with at("family"):
            public = dict(expect(description["family"], dict))
            hidden = None
            if "hidden" in public:
                hidden = parse_whole(public.pop("hidden"), "the hidden index")
            family: Family = self._once(_read_family, public)
            return family.member(hidden)

    def _once(self, build: Callable[[Any], Any], description: object) -> Any:
        for known, built in self._built:
            if known == description:
                return built
        self._built.append((description, built := build(description)))
        return built


def _read_family(found: dict[str, Any]) -> Family:
    kind = _class_named(found.get("name"))
    names = [*inspect.signature(kind).parameters][1:]
    check_keys(found, {"name", "n", "epsilon", "hidden", *names})
    given = {name: found[name] for name in names if name in found and name != "epsilon"}
    return kind.for_game(typed_whole(found.get("n"), "n"), found.get("epsilon"), **given)


def _read_changes(found: Any) -> dict[int, object]:
    changes = {parse_whole(s, "a set's bitmask"): by for s, by in expect(found, dict).items()}
    if len(changes) < len(found):
        raise InputError("a set is given twice")
    return changes
