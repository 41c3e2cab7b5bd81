"""Seeded random instances within the assumptions of Theorem 2."""

import random
from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from gmpy2 import mpq

from oracles import XOS, Additive, Coverage, Cut, InputError, Instance, Pairwise, Table
from oracles.errors import brief
from oracles.functions.set_functions import SetFunction
from oracles.functions.tabulation import check_table_size
from oracles.numbers.parsing import as_nonnegative, as_whole
from oracles.sets import members

STYLES = ("plain", "ties", "zeros", "spread", "no-welfare")


class _Draws:
    """Numbers in one style: coarse ones tie often, and spread ones span many scales."""

    def __init__(self, rng: random.Random, n: int, style: str, scale: mpq) -> None:
        self.rng, self.n, self.style, self.scale = rng, n, style, scale

    def value(self) -> mpq:
        if self.style == "ties":
            return self.scale * self.rng.randint(1, 3)
        if self.style == "zeros" and self.rng.random() < 0.4:
            return mpq(0)
        exponent = self.rng.randint(0, 12) if self.style == "spread" else 0
        return self.scale * self.rng.randint(1, 100) * mpq(10) ** exponent

    def values(self) -> list[mpq]:
        return [self.value() for _ in range(self.n)]

    def cost_of(self, reward: mpq) -> mpq:
        if self.style == "no-welfare":
            return reward * self.rng.randint(1, 2)
        if self.style == "ties":
            return reward * mpq(self.rng.randint(0, 4), 4)
        if self.style == "spread":
            return max(reward - self.scale * self.rng.randint(1, 100), mpq(0))
        return reward * mpq(self.rng.randint(0, 110), 100)

    def singleton_costs(self, reward: SetFunction) -> list[mpq]:
        return [self.cost_of(reward(1 << action)) for action in range(self.n)]

    def edges(self) -> list[tuple[int, int, mpq]]:
        pairs = [pair for pair in combinations(range(self.n), 2) if self.rng.random() < 0.5]
        return [(i, j, self.value() / 8) for i, j in pairs]


def _coverage(draws: _Draws) -> SetFunction:
    elements = range(2 * draws.n)
    covers = [draws.rng.sample(elements, draws.rng.randint(1, draws.n)) for _ in range(draws.n)]
    return Coverage(covers, {element: draws.value() for element in elements})


def _rounded_up(draws: _Draws) -> SetFunction:
    """Rounding an additive function up keeps it subadditive, but seldom XOS."""
    additive, step = Additive(draws.values()), draws.value() or draws.scale or 1
    return Table(-(-additive(s) // step) * step for s in range(1 << draws.n))


def _assignment(draws: _Draws) -> SetFunction:
    """The best matching of actions to jobs has gross substitutes."""
    best = [mpq(0)] * (1 << draws.n)
    for _ in range(draws.rng.randint(1, min(draws.n, 3))):
        job = draws.values()
        best = [
            max([value, *(best[s ^ 1 << action] + job[action] for action in members(s))])
            for s, value in enumerate(best)
        ]
    return Table(best)


def _capped(draws: _Draws) -> SetFunction:
    """A cap keeps an additive function submodular, but seldom leaves it coverage."""
    additive = Additive(draws.values()).table
    cap = additive.largest() * mpq(draws.rng.randint(3, 9), 10)
    return Table(min(additive[s], cap) for s in range(1 << draws.n))


def _discounted(draws: _Draws, reward: SetFunction) -> SetFunction:
    """Rounding up and a cap both keep a cost monotone and subadditive."""
    additive, step = Additive(draws.singleton_costs(reward)).table, draws.scale or 1
    cap = draws.cost_of(reward.table.largest())
    return Table(min(-(-additive[s] // step) * step, cap) for s in range(1 << draws.n))


def _any_costs(draws: _Draws, reward: SetFunction) -> list[mpq]:
    return [draws.cost_of(reward.table[s]) for s in range(1 << draws.n)]


def monotone_below(values: list[mpq]) -> Table:
    """Return the largest monotone function that nowhere exceeds the 2**n values."""
    lowered, everything = list(values), len(values) - 1
    for s in reversed(range(everything)):
        above = (lowered[s | 1 << action] for action in members(everything ^ s))
        lowered[s] = min(lowered[s], *above)
    return Table(lowered)


def _convex(draws: _Draws, reward: SetFunction) -> SetFunction:
    """A convex function of the reward makes every distinct reward a breakpoint."""
    power, top = draws.rng.randint(2, 4), reward((1 << draws.n) - 1) or mpq(1)
    if draws.style == "no-welfare":
        return Table(reward(s) * (1 + reward(s) / top) for s in range(1 << draws.n))
    return Table(top / power * (reward(s) / top) ** power for s in range(1 << draws.n))


REWARDS: dict[str, Callable[[_Draws], SetFunction]] = {
    "additive": lambda draws: Additive(draws.values()),
    "coverage": _coverage,
    "xos": lambda draws: XOS([draws.values() for _ in range(3)]),
    "subadditive": _rounded_up,
    "submodular": _capped,
    "gross-substitutes": _assignment,
}
COSTS: dict[str, Callable[[_Draws, SetFunction], SetFunction]] = {
    "additive": lambda draws, reward: Additive(draws.singleton_costs(reward)),
    "supermodular": lambda draws, reward: Pairwise(draws.singleton_costs(reward), draws.edges()),
    "cut": lambda draws, reward: Cut(draws.singleton_costs(reward), draws.edges()),
    "convex": _convex,
    "arbitrary": lambda draws, reward: Table(_any_costs(draws, reward)),
    "monotone": lambda draws, reward: monotone_below(_any_costs(draws, reward)),
    "subadditive": _discounted,
}
#: The kinds that a seed draws. Adding one would change every seeded instance.
_DRAWN_REWARDS = ("additive", "coverage", "xos", "subadditive")
_DRAWN_COSTS = ("additive", "supermodular", "cut", "convex", "arbitrary")


def random_instance(
    seed: int,
    n: int | None = None,
    *,
    reward: str | None = None,
    cost: str | None = None,
    style: str | None = None,
    scale: object = None,
) -> Instance:
    """Return a random instance. The seed also draws whatever is left out.

    Parameters
    ----------
    seed : int
        The same seed and options give the same instance.
    n : int, optional
        The number of actions. It is drawn from 1 to 8.
    reward : str, optional
        The kind of reward. It is drawn from "additive", "coverage", "xos" and "subadditive", and
        may also be "submodular" or "gross-substitutes".
    cost : str, optional
        The kind of cost. It is drawn from "additive", "supermodular", "cut", "arbitrary" and
        "convex", which gives many breakpoints. It may also be "monotone", or "subadditive", which
        is monotone too.
    style : {"plain", "ties", "zeros", "spread", "no-welfare"}, optional
        What is special: nothing, many ties, zero rewards, values on many scales, or W = 0.
    scale : number, optional
        A factor on all values. It is drawn from 1e-30 to 1e30.

    Returns
    -------
    Instance

    Examples
    --------
    >>> print(random_instance(1, style="no-welfare").welfare())
    0
    """
    rng = random.Random(as_whole(seed, "the seed"))

    def choose(what: str, given: str | None, choices: Collection[str], usual: Sequence[str]) -> str:
        drawn = rng.choice(usual)
        if given is not None and given not in choices:
            raise InputError(f"unknown {what} {brief(given)}; choose from {', '.join(choices)}")
        return given or drawn

    drawn_n, drawn_scale = rng.randint(1, 8), mpq(10) ** rng.choice([-30, -7, 0, 0, 7, 30])
    draws = _Draws(
        rng,
        drawn_n if n is None else as_whole(n, "n", 1, 1024),
        choose("style", style, STYLES, STYLES),
        drawn_scale if scale is None else as_nonnegative(scale, "the scale"),
    )
    reward = choose("reward", reward, REWARDS, _DRAWN_REWARDS)
    cost = choose("cost", cost, COSTS, _DRAWN_COSTS)
    if reward != "additive" or cost not in ("additive", "cut"):
        check_table_size(draws.n)
    function = REWARDS[reward](draws)
    return Instance.from_functions(function, COSTS[cost](draws, function))
