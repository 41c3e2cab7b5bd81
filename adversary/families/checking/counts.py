"""The most members that one query exposes, and that one contract wins on or identifies.

On contracts, each count is what the base's response would give, corrected on the stretches where a
member is unlike the base. A member counts on intervals that begin at a breakpoint of its own or of
the base, and include that end. So the most is reached at a breakpoint, and all of these are tried.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, groupby
from operator import add
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.families.checking.survey import Profile, Stretch, Survey
from adversary.families.limits import PLAIN_KINDS, Limits
from oracles.numbers.symbolic import Exact

#: A range of places in the list of breakpoints, and what to add to the count on it.
Correction = tuple[int, int, int]


class Witness(NamedTuple):
    """A query or a contract, and the members that it exposes, wins on or identifies."""

    #: A set, a contract or a list of prices.
    argument: Any
    members: tuple[int, ...]


class Counts:
    """Counts over some members of a surveyed family, at one accuracy."""

    def __init__(self, survey: Survey, profiles: Sequence[Profile], epsilon: mpq) -> None:
        self._survey, self._profiles, self._epsilon = survey, profiles, epsilon

    @cached_property
    def witnesses(self) -> dict[str, Witness]:
        """Where each count is largest: by kind of query, and for "wins" and "identified"."""
        return {
            "reward": self._most_changed("reward"),
            "cost": self._most_changed("cost"),
            "best_response": self._most_exposed(),
            "wins": self._most_won(),
            "identified": self._most_identified(),
        }

    def limits(self) -> Limits:
        most = {what: len(witness.members) for what, witness in self.witnesses.items()}
        exposure = {kind: most[kind] for kind in PLAIN_KINDS}
        return Limits(exposure, wins=most["wins"], identified=most["identified"])

    @cached_property
    def changing(self) -> dict[str, dict[int, list[int]]]:
        """By kind and set, the members in which that value is not the base's."""
        found: dict[str, dict[int, list[int]]] = {k: defaultdict(list) for k in ("reward", "cost")}
        for profile in self._profiles:
            for kind, changes in profile.changes.items():
                for s in changes:
                    found[kind][s].append(profile.hidden)
        return {kind: dict(sorted(by_set.items())) for kind, by_set in found.items()}

    @cached_property
    def breakpoints(self) -> list[Exact]:
        """Every contract at which the base or a member changes its response, from 0 up."""
        ends = [end for _, stretch in self._stretches() for end in stretch[:2] if end <= 1]
        return [alpha for alpha, _ in groupby(sorted([*self._survey.curve.starts, *ends]))]

    def places(self, stretch: Stretch) -> tuple[int, int]:
        """Return where the breakpoints inside a stretch begin and end."""
        first = bisect_left(self.breakpoints, stretch.start)
        return first, bisect_left(self.breakpoints, stretch.stop, first)

    def _most_changed(self, kind: str) -> Witness:
        by_set = self.changing[kind]
        s = max(by_set, key=lambda s: len(by_set[s]), default=0)
        return Witness(s, tuple(by_set.get(s, ())))

    def _most_exposed(self) -> Witness:
        alpha = self._peak(
            lambda alpha, usual: 0,
            ((*self.places(s), 1) for _, s in self._stretches() if s.response != s.usual),
        )
        usual = self._survey.usual(alpha)
        return self._witness(alpha, lambda profile: profile.response(alpha, usual) != usual)

    def _most_identified(self) -> Witness:
        optimal = Counter(profile.optimum.response for profile in self._profiles)
        alpha = self._peak(
            lambda alpha, usual: optimal[usual],
            (
                (*self.places(stretch), sign)
                for profile, stretch in self._stretches()
                for s, sign in ((stretch.response, 1), (stretch.usual, -1))
                if s == profile.optimum.response
            ),
        )
        usual = self._survey.usual(alpha)
        return self._witness(alpha, lambda p: p.response(alpha, usual) == p.optimum.response)

    def _most_won(self) -> Witness:
        survey, targets = self._survey, sorted(map(self._target, self._profiles))
        alpha = self._peak(
            lambda alpha, usual: bisect_right(targets, (1 - alpha) * survey.base.reward_of(usual)),
            self._corrections_of_wins(),
        )
        return self._witness(alpha, lambda p: survey.earns(p, alpha) >= self._target(p))

    def _corrections_of_wins(self) -> Iterator[Correction]:
        for profile, stretch in self._stretches():
            if not (target := self._target(profile)):  # OPT is 0, and every contract wins
                continue
            first, end = self.places(stretch)
            own = self._survey.reward(profile, stretch.response)
            for reward, sign in ((own, 1), (self._survey.base.reward_of(stretch.usual), -1)):
                if reward:
                    last_winner = 1 - target / reward
                    yield first, bisect_right(self.breakpoints, last_winner, first, end), sign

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
        return list(map(self._survey.usual, self.breakpoints))

    def _witness(self, alpha: Exact, counts: Callable[[Profile], bool]) -> Witness:
        return Witness(alpha, tuple(p.hidden for p in self._profiles if counts(p)))

    def _target(self, profile: Profile) -> mpq:
        return (1 - self._epsilon) * profile.optimum.utility

    def _stretches(self) -> Iterator[tuple[Profile, Stretch]]:
        return ((profile, stretch) for profile in self._profiles for stretch in profile.stretches)
