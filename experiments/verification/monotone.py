"""What docs/proofs/monotone-floor.md proves, with its adversary."""

import math
import random
from collections.abc import Collection, Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

from gmpy2 import mpq

from adversary import EqualRevenue, play
from adversary.referee import run
from adversary.result import Result
from adversary.rules import make_rules
from experiments.algorithms import best_first, pruned, reward_walk
from experiments.algorithms.geometric_grid import log_bounds
from experiments.studies.monotone_floor import BITS, Margins, best_margins, exp_bounds
from experiments.verification.observations import Observation, at_most, below, true
from experiments.verification.sample_instances import equal_revenue_tables, tables
from oracles import Instance, Oracle
from oracles.numbers.parsing import as_typed
from oracles.oracle import Algorithm

#: The kind, the argument and the answer of each charged query.
Queries = list[tuple[str, Any, Any]]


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
            case, lowered = f"k = {k}, ε = {epsilon}", _lowered(costs, [k], margins)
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
            result, queries = _watch(algorithm, base, epsilon, budget)
            contracts = [alpha for kind, alpha, _ in queries if kind == "best_response"]
            asked = {s for kind, s, _ in queries if kind == "cost"}
            sets = unguarded(n, margins, [*contracts, as_typed(result.alpha or mpq(0))], asked)
            yield true(f"some sets are unguarded, {case}", sets)
            lowered = _lowered(costs, sets, margins)
            again, repeated = _watch(
                algorithm, Instance.from_tables(rewards, lowered), epsilon, budget
            )
            yield true(f"monotone, {case}", lowered == sorted(lowered))
            yield true(f"the same game, {case}", (repeated, again.alpha) == (queries, result.alpha))
            yield below(f"it loses, {case}", again.utility or 0, again.target)
    for n, epsilon in ((64, mpq(1, 10)), (16, mpq(1, 100))):
        walked = play(reward_walk, EqualRevenue(n).base, epsilon=epsilon).queries.charged
        floor = best_margins(n, epsilon).floor(n)
        yield true(f"floor ≤ the walk, n = {n}, ε = {epsilon}", floor <= walked)


def unguarded(n: int, margins: Margins, contracts: list[mpq], asked: Collection[int]) -> list[int]:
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


def _watch(
    algorithm: Algorithm, instance: Instance, epsilon: mpq, budget: int
) -> tuple[Result, Queries]:
    events: Queries = []
    rules = make_rules(None, epsilon, budget=budget)
    result = run(algorithm, instance, rules, lambda *event: events.append(event)).judge(instance)
    return result, [event for event in events if event[0] in ("cost", "best_response")]


def _position(alpha: mpq, last: mpq | int) -> mpq:
    return 1 / max(1 - alpha, 1 / mpq(last))


def _lowered(costs: list[mpq], sets: Collection[int], margins: Margins) -> list[mpq]:
    return [cost - margins.discount if s in sets else cost for s, cost in enumerate(costs)]


def _phi_of_log(x: mpq) -> tuple[mpq, mpq]:
    low, high = log_bounds(x, BITS)
    return x - 1 - high, x - 1 - low
