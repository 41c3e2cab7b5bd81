"""The axes that a plan varies, and how its cells fall into panels."""

import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise, product
from types import SimpleNamespace
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.typed_values import as_cap
from experiments.reports.scales import Value, tick_text
from experiments.sweeps.summary import SummaryRow
from experiments.sweeps.summary_text import n_text
from oracles import InputError

#: A figure with more panels shows this many, evenly chosen.
MOST_PANELS = 12


class Axis(NamedTuple):
    name: str
    symbol: str
    title: str
    value: Callable[[SummaryRow], Value]
    #: How the plan names a row's place. Two budgets, such as 32 and 50%, can be one cell.
    labels: Callable[[SummaryRow], list[str]]
    #: A short name of the value itself.
    tick: Callable[[SummaryRow], str]

    def levels(self, rows: Iterable[SummaryRow]) -> list[str]:
        """Return the labels of these rows, in the order of their values."""
        largest: dict[str, tuple[bool, Any]] = {}
        for row in rows:
            value = self.value(row)
            order = value is None, value or 0
            for label in self.labels(row):
                largest[label] = max(order, largest.get(label, order))
        return sorted(largest, key=largest.__getitem__)


def epsilon_text(row: SummaryRow, digits: int = 12) -> str:
    label = str(row["epsilon_label"])
    if "gamma" in label:
        return label.replace("gamma", "γ")
    return tick_text(row["epsilon"], digits)


def _budget_text(budget: int | None, digits: int = 12) -> str:
    return "no cap" if budget is None else tick_text(budget, digits)


def tau_text(row: SummaryRow) -> str:
    return tick_text(mpq(row["tau"]), 6)


N = Axis("n", "n", "actions n", lambda row: row["n"] or 0, lambda row: [n_text(row)], n_text)
EPSILON = Axis(
    *("epsilon", "ε", "accuracy ε"),
    value=lambda row: row["epsilon"],
    labels=lambda row: [epsilon_text(row)],
    tick=lambda row: epsilon_text(row, 3),
)
TAU = Axis("tau", "τ", "tolerance τ", lambda r: mpq(r["tau"]), lambda r: [tau_text(r)], tau_text)


def values_of(command: str, option: str) -> list[str]:
    return [after for word, after in pairwise(shlex.split(command)) if word == option]


def budget_axis(command: str, rows: list[SummaryRow]) -> Axis:
    """Return the budget's axis. A cell holds only a count, so 50% or n^2 comes from the command."""
    lists = values_of(command, "--budget") if command.startswith("contract-games sweep") else []
    asked = lists[0].split(",") if lists else []
    if any(row["caps"].startswith("charged=") for row in rows):
        return _budgets_by_name(asked, rows)

    @cache
    def names_by_count(n: int | None, size: int | None) -> dict[int | None, list[str]]:
        family: Any = SimpleNamespace(n=n, size=size) if size else None  # all that `as_cap` reads
        names = defaultdict(list)
        for text in asked:
            with suppress(InputError):  # then the count names itself
                count = as_cap(text, family, n)
                is_formula = count is not None and ("%" in text or "n" in text)
                names[count].append(text.strip() if is_formula else _budget_text(count))
        return names

    def labels(row: SummaryRow) -> list[str]:
        names = names_by_count(row["n"], row["candidates"]).get(row["budget"])
        return list(dict.fromkeys(names or [_budget_text(row["budget"])]))

    return Axis(
        *("budget", "budget", "budget in charged queries"),
        value=lambda row: row["budget"],
        labels=labels,
        tick=lambda row: _budget_text(row["budget"], 3),
    )


def _budgets_by_name(asked: list[str], rows: list[SummaryRow]) -> Axis:
    """On instances of mixed n, a budget such as 2*n has no one count. Keep the plan's order."""

    def name(row: SummaryRow) -> str:
        formula = re.match(r"charged=(\S+)", row["caps"])
        return formula[1] if formula else _budget_text(row["budget"])

    typed = ["".join(text.split()) for text in asked]
    names = list(dict.fromkeys(map(name, rows)))
    names.sort(key=lambda own: typed.index(own) if own in typed else len(typed))
    title = "budget in charged queries, not to scale"
    return Axis(
        "budget", "budget", title, lambda r: names.index(name(r)), lambda r: [name(r)], name
    )


def grouped(rows: Iterable[SummaryRow], axes: Sequence[Axis]) -> dict[str, list[SummaryRow]]:
    """Return the rows of each combination of the axes' labels, in order, under its title."""
    rows = list(rows)
    groups = defaultdict(list)
    for row in rows:
        for labels in product(*(axis.labels(row) for axis in axes)):
            groups[labels].append(row)
    places = [{label: at for at, label in enumerate(axis.levels(rows))} for axis in axes]
    ordered = sorted(groups, key=lambda key: [p[k] for p, k in zip(places, key, strict=True)])
    return {titled(axes, labels): groups[labels] for labels in ordered}


def titled(axes: Sequence[Axis], labels: Iterable[str]) -> str:
    pairs = zip(axes, labels, strict=True)
    return ", ".join(f"{axis.symbol} = {text}" if axis.symbol else text for axis, text in pairs)


def some_of(groups: dict[str, Any], most: int = MOST_PANELS) -> tuple[dict[str, Any], list[str]]:
    """Return the groups that a figure has room for, and a note if there are more."""
    if len(groups) <= most:
        return groups, []
    titles = list(groups)
    chosen = [titles[step * (len(titles) - 1) // (most - 1)] for step in range(most)]
    note = f"Shown are {most} of {len(titles):,} sets of cells, at even steps."
    return {title: groups[title] for title in chosen}, [note]
