"""Spelling out a plan's cells. `plan` is a `Plan` throughout, whose module imports this one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from adversary.families.family import Family
from adversary.rules import as_seed, make_rules
from adversary.typed_values import as_cap
from experiments.algorithms.requirements import (
    REQUIREMENTS,
    check_instances,
    require_additive_reward,
)
from experiments.plugins.families import family_maker
from experiments.plugins.prepared_families import PreparedFamily, prepare_family
from experiments.plugins.revisions import call_in
from experiments.sweeps.cell import Cell
from experiments.sweeps.entry import Entry, in_order
from experiments.sweeps.instance_sources import Listed, without_folder
from experiments.sweeps.lineup import Lineup
from oracles.numbers.printing import decimal, full
from oracles.progress import if_long


@dataclass(frozen=True)
class _Point:
    """What is played at one n and epsilon."""

    n: int
    epsilon: object
    family: Family | None = None
    prepared: PreparedFamily | None = None
    lineup: Lineup | None = None

    def cap_text(self, cap: object, what: str) -> str | None:
        """Return the count that a cap comes to, or its formula if the instances disagree on it."""
        sizes = self.lineup.sizes if self.lineup else [self.n]
        count, *others = {as_cap(cap, self.family, n, what) for n in sizes}
        if others:
            return "".join(str(cap).split())
        return None if count is None else full(count)


def entries(
    plan: Any, fingerprints: Mapping[str, str], progress: bool, seeded: bool
) -> list[Entry]:
    points = (
        _families(plan, progress) if plan.instances is None else _lineups(plan, progress, seeded)
    )
    found = []
    for point in points:
        _check_requirements(plan, fingerprints, point)
        users = point.prepared if point.prepared and point.prepared.packed else None
        for cell, label in _cells(plan, point):
            for name, algorithm in plan.named.items():
                named = replace(cell, algorithm=name, fingerprint=fingerprints[name])
                reference = algorithm if isinstance(algorithm, str) else None
                found.append(Entry(named, label, reference, point.lineup, users))
    return in_order(found)


def _check_requirements(plan: Any, fingerprints: Mapping[str, str], point: _Point) -> None:
    for call in dict.fromkeys(filter(None, map(call_in, fingerprints.values()))):
        if (name := call.partition("(")[0]) not in REQUIREMENTS:
            continue
        if point.family is not None:
            require_additive_reward(name, point.family.base, f"the family {point.family.name}")
        elif point.lineup is not None:
            # The instances of a built-in collection are all of one kind.
            count = 1 if getattr(plan.instances, "collection", None) else None
            check_instances(name, ((i.name, i.build()) for i in point.lineup.instances[:count]))


def _families(plan: Any, progress: bool) -> Iterator[_Point]:
    maker = family_maker(plan.family)
    accuracies = [maker.default_epsilon if given is None else given for given in plan.epsilon]
    pairs = [(n, epsilon) for n in dict.fromkeys(plan.n) for epsilon in accuracies]
    for n, epsilon in if_long(progress, pairs, desc="building", unit=" families"):
        prepared = prepare_family(maker, n, epsilon)
        yield _Point(prepared.n, epsilon, prepared.family(), prepared)


def _lineups(plan: Any, progress: bool, seeded: bool) -> Iterator[_Point]:
    for epsilon in plan.epsilon:  # a bad one is refused before the instances are read
        make_rules(None, epsilon, None, plan.seed, plan.tau, plan.tau_oracle)
    if isinstance(plan.instances, Listed):
        lineups = {None: plan.instances.lineup(progress)}
    else:
        lineups = plan.instances.lineups(plan.n, plan.trials, as_seed(plan.seed), progress, seeded)
    for n, lineup in lineups.items():
        if n is None and getattr(plan.instances, "collection", None):
            n = lineup.n  # stating the default must not start other cells
        yield from (_Point(n or 0, epsilon, lineup=lineup) for epsilon in plan.epsilon)


def _cells(plan: Any, point: _Point) -> Iterator[tuple[Cell, str]]:
    """Yield a cell for each budget, with no algorithm yet, and its label for epsilon."""
    rules = make_rules(point.family, point.epsilon, None, plan.seed, plan.tau, plan.tau_oracle)
    label = decimal(rules.epsilon, 12) if rules.epsilon else "exact"
    if isinstance(point.epsilon, str) and "gamma" in point.epsilon.lower().replace("γ", "gamma"):
        gamma = make_rules(point.family, "gamma").epsilon
        multiple = decimal(rules.epsilon / gamma, 12)
        label = "gamma" if multiple == "1" else f"{multiple}gamma"
    caps = {kind: point.cap_text(cap, f"the {kind} cap") for kind, cap in sorted(plan.caps.items())}
    for budget in plan.budget:
        count, formula = point.cap_text(budget, "the budget"), None
        if count is not None and not count.isdigit():
            count, formula = None, count
        stated = {"charged": formula} | caps
        cell = Cell(
            algorithm="",
            fingerprint="",
            family=without_folder(point.prepared.name) if point.prepared else "",
            n=point.n,
            epsilon=full(rules.epsilon),
            budget=count,
            seed=full(rules.seed),
            duel=plan.duel,
            tau=full(rules.tau),
            tau_oracle=rules.tau_oracle if rules.tau else "worst",
            isolate=plan.isolated,
            timeout=plan.timeout and float(plan.timeout),
            memory=plan.memory and int(plan.memory),
            caps=" ".join(f"{kind}={text}" for kind, text in stated.items() if text is not None),
            family_fingerprint=point.prepared.fingerprint if point.prepared else "",
            instances=plan.instances.name if point.lineup else "",
        )
        yield cell, label
