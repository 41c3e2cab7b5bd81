"""The reward walk's proven counts of queries, and the two settings that they depend on."""

from contextlib import suppress

from gmpy2 import mpq

from adversary.result import RefereeError
from experiments.algorithms.geometric_grid import log_bounds
from experiments.algorithms.requirements import require_positive
from oracles import InputError
from oracles.errors import brief
from oracles.numbers.parsing import as_nonnegative


def walk_bound(n: int, epsilon: mpq, gap: object = None) -> int:
    """Return the most charged queries that the walk makes on a monotone subadditive reward.

    The one cost query is counted, so the result serves as a budget.

    >>> walk_bound(16, mpq(1, 10)), walk_bound(64, mpq(1, 100))
    (142, 4824)
    """
    return n + 2 + _steps_within(as_gap(gap, n) * 2 ** (n - 1), epsilon)


def walk_bound_for_any_reward(n: int, epsilon: mpq, spread: mpq | int, gap: object = "any") -> int:
    """Return the same for any reward. `spread` is its largest value over its least positive one.

    >>> walk_bound_for_any_reward(8, mpq(1, 2), 2**254)
    264
    """
    return 3 + _steps_within(as_gap(gap, n) * spread, epsilon)


def share_bits(epsilon: mpq) -> int:
    """Return a precision at which rounding moves a share by less than epsilon/2**24 of itself."""
    require_positive(epsilon)
    return int(1 // epsilon).bit_length() + 24


def as_gap(gap: object, n: int) -> mpq:
    """Read the walk's bound on W/OPT."""
    if gap is None:
        return mpq(n)
    if isinstance(gap, str) and gap == "any":
        return mpq(2**n - 1)
    with suppress(InputError):
        if (number := as_nonnegative(gap, "gap")) >= 1:
            return number
    raise RefereeError(f'gap bounds W/OPT, so it is 1 or more, or "any", not {brief(gap)}')


def _steps_within(span: mpq, epsilon: mpq) -> int:
    """Return how often the least growth of a rounded share fits into `span`; never too few."""
    bits = share_bits(epsilon)
    growth = (1 - mpq(1, 2**bits)) / (1 - epsilon)
    return int(log_bounds(span, bits + 64)[1] // log_bounds(growth, bits + 64)[0])
