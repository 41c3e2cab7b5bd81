"""Sets of actions, as bitmasks."""

from collections.abc import Iterable, Iterator, Sequence


def members(mask: int) -> Iterator[int]:
    """Yield the actions of a set in rising order.

    >>> list(members(0b1010))
    [1, 3]
    """
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def mask_of(actions: Iterable[int]) -> int:
    return sum(1 << action for action in set(actions))


def size_of(sets: Sequence[int]) -> int:
    """`len`, but also for ranges longer than 2**63."""
    if isinstance(sets, range):
        return max(0, -((sets.start - sets.stop) // sets.step))
    return len(sets)


def set_label(mask: int, names: Sequence[str]) -> str:
    return "{" + ", ".join(names[action] for action in members(mask)) + "}"
