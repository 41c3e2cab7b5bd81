"""The paper's statements: on approximation first, and then on its hard family (Appendix B)."""

from collections.abc import Iterator
from itertools import count, pairwise, product

from gmpy2 import mpq

from adversary import EqualRevenue, play, simulate_supply
from experiments.algorithms import reward_anchored, reward_anchored_supply, robust
from experiments.instances import tight_bracket, tight_welfare
from experiments.verification.observations import Observation, at_most, below, equal, true
from experiments.verification.sample_instances import (
    EPSILONS,
    best_without,
    hard_prices,
    has_supermodular_cost,
    near_sets,
    sample_instances,
    solved_members,
    tables,
    tabulated,
)
from oracles import Instance, Oracle, harmonic
from oracles.instances.composed import Composed
from oracles.instances.inexact_agent import TAU_ORACLES
from oracles.sets import members


def reward_monotonicity() -> Iterator[Observation]:
    for name, instance in sample_instances():
        lines = list(zip(*tables(instance), strict=True))
        kinks = [alpha for alpha, _ in instance.response_curve()][:12]
        contracts = sorted({*kinks, *(mpq(step, 10) for step in range(11))})
        rewards = [instance.reward(instance.best_response(alpha)) for alpha in contracts]
        for alpha, reward in zip(contracts, rewards, strict=True):
            _, best = max((alpha * f - c, f) for f, c in lines)
            yield equal(f"brute force, {name}", reward, best)
        yield from (at_most(name, earlier, later) for earlier, later in pairwise(rewards))


def welfare_gap() -> Iterator[Observation]:
    for name, instance in sample_instances():
        optimum, welfare = instance.optimum().utility, instance.welfare()
        yield true(f"OPT ≤ W, {name}", optimum <= welfare)
        # One action makes all three equal, which would hide the telling cases.
        upper = at_most(name, welfare, instance.n * optimum)
        yield upper if instance.n > 1 else true(name, upper.holds)


def scale_bracket() -> Iterator[Observation]:
    for name, instance in sample_instances():
        if instance.optimum().utility > 0:
            share, top = 1 - instance.optimum().alpha, instance.welfare() / _anchor(instance)
            yield true(f"upper end, {name}", share <= min(1, top))
            lower = at_most(f"lower end, {name}", top / instance.n**2, share)
            yield lower if instance.n > 1 else true(name, lower.holds)


def general_theorem() -> Iterator[Observation]:
    for (name, instance), epsilon in product(sample_instances(), EPSILONS):
        result = play(reward_anchored, instance, epsilon=epsilon)
        asked = _grid_queries(instance, epsilon)
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
        yield true(f"query counts, {name}", result.queries == (instance.n + asked, 1, asked, 0))


def supply_theorem() -> Iterator[Observation]:
    for (name, instance), epsilon in product(sample_instances(additive=True), EPSILONS):
        result = play(reward_anchored_supply, instance, epsilon=epsilon)
        asked = _grid_queries(instance, epsilon)
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
        yield true(f"query counts, {name}", result.queries == (instance.n, 1, 0, asked))


def robustness() -> Iterator[Observation]:
    for (name, instance), kind in product(sample_instances()[::2], TAU_ORACLES):
        for epsilon, error in ((mpq(1, 2), mpq(1, 50)), (mpq(1, 5), mpq(1, 1000))):
            tau = (instance.optimum().utility or 1) * error
            result = play(robust, instance, epsilon=epsilon, tau=tau, tau_oracle=kind)
            steps = _steps(epsilon / 3, 2 * instance.n**2)
            yield at_most(f"{name}, {kind} oracle", result.target, result.utility or 0)
            within = result.queries.best_response <= 1 + instance.n * (steps + 2)
            yield true(f"query counts, {name}", within and result.queries.cost == 1)


def bracket_tightness() -> Iterator[Observation]:
    for m, eta in product((16, 8, 5, 3, 2), (mpq(1, 100), mpq(1, 2))):
        instance = tight_bracket(m, eta)
        best = instance.optimum()
        ratio = instance.welfare() / ((1 - best.alpha) * _anchor(instance))
        yield equal(f"m = {m}, η = {eta}", ratio, m * (1 + eta + mpq(m, 2)) / (1 + eta))
        yield true(f"unique optimum, m = {m}", _has_unique_optimum(instance))


def welfare_tightness() -> Iterator[Observation]:
    for n, r in product((10, 6, 3, 2), (mpq(1000), mpq(2), mpq(11, 10))):
        instance = tight_welfare(n, r)
        ratio = instance.welfare() / instance.optimum().utility
        yield equal(f"n = {n}, r = {r}", ratio, n - (n - 1) / r)
        yield true(f"monotone supermodular, n = {n}", has_supermodular_cost(tabulated(instance)))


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
    for name, family, k, solved in _hard_members():
        best, last = solved.optimum(), 2**family.n - 1
        yield true(f"monotone supermodular, {name}", has_supermodular_cost(solved))
        yield true(f"unique optimum, {name}", _has_unique_optimum(solved) and best.response == k)
        yield true(f"closed form, {name}", best == family.instance(k).optimum())
        yield at_most(f"1/(16N) ≤ OPT − 1, {name}", mpq(1, 16 * last), best.utility - 1)


def identification() -> Iterator[Observation]:
    for name, family, k, solved in _hard_members():
        target = (1 - family.gamma) * solved.optimum().utility
        yield below(f"best other response < target, {name}", best_without(solved, k), target)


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


def _hard_members() -> Iterator[tuple[str, EqualRevenue, int, Composed]]:
    for family in map(EqualRevenue, range(2, 8)):
        for k, solved in solved_members(family).items():
            yield f"n = {family.n}, k = {k}", family, k, solved


def _has_unique_optimum(instance: Instance) -> bool:
    utilities = [(1 - alpha) * instance.reward(s) for alpha, s in instance.response_curve()]
    return utilities.count(max(utilities)) == 1


def _anchor(instance: Instance) -> mpq:
    return max(instance.reward({action}) for action in members(instance.optimum().response))


def _steps(epsilon: mpq, width: int) -> int:
    return next(k for k in count() if (1 - epsilon) ** k * width <= 1)


def _grid_queries(instance: Instance, epsilon: mpq) -> int:
    positive = sum(instance.reward({action}) > 0 for action in range(instance.n))
    return 1 + (positive * (_steps(epsilon, instance.n**2) + 1) if instance.welfare() > 0 else 0)
