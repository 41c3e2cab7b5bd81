"""The paper's statements on the equal-revenue family: Appendix B."""

from collections.abc import Iterator
from itertools import product

from gmpy2 import mpq

from adversary import EqualRevenue, play, simulate_supply
from experiments.verification.approximation import has_unique_optimum
from experiments.verification.observations import Observation, at_most, below, equal, true
from experiments.verification.sample_instances import (
    best_without,
    hard_prices,
    near_sets,
    tables,
    tabulated,
)
from oracles import Instance, Oracle, Table, harmonic, is_monotone, is_supermodular


def anatomy() -> Iterator[Observation]:
    for n in range(2, 10):
        instance, last = tabulated(EqualRevenue(n).base), 2**n - 1
        curve = list(instance.response_curve())
        yield true(f"breakpoints, n = {n}", curve == [(1 - mpq(1, t), t) for t in range(1, 2**n)])
        yield equal(f"OPT, n = {n}", instance.optimum().utility, 1)
        yield equal(f"W = H_N, n = {n}", instance.welfare(), harmonic(last))
        for alpha, t in curve:
            largest = instance.reward({max(t.bit_length() - 1, 0)})
            yield below(f"1/(2v) < 1 − α at t = {t}", 1 / (2 * largest), 1 - alpha)
            yield true(f"1 − α ≤ 1/v at t = {t}", 1 - alpha <= 1 / largest)


def perturbation() -> Iterator[Observation]:
    for family, k in _members(7):
        name, member = f"n = {family.n}, k = {k}", family.instance(k)
        rewards, costs = tables(member)
        cost, instance = Table(costs), Instance.from_tables(rewards, costs)
        best = instance.optimum()
        yield true(f"monotone supermodular, {name}", is_monotone(cost) and is_supermodular(cost))
        yield true(f"unique optimum, {name}", has_unique_optimum(instance) and best.response == k)
        yield true(f"closed form, {name}", best == member.optimum())
        yield at_most(
            f"1/(16N) ≤ OPT − 1, {name}", 1 / mpq(16 * 2**family.n - 16), best.utility - 1
        )


def identification() -> Iterator[Observation]:
    for family, k in _members(7):
        instance = tabulated(family.instance(k))
        target = (1 - family.gamma) * instance.optimum().utility
        yield below(
            f"best other response < target, n = {family.n}, k = {k}",
            best_without(instance, k),
            target,
        )


def sparse_supply() -> Iterator[Observation]:
    for family in map(EqualRevenue, range(2, 10)):
        near_at = near_sets(tables(family.base)[1], family.zeta)
        for prices in hard_prices(family, 30):
            near = near_at(prices)
            yield true(f"brute force, n = {family.n}", family.near_supply(prices) == near)
            yield at_most(f"sets near the optimum, n = {family.n}", len(near), family.n**2)
            for k in {family.candidates[0], *(s for s in near if s in family)}:
                answer = family.instance(k).supply(prices)
                yield true(f"the hidden answer is near, n = {family.n}", answer in near)


def simulation() -> Iterator[Observation]:
    for family, index in product(map(EqualRevenue, (24, 8, 3)), range(8)):
        queries = list(hard_prices(family, 8))
        hidden = max(family.near_supply(queries[index])[-2:][0], family.candidates[0])
        answers: list[int] = []

        def ask(oracle: Oracle, asked: list[list[mpq]] = queries, seen: list[int] = answers) -> int:
            seen.extend(map(oracle.supply, asked))
            return 0

        result = play(simulate_supply(ask), family, epsilon=0, hidden=hidden)
        real = list(map(family.instance(hidden).supply, queries))
        yield true(f"same answers, n = {family.n}", answers == real and not result.queries.supply)
        most = (family.n + 1) * len(queries)
        yield at_most(f"cost queries for 8 supply, n = {family.n}", result.queries.cost, most)


def _members(largest: int) -> Iterator[tuple[EqualRevenue, int]]:
    for family in map(EqualRevenue, range(2, largest + 1)):
        yield from ((family, k) for k in family.candidates)
