"""What docs/proofs/monotone-floor.md and supply-floor.md prove about monotone costs."""

import math
import random
from collections.abc import Collection, Iterator
from functools import partial
from itertools import groupby, pairwise, product

from gmpy2 import mpq

from adversary import EqualRevenue, play
from experiments.algorithms import best_first, pruned, reward_walk
from experiments.algorithms.cells import tying_prices
from experiments.algorithms.geometric_grid import log_bounds
from experiments.studies.monotone_floor import BITS, Margins, best_margins, exp_bounds
from experiments.verification.observations import Observation, at_most, below, true
from experiments.verification.sample_instances import (
    best_without,
    cell_around,
    equal_revenue_tables,
    near_sets,
    tables,
    watched,
)
from oracles import Instance, Oracle
from oracles.numbers.parsing import as_typed
from oracles.oracle import Algorithm


def losses() -> Iterator[Observation]:
    base, last = EqualRevenue(5).base, 31
    costs = tables(base)[1]
    for alpha in (*(1 - mpq(3, thirds) for thirds in range(3, 3 * last + 9, 2)), mpq(1)):
        z, response = _position(alpha, last), base.respond(alpha)
        for k in range(1, last + 1):
            loss = alpha * (response - k) - costs[response] + costs[k]
            case = f"k = {k}, z = {z}"
            if z < k:
                yield at_most(f"φ(ln(k/z)) ≤ σ, {case}", _phi_of_log(k / z)[1], loss)
                yield at_most(f"σ ≤ φ(ln((k + 1)/z)), {case}", loss, _phi_of_log((k + 1) / z)[0])
            elif k + 1 <= z:
                yield at_most(f"φ(ln((k + 1)/z)) ≤ σ, {case}", _phi_of_log((k + 1) / z)[1], loss)


def one_cheaper_set() -> Iterator[Observation]:
    rewards, costs = equal_revenue_tables(7)
    for epsilon, start in ((mpq(1, 2), 4), (mpq(1, 10), 16), (mpq(1, 100), 100)):
        margins = Margins.of(epsilon, start)
        down, up = exp_bounds(margins.below)[0], exp_bounds(margins.above)[0]
        for k in (*range(start, 127, 9), 127):
            case, lowered = f"k = {k}, ε = {epsilon}", _lowered(costs, [k], margins.discount)
            member = Instance.from_tables(rewards, lowered)
            yield true(f"monotone, {case}", lowered == sorted(lowered))
            yield below(f"1/(1 − ε) < OPT, {case}", 1 / (1 - epsilon), member.optimum().utility)
            # The response never falls, so k is the response at no position beyond these two.
            for z in (k / down, (k + 1) * up):
                yield true(f"far, {case}", z > 127 or member.respond(1 - 1 / z) == int(z // 1))


def adversary() -> Iterator[Observation]:
    for n, epsilon in ((9, mpq(1, 10)), (9, mpq(1, 4)), (9, mpq(1, 40))):
        rewards, costs = equal_revenue_tables(n)
        base, margins = Instance.from_tables(rewards, costs), best_margins(n, epsilon)
        budget = margins.floor(n) - 1
        players: dict[str, Algorithm] = {a.__name__: a for a in (reward_walk, pruned, best_first)}
        for costly, shaken in product((0, 1, 2), (False, True)):
            name = f"even steps{', shaken' * shaken}, {costly} costs after each"
            players[name] = partial(_spread_out, margins.start, budget, costly, shaken)
        for name, algorithm in players.items():
            case = f"{name}, n = {n}, ε = {epsilon}"
            result, queries = watched(algorithm, base, epsilon, budget)
            contracts = [alpha for kind, alpha, _ in queries if kind == "best_response"]
            asked = {s for kind, s, _ in queries if kind == "cost"}
            sets = _unguarded(n, margins, [*contracts, as_typed(result.alpha or mpq(0))], asked)
            yield true(f"some sets are unguarded, {case}", sets)
            lowered = _lowered(costs, sets, margins.discount)
            member = Instance.from_tables(rewards, lowered)
            again, repeated = watched(algorithm, member, epsilon, budget)
            yield true(f"monotone, {case}", lowered == sorted(lowered))
            yield true(f"the same game, {case}", (repeated, again.alpha) == (queries, result.alpha))
            yield below(f"it loses, {case}", again.utility or 0, again.target)
    for n, epsilon in ((64, mpq(1, 10)), (16, mpq(1, 100))):
        walked = play(reward_walk, EqualRevenue(n).base, epsilon=epsilon).queries.charged
        floor = best_margins(n, epsilon).floor(n)
        yield true(f"floor ≤ the walk, n = {n}, ε = {epsilon}", floor <= walked)


def octaves() -> Iterator[Observation]:
    for n, epsilon in ((8, mpq(1, 10)), (8, mpq(1, 17)), (9, mpq(1, 40))):
        rewards, usual = equal_revenue_tables(n)
        for k in (k for sets in _candidates(n, epsilon) for k in (*sets[::24], sets[-1])):
            case, costs = f"k = {k}, ε = {epsilon}", _lowered(usual, [k], octave_discount(epsilon))
            member = Instance.from_tables(rewards, costs)
            yield true(f"monotone, {case}", costs == sorted(costs))
            yield true(f"other responses earn 1 at most, {case}", best_without(member, k) <= 1)
            yield below(f"1/(1 − ε) < OPT, {case}", 1 / (1 - epsilon), member.optimum().utility)


def near_candidates() -> Iterator[Observation]:
    # At these sizes 17e is out of reach, so the steps that lead to it are tested too.
    for n, epsilon, tries in ((10, mpq(1, 10), 12), (11, mpq(1, 40), 6), (12, mpq(1, 128), 3)):
        by_octave, rng = _candidates(n, epsilon), random.Random(n)
        near_at = near_sets(equal_revenue_tables(n)[1], octave_discount(epsilon))
        for attempt in range(tries):
            k = rng.choice(rng.choice(by_octave))
            prices = tying_prices(cell_around(k, n))
            if attempt % 3 == 1:  # a contract
                prices = [(1 - mpq(1, k)) * 2**action for action in range(n)]
            elif attempt % 3 == 2:
                prices = [price + epsilon**2 * mpq(rng.randint(-4, 4), 16) for price in prices]
            case, near = f"n = {n}, ε = {epsilon}, aimed at {k}", near_at(prices)
            found = {o.stop: own for o in by_octave if (own := [s for s in near if s in o])}
            yield true(f"two adjacent octaves, {case}", not found or max(found) <= 2 * min(found))
            for end, own in found.items():
                yield from _in_one_octave(case, own, end, epsilon)


def _unguarded(n: int, margins: Margins, contracts: list[mpq], asked: Collection[int]) -> list[int]:
    """Return sets that can be made cheaper unseen, as Lemma M6 finds them, or none."""
    last, step = 2**n - 1, exp_bounds(margins.above + mpq(1, margins.start))[1]
    cuts = [mpq(margins.start)]
    while cuts[-1] * step <= last:
        cuts.append(cuts[-1] * step)
    positions = [_position(alpha, last) for alpha in contracts]
    quiet = [(x, end) for x, end in pairwise(cuts) if not any(x < z <= end for z in positions)]
    for (_, a), (b, _) in pairwise(quiet):
        sets = range(int(a // 1), int(b // 1) + 1)
        if not any(s in sets for s in asked):
            return list(sets)
    return []


def _spread_out(start: int, budget: int, costly: int, shaken: bool, oracle: Oracle) -> mpq:
    """Spend the budget where it guards most: on even steps, and the costs at and after each."""
    steps, last = budget // (1 + costly), 2**oracle.n - 1
    rng = random.Random(steps)

    def contract(step: int) -> mpq:
        place = (step + shaken * rng.uniform(-0.5, 0.5)) / (steps + 2)
        return 1 - mpq(16, math.floor(16 * start * (last / start) ** place))

    for step in range(1, steps + 1):
        response = oracle.best_response(contract(step))
        for s in range(response, min(response + costly, last)):
            oracle.cost(s)
    return contract(steps + 1)


def octave_discount(epsilon: mpq) -> mpq:
    return epsilon**2


def _candidates(n: int, epsilon: mpq) -> list[range]:
    """Return the sets that start with 11, in each octave whose end T has εT ≥ 2·log₂(2/ε)."""
    top, bottom = map(int, epsilon.as_integer_ratio())
    ends = (2**power for power in range(2, n + 1))
    return [
        range(3 * end // 4, end)
        for end in ends
        if 2 ** (top * end) >= (2 / epsilon) ** (2 * bottom)
    ]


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


def _position(alpha: mpq, last: mpq | int) -> mpq:
    return 1 / max(1 - alpha, 1 / mpq(last))


def _lowered(costs: list[mpq], sets: Collection[int], by: mpq) -> list[mpq]:
    return [cost - by if s in sets else cost for s, cost in enumerate(costs)]


def _phi_of_log(x: mpq) -> tuple[mpq, mpq]:
    low, high = log_bounds(x, BITS)
    return x - 1 - high, x - 1 - low
