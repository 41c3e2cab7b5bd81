"""Sets of actions, as bitmasks."""

from collections.abc import Iterable, Iterator, Sequence

from oracles.errors import InputError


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


def split_set(text: str) -> list[str]:
    """Read the action names in `a b`, `{a, b}` or `∅`."""
    text = text.strip()
    if text[:1] + text[-1:] in ("{}", "[]", "()"):
        text = text[1:-1]
    if "{" in text or "}" in text:
        raise InputError(f"the set {text!r} has an unmatched brace")
    names = [] if text.strip() == "∅" else text.replace(",", " ").split()
    if len(set(names)) < len(names):
        raise InputError(f"the set {text!r} names an action twice")
    return names
