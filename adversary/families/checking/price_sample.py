"""Supply or demand queries at aimed prices, with exactly the members that each exposes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from random import Random

from gmpy2 import mpq

from adversary.families.checking.aimed_prices import VALUE_BEHIND, Aim, Prices
from adversary.families.checking.counts import Counts, Witness
from adversary.families.checking.survey import Profile, Survey
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.instance import Instance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.rounding import round_up
from oracles.queries import answer_of

_ROUNDS_AN_ACTION, _MAX_ROUNDS = 2, 32
#: Members that change many sets are solved anew while they have this many sets between them.
_MAX_SETS = 2**17
#: No further round starts once this many members have been asked.
_MAX_ANSWERS = 2**14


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
