"""The instances that `check` plays."""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from gmpy2 import mpq

from adversary import EqualRevenue, Ladder
from adversary.family import Family
from experiments.instances import seeded, tight_bracket, tight_welfare, traps
from oracles import Additive, InputError, Instance
from oracles.errors import brief

RANDOM = "a random instance"
#: For each class that a guarantee can be claimed on, the generators that stay inside it.
REWARD_CLASSES = {
    "additive": ("additive",),
    "coverage": ("additive", "coverage"),
    "xos": ("additive", "coverage", "xos"),
    "subadditive": tuple(seeded.REWARDS),
}
COST_CLASSES = {
    "additive": ("additive",),
    "supermodular": ("additive", "supermodular"),
    "cut": ("additive", "cut"),
    "arbitrary": tuple(seeded.COSTS),
}


@dataclass(frozen=True)
class Case:
    #: Cases of one name are one construction at several sizes.
    name: str
    against: Instance | Family
    #: The narrowest class of its cost. Only random instances have rewards that are not additive.
    cost: str = "additive"


def battery(
    epsilon: mpq, rewards: str, costs: str, largest: int, trials: int, seed: int
) -> list[Case]:
    for what, name, classes in (("reward", rewards, REWARD_CLASSES), ("cost", costs, COST_CLASSES)):
        if name not in classes:
            raise InputError(
                f"unknown {what} class {brief(name)}; choose from {', '.join(classes)}"
            )
    fixed = [*_edge_cases(), *_constructions(epsilon, largest), *_families(epsilon, largest)]
    cases = [c for c in fixed if c.cost in COST_CLASSES[costs] and c.against.n <= largest]
    rng = random.Random(seed)
    for _ in range(trials):
        reward, cost = rng.choice(REWARD_CLASSES[rewards]), rng.choice(COST_CLASSES[costs])
        style = rng.choices(seeded.STYLES, [3, 2, 1, 3, 0.3])[0]
        n, draw = rng.randint(1, min(8, largest)), rng.getrandbits(32)
        instance = seeded.random_instance(draw, n, reward=reward, cost=cost, style=style)
        cases.append(Case(RANDOM, instance))
    return cases


def _edge_cases() -> Iterator[Case]:
    tiny, huge = mpq(1, 10**30), mpq(10**30)
    for name, rewards, costs in (
        ("one free action", [1], [0]),
        ("one action", [3], [1]),
        ("no reward at all", [0, 0], [0, 1]),
        ("no welfare", [1, 2], [1, 3]),
        ("a zero reward first", [0, 5], [0, 2]),
        ("three actions that tie", [2, 2, 2], [1, 1, 1]),
        ("a tiny scale", [3 * tiny, 7 * tiny], [tiny, 5 * tiny]),
        ("a huge scale", [3 * huge, 7 * huge], [huge, 5 * huge]),
    ):
        yield Case(name, Instance.from_functions(Additive(rewards), Additive(costs)))


def _constructions(epsilon: mpq, largest: int) -> Iterator[Case]:
    for digits in (3, 12, 40):
        yield Case(f"a retained share of 1e-{digits}", traps.uniform_grid_trap(digits))
    for ranks in ([0, 1], [1, 0], [0, 1, 2], [2, 0, 1], [1, 3, 0, 4, 2]):
        for winner in range(len(ranks)):
            trap = traps.single_anchor_trap(ranks, winner, epsilon)
            yield Case(f"only anchor {winner} of {len(ranks)} wins", trap)
    for n in _sizes(largest):
        for place, winner in (("first", 0), ("middle", n // 2), ("last", n - 1)):
            trap = traps.single_anchor_trap(list(range(n)), winner, epsilon)
            yield Case(f"only the {place} anchor wins", trap)
        yield Case("a wide bracket", traps.short_grid_trap(n, epsilon))
        yield Case("tight_bracket", tight_bracket(max(2, n // 2)), "arbitrary")
    for n in (2, 4, 8, 12):
        yield Case("free single actions", traps.cost_anchor_trap(n), "supermodular")
        yield Case("tight_welfare", tight_welfare(n), "supermodular")


def _families(epsilon: mpq, largest: int) -> Iterator[Case]:
    for n in (2, 3, 4, 6, 8):
        yield Case("the equal-revenue family", EqualRevenue(n), "supermodular")
    for n in _sizes(largest):
        ladder = Ladder(n, min(max(epsilon, mpq(1, 100)), mpq(1, 10)))
        yield Case("the ladder", ladder, "arbitrary")


def _sizes(largest: int) -> list[int]:
    return sorted({*(2**power for power in range(1, largest.bit_length())), max(largest, 2)})
