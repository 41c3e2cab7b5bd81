"""Seeded random instances within the assumptions of Theorem 2."""

import random
from collections.abc import Callable, Mapping
from itertools import combinations

from gmpy2 import mpq

from oracles import XOS, Additive, Coverage, Cut, InputError, Instance, Pairwise, Table
from oracles.errors import brief
from oracles.functions.set_functions import SetFunction
from oracles.functions.tabulation import check_table_size
from oracles.numbers.parsing import as_nonnegative, as_whole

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
}
COSTS: dict[str, Callable[[_Draws, SetFunction], SetFunction]] = {
    "additive": lambda draws, reward: Additive(draws.singleton_costs(reward)),
    "supermodular": lambda draws, reward: Pairwise(draws.singleton_costs(reward), draws.edges()),
    "cut": lambda draws, reward: Cut(draws.singleton_costs(reward), draws.edges()),
    "convex": _convex,
    "arbitrary": lambda draws, reward: Table(draws.cost_of(reward(s)) for s in range(1 << draws.n)),
}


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
    reward : {"additive", "coverage", "xos", "subadditive"}, optional
        The kind of reward.
    cost : {"additive", "supermodular", "cut", "convex", "arbitrary"}, optional
        The kind of cost. A convex one gives many breakpoints.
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

    def choose(
        what: str, given: str | None, choices: Mapping[str, object] | tuple[str, ...]
    ) -> str:
        drawn = rng.choice(list(choices))
        if given is not None and given not in choices:
            raise InputError(f"unknown {what} {brief(given)}; choose from {', '.join(choices)}")
        return given or drawn

    drawn_n, drawn_scale = rng.randint(1, 8), mpq(10) ** rng.choice([-30, -7, 0, 0, 7, 30])
    draws = _Draws(
        rng,
        drawn_n if n is None else as_whole(n, "n", 1, 1024),
        choose("style", style, STYLES),
        drawn_scale if scale is None else as_nonnegative(scale, "the scale"),
    )
    reward, cost = choose("reward", reward, REWARDS), choose("cost", cost, COSTS)
    if reward != "additive" or cost not in ("additive", "cut"):
        check_table_size(draws.n)
    function = REWARDS[reward](draws)
    return Instance.from_functions(function, COSTS[cost](draws, function))
