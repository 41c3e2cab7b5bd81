"""Each optional method of the protocol, held against the survey of the members."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.checking.counts import Counts
from adversary.families.checking.own_oracles import inexact_query
from adversary.families.checking.price_sample import PriceSample
from adversary.families.checking.survey import PAST_ONE, Survey
from adversary.families.checking.testing import (
    Check,
    Extent,
    Refuted,
    ask,
    checked,
    contracts_from,
    coverage,
    some,
    written,
)
from adversary.families.validation import states
from oracles.errors import brief

#: The most calls of one shortcut, and the most members in all the right answers to them.
_MAX_CALLS, _MAX_LISTED = 2**14, 2**20
_BATCHES, _INEXACT_QUERIES, _INEXACT_MEMBERS = 16, 32, 8

#: A shortcut's arguments, and the members that it must list.
Case = tuple[tuple[Any, ...], Sequence[int]]


class Shortcuts:
    def __init__(
        self, survey: Survey, counts: Counts, prices: Mapping[str, PriceSample], rng: Random
    ) -> None:
        self._survey, self._counts, self._prices = survey, counts, prices
        self._family, self._rng = survey.family, rng

    def checks(self) -> Iterator[Check]:
        if states(self._family, "exposed_by"):
            for kind in ("reward", "cost"):
                yield from checked(f"exposed_by({kind})", self._by_values, kind)
            yield from checked("exposed_by(best_response)", self._by_contracts)
            for kind in self._prices:
                yield from checked(f"exposed_by({kind})", self._by_prices, kind)
        for name, test in {
            "exposed_by_costs": self._by_batches,
            "exposed_under_tau": self._under_tau,
            "with_optimum_at_most": self._optima_at_most,
            "with_optimal_response": self._optimal_responses,
            "near_supply": self._near_supply,
        }.items():
            if states(self._family, name):
                yield from checked(name, test)

    def _by_values(self, kind: str) -> Extent | None:
        changing = self._counts.changing[kind]
        changed = some(self._rng, list(changing), _MAX_LISTED)
        cases = (((kind, s), changing.get(s, ())) for s in [0, *changed])
        extent = coverage(len(changed), len(changing), "changed sets")
        return extent if self._hold(self._family.exposed_by, cases) else None

    def _by_contracts(self) -> Extent | None:
        counts, points = self._counts, [*self._counts.breakpoints, PAST_ONE]
        spans = [
            (profile.hidden, *counts.places(stretch))
            for profile in self._survey.profiles
            for stretch in profile.stretches
            if stretch.response != stretch.usual
        ]
        crowd = 1 + sum(end - first for _, first, end in spans) // len(points)
        tried = some(self._rng, range(len(points) - 1), min(_MAX_CALLS, _MAX_LISTED // crowd))
        exposed: list[list[int]] = [[] for _ in tried]
        for hidden, first, end in spans:
            for found in exposed[bisect_left(tried, first) : bisect_left(tried, end)]:
                found.append(hidden)
        cases = [
            (("best_response", alpha), found)
            for place, found in zip(tried, exposed, strict=True)
            for alpha in contracts_from(points[place], points[place + 1])
        ]
        extent = "by sample", f"at and between {len(tried):,} of {len(points) - 1:,} breakpoints"
        return extent if self._hold(self._family.exposed_by, cases) else None

    def _by_prices(self, kind: str) -> Extent | None:
        drawn = self._prices[kind].drawn()
        cases = (((kind, prices), list(answers)) for prices, answers in drawn)
        return _at_prices(drawn) if self._hold(self._family.exposed_by, cases) else None

    def _near_supply(self) -> Extent:
        drawn = self._prices["supply"].drawn()
        for prices, answers in drawn:
            near = ask(self._family.near_supply, prices)  # type: ignore[attr-defined]
            if missed := {self._survey.base.supply_at(prices), *answers.values()} - set(near):
                raise Refuted(f"at {written(prices)} it leaves out the supplied set {min(missed)}")
        return _at_prices(drawn)

    def _by_batches(self) -> Extent | None:
        rng, changing, end = self._rng, self._counts.changing["cost"], 1 << self._family.n
        changed = list(changing) or [0]
        batches: list[Any] = [range(end), changed]
        for _ in range(_BATCHES):
            low, high = sorted(rng.choices(changed, k=2))
            step, listed = rng.choice([1, 2, 3, high - low or 1]), rng.choices(changed, k=3)
            batches += [range(low, high + 1, step), range(high, low - 1, -step), listed]
            batches += [np.array(listed)] * (self._family.n < 64)
        cases = (
            ((batch,), [k for s in _changed_in(batch, changing) for k in changing[s]])
            for batch in batches
        )
        extent = "by sample", f"{len(batches)} batches"
        return extent if self._hold(self._family.exposed_by_costs, cases) else None

    def _under_tau(self) -> Extent | None:
        family, rng, profiles = self._family, self._rng, self._survey.profiles
        is_silent = ask(family.exposed_under_tau, mpq(0), mpq(1)) is None
        for _ in range(_INEXACT_QUERIES):
            aimed = rng.randrange(len(profiles))
            query = inexact_query(self._survey, profiles[aimed], rng)
            listed = self._listed(family.exposed_under_tau, query)
            if (listed is None) != is_silent:
                raise Refuted(f"it must answer always or never, but differs at {written([*query])}")
            if listed is None:
                continue
            rivals = [
                *profiles[max(aimed - 2, 0) : aimed + 3],
                *some(rng, profiles, _INEXACT_MEMBERS),
            ]
            members = [family.member(p.hidden) for p in rivals if p.hidden not in listed]
            for ticket in (0, rng.getrandbits(family.n + 64), rng.getrandbits(family.n + 64)):
                usual = ask(family.base.respond_within, *query, ticket)
                for member in members:
                    if ask(member.respond_within, *query, ticket) != usual:
                        raise Refuted(_fault(query, "leaves out", member.hidden))
        return None if is_silent else ("by sample", f"{_INEXACT_QUERIES} queries")

    def _optima_at_most(self) -> Extent | None:
        profiles = self._survey.profiles
        optima = [mpq(-1), *sorted({profile.optimum.utility for profile in profiles})]
        tried = some(self._rng, list(pairwise(optima)), max(8, _MAX_LISTED // 2 // len(profiles)))
        cases = (
            ((utility,), [p.hidden for p in profiles if p.optimum.utility <= utility])
            for below, optimum in tried
            for utility in (optimum, optimum - (optimum - below) / 2**64)
        )
        extent = "by sample", f"at and just below {len(tried):,} of {len(optima) - 1:,} optima"
        return extent if self._hold(self._family.with_optimum_at_most, cases, True) else None

    def _optimal_responses(self) -> Extent | None:
        members = defaultdict(list)
        for profile in self._survey.profiles:
            members[profile.optimum.response].append(profile.hidden)
        # A duel asks about the base's responses only.
        sets = sorted({*members, *self._survey.curve.sets})
        cases = (((s,), members[s]) for s in sets)
        extent = coverage(len(sets), len(sets), "responses")
        return extent if self._hold(self._family.with_optimal_response, cases, True) else None

    def _hold(
        self, shortcut: Callable[..., Any], cases: Iterable[Case], exact: bool = False
    ) -> bool:
        """Refute a shortcut that leaves a member out, or that adds one if it must be `exact`.

        Return whether it ever answered.
        """
        answered = False
        for arguments, right in self._survey.shown(cases, "shortcuts", " calls"):
            if (listed := self._listed(shortcut, arguments)) is None:
                continue
            answered = True
            if missed := [hidden for hidden in right if hidden not in listed]:
                raise Refuted(_fault(arguments, "leaves out", missed[0]))
            if exact and listed.count() > len(right):
                raise Refuted(_fault(arguments, "wrongly lists", min(set(listed) - set(right))))
        return answered

    def _listed(
        self, shortcut: Callable[..., Any], arguments: Sequence[Any]
    ) -> CandidateSet | None:
        """Read an answer as a duel does."""
        if (found := ask(shortcut, *arguments)) is None:
            return None
        listed = CandidateSet(self._family)
        try:
            listed.add(found if isinstance(found, list | tuple | range) else list(found))
        except (TypeError, ValueError):
            shown = ", ".join(map(written, arguments))
            raise Refuted(f"at ({shown}) it returns {brief(found)}, not candidates") from None
        return listed


def _changed_in(batch: Any, changing: Mapping[int, object]) -> list[int]:
    if isinstance(batch, range):
        return [s for s in changing if s in batch]
    return [s for s in map(int, batch) if s in changing]


def _at_prices(drawn: Sequence[object]) -> Extent:
    return "by sample", f"{len(drawn)} aimed price vectors"


def _fault(arguments: Sequence[Any], fault: str, hidden: int | None) -> str:
    return f"at ({', '.join(map(written, arguments))}) it {fault} member {written(hidden)}"
