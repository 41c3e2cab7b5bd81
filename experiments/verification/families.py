"""What docs/proofs/ proves about each built-in family, beyond the paper's statements."""

import random
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product, starmap

from gmpy2 import mpq

from adversary import EqualRevenue, Kinks, Ladder, Submodular, Tower, check_family, duel
from adversary.families.floors import Floors
from experiments.algorithms import guess, probe, reward_walk, reward_walk_supply, scan, supply_scan
from experiments.algorithms.cells import prices_that_tie, tying_prices
from experiments.verification.observations import Observation, at_most, below, equal, true
from experiments.verification.sample_instances import (
    best_without,
    cell_around,
    failure_rate,
    hard_prices,
    has_supermodular_cost,
    most_identified,
    on_members,
    random_cell,
    solved_members,
    surpluses,
    tables,
    tabulated,
    turning_points,
)
from oracles import Budget, Instance, is_monotone, is_submodular, is_supermodular
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm

_SMALL_KINKS = ((6, "1/25"), (6, "1/5"), (5, "gamma"), (7, "1/2"))
_SMALL_TOWERS = ((5, 2), (5, 1), (6, 5), (4, 1), (4, 8), (3, 1), (3, 4))


def linear_sparsity() -> Iterator[Observation]:
    for family in map(EqualRevenue, (64, 32, 16, 8, 4, 2)):
        sizes = [len(family.near_supply(prices)) for prices in hard_prices(family, 15)]
        yield from (at_most(f"n = {family.n}", size, family.n + 1) for size in sizes)
        yield equal(f"the bound is reached, n = {family.n}", max(sizes), family.n + 1)


def supply_attack() -> Iterator[Observation]:
    for family in map(EqualRevenue, (48, 16, 6, 3)):
        verdict = duel(supply_scan, family, epsilon="gamma", budget=Budget(supply=1, cost=0))
        yield equal(f"candidates that one query exposes, n = {family.n}", verdict.exposed, family.n)
    for family in map(EqualRevenue, range(2, 7)):
        failures = failure_rate(supply_scan, family, mpq(0), None)
        yield equal(f"failures, n = {family.n}", failures, 0)


def ladder() -> Iterator[Observation]:
    for n, epsilon in product((8, 5), (mpq(1, 10), mpq(1, 12), mpq(1, 30), mpq(1, 100))):
        family = Ladder(n, epsilon)
        name, base, members = repr(family), tabulated(family.base), solved_members(family)
        for alpha in turning_points(members.values()):
            exposed = sum(m.respond(alpha) != base.respond(alpha) for m in members.values())
            yield at_most(f"rungs that one contract exposes, {name}", exposed, 1)
        for k, member in members.items():
            yield equal(f"OPT, {name}", member.optimum().utility, 1 + 2 * epsilon)
            yield true(f"only the hidden rung wins, {name}", best_without(member, k) <= 1)
    for n, epsilon in product((16, 64, 256), (mpq(1, 10), mpq(1, 100))):
        rungs = Ladder(n, epsilon).candidates
        yield true(f"at least n/(18ε) rungs, n = {n}", len(rungs) >= n / (18 * epsilon))
        yield true(f"spacing, n = {n}", all(b >= a * (1 + 6 * epsilon) for a, b in pairwise(rungs)))


def kinks() -> Iterator[Observation]:
    for family in starmap(Kinks, _SMALL_KINKS):
        usual = tables(family.base)[1]
        for k, solved in solved_members(family).items():
            name, (a, _, b), best = f"{family!r}, k = {k}", family.block(k), solved.optimum()
            costs = tables(solved)[1]
            changes = {s: costs[s] < usual[s] for s in range(len(costs)) if costs[s] != usual[s]}
            inside = range(a + 1, b - 1)
            yield true(f"monotone supermodular, {name}", has_supermodular_cost(solved))
            yield true(f"cheaper inside, {name}", changes == dict.fromkeys(inside, True))
            yield true(f"closed form, {name}", best == family.instance(k).optimum())
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield below(f"1/(1 − ε) < OPT, {name}", 1 / (1 - family.epsilon), best.utility)


def kinks_floor() -> Iterator[Observation]:
    for family in starmap(Kinks, _SMALL_KINKS):
        base, solved = tabulated(family.base), solved_members(family).values()
        # After a turning point, a contract earns less and less until the next.
        for alpha in turning_points([base, *solved]):
            exposed = sum(member.respond(alpha) != base.respond(alpha) for member in solved)
            wins = sum(_wins(member, alpha, family.epsilon) for member in solved)
            yield true(f"a contract exposes one block at most, {family!r}", exposed <= 1)
            yield true(f"a contract wins on one block at most, {family!r}", wins <= 1)
    family = Kinks(12, "1/10")
    for algorithm, budget in product((scan, probe, reward_walk, reward_walk_supply), (3, 0, 12)):
        kinds = ["supply"] if algorithm is reward_walk_supply else []
        least = Floors.of(family, family.epsilon).allowing(kinds).failure(budget) or mpq(0)
        name = f"floor ≤ rate of losing, {algorithm.__name__}, budget {budget}"
        yield at_most(name, least, failure_rate(algorithm, family, family.epsilon, budget))


def kinks_count() -> Iterator[Observation]:
    for family in starmap(Kinks, product((16, 48), ("1/10", "1/40", "1/200"))):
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
    for family in starmap(Kinks, product((6, 9, 12), ["gamma"])):
        yield equal(f"blocks at γ, n = {family.n}", family.size, 2**family.n // 4 - 2)


def kinks_supply() -> Iterator[Observation]:
    for family in starmap(Kinks, _SMALL_KINKS):
        costs = {k: tables(family.instance(k))[1] for k in family.candidates}
        for prices, k in product(_tying_near_kinks(family, 6), family.candidates):
            values = surpluses(prices, costs[k])
            best = max(range(len(values)), key=lambda s: (values[s], s))
            yield true(f"brute force, {family!r}", family.instance(k).supply(prices) == best)


def kinks_exposure() -> Iterator[Observation]:
    for family in starmap(Kinks, ((14, "1/100"), (12, "1/25"), (24, "1/40"), (20, "1/10"))):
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


def submodular() -> Iterator[Observation]:
    for family in map(Submodular, (2, 3, 4, 6)):
        steps = [after - before for before, after in pairwise(tables(family.base)[0])]
        least_fall = min(step - next_step for step, next_step in pairwise([*steps, mpq(1)]))
        yield below(f"3ζ < the fall between steps, {family!r}", 3 * family.zeta, least_fall)
        for k, solved in solved_members(family).items():
            name, best, reward = f"{family!r}, k = {k}", solved.optimum(), solved.reward_function
            holds = is_monotone(reward) and is_submodular(reward)
            yield true(f"monotone submodular, {name}", holds)
            yield true(f"closed form, {name}", best == family.instance(k).optimum())
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield below(f"1/(1 − γ) < OPT, {name}", 1 / (1 - family.gamma), best.utility)


def submodular_floor() -> Iterator[Observation]:
    for family in map(Submodular, (2, 3, 4, 5)):
        facts = check_family(family, epsilon="gamma")
        proved = {"reward": 1, "best_response": 1, "demand": family.n, "wins": 1, "identified": 2}
        for what, witness in facts.witnesses.items():
            yield at_most(f"{what}, {family!r}", len(witness.members), proved.get(what, 0))
        yield true(f"its shortcuts and oracles, {family!r}", facts)


def tower() -> Iterator[Observation]:
    for n, factor in _SMALL_TOWERS:
        family = Tower(n, factor)
        for k, solved in solved_members(family).items():
            name, optimum = f"{family!r}, k = {k}", solved.optimum()
            functions = solved.reward_function, solved.cost_function
            yield true(f"monotone, {name}", all(map(is_monotone, functions)))
            yield true(f"supermodular, {name}", all(map(is_supermodular, functions)))
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield true(f"closed form, {name}", optimum == family.instance(k).optimum())
            yield true(f"OPT ≤ 2ρ, {name}", optimum.utility <= 2 * factor)
            yield below(f"ρ < OPT, {name}", factor, optimum.utility)


def tower_floor() -> Iterator[Observation]:
    for n, factor in _SMALL_TOWERS:
        family = Tower(n, factor)
        yield equal(f"candidates, {family!r}", family.size, -(-(2 ** (n - 1)) // (3 * factor + 1)))
        induced = most_identified(solved_members(family))
        yield equal(f"hidden sets that one contract induces, {family!r}", induced, 1)
    family = Tower(7, 2)
    players: dict[str, Algorithm] = {
        "scan": scan,
        "probe": probe,
        "guess": guess,
        "walk": partial(reward_walk, gap="any"),
    }
    for (name, algorithm), budget in product(players.items(), (3, 0, 8)):
        wins = sum(game.won for game in on_members(algorithm, family, mpq(1, 2), budget))
        yield at_most(f"wins of {name}, budget {budget}", wins, budget + 1)


def tower_supply() -> Iterator[Observation]:
    for n, factor in _SMALL_TOWERS:
        family, rng = Tower(n, factor), random.Random(n * factor)
        costs, base, solved = tables(family.base)[1], tabulated(family.base), solved_members(family)
        discount = family.discount(family.candidates[0])
        for _ in range(20):
            prices = prices_that_tie(random_cell(n, rng), costs.__getitem__)
            prices[-1] -= discount * mpq(rng.randrange(3), 2)
            gains, usual = surpluses(prices, costs), base.supply(prices)
            near = [s for s in range(2 ** (n - 1), 2**n) if gains[usual] - gains[s] <= discount]
            exposed = [k for k, member in solved.items() if member.supply(prices) != usual]
            yield at_most(f"near sets in the upper half, {family!r}", len(near), n)
            yield true(f"only near sets are exposed, {family!r}", {*exposed} <= {*near})
            yield true(f"closed form, {family!r}", family.exposed_by("supply", prices) == exposed)


def _wins(member: Instance, alpha: Exact, epsilon: mpq) -> bool:
    earned = (1 - alpha) * member.reward_of(member.respond(alpha))
    return bool(earned >= (1 - epsilon) * member.optimum().utility)


def _tying_near_kinks(family: Kinks, count: int) -> Iterator[list[mpq]]:
    rng = random.Random(family.n)
    for _ in range(count):
        yield tying_prices(cell_around(rng.choice(family.plain or family.candidates), family.n))
