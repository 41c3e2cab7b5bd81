"""The axes that a plan varies, and how its cells fall into panels."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from experiments.output.digits import power_of_ten
from experiments.sweeps.results.cell_result import CellResult
from experiments.sweeps.results.columns import n_text
from experiments.sweeps.results.stored import typed_cap
from oracles import InputError
from oracles.numbers.printing import decimal

#: None is the budget with no cap.
Value: TypeAlias = mpq | int | None
#: A figure with more panels shows this many, evenly chosen.
MOST_PANELS = 12


class Axis(NamedTuple):
    name: str
    symbol: str
    title: str
    value: Callable[[CellResult], Value]
    #: How the plan names a row's place. Two budgets, such as 32 and 50%, can be one cell.
    labels: Callable[[CellResult], list[str]]
    #: A short name of the value itself.
    tick: Callable[[CellResult], str]

    def order(self, row: CellResult) -> tuple[bool, mpq | int]:
        """A key to sort by, with no cap last."""
        value = self.value(row)
        return value is None, value or 0

    def ticks(self, rows: Iterable[CellResult]) -> dict[Value, str]:
        return {self.value(row): self.tick(row) for row in rows}

    def levels(self, rows: Iterable[CellResult]) -> list[str]:
        """Return the labels of these rows, in the order of their values."""
        largest: dict[str, tuple[bool, Any]] = {}
        for row in rows:
            order = self.order(row)
            for label in self.labels(row):
                largest[label] = max(order, largest.get(label, order))
        return sorted(largest, key=largest.__getitem__)


def tick_text(value: mpq | int, digits: int = 3) -> str:
    """Write a number briefly.

    >>> [tick_text(value) for value in (65536, 2**64, mpq(1, 8), mpq(1, 2**1000), 10**6)]
    ['65536', '2^64', '0.125', '2^−1000', '1e6']
    """
    if value.denominator == 1 and value < 10**6:
        return str(value)
    size = int(value.numerator * value.denominator)
    if size > 2**6 and size.bit_count() == 1 and 1 in (value.numerator, value.denominator):
        return f"2^{'−' if value < 1 else ''}{size.bit_length() - 1}"
    exponent = power_of_ten(value)
    if -4 <= exponent < 6:
        return decimal(value, max(digits, exponent + 1))
    return f"{decimal(value / mpq(10) ** exponent, digits)}e{exponent}".replace("e-", "e−")


def epsilon_text(row: CellResult, digits: int = 12) -> str:
    label = row.epsilon_label
    if "gamma" in label:
        return label.replace("gamma", "γ")
    return tick_text(row.epsilon, digits)


def _budget_text(budget: int | None, digits: int = 12) -> str:
    return "no cap" if budget is None else tick_text(budget, digits)


def tau_text(row: CellResult) -> str:
    return tick_text(row.tau, 6)


N = Axis("n", "n", "actions n", lambda row: row.n or 0, lambda row: [n_text(row)], n_text)
EPSILON = Axis(
    name="epsilon",
    symbol="ε",
    title="accuracy ε",
    value=lambda row: row.epsilon,
    labels=lambda row: [epsilon_text(row)],
    tick=lambda row: epsilon_text(row, 3),
)
TAU = Axis("tau", "τ", "tolerance τ", lambda r: r.tau, lambda r: [tau_text(r)], tau_text)


def budget_axis(asked: list[str], rows: list[CellResult]) -> Axis:
    """Return the budget's axis. `asked` are the budgets as typed, such as 50% or n^2."""
    if any(row.caps.startswith("charged=") for row in rows):
        return _budgets_by_name(asked, rows)

    @cache
    def names_by_count(n: int | None, size: int | None) -> dict[int | None, list[str]]:
        names = defaultdict(list)
        for text in asked:
            with suppress(InputError):  # then the count names itself
                count = typed_cap(text, n, size)
                is_formula = count is not None and ("%" in text or "n" in text)
                names[count].append(text.strip() if is_formula else _budget_text(count))
        return names

    def labels(row: CellResult) -> list[str]:
        names = names_by_count(row.n, row.candidates).get(row.budget)
        return list(dict.fromkeys(names or [_budget_text(row.budget)]))

    return Axis(
        name="budget",
        symbol="budget",
        title="budget (charged queries)",
        value=lambda row: row.budget,
        labels=labels,
        tick=lambda row: _budget_text(row.budget, 3),
    )


def _budgets_by_name(asked: list[str], rows: list[CellResult]) -> Axis:
    """On instances of mixed n, a budget such as 2*n has no one count. Keep the plan's order."""

    def name(row: CellResult) -> str:
        formula = re.match(r"charged=(\S+)", row.caps)
        return formula[1] if formula else _budget_text(row.budget)

    typed = ["".join(text.split()) for text in asked]
    names = list(dict.fromkeys(map(name, rows)))
    names.sort(key=lambda own: typed.index(own) if own in typed else len(typed))
    title = "budget (charged queries)\nnot to scale"
    return Axis(
        "budget", "budget", title, lambda r: names.index(name(r)), lambda r: [name(r)], name
    )


def panels_of(
    rows: list[CellResult], axes: Sequence[Axis], most: int = MOST_PANELS
) -> tuple[dict[str, list[CellResult]], list[str]]:
    """Return the rows of each panel under its title, and notes on what the titles leave out."""
    levels = {axis: {label: at for at, label in enumerate(axis.levels(rows))} for axis in axes}
    varied = [axis for axis in axes if len(levels[axis]) > 1]
    fixed = [_named(axis, *levels[axis]) for axis in axes if len(levels[axis]) == 1]
    notes = [f"For {', '.join(fixed)}."] if fixed else []
    groups = defaultdict(list)
    for row in rows:
        for labels in product(*(axis.labels(row) for axis in varied)):
            groups[labels].append(row)
    keys = sorted(groups, key=lambda key: [levels[a][k] for a, k in zip(varied, key, strict=True)])
    if len(keys) > most:
        notes.append(f"Shown are {most} of {len(keys):,} sets of cells, at even steps.")
        keys = [keys[step * (len(keys) - 1) // (most - 1)] for step in range(most)]
    return {", ".join(map(_named, varied, key)): groups[key] for key in keys}, notes


def _named(axis: Axis, label: str) -> str:
    return f"{axis.symbol} = {label}" if axis.symbol else label
