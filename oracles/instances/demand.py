"""Demand: the set that maximizes f(S) - p(S). Ties go to the larger reward, then bitmask."""

from collections.abc import Callable, Iterable, Sequence

from gmpy2 import mpq

from oracles.instances.prices import surplus_gap
from oracles.numbers.symbolic import Exact
from oracles.sets import mask_of


def best_demanded(
    prices: Sequence[Exact], reward: Callable[[int], mpq], sets: Iterable[int]
) -> int:
    """Return the best of `sets`."""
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
