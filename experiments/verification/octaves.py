"""What docs/proofs/supply-floor.md proves about hiding one set in one octave."""

import random
from collections.abc import Iterator
from itertools import groupby

from gmpy2 import mpq

from experiments.algorithms.cells import tying_prices
from experiments.verification.observations import Observation, at_most, below, true
from experiments.verification.sample_instances import (
    best_without,
    cell_around,
    equal_revenue_tables,
    near_sets,
)
from oracles import Instance


def discount(epsilon: mpq) -> mpq:
    return epsilon**2


def candidates(n: int, epsilon: mpq) -> list[range]:
    """Return the sets that start with 11, in each octave whose end T has εT ≥ 2·log₂(2/ε)."""
    top, bottom = map(int, epsilon.as_integer_ratio())
    ends = (2**power for power in range(2, n + 1))
    return [
        range(3 * end // 4, end)
        for end in ends
        if 2 ** (top * end) >= (2 / epsilon) ** (2 * bottom)
    ]


def members() -> Iterator[Observation]:
    for n, epsilon in ((8, mpq(1, 10)), (8, mpq(1, 17)), (9, mpq(1, 40))):
        rewards, usual = equal_revenue_tables(n)
        for k in (k for sets in candidates(n, epsilon) for k in (*sets[::24], sets[-1])):
            case, costs = f"k = {k}, ε = {epsilon}", usual.copy()
            costs[k] -= discount(epsilon)
            member = Instance.from_tables(rewards, costs)
            yield true(f"monotone, {case}", costs == sorted(costs))
            yield true(f"other responses earn 1 at most, {case}", best_without(member, k) <= 1)
            yield below(f"1/(1 − ε) < OPT, {case}", 1 / (1 - epsilon), member.optimum().utility)


def near_candidates() -> Iterator[Observation]:
    # At these sizes 17e is out of reach, so the steps that lead to it are tested too.
    for n, epsilon, tries in ((10, mpq(1, 10), 12), (11, mpq(1, 40), 6), (12, mpq(1, 128), 3)):
        octaves, rng = candidates(n, epsilon), random.Random(n)
        near_at = near_sets(equal_revenue_tables(n)[1], discount(epsilon))
        for attempt in range(tries):
            k = rng.choice(rng.choice(octaves))
            prices = tying_prices(cell_around(k, n))
            if attempt % 3 == 1:  # a contract
                prices = [(1 - mpq(1, k)) * 2**action for action in range(n)]
            elif attempt % 3 == 2:
                prices = [price + epsilon**2 * mpq(rng.randint(-4, 4), 16) for price in prices]
            case, near = f"n = {n}, ε = {epsilon}, aimed at {k}", near_at(prices)
            found = {sets.stop: own for sets in octaves if (own := [s for s in near if s in sets])}
            yield true(f"two adjacent octaves, {case}", not found or max(found) <= 2 * min(found))
            for end, own in found.items():
                yield from _in_one_octave(case, own, end, epsilon)


def _in_one_octave(case: str, near: list[int], end: int, epsilon: mpq) -> Iterator[Observation]:
    e = next(2**power for power in range(end.bit_length()) if 2**power >= epsilon * end)
    blocks = [list(block) for _, block in groupby(near, lambda s: s // (2 * e))]
    for u in (2**power for power in range(end.bit_length())):
        having, lacking = ([s for s in near if s & u == bit] for bit in (u, 0))
        if having and lacking:
            spread = having[-1] - lacking[0]
            yield true(f"Z − Y ≤ u + 2e²/u at u = {u}, {case}", u * (spread - u) <= 2 * e**2)
        if u <= e:
            mixed = sum(len({s & u for s in block}) == 2 for block in blocks)
            yield true(f"i + 3 blocks differ at u = {u}, {case}", 2**mixed * u <= 8 * e)
    yield at_most(f"near candidates ≤ 17e, {case}", len(near), 17 * e)
