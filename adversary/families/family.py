"""The protocol of a hidden family: four things that it must have, and what it may add."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NoReturn

from gmpy2 import mpq

from adversary.families.limits import Limits
from adversary.families.member import Member, differences
from adversary.families.ownership import FAMILY_PARTS, class_keeps, is_ours, is_same
from adversary.faults import cause_of
from adversary.result import RefereeError
from oracles.errors import InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_whole
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of

MAX_ACTIONS = 1024
#: The most members that the referee goes through one by one.
MAX_ENUMERATED = 2**20

#: What a family says about its members. None of it carries over to other members.
STATEMENTS = (
    *("name", "hides_rewards", "own_cost_tells", "contract", "limits"),
    *("exposed_by", "exposed_by_costs", "exposed_under_tau"),
    *("with_optimum_at_most", "with_optimal_response"),
)


def first_where(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Return where a test begins to hold from `low` on, or `high`. `bisect` stops at 2**63."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


class Family(ABC):
    """A public base instance, and numbered members of which the adversary hides one.

    A subclass sets `n`, `base` and `candidates`, and defines `instance`. With only these, a duel
    compares answers member by member, which is slow and always right. The other methods are
    shortcuts and proven limits that a family may state; `check_family` tests them. None is ever
    assumed, and none is inherited or borrowed by a family that replaces `instance`, `base` or
    `candidates`.

    Attributes
    ----------
    n : int
        The number of actions.
    base : Instance
        The instance whose answers a duel gives. It need not be a member.
    candidates : sequence of int
        The numbers of the members, in rising order. A range may be of any length.
    resolution : mpq or None
        The narrowest interval of contracts that matters, for warning of floats.
    own_cost_tells : bool
        A shortcut for `scan` and `probe`: each candidate is a set, whose cost differs from the
        base's only if it is hidden, and which its own optimal contract induces only then.

    Examples
    --------
    >>> from adversary import EqualRevenue, duel
    >>> class Richer(Family):
    ...     n, base, candidates = 4, EqualRevenue(4).base, range(8, 16)
    ...     def instance(self, hidden):
    ...         return self.base.perturbed(rewards={hidden: "0.01"})
    >>> print(duel(lambda oracle: oracle.family.contract(9), Richer(), epsilon=0).failure_low)
    7/8
    """

    n: int
    base: Instance
    candidates: Sequence[int]
    #: What commands and stored files call a built-in family.
    name: ClassVar[str] = "custom"
    #: The accuracy that commands use if none is given.
    default_epsilon: ClassVar[str] = "0.1"
    resolution: mpq | None = None
    own_cost_tells: ClassVar[bool] = False
    #: Whether a part was assigned a second time, after which no statement counts.
    _is_altered = False

    def __init_subclass__(cls) -> None:
        if cls.__module__ == "abc":  # made by `type(...)`, and would pass for a library's class
            cls.__module__ = "__main__"
        for name in STATEMENTS:
            if getattr(cls, name) is not getattr(Family, name) and not class_keeps(
                cls, name, FAMILY_PARTS
            ):
                setattr(cls, name, vars(Family)[name])

    def __setattr__(self, name: str, value: object) -> None:
        if name in FAMILY_PARTS and not is_same(vars(self).get(name, value), value):
            vars(self)["_is_altered"] = True
        super().__setattr__(name, value)

    @abstractmethod
    def instance(self, hidden: int) -> Instance:
        """Return the member with the number `hidden`."""

    # What a family may state. None means that it does not know, and the referee enumerates.

    @cached_property
    def hides_rewards(self) -> bool:
        """Whether some member's rewards differ from the base's. Reward queries are then charged."""
        members = map(self.member, self.enumerated("a family that does not set hides_rewards"))
        remedy = ", or give the family hides_rewards = True or False"
        return any(differences(member, self.base, remedy).rewards for member in members)

    def contract(self, hidden: int) -> mpq:
        """Return the contract that is optimal for the member `hidden`."""
        return self.member(hidden).optimum().alpha

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int] | None:
        """Return the candidates whose answer to a query differs from the base's.

        `kind` is reward, cost, best_response, supply or demand. Listing a few more candidates only
        widens a duel's bounds; leaving one out makes them false.
        """
        return None

    def exposed_by_costs(self, sets: Sequence[int]) -> Sequence[int] | None:
        """The same for cost queries on all of `sets`: a list, an array or a range of any length."""
        exposed: set[int] = set()
        for s in sets:
            if (found := self.exposed_by("cost", int(s))) is None:
                return None
            exposed.update(found)
        return sorted(exposed)

    def exposed_under_tau(self, alpha: Exact, tau: mpq) -> Sequence[int] | None:
        """The same for a best response that may fall short by tau, whichever is drawn."""
        return None

    def with_optimum_at_most(self, utility: Exact) -> Sequence[int] | None:
        """Return exactly the candidates whose OPT is at most `utility`."""
        return None

    def with_optimal_response(self, s: int) -> Sequence[int] | None:
        """Return exactly the candidates whose optimal response is the set s."""
        return None

    def limits(self, epsilon: mpq) -> Sequence[Limits]:
        """Return what is proved at this accuracy. Each floor is the best that one of them gives."""
        return ()

    @classmethod
    def for_game(cls, n: int, epsilon: object, **parameters: Any) -> Family:
        """Return the family that commands use for n actions and the given accuracy."""
        return cls(n, **parameters)  # type: ignore[call-arg]

    def parameters(self) -> dict[str, str]:
        """Return the constructor's arguments after n, as text."""
        return {}

    # What follows from the above.

    @property
    def size(self) -> int:
        """The number of candidates."""
        return size_of(self.candidates)

    def member(self, hidden: int | None) -> Instance:
        """Return `instance(hidden)`, or for None the base, marked as belonging to this family."""
        if hidden is None:
            found = self.base
        else:
            hidden = self._checked(hidden)
            try:
                found = self.instance(hidden)
            except Exception as error:
                cause = cause_of(error)
                raise RefereeError(f"cannot build member {brief(hidden)}: {cause}") from error
        if not isinstance(found, Instance) or found.n != self.n:
            which = "the base" if hidden is None else f"member {brief(hidden)}"
            has = f"has n = {found.n}" if isinstance(found, Instance) else f"is {brief(found)}"
            raise InputError(f"a family needs instances with n = {self.n}, but {which} {has}")
        # A user's class may set these two attributes, but cannot answer `first_deviation`.
        if is_ours(found) and found.family is self and found.hidden == hidden:
            return found
        return Member(self, hidden, found)

    def enumerated(self, purpose: str) -> Sequence[int]:
        """Return the candidates, if they are few enough to go through."""
        if self.size > MAX_ENUMERATED:
            raise InputError(
                f"the family is too large to enumerate: it has {brief(self.size)} members, and "
                f"{purpose} may have at most {MAX_ENUMERATED:,}"
            )
        return self.candidates

    def rank(self, s: int) -> int:
        """Return how many candidates are smaller than s."""
        if isinstance(listed := self.candidates, range):
            return size_of(range(listed.start, min(s, listed.stop), listed.step))
        return bisect_left(listed, s)

    def __contains__(self, s: int) -> bool:
        if isinstance(self.candidates, range):
            return int(s) in self.candidates
        return self.rank(s + 1) > self.rank(s)

    def _checked(self, hidden: Any) -> int:
        if (whole := as_whole(hidden, "the hidden index")) not in self:
            first, last = self.candidates[0], self.candidates[-1]
            gap = ""
            if first < whole < last:
                gap = f", and the next one is {brief(self.candidates[self.rank(whole)], 30)}"
            raise InputError(
                f"the hidden index {brief(hidden)} is not a candidate of {self!r}: the candidates "
                f"run from {brief(first, 30)} to {brief(last, 30)}{gap}"
            )
        return whole

    def __repr__(self) -> str:
        arguments = [str(self.n), *map(repr, self.parameters().values())]
        return f"{type(self).__name__}({', '.join(arguments)})"


class SealedFamily(Family):
    """A family whose shortcuts rest on every one of its parts, so each attribute is set once.

    A subclass may add to one, or redefine `instance`.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        finished = [owner for owner in cls.__mro__[1:] if _is_finished(owner)]
        for owner in cls.__mro__[: cls.__mro__.index(finished[0])] if finished else ():
            for name in vars(owner):
                is_own_part = hasattr(finished[0], name) and not hasattr(Family, name)
                if is_own_part and not name.startswith("__"):
                    _refuse(name)

    def __setattr__(self, name: str, value: object) -> None:
        inherited = getattr(type(self), name, None)
        if name in vars(self) or not isinstance(inherited, cached_property | None):
            _refuse(name)
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        _refuse(name)


def _is_finished(owner: Any) -> bool:
    return issubclass(owner, SealedFamily) and not owner.__abstractmethods__


def _refuse(name: str) -> NoReturn:
    raise InputError(
        f"the {name} of this family cannot be changed, as its shortcuts and proofs rest on it; "
        "build a FiniteFamily of base.perturbed(...) members instead"
    )
