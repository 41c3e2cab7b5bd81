"""Families by name, and instances as plain data, for commands and stored files."""

import inspect
from typing import Any

from adversary.families.equal_revenue import EqualRevenue
from adversary.families.family import Family
from adversary.families.kinks import Kinks
from adversary.families.ladder import Ladder
from adversary.families.submodular import Submodular
from adversary.families.tower import Tower
from oracles.errors import InputError, brief
from oracles.formats.reader import VERSION, at, check_keys, check_version, expect, read_instance
from oracles.formats.writer import write_instance
from oracles.instances.instance import Instance
from oracles.numbers.parsing import parse_whole
from oracles.numbers.printing import full

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (EqualRevenue, Ladder, Kinks, Tower, Submodular)
}

#: Raise a built-in's revision, from 1, when its members change. Its stored cells then start anew.
REVISIONS: dict[str, int] = {}


def make_family(name: object, n: int, epsilon: object = None, **parameters: object) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"unknown family {brief(name)}; choose from {', '.join(FAMILIES)}")
    return FAMILIES[name].for_game(n, epsilon, **parameters)


def parameter_names(name: object) -> list[str]:
    """Return what a built-in's constructor takes after n."""
    family = FAMILIES.get(str(name))
    return [*inspect.signature(family).parameters][1:] if family else []


def is_built_in(family: Family) -> bool:
    """Tell whether a name and parameters say all about a family. A subclass inherits its name."""
    return FAMILIES.get(family.name) is type(family)


def default_epsilon(name: object) -> str:
    return FAMILIES.get(str(name), Family).default_epsilon


def write_family(family: Family) -> dict[str, Any]:
    return {"name": family.name, "n": family.n, **family.parameters()}


def to_data(instance: Instance) -> dict[str, Any]:
    """Return plain data for any instance. A family's base instance has no hidden index."""
    if instance.family is None:
        return write_instance(instance)
    family = write_family(instance.family)
    if instance.hidden is not None:
        family["hidden"] = full(instance.hidden)
    return {"version": VERSION, "family": family}


def from_data(description: Any) -> Instance:
    """The inverse of `to_data`."""
    if "family" not in expect(description, dict):
        return read_instance(description)
    check_version(description, VERSION)
    check_keys(description, {"version", "family"})
    with at("family"):
        found = expect(description["family"], dict)
        names = parameter_names(found.get("name"))
        given = {name: found[name] for name in names if name in found and name != "epsilon"}
        if found.get("name") in [*FAMILIES]:
            check_keys(found, {"name", "n", "epsilon", "hidden", *names})
        family = make_family(found.get("name"), found.get("n"), found.get("epsilon"), **given)
        if "hidden" not in found:
            return family.base
        return family.instance(parse_whole(found["hidden"], "the hidden index"))
