"""The instances that `check` plays."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

from gmpy2 import mpq

from adversary import EqualRevenue, Kinks
from adversary.families.family import Family
from experiments.checking.classes import COST_CLASSES, MAX_TESTED_MENU, REWARD_CLASSES, Classes
from experiments.instances import seeded, tight_bracket, tight_welfare, traps
from oracles import Additive, Instance
from oracles.numbers.rounding import round_down

BASE_SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64, 128, 256)
_MAX_SHUFFLED = 31
_FINEST_DEPTH_STEP = mpq(11, 10)
#: An audit sorts all 2^n rewards, which for more actions takes far longer than the game.
_MAX_AUDITED_TRAP = 12
#: Up to here any algorithm can afford to visit every response, or to write a cost out.
_ALWAYS_AFFORDABLE = 12


@dataclass(frozen=True)
class Case:
    #: Cases of one name are one construction at several sizes.
    name: str
    against: Instance | Family
    #: Whether the growth of the queries over the cases of this name is worth a fit.
    is_series: bool = True
    is_audited: bool = True
    #: Whether it is left out, with all larger ones, if the algorithm cannot afford it.
    is_optional: bool = False


def fixed_cases(epsilon: mpq, classes: Classes, largest: int) -> list[Case]:
    """Return the cases of the claimed classes, the smallest first. No epsilon makes them many."""
    built = chain(
        _edge_cases(),
        _anchor_traps(epsilon, largest),
        _grid_traps(epsilon, largest),
        _constructions(largest),
    )
    claimed = [
        replace(case, is_audited=case.against.n <= _MAX_AUDITED_TRAP)
        for case in built
        if isinstance(case.against, Instance)
        and case.against.n <= largest
        and case.against in classes
    ]
    if _has_equal_revenue(classes):
        claimed += (case for case in _families(epsilon) if case.against.n <= largest)
    return sorted(claimed, key=lambda case: case.against.n)


def rising_cases(epsilon: mpq, classes: Classes, largest: int) -> Iterator[Case]:
    """Yield the equal-revenue base at ever more actions. A search must cover all of it."""
    if not _has_equal_revenue(classes) or largest < 2:
        return
    for n in [*(size for size in BASE_SIZES if size < largest), largest]:
        yield Case(
            "the equal-revenue base", EqualRevenue(n).base, is_optional=n > _ALWAYS_AFFORDABLE
        )
        if classes.costs != "arbitrary" and n > MAX_TESTED_MENU:
            # No witness of this size is repaired, so a duel must find what the search left out.
            yield _kinks(n, epsilon)


def random_cases(classes: Classes, largest: int, trials: int, seed: int) -> Iterator[Case]:
    rng = random.Random(seed)
    for _ in range(trials):
        reward = rng.choice(REWARD_CLASSES[classes.rewards])
        cost = rng.choice(COST_CLASSES[classes.costs])
        style = rng.choices(seeded.STYLES, [3, 2, 1, 3, 0.3])[0]
        n, draw = rng.randint(1, min(8, largest)), rng.getrandbits(32)
        instance = seeded.random_instance(draw, n, reward=reward, cost=cost, style=style)
        yield Case("a random instance", instance, is_series=False)


def _has_equal_revenue(classes: Classes) -> bool:
    """Its reward is additive and its cost supermodular, as are those of kinks."""
    return "supermodular" in COST_CLASSES[classes.costs]


def _edge_cases() -> Iterator[Case]:
    tiny, huge, beyond_floats = mpq(1, 10**30), mpq(10**30), mpq(10**400)
    for name, rewards, costs in (
        ("one free action", [1], [0]),
        ("one action", [3], [1]),
        ("no reward at all", [0, 0], [0, 1]),
        ("no welfare", [1, 2], [1, 3]),
        ("a zero reward first", [0, 5], [0, 2]),
        ("three actions that tie", [2, 2, 2], [1, 1, 1]),
        ("a tiny scale", [3 * tiny, 7 * tiny], [tiny, 5 * tiny]),
        ("a huge scale", [3 * huge, 7 * huge], [huge, 5 * huge]),
        ("a scale below every float", [3 / beyond_floats], [1 / beyond_floats]),
        ("a scale above every float", [3 * beyond_floats], [beyond_floats]),
        ("a free action beside a dear one", [1, 100], [0, mpq(999, 10)]),
    ):
        yield Case(name, Instance.from_functions(Additive(rewards), Additive(costs)))
    for digits in (3, 12, 40, 400):
        yield Case(f"a retained share of 1e-{digits}", traps.uniform_grid_trap(digits))


def _anchor_traps(epsilon: mpq, largest: int) -> Iterator[Case]:
    """Catch a search that skips an anchor, merges two, or takes the reward to be additive."""
    for ranks in ([0, 1], [1, 0], [0, 1, 2], [2, 0, 1], [1, 3, 0, 4, 2]):
        for winner in range(len(ranks)):
            trap = traps.single_anchor_trap(ranks, winner, epsilon)
            name = f"only anchor {winner} of {len(ranks)} wins"
            yield Case(name, trap)
            yield Case(f"{name}, with no part on offer", traps.with_whole_responses(trap))
            if len(ranks) <= min(3, largest // 2):
                yield Case(f"{name}, with twins", traps.with_substitutes(trap))
    for n in _sizes(largest):
        # With the shuffled ones below, each place and each rank has its turn.
        for winner in sorted(
            {0, n // 2, n - 1, *(range(_MAX_SHUFFLED, n) if n == largest else ())}
        ):
            yield Case(
                "only one anchor wins", traps.single_anchor_trap([*range(n)], winner, epsilon)
            )
    size = min(largest - 1, _MAX_SHUFFLED)
    shuffled = random.Random(0).sample(range(size), size)
    for winner in range(size):
        trap = traps.single_anchor_trap(shuffled, winner, epsilon)
        yield Case("only one of the shuffled anchors wins", trap)
    for n in (3, 8):
        yield Case("actions that overlap", traps.overlap_trap(n, epsilon))
    for first in (True, False):
        for factor in (0, 1 + mpq(1, 10**9), mpq(3, 2), 1000):
            # The one useful anchor is the optimal share itself, so no lower anchor can stand in.
            trap = traps.with_decoy(traps.uniform_grid_trap(3), 1000 * mpq(factor), first=first)
            yield Case("a decoy above the only useful action", trap, is_series=False)
    if largest > 2:
        # Here the optimal share is near the bracket's bottom, so no higher anchor can.
        wide = traps.short_grid_trap(largest - 1, epsilon)
        for size in _sizes(largest):
            trap = traps.with_decoy(wide, wide.reward({0}) / (size - mpq(1, 100)), first=True)
            yield Case("a decoy below a wide bracket", trap, is_series=False)


def _grid_traps(epsilon: mpq, largest: int) -> Iterator[Case]:
    """Catch a grid that is short or has a hole, and a search that stops before its end."""
    for n in (2, 3):
        yield Case("a narrow lead", traps.narrow_lead_trap(n, epsilon))
    for n in _sizes(largest):
        yield Case("a wide bracket", traps.short_grid_trap(n, epsilon))
        for growth in (mpq(9, 8), mpq(2), mpq(n + 1)):
            yield Case("a chain of equal earnings", traps.level_chain(n, growth))
    depth = mpq(1)
    while depth < largest**2:
        fitting = (traps.deep_optimum_trap(n, depth, epsilon) for n in _sizes(largest))
        if trap := next(filter(None, fitting), None):
            yield Case("an optimum deep below its anchor", trap, is_series=False)
        depth = round_down(depth * max(1 + epsilon, _FINEST_DEPTH_STEP), 16)


def _constructions(largest: int) -> Iterator[Case]:
    for n in _sizes(largest):
        yield Case("tight_bracket", tight_bracket(max(2, n // 2)))
    for n in (size for size in (2, 4, 8, 12) if size <= largest):
        yield Case("free single actions", traps.cost_anchor_trap(n))
        yield Case("tight_welfare", tight_welfare(n))


def _families(epsilon: mpq) -> Iterator[Case]:
    for n in (2, 3, 4, 6, 8):
        yield Case("the equal-revenue family", EqualRevenue(n))
    yield _kinks(6, epsilon)


def _kinks(n: int, epsilon: mpq) -> Case:
    family = Kinks(n, min(max(epsilon, mpq(1, 100)), mpq(1, 2)))
    return Case("the kinks family", family, is_series=False)


def _sizes(largest: int) -> list[int]:
    return sorted({*(2**power for power in range(1, largest.bit_length())), max(largest, 2)})
