"""Exact comparison of sets at given prices, with the supply oracle's tie rule."""

from collections.abc import Callable, Iterable, Sequence

from gmpy2 import mpq

from oracles.numbers.symbolic import Exact
from oracles.sets import mask_of, members


def surplus_gap(
    prices: Sequence[Exact], cost: Callable[[int], Exact], first: int, second: int
) -> Exact:
    """Return by how much p(S) - c(S) is larger at `first` than at `second`."""
    gained = sum((prices[i] for i in members(first & ~second)), mpq(0))
    lost = sum((prices[i] for i in members(second & ~first)), mpq(0))
    return gained - lost + (cost(second) - cost(first))


def best_supplied(
    prices: Sequence[Exact], cost: Callable[[int], Exact], sets: Iterable[int]
) -> int:
    """Return the best of `sets`. Ties go to the larger cost, then the larger bitmask."""
    best, *others = sorted(set(sets))
    for s in others:
        if (surplus_gap(prices, cost, s, best) or cost(s) - cost(best)) >= 0:
            best = s
    return best


def additive_supply(prices: Sequence[Exact], costs: Sequence[mpq]) -> int:
    """Return the supply under an additive cost."""
    return mask_of(i for i, price in enumerate(prices) if price >= costs[i])
