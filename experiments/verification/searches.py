"""What docs/proofs/ proves about our searches: `pruned`, the reward walk and `best_first`."""

import random
from collections.abc import Iterator
from functools import cache, partial
from itertools import product

from gmpy2 import mpq

from adversary import EqualRevenue, Ladder, play
from experiments.algorithms import best_first, pruned, reward_walk, reward_walk_supply
from experiments.algorithms.walk_bounds import walk_bound, walk_bound_for_any_reward
from experiments.verification.observations import Observation, at_most, true
from experiments.verification.sample_instances import EPSILONS, sample_instances, tables, watched
from oracles import Budget, Instance
from oracles.instances.inexact_agent import TAU_ORACLES


def pruned_guarantee() -> Iterator[Observation]:
    for (name, instance), epsilon in product(sample_instances(), EPSILONS):
        result = play(pruned, instance, epsilon=epsilon)
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
        stopped = (play(pruned, instance, epsilon=epsilon, budget=cap) for cap in (2, 3, 4, 6))
        for game in (*stopped, result):
            bound = game.notes.get("upper_bound")
            yield true(f"upper bound, {name}", bound is not None and bound >= result.optimum)


def walk_guarantee() -> Iterator[Observation]:
    for (name, instance), epsilon in product(sample_instances(), EPSILONS):
        result = play(reward_walk, instance, epsilon=epsilon)
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
    for (name, instance), epsilon in product(sample_instances(additive=True), EPSILONS):
        caps = Budget(reward=instance.n, best_response=0)
        result = play(reward_walk_supply, instance, epsilon=epsilon, budget=caps)
        yield at_most(f"on supply, {name}, ε = {epsilon}", result.target, result.utility or 0)


def walk_count() -> Iterator[Observation]:
    families = [family for n in (64, 16) for family in (EqualRevenue(n), Ladder(n, "0.1"))]
    hard = [(repr(family), family.base) for family in families]
    for (name, instance), epsilon in product([*hard, *sample_instances()], EPSILONS):
        bound = walk_bound(instance.n, epsilon)
        charged = play(reward_walk, instance, epsilon=epsilon, budget=bound + 1).queries.charged
        # One action always meets its bound of 3, which would hide the telling cases.
        within = at_most(f"{name}, ε = {epsilon}", charged, bound)
        yield within if instance.n > 1 else true(name, within.holds)


def walk_on_any_reward() -> Iterator[Observation]:
    for (name, instance), epsilon in product(_any_rewards(), EPSILONS):
        result = play(partial(reward_walk, gap="any"), instance, epsilon=epsilon)
        positive = [reward for reward in tables(instance)[0] if reward]
        bound = walk_bound_for_any_reward(instance.n, epsilon, max(positive) / min(positive))
        yield at_most(f"{name}, ε = {epsilon}", result.target, result.utility or 0)
        yield true(f"query count, {name}", result.queries.charged <= bound)
        yield true(f"the gap, {name}", instance.welfare() <= (2**instance.n - 1) * result.optimum)


def best_first_guarantee() -> Iterator[Observation]:
    for (name, instance), epsilon in product([*sample_instances(), *_any_rewards()], EPSILONS):
        yield from _watch_best_first(f"{name}, ε = {epsilon}", instance, epsilon)
    for (name, instance), kind in product(sample_instances()[::2], TAU_ORACLES):
        epsilon, tau = mpq(1, 5), (instance.optimum().utility or 1) * mpq(1, 100)
        result = play(best_first, instance, epsilon=epsilon, tau=tau, tau_oracle=kind)
        promised = (1 - epsilon) * result.optimum - 2 * tau / epsilon
        yield at_most(f"{name}, {kind} oracle", promised, result.utility or 0)


def _watch_best_first(case: str, instance: Instance, epsilon: mpq) -> Iterator[Observation]:
    result, events = watched(best_first, instance, epsilon)
    bounds = [argument[1] for op, argument, _ in events if op == "note"]
    shares = sorted(1 - argument for op, argument, _ in events if op == "best_response")
    apart = (z >= (1 + epsilon / 2) * x for x, z in zip(shares, shares[2:], strict=False))
    yield at_most(case, result.target, result.utility or 0)
    yield true(f"every upper bound, {case}", bounds and min(bounds) >= result.optimum)
    yield true(f"no three shares are close, {case}", all(apart))


@cache
def _any_rewards() -> list[tuple[str, Instance]]:
    """Return instances far from subadditive: every set is a response, and W is many times OPT."""
    found = []
    for seed in range(40):
        rng = random.Random(seed)
        n = rng.randint(2, 6)
        lines = [(mpq(0), mpq(0))]
        for t in range(1, 2**n):
            reward, earns = mpq(8) ** t, mpq(rng.randint(100, 130), 100)
            last_reward, last_cost = lines[-1]
            lines.append((reward, last_cost + (1 - earns / reward) * (reward - last_reward)))
        if seed % 2:  # not even monotone
            lines[1:] = rng.sample(lines[1:], len(lines) - 1)
        found.append((f"steep {seed}", Instance.from_tables(*zip(*lines, strict=True))))
    return found
