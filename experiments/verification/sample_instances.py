"""The instances that claims are computed on, and the brute force that claims compare with."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate
from typing import Any

from gmpy2 import lcm, mpq

from adversary import EqualRevenue, Family, Result, play
from adversary.referee import run
from adversary.rules import make_rules
from experiments.algorithms.cells import split, tying_prices
from experiments.instances import random_instance, tight_bracket, tight_welfare, traps
from oracles import Instance, Table, is_monotone, is_supermodular
from oracles.instances.assembly import assemble
from oracles.instances.composed import Composed
from oracles.numbers.symbolic import Exact, expanded
from oracles.oracle import Algorithm

EPSILONS = (mpq(1, 2), mpq(1, 10))


@cache
def sample_instances(additive: bool = False) -> list[tuple[str, Instance]]:
    """Return named instances within the assumptions of Theorem 2."""
    reward = "additive" if additive else None
    return [
        *((f"random {seed}", random_instance(seed, reward=reward)) for seed in range(120)),
        *((f"tight_welfare({n})", tight_welfare(n)) for n in (2, 5, 8)),
        *((f"tight_bracket({m})", tight_bracket(m)) for m in (2, 4)),
        *((f"equal revenue, n = {n}", EqualRevenue(n).instance(2**n - 2)) for n in (2, 4, 6)),
        ("uniform_grid_trap", traps.uniform_grid_trap()),
        ("cost_anchor_trap", traps.cost_anchor_trap(3)),
        ("short_grid_trap", traps.short_grid_trap(8, mpq(1, 10))),
    ]


def tables(instance: Instance) -> tuple[list[mpq], list[mpq]]:
    sets = range(1 << instance.n)
    return [instance.reward_of(s) for s in sets], [expanded(instance.cost_of(s)) for s in sets]


def equal_revenue_tables(n: int) -> tuple[list[mpq], list[mpq]]:
    """Return the tables of the equal-revenue base, from its definition."""
    steps = (1 - mpq(1, t) for t in range(1, 2**n))
    return list(map(mpq, range(2**n))), list(accumulate(steps, initial=mpq(0)))


def tabulated(instance: Instance) -> Composed:
    """Return the same instance, solved from its tables and with no closed form."""
    rewards, costs = tables(instance)
    return assemble(Table(rewards), Table(costs), None)


def solved_members(family: Family) -> dict[int, Composed]:
    return {k: tabulated(family.instance(k)) for k in family.candidates}


def has_supermodular_cost(solved: Composed) -> bool:
    """Tell whether it is monotone and supermodular."""
    return bool(is_monotone(solved.cost_function) and is_supermodular(solved.cost_function))


def turning_points(instances: Iterable[Instance]) -> set[Exact]:
    """Return the only contracts at which one of them changes its response."""
    return {alpha for instance in instances for alpha, _ in instance.response_curve()}


def best_without(instance: Instance, k: int) -> Exact:
    """Return the most that a contract earns if its response is not the set k."""
    curve = instance.response_curve()
    return max((1 - alpha) * instance.reward(s) for alpha, s in curve if s != k)


def most_identified(members: Mapping[int, Instance]) -> int:
    """Return the most members on which one contract induces the hidden set."""
    contracts = turning_points(members.values())
    return max(sum(m.respond(alpha) == k for k, m in members.items()) for alpha in contracts)


def on_members(
    algorithm: Algorithm, family: Family, epsilon: mpq, budget: int | None
) -> list[Result]:
    game = partial(play, algorithm, family, epsilon=epsilon, budget=budget)
    return [game(hidden=k) for k in family.candidates]


def failure_rate(algorithm: Algorithm, family: Family, epsilon: mpq, budget: int | None) -> mpq:
    games = on_members(algorithm, family, epsilon, budget)
    return mpq(sum(not game.won for game in games), family.size)


def watched(
    algorithm: Algorithm, instance: Instance, epsilon: mpq, budget: int | None = None
) -> tuple[Result, list[tuple[str, Any, Any]]]:
    """Play a game. Return also the kind, the argument and the answer of each of its steps."""
    events = []
    rules = make_rules(None, epsilon, budget)
    game = run(algorithm, instance, rules, lambda *event: events.append(event))
    return game.judge(instance), events


def surpluses(prices: Sequence[mpq], costs: Sequence[mpq]) -> list[mpq]:
    return [paid - cost for paid, cost in zip(_payments(prices), costs, strict=True)]


def near_sets(costs: Sequence[mpq], slack: mpq) -> Callable[[Sequence[mpq]], list[int]]:
    """Return a function from prices to the sets within `slack` of the best surplus."""
    # Over one denominator, no long fraction is ever reduced.
    unit = lcm(*(cost.denominator for cost in costs))
    whole_costs = [cost.numerator * (unit // cost.denominator) for cost in costs]

    def near(prices: Sequence[mpq]) -> list[int]:
        scale = lcm(slack.denominator, *(price.denominator for price in prices))
        paid = _payments([int(price * scale * unit) for price in prices])
        values = [payment - cost * scale for payment, cost in zip(paid, whole_costs, strict=True)]
        least = max(values) - int(slack * scale * unit)
        return [s for s, value in enumerate(values) if value >= least]

    return near


def _payments(prices: Sequence[Any]) -> list[Any]:
    paid = [0]
    for price in prices:
        paid += [earlier + price for earlier in paid]
    return paid


def cell_around(s: int, n: int) -> list[int]:
    """Return n + 1 sets that can tie for the supply: s, and one for each bit that it can flip."""
    cell = [0]
    for level in reversed(range(n)):
        cell = split(cell, cell.index(s >> level + 1 << level + 1), 1 << level)
    return cell


def random_cell(n: int, rng: random.Random) -> list[int]:
    cell = [0]
    for level in reversed(range(n)):
        cell = split(cell, rng.randrange(len(cell)), 1 << level)
    return cell


def hard_prices(family: EqualRevenue, count: int) -> Iterator[list[mpq]]:
    """Yield prices that tie n + 1 sets, some of them shaken by a few zeta."""
    rng = random.Random(family.n)
    for index in range(count):
        cell = random_cell(family.n, rng)
        shake = family.zeta * (index % 3)
        yield [price + shake * mpq(rng.randint(-4, 4), 4) for price in tying_prices(cell)]
