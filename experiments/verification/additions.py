"""The statements that this project adds. The pages in docs/proofs/ prove them."""

from collections.abc import Iterator
from itertools import pairwise, product

from gmpy2 import mpq

from adversary import EqualRevenue, FiniteFamily, Ladder, Submodular, check_family, duel, play
from adversary.families.family import Family
from adversary.families.floors import Floors
from experiments.algorithms import guess, probe, pruned, reward_anchored, scan, supply_scan
from experiments.verification.observations import Observation, at_most, equal, true
from experiments.verification.sample_instances import (
    EPSILONS,
    best_without,
    hard_prices,
    most_identified,
    sample_instances,
    tabulated,
)
from oracles import Budget
from oracles.oracle import Algorithm


def linear_sparsity() -> Iterator[Observation]:
    for family in map(EqualRevenue, (64, 32, 16, 8, 4, 2)):
        sizes = [len(family.near_supply(prices)) for prices in hard_prices(family, 15)]
        yield from (at_most(f"n = {family.n}", size, family.n + 1) for size in sizes)
        yield equal(f"the bound is reached, n = {family.n}", max(sizes), family.n + 1)


def ceiling() -> Iterator[Observation]:
    family = EqualRevenue(6)
    players = (scan, probe, supply_scan, reward_anchored)
    for algorithm, budget in product(players, (2, 0, 1, 5, 12)):
        kinds = ["supply"] if algorithm is supply_scan else []
        most = 1 - (Floors.of(family, family.gamma).allowing(kinds).failure(budget) or mpq(0))
        wins = 1 - _failure_rate(algorithm, family, family.gamma, budget)
        yield at_most(f"{algorithm.__name__}, budget {budget}", wins, most)


def exposure() -> Iterator[Observation]:
    kinds = ((EqualRevenue, "supply"), (Submodular, "demand"))
    for n, (built, kind) in product((3, 4, 5), kinds):
        family = built(n)
        facts = check_family(FiniteFamily(map(family.instance, family.candidates), family.base))
        bound, found = facts.exposure[kind] or 0, len(facts.witnesses[kind].members)
        yield at_most(f"the best {kind} query found, {family!r}", found, bound)
        yield equal(f"the largest clique, {family!r}", bound, n)


def identification() -> Iterator[Observation]:
    for family in (EqualRevenue(5), Ladder(8, "0.1")):
        solved = {k: tabulated(family.instance(k)) for k in family.candidates}
        yield equal(f"members that one contract identifies, {family!r}", most_identified(solved), 2)
        for algorithm, budget in product((scan, probe, reward_anchored), (2, 0, 5)):
            games = (
                play(algorithm, family, epsilon="0.1", budget=budget, hidden=k) for k in solved
            )
            missed = mpq(sum(not game.identified for game in games), family.size)
            least = Floors.of(family, mpq(1, 10)).identification(budget) or mpq(0)
            yield at_most(f"{algorithm.__name__} on {family!r}, budget {budget}", least, missed)


def certificate() -> Iterator[Observation]:
    revenue = EqualRevenue(5)
    games = [(revenue, epsilon * revenue.gamma) for epsilon in (mpq(1, 99), 1, 3, 99)]
    for (family, epsilon), algorithm, budget in product(
        [*games, (Ladder(8, "0.1"), mpq(1, 10))], (scan, probe, guess, pruned), (4, 0, 9)
    ):
        name = f"{algorithm.__name__} on {family!r}, budget {budget}"
        rate = _failure_rate(algorithm, family, epsilon, budget)
        verdict = duel(algorithm, family, epsilon=epsilon, budget=budget)
        yield at_most(name, verdict.failure_low, rate)
        yield true(f"upper end, {name}", rate <= verdict.failure_high)
        if (hidden := verdict.counterexample) is not None:
            game = play(algorithm, family, epsilon=epsilon, budget=budget, hidden=hidden)
            yield true(f"the counterexample loses, {name}", not game.won)


def ladder() -> Iterator[Observation]:
    for n, epsilon in product((8, 5), (mpq(1, 10), mpq(1, 12), mpq(1, 30), mpq(1, 100))):
        family = Ladder(n, epsilon)
        name, base = repr(family), tabulated(family.base)
        members = {k: tabulated(family.instance(k)) for k in family.candidates}
        kinks = {alpha for member in members.values() for alpha, _ in member.response_curve()}
        for alpha in kinks:
            exposed = sum(m.respond(alpha) != base.respond(alpha) for m in members.values())
            yield at_most(f"rungs that one contract exposes, {name}", exposed, 1)
        for k, member in members.items():
            yield equal(f"OPT, {name}", member.optimum().utility, 1 + 2 * epsilon)
            yield true(f"only the hidden rung wins, {name}", best_without(member, k) <= 1)
    for n, epsilon in product((16, 64, 256), (mpq(1, 10), mpq(1, 100))):
        rungs = Ladder(n, epsilon).candidates
        yield true(f"at least n/(18ε) rungs, n = {n}", len(rungs) >= n / (18 * epsilon))
        yield true(f"spacing, n = {n}", all(b >= a * (1 + 6 * epsilon) for a, b in pairwise(rungs)))


def supply_attack() -> Iterator[Observation]:
    for family in map(EqualRevenue, (48, 16, 6, 3)):
        verdict = duel(supply_scan, family, epsilon="gamma", budget=Budget(supply=1, cost=0))
        yield equal(f"candidates that one query exposes, n = {family.n}", verdict.exposed, family.n)
    for family in map(EqualRevenue, range(2, 7)):
        failures = _failure_rate(supply_scan, family, mpq(0), None)
        yield equal(f"failures, n = {family.n}", failures, 0)


def pruned_guarantee() -> Iterator[Observation]:
    for (name, instance), epsilon in product(sample_instances(), EPSILONS):
        result = play(pruned, instance, epsilon=epsilon)
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
        stopped = (play(pruned, instance, epsilon=epsilon, budget=cap) for cap in (2, 3, 4, 6))
        for game in (*stopped, result):
            bound = game.notes.get("upper_bound")
            yield true(f"upper bound, {name}", bound is not None and bound >= result.optimum)


def _failure_rate(algorithm: Algorithm, family: Family, epsilon: mpq, budget: int | None) -> mpq:
    games = (
        play(algorithm, family, epsilon=epsilon, budget=budget, hidden=k) for k in family.candidates
    )
    return mpq(sum(not game.won for game in games), family.size)
