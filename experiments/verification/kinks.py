"""What docs/proofs/kinks.md proves about the kinks family."""

import random
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import product

from gmpy2 import mpq

from adversary import Kinks, play
from adversary.families.floors import Floors
from experiments.algorithms import probe, reward_walk, reward_walk_supply, scan
from experiments.algorithms.cells import tying_prices
from experiments.verification.observations import Observation, at_most, below, equal, true
from experiments.verification.sample_instances import (
    best_without,
    cell_around,
    surpluses,
    tables,
    tabulated,
)
from oracles import Instance, Table, is_monotone, is_supermodular
from oracles.numbers.symbolic import Exact

_SMALL = ((6, "1/25"), (6, "1/5"), (5, "gamma"), (7, "1/2"))


def members() -> Iterator[Observation]:
    for family in _families(_SMALL):
        usual = tables(family.base)[1]
        for k in family.candidates:
            name, (a, _, b) = f"{family!r}, k = {k}", family.block(k)
            rewards, costs = tables(member := family.instance(k))
            cost, solved = Table(costs), Instance.from_tables(rewards, costs)
            changes = {s: costs[s] < usual[s] for s in range(len(costs)) if costs[s] != usual[s]}
            yield true(
                f"monotone supermodular, {name}", is_monotone(cost) and is_supermodular(cost)
            )
            yield true(
                f"cheaper inside, {name}", changes == dict.fromkeys(range(a + 1, b - 1), True)
            )
            yield true(f"closed form, {name}", solved.optimum() == member.optimum())
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield below(
                f"1/(1 − ε) < OPT, {name}", 1 / (1 - family.epsilon), solved.optimum().utility
            )


def floor() -> Iterator[Observation]:
    for family in _families(_SMALL):
        base, solved = (
            tabulated(family.base),
            [tabulated(family.instance(k)) for k in family.candidates],
        )
        # Responses change only at these contracts, and a contract earns less until the next.
        for alpha in {alpha for one in (base, *solved) for alpha, _ in one.response_curve()}:
            exposed = sum(member.respond(alpha) != base.respond(alpha) for member in solved)
            wins = sum(_wins(member, alpha, family.epsilon) for member in solved)
            yield true(f"a contract exposes one block at most, {family!r}", exposed <= 1)
            yield true(f"a contract wins on one block at most, {family!r}", wins <= 1)
    family = Kinks(12, "1/10")
    for algorithm, budget in product((scan, probe, reward_walk, reward_walk_supply), (3, 0, 12)):
        kinds = ["supply"] if algorithm is reward_walk_supply else []
        game = partial(play, algorithm, family, epsilon=family.epsilon, budget=budget)
        lost = sum(not game(hidden=k).won for k in family.candidates)
        least = Floors.of(family, family.epsilon).allowing(kinds).failure(budget) or mpq(0)
        name = f"floor ≤ rate of losing, {algorithm.__name__}, budget {budget}"
        yield at_most(name, least, mpq(lost, family.size))


def count() -> Iterator[Observation]:
    for family in _families(product((16, 48), ("1/10", "1/40", "1/200"))):
        name, epsilon = repr(family), family.epsilon
        blocks = list(map(family.block, family.candidates))
        ratios = [(a, mpq(b, a)) for a, _, b in blocks]
        widest = max(ratio for a, ratio in ratios if a * epsilon >= 8)
        yield below(f"1 + 2ε < b/a, {name}", 1 + 2 * epsilon, min(ratio for _, ratio in ratios))
        yield at_most(f"b/a ≤ 1 + 3.4ε, {name}", widest, 1 + mpq(17, 5) * epsilon)
        # K >= ln(εN/11)/(3.4ε) - 1 follows from this, which needs no logarithm.
        reach = 11 / epsilon * (1 + mpq(17, 5) * epsilon) ** (family.size + 1)
        yield true(f"the number of blocks, {name}", reach > 2**family.n - 1)
        if epsilon <= mpq(1, 40):
            octaves = sum(2**top * epsilon >= 8 for top in range(family.n))
            yield at_most(f"plain blocks, {name}", octaves / (30 * epsilon), len(family.plain))
    for family in _families(product((6, 9, 12), ["gamma"])):
        yield equal(f"blocks at γ, n = {family.n}", family.size, 2**family.n // 4 - 2)


def supply() -> Iterator[Observation]:
    for family in _families(_SMALL):
        costs = {k: tables(family.instance(k))[1] for k in family.candidates}
        for prices, k in product(_tying_near_kinks(family, 6), family.candidates):
            values = surpluses(prices, costs[k])
            best = max(range(len(values)), key=lambda s: (values[s], s))
            yield true(f"brute force, {family!r}", family.instance(k).supply(prices) == best)


def supply_exposure() -> Iterator[Observation]:
    for family in _families(((14, "1/100"), (12, "1/25"), (24, "1/40"), (20, "1/10"))):
        name, plain, epsilon = repr(family), set(family.plain), family.epsilon
        stated = min(s.exposure.get("supply") or family.size for s in family.limits(epsilon))
        discounts = (family.base.cost(k) - family.instance(k).cost(k) for k in family.plain)
        yield below(f"a plain block's discount < ε², {name}", max(discounts), epsilon**2)
        yield true(f"m ≤ 3(log₂(1/ε) + 2), {name}", 2**stated <= (4 / epsilon) ** 3)
        for prices in _tying_near_kinks(family, 25):
            exposed = plain.intersection(family.exposed_by("supply", prices) or ())
            lengths = {k.bit_length() for k in exposed} or {0}
            yield true(f"two adjacent octaves, {name}", max(lengths) - min(lengths) <= 1)
            yield at_most(f"plain blocks that one query exposes, {name}", len(exposed), stated)


def _families(settings: Iterable[tuple[int, str]]) -> Iterator[Kinks]:
    return (Kinks(n, epsilon) for n, epsilon in settings)


def _wins(member: Instance, alpha: Exact, epsilon: mpq) -> bool:
    earned = (1 - alpha) * member.reward_of(member.respond(alpha))
    return bool(earned >= (1 - epsilon) * member.optimum().utility)


def _tying_near_kinks(family: Kinks, count: int) -> Iterator[list[mpq]]:
    rng = random.Random(family.n)
    for _ in range(count):
        yield tying_prices(cell_around(rng.choice(family.plain or family.candidates), family.n))
