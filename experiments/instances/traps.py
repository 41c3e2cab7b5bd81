"""Instances that each catch one shortcut in a search."""

from itertools import combinations

from gmpy2 import mpq

from oracles import Additive, Instance, Pairwise


def uniform_grid_trap(digits: int = 12) -> Instance:
    """Return one action that leaves the principal a share of only 10**-digits."""
    return _with_margins([mpq(10) ** digits], [mpq(1)])


def cost_anchor_trap(n: int = 2) -> Instance:
    """Return a supermodular cost under which single actions are free, so none gives an anchor."""
    pairs = [(i, j, mpq(1, 10 * n)) for i, j in combinations(range(n), 2)]
    return Instance.from_functions(Additive([1] * n), Pairwise([0] * n, pairs))


def single_anchor_trap(ranks: list[int], winner: int, epsilon: mpq) -> Instance:
    """Return actions of far-apart scales, given by `ranks`, where only one anchor can win."""
    prize = 2 / (1 - epsilon)
    values = [(10**6 * prize) ** (rank + 1) for rank in ranks]
    return _with_margins(values, [prize if i == winner else mpq(1) for i in range(len(ranks))])


def short_grid_trap(n: int, epsilon: mpq) -> Instance:
    """Return an instance whose optimal share is about n**2/4 times below its only useful anchor.

    Half the actions win together. The others each add to W, but at scales that cannot win.
    """
    team, prize = n // 2, mpq(101, 100) / (1 - epsilon)
    scale = 10**4 * n * prize
    values = [scale] * team + [scale ** (rank + 2) for rank in range(n - team)]
    return _with_margins(values, [prize / team] * team + [mpq(1)] * (n - team))


def _with_margins(values: list[mpq], margins: list[mpq]) -> Instance:
    costs = [value - margin for value, margin in zip(values, margins, strict=True)]
    return Instance.from_functions(Additive(values), Additive(costs))
