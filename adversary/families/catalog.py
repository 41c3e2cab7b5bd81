"""Families by name, and instances as plain data, for commands and stored files."""

from typing import Any

from adversary.families.equal_revenue import EqualRevenue
from adversary.families.family import Family, Member
from adversary.families.ladder import Ladder
from oracles.errors import InputError, brief
from oracles.formats.reader import VERSION, at, build_instance, check_keys, check_version, expect
from oracles.formats.writer import describe_instance
from oracles.instances.instance import Instance
from oracles.numbers.parsing import parse_whole
from oracles.numbers.printing import full

FAMILIES: dict[str, type[Family]] = {family.name: family for family in (EqualRevenue, Ladder)}


def make_family(name: object, n: int, epsilon: object = None) -> Family:
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(f"unknown family {brief(name)}; choose from {', '.join(FAMILIES)}")
    return FAMILIES[name].for_game(n, epsilon)


def default_epsilon(name: object) -> str:
    return "gamma" if name == EqualRevenue.name else "0.1"


def describe_family(family: Family) -> dict[str, Any]:
    return {"name": family.name, "n": family.n, **family.parameters()}


def describe(instance: Instance) -> dict[str, Any]:
    """Return plain data for any instance. A family's base instance has no hidden index."""
    if instance.family is None:
        return describe_instance(instance)
    family = describe_family(instance.family)
    if isinstance(instance, Member):
        family["hidden"] = full(instance.hidden)
    return {"version": VERSION, "family": family}


def build(description: Any) -> Instance:
    """The inverse of `describe`."""
    if "family" not in expect(description, dict):
        return build_instance(description)
    check_version(description, VERSION)
    check_keys(description, {"version", "family"})
    with at("family"):
        check_keys(found := description["family"], {"name", "n", "epsilon", "hidden"})
        family = make_family(found.get("name"), found.get("n"), found.get("epsilon"))
        if "hidden" not in found:
            return family.base
        return family.instance(parse_whole(found["hidden"], "the hidden index"))
