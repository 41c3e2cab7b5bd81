"""The most members that one query exposes, and that one contract wins on or identifies.

On contracts, each count is what the base's response would give, corrected on the stretches where a
member is unlike the base. A member counts on intervals that begin at a breakpoint of its own or of
the base, and include that end. So the most is reached at a breakpoint, and all of these are tried.
With a named set, only the members that give one and the same response count together.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate, chain, groupby
from operator import add, itemgetter
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.checking.exposure import ExposureBound
from adversary.families.checking.survey import Profile, Stretch, Survey
from adversary.families.finite import PRICE_QUERIES
from adversary.families.limits import ON_ANSWERS, PLAIN_KINDS, Limits
from oracles.numbers.symbolic import Exact

#: A range of places in the list of breakpoints, and what to add to the count on it.
Correction = tuple[int, int, int]
#: The last contract at which a response serves a member, given that set's reward.
LastServing = Callable[[Profile, int, mpq], mpq]
_ALWAYS, _NEVER = mpq(1), mpq(-1)


class Witness(NamedTuple):
    """A query or a contract, and the members that it exposes, wins on or identifies."""

    #: A set, a contract or a list of prices.
    argument: Any
    members: tuple[int, ...]


class Counts:
    """Counts over some members of a surveyed family, at one accuracy."""

    def __init__(self, survey: Survey, profiles: Sequence[Profile], epsilon: mpq) -> None:
        self.survey, self.profiles, self.epsilon = survey, profiles, epsilon
        self.by_prices = {kind: ExposureBound(survey, profiles, kind) for kind in PRICE_QUERIES}

    @cached_property
    def witnesses(self) -> dict[str, Witness]:
        """Where each exact count is largest, by the name that it has in `Limits`."""
        found = {kind: self._most_changed(kind) for kind in ("reward", "cost")}
        found["best_response"] = self._most_exposed()
        found["wins"], found["wins_named"] = self._most_won()
        found["identified"], found["identified_named"] = self._most_identified()
        return found

    def limits(self) -> Limits:
        most = {what: len(witness.members) for what, witness in self.witnesses.items()}
        exposure = {kind: most[kind] for kind in PLAIN_KINDS}
        exposure |= {kind: found.bound for kind, found in self.by_prices.items()}
        return Limits(exposure, among=None, **{what: most[what] for what in ON_ANSWERS})

    @cached_property
    def changing(self) -> dict[str, dict[int, list[int]]]:
        """By kind and set, the members in which that value is not the base's."""
        found: dict[str, dict[int, list[int]]] = {k: defaultdict(list) for k in ("reward", "cost")}
        for profile in self.profiles:
            for kind, changes in profile.changes.items():
                for s in changes:
                    found[kind][s].append(profile.hidden)
        return {kind: dict(sorted(by_set.items())) for kind, by_set in found.items()}

    @cached_property
    def breakpoints(self) -> list[Exact]:
        """Every contract at which the base or a member changes its response, from 0 up."""
        ends = [end for _, stretch in self._stretches() for end in stretch[:2] if end <= 1]
        return [alpha for alpha, _ in groupby(sorted([*self.survey.curve.starts, *ends]))]

    def exposing(self) -> list[tuple[int, int, int]]:
        """Return each range of places on which a member's response is unusual, and the member."""
        return [(*self._places(s), p.hidden) for p, s in self._stretches() if s.response != s.usual]

    def _places(self, stretch: Stretch) -> tuple[int, int]:
        """Return where the breakpoints inside a stretch begin and end."""
        first = bisect_left(self.breakpoints, stretch.start)
        return first, bisect_left(self.breakpoints, stretch.stop, first)

    def _most_changed(self, kind: str) -> Witness:
        by_set = self.changing[kind]
        s = max(by_set, key=lambda s: len(by_set[s]), default=0)
        return Witness(s, tuple(by_set.get(s, ())))

    def _most_exposed(self) -> Witness:
        alpha = self._peak(lambda *_: 0, ((first, end, 1) for first, end, _ in self.exposing()))
        usual = self.survey.usual(alpha)
        exposed = (p.hidden for p in self.profiles if p.response(alpha, usual) != usual)
        return Witness(alpha, tuple(exposed))

    def _most_identified(self) -> tuple[Witness, Witness]:
        optimal = Counter(profile.optimum.response for profile in self.profiles)
        return self._most_served(
            lambda alpha, usual: optimal[usual],
            lambda profile, s, reward: _ALWAYS if s == profile.optimum.response else _NEVER,
        )

    def _most_won(self) -> tuple[Witness, Witness]:
        base, targets = self.survey.base, sorted(map(self._target, self.profiles))

        def last_winning(profile: Profile, s: int, reward: mpq) -> mpq:
            if not (target := self._target(profile)):
                return _ALWAYS  # OPT is 0
            return 1 - target / reward if reward else _NEVER

        return self._most_served(
            lambda alpha, usual: bisect_right(targets, (1 - alpha) * base.reward_of(usual)),
            last_winning,
        )

    def _most_served(
        self, as_base: Callable[[Exact, int], int], last: LastServing
    ) -> tuple[Witness, Witness]:
        """Return the best contract, and the best one if it must come with its response."""
        survey = self.survey
        as_usual: list[Correction] = []
        unusual: dict[int, list[Correction]] = defaultdict(list)
        for profile, stretch in self._stretches():
            (first, end), usual, own = self._places(stretch), stretch.usual, stretch.response
            until = partial(bisect_right, self.breakpoints, lo=first, hi=end)
            as_usual.append((first, until(last(profile, usual, survey.base.reward_of(usual))), -1))
            counted = first, until(last(profile, own, survey.reward(profile, own))), 1
            (as_usual if own == usual else unusual[own]).append(counted)

        def served(alpha: Exact, is_named: bool) -> Witness:
            usual, by_answer = survey.usual(alpha), defaultdict(list)
            for profile in self.profiles:
                s = profile.response(alpha, usual)
                if alpha <= last(profile, s, survey.reward(profile, s)):
                    by_answer[s if is_named else None].append(profile.hidden)
            most: list[int] = max(by_answer.values(), key=len, default=[])
            return Witness(alpha, tuple(most))

        _, place = max(map(_deepest, unusual.values()), key=itemgetter(0), default=(0, 0))
        named = (served(a, True) for a in (self._peak(as_base, as_usual), self.breakpoints[place]))
        best = served(self._peak(as_base, chain(as_usual, *unusual.values())), False)
        return best, max(named, key=lambda witness: len(witness.members))

    def _peak(
        self, as_base: Callable[[Exact, int], int], corrections: Iterable[Correction]
    ) -> Exact:
        """Return the smallest contract at which the corrected count is largest."""
        steps = [0] * (len(self.breakpoints) + 1)
        for first, end, sign in corrections:
            steps[first] += sign
            steps[end] -= sign
        counts = list(map(add, map(as_base, self.breakpoints, self._usual), accumulate(steps)))
        return self.breakpoints[counts.index(max(counts))]

    @cached_property
    def _usual(self) -> list[int]:
        return list(map(self.survey.usual, self.breakpoints))

    def _target(self, profile: Profile) -> mpq:
        return (1 - self.epsilon) * profile.optimum.utility

    def _stretches(self) -> Iterator[tuple[Profile, Stretch]]:
        return ((profile, stretch) for profile in self.profiles for stretch in profile.stretches)


def _deepest(ranges: list[Correction]) -> tuple[int, int]:
    """Return the most of these ranges that hold one place, and the first such place."""
    firsts, ends = (sorted(one[side] for one in ranges) for side in (0, 1))
    depths = ((bisect_right(firsts, at) - bisect_right(ends, at), at) for at in firsts)
    return max(depths, key=itemgetter(0))
