"""Keeping pickles readable while modules move.

A pickle names each class by its module. Public classes therefore carry the name of their package,
which never changes. All other names that a release has written are in `MOVED`, if they have moved.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_BUILT_IN = "adversary.families.built_in"

#: From the module that a pickle names, or from "module:name", to where that is today.
MOVED = {
    # Written by 1.0.0
    "oracles.budget:Queries": "oracles",
    "oracles.composed": "oracles.instances.composed",
    "oracles.functions": "oracles",
    "oracles.graph_costs": "oracles",
    "oracles.instance": "oracles",
    "oracles.min_cut": "oracles.instances.min_cut",
    "oracles.numerals": "oracles",
    "oracles.properties": "oracles",
    "oracles.symbolic": "oracles.numbers.symbolic",
    "oracles.tabulation": "oracles.functions.tabulation",
    "adversary.audit": "adversary",
    "adversary.certificate": "adversary",
    "adversary.equal_revenue": "adversary",
    "adversary.equal_revenue:_Base": f"{_BUILT_IN}.equal_revenue:EqualRevenueBase",
    "adversary.family:Member": "adversary.families.discounted:Discounted",
    "adversary.game": "adversary",
    "adversary.isolation.parcel": "adversary.isolation.packing",
    "adversary.ladder": f"{_BUILT_IN}.ladder",
    "adversary.simulation": "adversary.games.simulation",
    "experiments.checking.findings": "experiments",
    "experiments.checking.findings:Growth": "experiments.first_fits:QueryGrowth",
    "experiments.checking.refutation": "experiments",
    "experiments.loading": "experiments",
    "experiments.reports.page": "experiments",
    "experiments.separation_study.measurements": "experiments.studies.separation.measurements",
    "experiments.separation_study.study": "experiments.studies.separation.separation",
    "experiments.solving": "experiments.solving.solve",
    "experiments.sweeps.cell": "experiments.sweeps.plan.cell",
    "experiments.sweeps.plan:Plan": "experiments",
    "experiments.sweeps.records": "experiments",
    "experiments.sweeps.runner": "experiments",
    "experiments.sweeps.summary": "experiments",
    "experiments.sweeps.threshold_search": "experiments",
    "experiments.sweeps.threshold_search:Growth": "experiments.first_fits:BudgetGrowth",
    "experiments.verification.claims": "experiments.verification.verify",
    # Written by 1.1.0
    "oracles.instances.listed_curve": "oracles.instances.envelope",
    "oracles.instances.menus": "oracles.instances.composed",
    "oracles.instances.tables": "oracles.instances.composed",
    "oracles.instances.xos": "oracles.instances.composed",
    "adversary.families.equal_revenue": f"{_BUILT_IN}.equal_revenue",
    "adversary.families.kinks": "adversary",
    "adversary.families.kinks_blocks": f"{_BUILT_IN}.kinks.blocks",
    "adversary.families.kinks_member": f"{_BUILT_IN}.kinks.family",
    "adversary.families.ladder": f"{_BUILT_IN}.ladder",
    "adversary.families.submodular": f"{_BUILT_IN}.submodular",
    "adversary.families.tower": f"{_BUILT_IN}.tower",
    "adversary.games.verdict": "adversary",
    "experiments.sweeps.adoption": "experiments.plugins.unseen",
    "experiments.sweeps.instance_sources": "experiments.sweeps.plan.sources",
    "experiments.sweeps.replaying": "experiments",
    "experiments.sweeps.threshold_results": "experiments",
    # Written by 1.2.0
    "oracles.instances.evidence": "oracles.instances.from_oracles",
    "oracles.instances.evidence:Evidence": "oracles.instances.from_oracles:OracleEvidence",
    "adversary.audit.rewards": "adversary.audit.answers",
    f"{_BUILT_IN}.kinks.member": f"{_BUILT_IN}.kinks.family",
}


def name_by_package(package: str) -> None:
    """Give each class that a package has imported the package's name as its module."""
    for value in vars(sys.modules[package]).values():
        if isinstance(value, type) and value.__module__.startswith(f"{package}."):
            value.__module__ = package


def moved_names(module: str) -> Callable[[str], Any]:
    """Return the `__getattr__` of a module that has lost names, or is gone."""

    def find(name: str) -> Any:
        place = MOVED.get(f"{module}:{name}") or MOVED.get(module)
        if place is None or name.startswith("__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, new_name = place.partition(":")
        return getattr(import_module(home), new_name or name)

    return find


class FormerModules:
    """Imports the modules of `MOVED` that are gone. Python asks it last, so it hides none."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> ModuleSpec | None:
        if any(f"{old}.".replace(":", ".").startswith(f"{name}.") for old in MOVED):
            return ModuleSpec(name, cls, is_package=True)  # type: ignore[arg-type]
        return None

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_names(module.__name__)


sys.meta_path.append(FormerModules)
