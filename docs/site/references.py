"""Keep the generated references to what a user needs."""

import re

import click
from sphinx.application import Sphinx

from adversary import Family

#: Members that only our own packages use. What the reference shows, we keep for good.
_INTERNAL = {
    *("always", "elements", "table"),  # of set functions
    *("expansion_bits", "form"),  # of Symbolic
    *("agent_utility", "as_perturbation", "demand_at", "enumeration", "listed_curve"),
    *("respond_within", "tolerate"),  # of Instance
    *("enumerated", "for_game", "member", "name", "parameters", "rank"),  # of families
    *("discount", "window"),  # of families that lower one cost
    *("caveats", "laws"),  # of Growth
    *("command", "isolated", "named", "planned_cells", "prepared", "request", "source"),  # of Plan
}


def skip_member(app: Sphinx, what: str, name: str, *_: object) -> bool | None:
    """Leave out what is internal, and explain the protocol of families only under `Family`."""
    if what == "module":
        return None
    owner = app.env.temp_data.get("autodoc:class")
    families = {family.__name__ for family in _subclasses(Family)}
    return True if name in _INTERNAL or (owner in families and hasattr(Family, name)) else None


def _subclasses(parent: type) -> list[type]:
    return [found for child in parent.__subclasses__() for found in (child, *_subclasses(child))]


def use_dashes(app: Sphinx, what: str, name: str, _: object, __: object, lines: list[str]) -> None:
    lines[:] = [line.replace(" -- ", " – ") for line in lines]


def show_example_as_code(app: Sphinx, context: click.Context, lines: list[str]) -> None:
    commands = re.findall("contract-games .*", "\n".join(lines))
    lines[:] = [".. rubric:: Example", "", ".. code-block:: shell", ""]
    lines += [*(f"   {command}" for command in commands), ""]


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_member)
    app.connect("autodoc-process-docstring", use_dashes)
    app.connect("sphinx-click-process-epilog", show_example_as_code)
