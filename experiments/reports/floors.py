"""How floors are named and drawn. They must never pass for measurements."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from gmpy2 import mpq

from experiments.reports.plan_axes import Axis
from experiments.reports.scales import Value
from experiments.reports.study import Study
from experiments.sweeps.summary import SummaryRow

#: For each label, the floor at each value of the horizontal axis.
FloorLines = dict[str, dict[Value, mpq | int]]

_BASES = {
    "proven": "proven floor",
    "computed": "computed floor",
    "stated": "floor as the family states it, unchecked",
}


def floor_name(basis: str | None, covers: str | None = None) -> str:
    """Say where a floor comes from, and for which kinds of query it holds.

    >>> floor_name("computed", "reward cost best_response")
    'computed floor (reward, cost, best-response queries)'
    """
    name = _BASES.get(basis or "", "floor")
    return f"{name} ({', '.join(covers.replace('_', '-').split())} queries)" if covers else name


def floor_lines(study: Study, rows: list[SummaryRow], axis: Axis, column: str) -> FloorLines:
    """Return the floors of a panel. Along the budget they follow the formula between the cells."""
    lines: FloorLines = defaultdict(dict)
    examples = {}
    for row in rows:
        if (floor := row[column]) is not None:
            label, at = floor_name(row["floor_basis"], row["floor_covers"]), axis.value(row)
            lines[label][at] = min(lines[label].setdefault(at, floor), floor)
            examples[label] = row["cell"]
    if axis == study.budget and column != "query_floor":
        budgets = _budgets_between({row["budget"] for row in rows} - {None})
        for label, cell in examples.items():
            floors = study.floors[cell]
            floor_at = floors.failure if column == "failure_floor" else floors.identification
            lines[label] |= {budget: floor_at(budget) or 0 for budget in budgets}
    return lines


def _budgets_between(budgets: Iterable[int], steps: int = 48) -> list[int]:
    """Return these budgets and enough others to follow a floor on either kind of scale."""
    ordered = sorted(budgets)
    found, parts = set(ordered), max(1, steps // max(len(ordered) - 1, 1))
    for low, high in pairwise(ordered):
        found |= {low + (high - low) * part // parts for part in range(parts)}
        doublings = (high - low).bit_length()
        found |= {low + ((high - low) >> (doublings * part // parts)) for part in range(parts)}
        found |= {low + ((high - low) >> shift) for shift in range(min(parts, 8))}
    return sorted(found)
