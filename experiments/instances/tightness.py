"""The two constructions of Proposition 9 (Appendix C)."""

from itertools import accumulate, combinations, pairwise

from gmpy2 import mpq

from oracles import Additive, InputError, Instance, Menu, Pairwise
from oracles.numbers.parsing import as_nonnegative, as_whole


def tight_bracket(m: int, eta: object = "1/2") -> Instance:
    """Return 2*m actions on which the scale bracket is about as wide as it can be.

    W / (retained share * largest singleton of the optimal set) is m*(1 + eta + m/2)/(1 + eta).

    Parameters
    ----------
    m : int
        Half the number of actions, from 2 to 512.
    eta : number
        The construction's bonus, strictly between 0 and 1.

    Returns
    -------
    Instance
    """
    m, bonus = as_whole(m, "m", 2, 512), as_nonnegative(eta, "eta")
    if not 0 < bonus < 1:
        raise InputError(f"eta must lie strictly between 0 and 1, not {bonus}")
    levels = [m * 2**r for r in range(m + 1)]
    steps = ((1 - mpq(1, high)) * (high - low) for low, high in pairwise(levels))
    sets = [2**m - 1, *(1 << m + r for r in range(m))]
    values = [1] * m + levels[1:]
    listed = dict(zip(sets, accumulate(steps, initial=m - 1 - bonus), strict=True))
    return Instance.from_functions(Additive(values), Menu(listed, [2 * v for v in values]))


def tight_welfare(n: int, r: object = 10) -> Instance:
    """Return an additive reward and a monotone supermodular cost with W/OPT = n - (n - 1)/r.

    Parameters
    ----------
    n : int
        The number of actions, 2 or more.
    r : number
        The ratio of each action's reward to the one before it, above 1.

    Returns
    -------
    Instance

    Examples
    --------
    >>> instance = tight_welfare(4, 10)
    >>> print(instance.welfare() / instance.optimum().utility)
    37/10
    """
    n, ratio = as_whole(n, "n", 2), as_nonnegative(r, "r")
    if ratio <= 1:
        raise InputError(f"r must be above 1, not {ratio}")
    total = (ratio**n - 1) / (ratio - 1)
    values = [ratio**i / total for i in range(n)]
    steps = ((1 - values[0] / high) * (high - low) for low, high in pairwise(values))
    pairs = [(i, j, 2) for i, j in combinations(range(n), 2)]
    return Instance.from_functions(Additive(values), Pairwise(accumulate(steps, initial=0), pairs))
