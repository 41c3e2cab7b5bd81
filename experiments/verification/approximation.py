"""The paper's statements on approximation: Sections 4 and 5.1, and Appendices A and C."""

from collections.abc import Iterator
from itertools import count, pairwise, product

from gmpy2 import mpq

from adversary import play
from experiments.algorithms import reward_anchored, reward_anchored_supply, robust
from experiments.instances import tight_bracket, tight_welfare
from experiments.verification.observations import Observation, at_most, equal, true
from experiments.verification.sample_instances import EPSILONS, sample_instances, tables
from oracles import Instance, Table, is_monotone, is_supermodular
from oracles.instances.inexact_agent import TAU_ORACLES
from oracles.sets import members


def reward_monotonicity() -> Iterator[Observation]:
    for name, instance in sample_instances():
        lines = list(zip(*tables(instance), strict=True))
        kinks = [alpha for alpha, _ in instance.response_curve()][:12]
        contracts = sorted({*kinks, *(mpq(step, 10) for step in range(11))})
        rewards = [instance.reward(instance.best_response(alpha)) for alpha in contracts]
        for alpha, reward in zip(contracts, rewards, strict=True):
            yield equal(
                f"brute force, {name}", reward, max((alpha * f - c, f) for f, c in lines)[1]
            )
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
        yield true(f"unique optimum, m = {m}", has_unique_optimum(instance))


def welfare_tightness() -> Iterator[Observation]:
    for n, r in product((10, 6, 3, 2), (mpq(1000), mpq(2), mpq(11, 10))):
        instance = tight_welfare(n, r)
        ratio = instance.welfare() / instance.optimum().utility
        cost = Table(tables(instance)[1])
        yield equal(f"n = {n}, r = {r}", ratio, n - (n - 1) / r)
        yield true(f"monotone supermodular, n = {n}", is_monotone(cost) and is_supermodular(cost))


def has_unique_optimum(instance: Instance) -> bool:
    utilities = [(1 - alpha) * instance.reward(s) for alpha, s in instance.response_curve()]
    return utilities.count(max(utilities)) == 1


def _anchor(instance: Instance) -> mpq:
    return max(instance.reward({action}) for action in members(instance.optimum().response))


def _steps(epsilon: mpq, width: int) -> int:
    return next(k for k in count() if (1 - epsilon) ** k * width <= 1)


def _grid_queries(instance: Instance, epsilon: mpq) -> int:
    positive = sum(instance.reward({action}) > 0 for action in range(instance.n))
    return 1 + (positive * (_steps(epsilon, instance.n**2) + 1) if instance.welfare() > 0 else 0)
