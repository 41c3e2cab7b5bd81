"""Supply and demand queries at prices that are likely to expose members.

Random prices expose nobody, as a hidden change is small. These lie beside ties between a changed
set and others. They only aim: whatever they expose is then decided exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from random import Random
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.checking.counts import Counts, Witness
from adversary.families.checking.survey import Profile, Survey
from adversary.families.checking.testing import ask
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.instance import Instance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.rounding import approximate, round_up
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS, answer_of

#: The kind of value that each kind of price query depends on.
VALUE_BEHIND = {"supply": "cost", "demand": "reward"}
_PIVOTS_AN_ACTION = 6

Prices = list[Exact]

_ROUNDS_AN_ACTION, _MAX_ROUNDS = 2, 32
#: Members that change many sets are solved anew while they have this many sets between them.
_MAX_SETS = 2**17
#: No further round starts once this many members have been asked.
_MAX_ANSWERS = 2**14


class Aim:
    """Treats demand as supply under the cost -f, at the opposite prices."""

    def __init__(self, survey: Survey, kind: str, rng: Random) -> None:
        self._base, self._rng, self._n = survey.base, rng, survey.family.n
        # The family's own oracle is fast, and a wrong answer only spoils the aim.
        self._oracle = getattr(survey.family.base, KINDS[kind].method)
        self._part, self._sign = VALUE_BEHIND[kind], 1 if kind == "supply" else -1
        sizes = [
            abs(x) for profile in survey.profiles for x in profile.changes[self._part].values()
        ]
        values = (answer_of(self._base, self._part, s) for s in (0, (1 << self._n) - 1))
        #: A price that settles an action, and one that only breaks a tie.
        self._high = 8 * mpq(1 + approximate(max([*sizes, *values])) // 1)
        self._slight = approximate(min(sizes, default=mpq(1))) / (4 * self._n)
        self._bits = 40 + int(self._high / self._slight).bit_length()

    def at_one_tie(self, profile: Profile) -> Iterator[Prices]:
        """Yield prices at which one action is in doubt: the member's tie, and near the base's."""
        changes = profile.changes[self._part]
        s = self._rng.choice(list(changes)) if changes else self._rng.getrandbits(self._n)
        action = self._rng.randrange(self._n)
        without, with_it = s & ~(1 << action), s | 1 << action
        usual = self._cost(with_it) - self._cost(without)
        shift = self._sign * (changes.get(with_it, 0) - changes.get(without, 0))
        for price in (usual + shift, usual + shift * mpq(1, 2)):
            prices = self._toward(s, self._high)
            prices[action] = price
            yield [self._sign * price for price in prices]

    def at_many_ties(self, profiles: Sequence[Profile]) -> Iterator[Prices]:
        """Yield prices at which n + 1 sets all but tie, around sets that these members change."""
        rng = self._rng
        drawn = [
            list(p.changes[self._part]) for p in rng.choices(profiles, k=rng.randint(1, self._n))
        ]
        sets = [rng.choice(changed) for changed in drawn if changed] or [rng.getrandbits(self._n)]
        point = [
            mpq(
                2**16 * sum(s >> action & 1 for s in sets) + rng.randint(1, 255),
                2**16 * len(sets) + 256,
            )
            for action in range(self._n)
        ]
        prices, tied = self._cheapest_mixture(point)
        # A cheaper set is exposed where it just loses, and a dearer one where it just wins.
        for winner in dict.fromkeys([min(tied), max(tied), rng.choice(tied)]):
            nudges = self._toward(winner, self._slight)
            yield [
                self._sign * (price + nudge) for price, nudge in zip(prices, nudges, strict=True)
            ]

    def _cheapest_mixture(self, point: list[mpq]) -> tuple[Prices, list[int]]:
        """Write a point of the cube as the cheapest mixture of n + 1 sets, by the simplex method.

        Return the dual prices, at which those sets tie for the supply, and the sets.
        """
        n, order = self._n, sorted(range(self._n), key=point.__getitem__, reverse=True)
        sets = list(accumulate((1 << action for action in order), initial=0))
        # It turns a point, with a 1 appended, into the weights of `sets`.
        inverse: Any = np.full((n + 1, n + 1), mpq(0), object)
        inverse[range(n + 1), [n, *order]], inverse[range(n), order] = mpq(1), mpq(-1)
        costs = [approximate(self._cost(s), self._bits) for s in sets]
        for _ in range(_PIVOTS_AN_ACTION * n):
            *prices, _ = costs @ inverse
            entering = ask(self._oracle, [self._sign * price for price in prices])
            if entering in sets:
                break
            weights = inverse @ [*point, 1]
            taken = inverse @ [*(entering >> action & 1 for action in range(n)), 1]
            _, leaving = min((weights[j] / taken[j], j) for j in range(n + 1) if taken[j] > 0)
            row = inverse[leaving] / taken[leaving]
            inverse -= np.outer(taken, row)
            inverse[leaving], sets[leaving] = row, entering
            costs[leaving] = approximate(self._cost(entering), self._bits)
        return list(costs @ inverse)[:n], sets

    def _cost(self, s: int) -> Any:
        return self._sign * answer_of(self._base, self._part, s)

    def _toward(self, s: int, price: mpq) -> Prices:
        return [price if s >> action & 1 else -price for action in range(self._n)]


class PriceSample:
    """`answers` has, for each of the prices, the members' answers that are not the base's."""

    def __init__(self, survey: Survey, counts: Counts, kind: str, rng: Random) -> None:
        self._survey, self._kind, self._rng = survey, kind, rng
        self._changing = counts.changing[VALUE_BEHIND[kind]]
        self._profiles = {profile.hidden: profile for profile in survey.profiles}
        self._solved: dict[int, Instance] = {}
        self.can_expose, self._asked = bool(self._changing), 0
        self.answers: list[tuple[Prices, dict[int, int]]] = []

    @cached_property
    def aim(self) -> Aim:
        return Aim(self._survey, self._kind, self._rng)

    def draw(self, profiles: Sequence[Profile]) -> None:
        """Add prices that are aimed at these members."""
        self._asked = 0
        rounds = min(_ROUNDS_AN_ACTION * self._survey.family.n, _MAX_ROUNDS)
        for _ in self._survey.shown(range(rounds if self.can_expose else 1), self._kind, "round"):
            if self._asked < _MAX_ANSWERS:
                self.answers += ((p, dict(self._unusual(p))) for p in self._aimed_at(profiles))

    def drawn(self) -> list[tuple[Prices, dict[int, int]]]:
        if not self.answers:
            self.draw(self._survey.profiles)
        return self.answers

    def most_exposed(self, among: Iterable[int]) -> Witness:
        counted = set(among)
        found = (Witness(p, tuple(sorted(counted & by.keys()))) for p, by in self.drawn())
        return max(found, key=lambda witness: len(witness.members))

    def _aimed_at(self, profiles: Sequence[Profile]) -> Iterator[Prices]:
        yield from self.aim.at_one_tie(self._rng.choice(profiles))
        if self._survey.family.n <= MAX_TABLE_ACTIONS:
            yield from self.aim.at_many_ties(profiles)

    def _unusual(self, prices: Prices) -> Iterator[tuple[int, int]]:
        usual = answer_of(self._survey.base, self._kind, prices)
        given = Perturbed.supply_given if self._kind == "supply" else Perturbed.demand_given
        for hidden in sorted({k for s in self._near(prices) for k in self._changing.get(s, ())}):
            model = self._model(hidden)
            if isinstance(model, Perturbed):
                answer = given(model, prices, usual)
            else:
                answer = answer_of(model, self._kind, prices)
            self._asked += 1 + len(self._profiles[hidden].changes[VALUE_BEHIND[self._kind]]) // 8
            if answer != usual:
                yield hidden, answer

    def _model(self, hidden: int) -> Instance:
        survey, changes = self._survey, self._profiles[hidden].changes
        if not survey.are_many(changes):
            return survey.model(hidden, changes)
        if hidden not in self._solved and len(self._solved) << survey.family.n < _MAX_SETS:
            self._solved[hidden] = survey.model(hidden, changes)
        return self._solved.get(hidden) or survey.family.member(hidden)

    def _near(self, prices: Prices) -> Iterable[int]:
        """Return at least the changed sets that are within the largest change of the best."""
        if not self.can_expose or self._survey.family.n > MAX_TABLE_ACTIONS:
            return self._changing
        listing = self._survey.base.enumeration
        find = listing.near_supply if self._kind == "supply" else listing.near_demand
        return find(prices, self._largest_change)

    @cached_property
    def _largest_change(self) -> mpq:
        changes = (p.changes[VALUE_BEHIND[self._kind]].values() for p in self._survey.profiles)
        return round_up(max(abs(change) for of_one in changes for change in of_one))
