"""Supply and demand queries at prices that are likely to expose members.

Random prices expose nobody, as a hidden change is small. These lie beside ties between a changed
set and others, or come from a linear program for a clique of members that the bound cannot tell
apart. They only aim: whatever they expose is then decided exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate
from random import Random
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.checking.counts import Counts, Witness
from adversary.families.checking.exposure import Change, ExposureBound, greedy_clique
from adversary.families.checking.survey import Profile, Survey
from adversary.families.checking.testing import ask
from adversary.families.finite import PRICE_QUERIES
from oracles.functions.tabulation import MAX_TABLE_ACTIONS, subset_sums
from oracles.instances.instance import Instance
from oracles.instances.perturbed import Perturbed
from oracles.numbers.rounding import approximate, round_up
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS, answer_of

Prices = list[Exact]

_PIVOTS_AN_ACTION = 6
_ROUNDS_AN_ACTION, _MAX_ROUNDS = 2, 32
#: Members that change many sets are solved anew while they have this many sets between them.
_MAX_SETS = 2**17
#: No further round starts once this many members have been asked.
_MAX_ANSWERS = 2**14
#: The cliques that are aimed at, and for each the sets that are tried as the base's answer.
_CLIQUES, _ANSWERS_A_CLIQUE = 12, 3
#: A linear program looks at so many of the best sets, and at so many members.
_RIVALS, _MAX_WANTED = 512, 256


class Aim:
    """Treats demand as supply under the cost -f, at the opposite prices."""

    def __init__(self, survey: Survey, kind: str, rng: Random) -> None:
        self._rng, self._n = rng, survey.family.n
        # The family's own oracle is fast, and a wrong answer only spoils the aim.
        self._oracle = getattr(survey.family.base, KINDS[kind].method)
        query = PRICE_QUERIES[kind]
        self._part, self._sign = query.part, query.sign
        self._cost = partial(query.cost, survey.base)
        sizes = _sizes_of_changes(survey, self._part)
        values = (answer_of(survey.base, self._part, s) for s in (0, (1 << self._n) - 1))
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

    def at_ties(self, profiles: Sequence[Profile]) -> Iterator[Prices]:
        """Yield prices at one tie, then where n + 1 sets all but tie, near what these change."""
        rng = self._rng
        yield from self.at_one_tie(rng.choice(profiles))
        if self._n > MAX_TABLE_ACTIONS:
            return
        drawn = [
            list(p.changes[self._part]) for p in rng.choices(profiles, k=rng.randint(1, self._n))
        ]
        sets = [rng.choice(changed) for changed in drawn if changed] or [rng.getrandbits(self._n)]
        prices, tied = self._tying(sets)
        # A cheaper set is exposed where it just loses, and a dearer one where it just wins.
        for winner in dict.fromkeys([min(tied), max(tied), rng.choice(tied)]):
            yield self._nudged(prices, winner)

    def at_clique(self, wanted: list[list[Change]]) -> Iterator[Prices]:
        """Yield prices that expose many members, each given by its changes. It needs a table."""
        chosen = list(map(self._rng.choice, wanted))
        prices, tied = self._tying([change.s for change in chosen])
        lowered = {change.s for change in chosen if change.slack}
        raised = [change.s for change in chosen if not change.slack]
        others = [s for s in self._rng.sample(tied, len(tied)) if s not in lowered]
        answers = list(dict.fromkeys([*raised[:1], *others]))[:_ANSWERS_A_CLIQUE] or tied[:1]
        for answer in answers:
            yield self._nudged(prices, answer)
        yield from self._shifted(prices, answers, wanted[:_MAX_WANTED])

    def _shifted(
        self, prices: Prices, answers: list[int], wanted: list[list[Change]]
    ) -> Iterator[Prices]:
        """For each answer of the base, move the prices until it beats all other sets, and the
        lowered sets fall short of beating it by as little as can be.
        """
        from scipy.optimize import linprog

        surplus = subset_sums(np.array(prices, object)) - self._table
        by_member = (
            [(surplus[s] + approximate(slack), s, approximate(slack)) for s, slack in own if slack]
            for own in wanted
        )
        if not (nearest := [max(lowered) for lowered in by_member if lowered]):
            return
        reached, sets, slacks = zip(*nearest, strict=True)
        rivals = np.argsort(-surplus, kind="stable")[:_RIVALS].tolist()
        unit, margin, count = max(slacks), min(slacks) / 1024, len(sets)
        shortfalls = np.vstack([np.zeros((len(rivals), count)), -np.eye(count)])
        for answer in answers:
            moves = np.vstack([self._beyond(rivals, answer), -self._beyond(sets, answer)])
            room = [surplus[answer] - surplus[s] - margin * (s != answer) for s in rivals]
            room += [gain - surplus[answer] - margin for gain in reached]
            found = linprog(
                [0] * self._n + [1] * count,
                np.hstack([moves, shortfalls]),
                [float(max(-(2**20), min(gap / unit, 2**20))) for gap in room],
                bounds=[(None, None)] * self._n + [(0, None)] * count,
            )
            if found.x is not None:
                shifts = (mpq(round(x * 2**20), 2**20) * unit for x in found.x.tolist())
                yield [self._sign * (p + shift) for p, shift in zip(prices, shifts, strict=False)]

    def _beyond(self, sets: Sequence[int], other: int) -> Any:
        """Return how each price changes the surplus of each set over that of `other`."""
        actions = np.arange(self._n)
        return (np.array(sets)[:, None] >> actions & 1) - (other >> actions & 1)

    @cached_property
    def _table(self) -> Any:
        return np.array([approximate(self._cost(s), self._bits) for s in range(1 << self._n)])

    def _nudged(self, prices: Prices, winner: int) -> Prices:
        nudges = self._toward(winner, self._slight)
        return [self._sign * (price + nudge) for price, nudge in zip(prices, nudges, strict=True)]

    def _tying(self, sets: list[int]) -> tuple[Prices, list[int]]:
        """Return prices at which n + 1 sets around these tie, and those sets."""
        counts = (sum(s >> action & 1 for s in sets) for action in range(self._n))
        total = 2**16 * len(sets) + 256
        point = [mpq(2**16 * count + self._rng.randint(1, 255), total) for count in counts]
        return self._cheapest_mixture(point)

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

    def _toward(self, s: int, price: mpq) -> Prices:
        return [price if s >> action & 1 else -price for action in range(self._n)]


class PriceSample:
    """`answers` has, for each of the prices, the members' answers that are not the base's."""

    def __init__(self, counts: Counts, kind: str, rng: Random) -> None:
        self._survey, self._counts, self._kind, self._rng = counts.survey, counts, kind, rng
        self._query = PRICE_QUERIES[kind]
        self._changing = counts.changing[self._query.part]
        self._profiles = {profile.hidden: profile for profile in counts.profiles}
        self._solved: dict[int, Instance] = {}
        self._asked = 0
        self.answers: list[tuple[Prices, dict[int, int]]] = []

    @cached_property
    def aim(self) -> Aim:
        return Aim(self._survey, self._kind, self._rng)

    def draw(self, counts: Counts) -> None:
        """Add prices that are aimed at the members which are counted there."""
        self._asked, profiles = 0, counts.profiles
        rounds = min(_ROUNDS_AN_ACTION * self._survey.family.n, _MAX_ROUNDS)
        for _ in self._survey.shown(range(rounds if self._changing else 1), self._kind, "round"):
            if self._asked < _MAX_ANSWERS:
                self.answers += ((p, dict(self._unusual(p))) for p in self.aim.at_ties(profiles))
        self._asked, exposure = 0, counts.by_prices[self._kind]
        counted = {profile.hidden for profile in profiles}
        most = len(self.most_exposed(counted).members)
        proposals = self._at_cliques(exposure) if self._survey.is_solved_anew else iter(())
        while most < exposure.bound and self._asked < _MAX_ANSWERS:
            if (prices := next(proposals, None)) is None:
                break
            self.answers.append((prices, unusual := dict(self._unusual(prices))))
            most = max(most, len(counted & unusual.keys()))

    def _at_cliques(self, exposure: ExposureBound) -> Iterator[Prices]:
        """Aim at the largest clique that is known, and then at random ones."""
        groups = sorted(exposure.groups, key=lambda group: -len(group.cliques.largest))
        for attempt in self._survey.shown(range(_CLIQUES * bool(groups)), self._kind, "clique"):
            profiles, graph, cliques = groups[attempt % len(groups)]
            order = self._rng.sample(range(len(graph)), len(graph))
            clique = greedy_clique(graph, order) if attempt else cliques.largest
            yield from self.aim.at_clique([exposure.changes(profiles[k]) for k in clique])

    def drawn(self) -> list[tuple[Prices, dict[int, int]]]:
        if not self.answers:
            self.draw(self._counts)
        return self.answers

    def most_exposed(self, among: Iterable[int]) -> Witness:
        counted = set(among)
        found = (Witness(p, tuple(sorted(counted & by.keys()))) for p, by in self.drawn())
        return max(found, key=lambda witness: len(witness.members))

    def __str__(self) -> str:
        return f"{len(self.answers)} aimed price vectors"

    def _unusual(self, prices: Prices) -> Iterator[tuple[int, int]]:
        base, query = self._survey.base, self._query
        usual = answer_of(base, self._kind, prices)
        for hidden in query.suspects(base, prices, self._changing, self._largest_change):
            if isinstance(model := self._model(hidden), Perturbed):
                answer = query.given(model, prices, usual)
            else:
                answer = answer_of(model, self._kind, prices)
            self._asked += 1 + len(self._profiles[hidden].changes[query.part]) // 8
            if answer != usual:
                yield hidden, answer

    def _model(self, hidden: int) -> Instance:
        survey, changes = self._survey, self._profiles[hidden].changes
        if not survey.are_many(changes):
            return survey.model(hidden, changes)
        if hidden not in self._solved and len(self._solved) << survey.family.n < _MAX_SETS:
            self._solved[hidden] = survey.model(hidden, changes)
        return self._solved.get(hidden) or survey.family.member(hidden)

    @cached_property
    def _largest_change(self) -> mpq:
        return round_up(max(_sizes_of_changes(self._survey, self._query.part), default=mpq(0)))


def _sizes_of_changes(survey: Survey, part: str) -> list[Exact]:
    return [abs(change) for profile in survey.profiles for change in profile.changes[part].values()]
