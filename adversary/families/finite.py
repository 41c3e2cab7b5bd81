"""A family given by the list of its members."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from adversary.families.family import MAX_ENUMERATED, SealedFamily
from adversary.families.member import Member
from oracles.errors import InputError, brief
from oracles.functions.set_functions import in_order
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.enumeration import Enumeration
from oracles.instances.instance import Instance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.symbolic import Exact
from oracles.queries import answer_of


class FiniteFamily(SealedFamily):
    """A family of listed members, numbered 0, 1, and so on.

    Members may differ from the base in any costs and rewards. Duels are fastest if all of them are
    `perturbed` from one instance.

    Parameters
    ----------
    members : iterable of Instance
        The instances that the adversary may hide, all with the same number of actions.
    base : Instance, optional
        The instance whose answers a duel gives. By default the first member.

    Examples
    --------
    >>> from adversary import EqualRevenue
    >>> base = EqualRevenue(3).base
    >>> family = FiniteFamily([base.perturbed(costs={k: "-0.01"}) for k in (5, 6)], base=base)
    >>> family.size, family.instance(1).optimum().response
    (2, 6)
    """

    base: Member

    def __init__(self, members: Iterable[Instance], base: Instance | None = None) -> None:
        if isinstance(members, Iterable) and not isinstance(members, (str, set, dict)):
            members = islice(members, MAX_ENUMERATED + 1)
        listed = in_order(members, "the family's members")
        if not listed:
            raise InputError("the family is empty: it needs at least one member")
        self.candidates = range(len(listed))
        self.enumerated("a FiniteFamily")
        base = listed[0] if base is None else base
        named = {f"member {k}": member for k, member in enumerate(listed)} | {"the base": base}
        for what, instance in named.items():
            if not isinstance(instance, Instance):
                raise InputError(f"{what} is no Instance: {brief(instance)}")
            if instance.n != listed[0].n:
                raise InputError(f"{what} has n = {instance.n}, but member 0 has n = {listed[0].n}")
        self.n = base.n
        self.base = Member(self, None, base)
        self._members = [Member(self, k, member) for k, member in enumerate(listed)]

    def instance(self, hidden: int) -> Instance:
        return self._members[self._checked(hidden)]

    def exposed_by(self, kind: str, argument: Any) -> Sequence[int] | None:
        if self._index is None:
            return None
        expected = answer_of(self.base, kind, argument)
        original = self._index.original
        if self.base.instance is original or expected == answer_of(original, kind, argument):
            return self._index.exposed_by(kind, argument, expected)
        return [k for k, m in enumerate(self._members) if answer_of(m, kind, argument) != expected]

    @cached_property
    def _index(self) -> "_Index | None":
        original = self.base.as_perturbation().original
        changed = {k: m.instance for k, m in enumerate(self._members) if m.instance is not original}
        perturbed = {
            k: member
            for k, member in changed.items()
            if type(member) is Perturbed and member.as_perturbation().original is original
        }
        return _Index(original, perturbed) if len(perturbed) == len(changed) else None

    def __repr__(self) -> str:
        return f"<FiniteFamily of {self.size:,} members with {self.n} actions>"


class _Index:
    """Finds the few perturbed members that may answer a query unlike their original."""

    def __init__(self, original: Instance, members: dict[int, Perturbed]) -> None:
        self.original, self._members = original, members
        self._changing: dict[str, dict[int, list[int]]] = {
            kind: defaultdict(list) for kind in ("reward", "cost")
        }
        self._largest = dict.fromkeys(self._changing, mpq(0))
        for k, member in members.items():
            _, rewards, costs = member.as_perturbation()
            for kind, changes in (("reward", rewards), ("cost", costs)):
                for s, change in changes.items():
                    self._changing[kind][s].append(k)
                    self._largest[kind] = max(self._largest[kind], abs(change))

    def exposed_by(self, kind: str, argument: Any, expected: Any) -> list[int]:
        members = self._members
        if kind in self._changing:
            return self._changing[kind].get(argument, [])
        if kind == "best_response":
            suspects = self._patching(self.original.listed_curve.piece_of[expected])
            return [k for k in suspects if members[k].respond(argument) != expected]
        query = PRICE_QUERIES[kind]
        changing, largest = self._changing[query.part], self._largest[query.part]
        suspects = query.suspects(self.original, argument, changing, largest)
        return [k for k in suspects if query.given(members[k], argument, expected) != expected]

    def _patching(self, piece: int) -> list[int]:
        owners, starts, stops = self._patches
        return owners[(starts <= piece) & (piece < stops)].tolist()  # type: ignore[no-any-return]

    @cached_property
    def _patches(self) -> Any:
        spans = [
            (k, patch.pieces.start, patch.pieces.stop)
            for k, member in self._members.items()
            for patch in member.patches
        ]
        return np.array(spans, int).reshape(-1, 3).T


class PriceQuery(NamedTuple):
    """Supply or demand. Demand is supply under the cost -f, at the opposite prices."""

    #: The kind of value that it depends on, and that value's sign as a cost.
    part: str
    sign: int
    near: Callable[[Enumeration, Sequence[Exact], mpq], list[int]]
    #: A perturbed instance's answer, given its original's.
    given: Callable[[Perturbed, Sequence[Exact], int], int]

    def cost(self, instance: Instance, s: int) -> Any:
        return self.sign * answer_of(instance, self.part, s)

    def suspects(
        self, base: Instance, prices: Sequence[Exact], changing: dict[int, list[int]], largest: mpq
    ) -> list[int]:
        """Return the members that change a set which is within the `largest` change of the best."""
        has_table = changing and base.n <= MAX_TABLE_ACTIONS
        near = self.near(base.enumeration, prices, largest) if has_table else changing
        return sorted({k for s in near for k in changing.get(s, ())})


PRICE_QUERIES = {
    "supply": PriceQuery("cost", 1, Enumeration.near_supply, Perturbed.supply_given),
    "demand": PriceQuery("reward", -1, Enumeration.near_demand, Perturbed.demand_given),
}
