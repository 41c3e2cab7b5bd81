"""What docs/proofs/tower.md proves about the tower."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise, product

from gmpy2 import mpq

from adversary import Tower, play
from experiments.algorithms import guess, probe, reward_walk, scan
from experiments.verification.observations import Observation, at_most, below, equal, true
from experiments.verification.sample_instances import (
    best_without,
    most_identified,
    random_cell,
    surpluses,
    tables,
    tabulated,
)
from oracles import Instance, Table, is_monotone, is_supermodular
from oracles.oracle import Algorithm
from oracles.sets import members as actions_of

_SMALL = ((5, 2), (5, 1), (6, 5), (4, 1), (4, 8), (3, 1), (3, 4))


def members() -> Iterator[Observation]:
    for n, factor in _SMALL:
        family = Tower(n, factor)
        for k in family.candidates:
            name, (rewards, costs) = f"{family!r}, k = {k}", tables(family.instance(k))
            solved, functions = Instance.from_tables(rewards, costs), (Table(rewards), Table(costs))
            optimum = solved.optimum()
            yield true(f"monotone, {name}", all(map(is_monotone, functions)))
            yield true(f"supermodular, {name}", all(map(is_supermodular, functions)))
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield true(f"closed form, {name}", optimum == family.instance(k).optimum())
            yield true(f"OPT ≤ 2ρ, {name}", optimum.utility <= 2 * factor)
            yield below(f"ρ < OPT, {name}", factor, optimum.utility)


def floor() -> Iterator[Observation]:
    for n, factor in _SMALL:
        family = Tower(n, factor)
        solved = {k: tabulated(family.instance(k)) for k in family.candidates}
        yield equal(f"candidates, {family!r}", family.size, -(-(2 ** (n - 1)) // (3 * factor + 1)))
        induced = most_identified(solved)
        yield equal(f"hidden sets that one contract induces, {family!r}", induced, 1)
    family = Tower(7, 2)
    players: dict[str, Algorithm] = {
        "scan": scan,
        "probe": probe,
        "guess": guess,
        "walk": partial(reward_walk, gap="any"),
    }
    for (name, algorithm), budget in product(players.items(), (3, 0, 8)):
        game = partial(play, algorithm, family, epsilon=mpq(1, 2), budget=budget)
        wins = sum(game(hidden=k).won for k in family.candidates)
        yield at_most(f"wins of {name}, budget {budget}", wins, budget + 1)


def supply_exposure() -> Iterator[Observation]:
    for n, factor in _SMALL:
        family, rng = Tower(n, factor), random.Random(n * factor)
        costs, base = tables(family.base)[1], tabulated(family.base)
        solved = {k: tabulated(family.instance(k)) for k in family.candidates}
        discount = family.discount(family.candidates[0])
        for _ in range(20):
            prices = _tying_prices(n, costs, rng)
            prices[-1] -= discount * mpq(rng.randrange(3), 2)
            gains, usual = surpluses(prices, costs), base.supply(prices)
            near = [s for s in range(2 ** (n - 1), 2**n) if gains[usual] - gains[s] <= discount]
            exposed = [k for k, member in solved.items() if member.supply(prices) != usual]
            yield at_most(f"near sets in the upper half, {family!r}", len(near), n)
            yield true(f"only near sets are exposed, {family!r}", {*exposed} <= {*near})
            yield true(f"closed form, {family!r}", family.exposed_by("supply", prices) == exposed)


def _tying_prices(n: int, costs: Sequence[mpq], rng: random.Random) -> list[mpq]:
    """Return prices at which the n + 1 sets of a random cell tie, under any convex cost."""
    cell = random_cell(n, rng)
    prices: list[mpq] = []

    def paid(s: int) -> mpq:
        return sum((prices[i] for i in actions_of(s) if i < len(prices)), mpq(0))

    # One pair of neighbours first differs at each bit, and it fixes that bit's price.
    for low, high in sorted(pairwise(cell), key=lambda pair: pair[0] ^ pair[1]):
        prices.append(costs[high] - costs[low] - paid(high) + paid(low))
    return prices
