"""Exact comparison of sets at given prices, with the tie rules of supply and demand."""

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
    """Return the best of `sets` by p(S) - c(S). Ties go to the larger cost, then bitmask."""
    best, *others = sorted(set(sets))
    for s in others:
        if (surplus_gap(prices, cost, s, best) or cost(s) - cost(best)) >= 0:
            best = s
    return best


def additive_supply(prices: Sequence[Exact], costs: Sequence[mpq]) -> int:
    """Return the supply under an additive cost."""
    return mask_of(i for i, price in enumerate(prices) if price >= costs[i])


def best_demanded(
    prices: Sequence[Exact], reward: Callable[[int], mpq], sets: Iterable[int]
) -> int:
    """Return the best of `sets` by f(S) - p(S). Ties go to the larger reward, then bitmask."""
    best, *others = sorted(set(sets))
    for s in others:
        # f - p is larger where p - f is smaller.
        if (surplus_gap(prices, reward, best, s) or reward(s) - reward(best)) >= 0:
            best = s
    return best


def additive_demand(prices: Sequence[Exact], rewards: Iterable[mpq | int]) -> int:
    pairs = enumerate(zip(prices, rewards, strict=True))
    return mask_of(action for action, (price, reward) in pairs if price <= reward)


def bitmask_demand(prices: Sequence[Exact]) -> int:
    """Return the demand under the reward f(t) = t."""
    return additive_demand(prices, (1 << action for action in range(len(prices))))
