"""Instances that each catch one shortcut in a search."""

from itertools import combinations, pairwise

from gmpy2 import mpq

from oracles import Additive, Coverage, Instance, Menu, Pairwise
from oracles.numbers.rounding import round_up


def uniform_grid_trap(digits: int = 12) -> Instance:
    """Return one action that leaves the principal a share of only 10**-digits.

    Parameters
    ----------
    digits : int
        A grid needs about 10**digits evenly spaced contracts to find that share.

    Returns
    -------
    Instance
    """
    return _with_margins([mpq(10) ** digits], [mpq(1)])


def cost_anchor_trap(n: int = 2) -> Instance:
    """Return a supermodular cost under which single actions are free, so none gives an anchor.

    Parameters
    ----------
    n : int
        The number of actions.

    Returns
    -------
    Instance
    """
    pairs = [(i, j, mpq(1, 10 * n)) for i, j in combinations(range(n), 2)]
    return Instance.from_functions(Additive([1] * n), Pairwise([0] * n, pairs))


def single_anchor_trap(ranks: list[int], winner: int, epsilon: mpq) -> Instance:
    """Return actions of far-apart scales, given by `ranks`, where only one anchor can win."""
    prize = 2 * _lead(epsilon)
    values = [(10**6 * mpq(prize // 1)) ** (rank + 1) for rank in ranks]
    return _with_margins(values, [prize if i == winner else mpq(1) for i in range(len(ranks))])


def short_grid_trap(n: int, epsilon: mpq) -> Instance:
    """Return an instance whose optimal share is about n**2/4 times below its only useful anchor.

    Half the actions win together. The others each add to W, but at scales that cannot win.
    """
    team, prize = n // 2, _lead(epsilon)
    scale = 10**4 * n * prize
    values = [scale] * team + [scale ** (rank + 2) for rank in range(n - team)]
    return _with_margins(values, [prize / team] * team + [mpq(1)] * (n - team))


def deep_optimum_trap(n: int, depth: mpq, epsilon: mpq) -> Instance | None:
    """Return an instance whose optimal share is `depth` times below its only useful anchor.

    A team of equal actions earns OPT, so the depth is its size times W/OPT. The other actions
    make up W, at scales that cannot win. There is no such instance if n is too small.
    """
    prize = _lead(epsilon)
    for team in range(1, n):
        margin = (depth / team - 1) * prize / (n - team)
        if 0 <= margin <= 1:
            scale = 10**4 * n * mpq(prize // 1)
            values = [scale] * team + [scale ** (rank + 2) for rank in range(n - team)]
            return _with_margins(values, [prize / team] * team + [margin] * (n - team))
    return None


def with_decoy(instance: Instance, reward: mpq, *, first: bool) -> Instance:
    """Add to an additive instance an action that is never taken, but whose anchor may mislead."""
    actions = [(instance.reward({i}), instance.cost({i})) for i in range(instance.n)]
    actions.insert(0 if first else instance.n, (reward, 2 * reward or mpq(1)))
    rewards, costs = zip(*actions, strict=True)
    return Instance.from_functions(Additive(rewards), Additive(costs))


def with_substitutes(instance: Instance) -> Instance:
    """Give each action of an additive instance a twin, so that none adds to all the others."""
    actions = [*range(instance.n)] * 2
    reward = Coverage([[i] for i in actions], {i: instance.reward({i}) for i in actions})
    return Instance.from_functions(reward, Additive([instance.cost({i}) for i in actions]))


def overlap_trap(n: int, epsilon: mpq) -> Instance:
    """Return free actions that all do one job, and seem to beat the last if rewards are added."""
    prize = _lead(epsilon)
    reward = Coverage([["job"]] * (n - 1) + [["prize"]], {"prize": 10**4 * prize})
    return Instance.from_functions(reward, Additive([0] * (n - 1) + [(10**4 - 1) * prize]))


def with_whole_responses(instance: Instance) -> Instance:
    """Keep an additive instance's responses, and make every other set too costly to take."""
    rewards = [instance.reward({i}) for i in range(instance.n)]
    listed = {s: instance.cost(s) for _, s in instance.response_curve() if s}
    return Instance.from_functions(Additive(rewards), Menu(listed, _prohibitive(rewards)))


def narrow_lead_trap(n: int, epsilon: mpq) -> Instance:
    """Return a free action that just fails to win, one that is almost free, and n - 2 dear ones.

    A bound on the contracts near 0 is tight here, so a search that prunes too readily loses.
    """
    tiny = mpq(1, 10**9) * (epsilon or 1)
    gain = round_up(epsilon / (1 - epsilon) + 2 * tiny, 64)
    dear = [10 * (1 + gain)] * (n - 2)
    costs = [0, tiny * gain * (1 - epsilon), *(value - mpq(1, 10) for value in dear)]
    return Instance.from_functions(Additive([1, gain, *dear]), Additive(costs))


def level_chain(n: int, growth: mpq) -> Instance:
    """Return additive costs under which each action multiplies the reward, and all earn alike."""
    totals = [growth**i for i in range(n)]
    rewards = [high - low for low, high in pairwise([mpq(0), *totals])]
    costs = [reward * (1 - 1 / (2 * total)) for reward, total in zip(rewards, totals, strict=True)]
    return Instance.from_functions(Additive(rewards), Additive(costs))


def _prohibitive(rewards: list[mpq]) -> list[mpq]:
    return [2 * reward or mpq(1) for reward in rewards]


def _lead(epsilon: mpq) -> mpq:
    """Return a short factor by which one response must lead, so that no other can win."""
    return round_up(mpq(101, 100) / (1 - epsilon), 16)


def _with_margins(values: list[mpq], margins: list[mpq]) -> Instance:
    costs = [value - margin for value, margin in zip(values, margins, strict=True)]
    return Instance.from_functions(Additive(values), Additive(costs))
