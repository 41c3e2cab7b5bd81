"""What a query can reveal about a family, and the floors that follow (docs/proofs/floors.md)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from gmpy2 import mpq

from oracles.errors import InputError, brief
from oracles.numbers.parsing import as_whole
from oracles.queries import KINDS
from oracles.sets import size_of

#: A floor covers these kinds at least, whichever an algorithm happens to use.
PLAIN_KINDS = ("reward", "cost", "best_response")
#: The limits on what one final answer achieves.
ON_ANSWERS = ("wins", "identified", "wins_named", "identified_named")


@dataclass(frozen=True)
class Limits:
    """A statement about a family at one accuracy, from which its floors follow.

    Its methods give the floors of this one statement, under a plain budget. For all of a family's
    statements, and for caps or another goal, ask the result of `check_family`.

    Parameters
    ----------
    exposure : mapping from kinds of query to int
        The most candidates that one query exposes. The kinds are reward, cost, best_response,
        supply and demand. Nothing is claimed for a kind that is left out or None.
    wins : int, optional
        The most candidates on which one contract wins.
    identified : int, optional
        The most candidates on which one contract induces the optimal response.
    among : sequence of int, optional
        The candidates that these numbers count, if not all of them.
    wins_named, identified_named : int, optional
        The same two for a contract with one named set, under the goal "response". By default
        `wins` and `identified` serve there too, as naming a set only makes the task harder.

    Examples
    --------
    >>> limits = Limits({"reward": 0, "cost": 1, "best_response": 1}, wins=1)
    >>> print(limits.failure_floor(size=100, budget=9))
    9/10
    """

    exposure: Mapping[str, int | None]
    _: KW_ONLY
    wins: int | None = None
    identified: int | None = None
    among: Sequence[int] | None = None
    wins_named: int | None = None
    identified_named: int | None = None

    def __post_init__(self) -> None:
        if unknown := self.exposure.keys() - KINDS.keys():
            raise InputError(f"{brief(min(unknown))} is no kind of query: use {', '.join(KINDS)}")
        for what, count in counts_in(self).items():
            as_whole(count, f"the limit on {what}")

    def most_exposed(self, kinds: Iterable[str] = ()) -> int | None:
        """Return the limit for value and best-response queries and those of `kinds`, if known."""
        stated = [self.exposure.get(kind) for kind in (*PLAIN_KINDS, *kinds)]
        known = [count for count in stated if count is not None]
        return max(known) if len(known) == len(stated) else None

    def failure_floor(self, size: int, budget: int, kinds: Iterable[str] = ()) -> mpq | None:
        """Return a rate of losing that no algorithm beats, in a family of `size` candidates."""
        return self._floor(self.wins, size, budget, kinds)

    def identification_floor(self, size: int, budget: int, kinds: Iterable[str] = ()) -> mpq | None:
        """Return a rate of missing the optimal response that no algorithm beats."""
        return self._floor(self.identified, size, budget, kinds)

    def query_floor(self, size: int, kinds: Iterable[str] = ()) -> int | None:
        """Return a budget below which no algorithm wins against every candidate."""
        most = self.most_exposed(kinds)
        if most is None or self.wins is None:
            return None
        to_expose = max(0, _counted(self, size) - self.wins)
        return -(-to_expose // max(most, 1))

    def _floor(self, free: int | None, size: int, budget: int, kinds: Iterable[str]) -> mpq | None:
        most = self.most_exposed(kinds)
        if most is None or free is None:
            return None
        return share_missed(self, size, most * budget + free)


def counts_in(limits: Limits) -> dict[str, int]:
    """Return the numbers that are stated, by kind of query or by the name of their field."""
    counts = {**limits.exposure, **{what: getattr(limits, what) for what in ON_ANSWERS}}
    return {what: most for what, most in counts.items() if most is not None}


def share_missed(limits: Limits, size: int, reached: int) -> mpq:
    """Return the share of a family that is left when `reached` of the counted candidates go."""
    return mpq(max(0, _counted(limits, size) - reached), size)


def _counted(limits: Limits, size: int) -> int:
    return size if limits.among is None else size_of(limits.among)
