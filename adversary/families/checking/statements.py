"""A family's limits, flags, contracts and shortcuts, held against the survey of its members."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np
from gmpy2 import mpq

from adversary.families.candidate_set import CandidateSet
from adversary.families.checking.counts import Counts
from adversary.families.checking.own_oracles import inexact_query
from adversary.families.checking.prices import PriceSample
from adversary.families.checking.survey import PAST_ONE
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
from adversary.families.limits import Limits, counts_in
from adversary.families.validation import fault_in_limits, states
from oracles.arguments import Arguments
from oracles.errors import IllegalQuery, brief
from oracles.numbers.symbolic import Exact

_DEEDS = {"wins": "wins on", "identified": "identifies"}
_DEEDS |= {f"{what}_named": f"with one named set {deed}" for what, deed in _DEEDS.items()}

#: The most calls of one shortcut, and the most members in all the right answers to them.
_MAX_CALLS, _MAX_LISTED = 2**14, 2**20
_BATCHES, _INEXACT_QUERIES, _INEXACT_MEMBERS = 16, 32, 8

#: A shortcut's arguments, and the members that it must list.
Case = tuple[tuple[Any, ...], Sequence[int]]


class Statements:
    """Each test raises `Refuted`, or returns its extent, or None if the family states nothing."""

    def __init__(self, counts: Counts, prices: Mapping[str, PriceSample], rng: Random) -> None:
        self._counts, self._prices, self._rng = counts, prices, rng
        self._survey, self._family = counts.survey, counts.survey.family
        self._on_all_members = coverage(self._family.size, self._family.size, "members")
        self._stated: list[Limits] = []

    def checks(self) -> Iterator[Check]:
        yield from checked("hides_rewards", self._hides_rewards)
        if states(self._family, "contract"):
            yield from checked("contract", self._contracts)
        if self._family.own_cost_tells:
            yield from checked("own_cost_tells", self._own_cost_tells)
        yield from checked("limits", self._read_limits)
        for limits in self._stated:
            yield from self._checks_of(limits)
        shortcuts: dict[str, Callable[[], Extent | None]] = {
            "exposed_by(reward)": partial(self._by_values, "reward"),
            "exposed_by(cost)": partial(self._by_values, "cost"),
            "exposed_by(best_response)": self._by_contracts,
            "exposed_by(supply)": partial(self._by_prices, "supply"),
            "exposed_by(demand)": partial(self._by_prices, "demand"),
            "exposed_by_costs": self._by_batches,
            "exposed_under_tau": self._under_tau,
            "with_optimum_at_most": self._optima_at_most,
            "with_optimal_response": self._optimal_responses,
            "near_supply": self._near_supply,
        }
        for statement, test in shortcuts.items():
            if states(self._family, statement.partition("(")[0]):
                yield from checked(statement, test)

    # Flags, contracts and limits.

    def _hides_rewards(self) -> Extent:
        family, changing = self._family, self._counts.changing["reward"]
        hides = ask(lambda: family.hides_rewards)
        if changing and not hides:
            s, (hidden, *_) = next(iter(changing.items()))
            raise Refuted(
                f"it is false, but member {written(hidden)} changes the reward of set {s}"
            )
        if hides and not changing:
            raise Refuted("it is true, but every member has the base's rewards")
        return self._on_all_members

    def _contracts(self) -> Extent:
        for profile in self._survey.profiles:
            alpha = self._contract(profile.hidden)
            if (earned := self._survey.earns(profile, alpha)) != profile.optimum.utility:
                raise Refuted(
                    f"α = {alpha} earns {earned} on member {written(profile.hidden)}, "
                    f"but α = {profile.optimum.alpha} earns {profile.optimum.utility}"
                )
        return self._on_all_members

    def _own_cost_tells(self) -> Extent:
        survey, changing = self._survey, self._counts.changing["cost"]
        newly_induced = defaultdict(list)
        for profile in survey.profiles:
            for s in {stretch.response for stretch in profile.stretches}:
                newly_induced[s].append(profile)
        for k in self._family.candidates:
            if (changers := changing.get(k, [])) != [k]:
                raise Refuted(f"the members that change the cost of set {k} are {brief(changers)}")
            usual = survey.usual(alpha := self._contract(k))
            suspects = survey.profiles if usual == k else newly_induced[k]
            if (found := [p.hidden for p in suspects if p.response(alpha, usual) == k]) != [k]:
                raise Refuted(f"the members on which α = {alpha} induces {k} are {brief(found)}")
        return self._on_all_members

    def _contract(self, hidden: int) -> Exact:
        try:
            return Arguments(self._family.n).contract(ask(self._family.contract, hidden))
        except IllegalQuery as error:
            raise Refuted(f"for member {written(hidden)}: {error}") from None

    def _read_limits(self) -> None:
        stated = ask(self._family.limits, self._counts.epsilon)
        if fault := fault_in_limits(self._family, stated):
            raise Refuted(fault)
        self._stated = list(stated)

    def _checks_of(self, limits: Limits) -> Iterator[Check]:
        """Check the limits that can be computed together, and then those on prices one by one."""
        profiles, scope = self._survey.profiles, ""
        if limits.among is not None:
            among = set(limits.among)
            profiles, scope = [p for p in profiles if p.hidden in among], f" among {len(among):,}"
        counts = self._counts
        if len(profiles) < self._family.size:
            counts = Counts(self._survey, profiles, counts.epsilon)
        known = counts_in(limits)
        on_prices = {kind: known.pop(kind) for kind in self._prices if kind in known}
        if known:
            named = ", ".join(f"{what} ≤ {most}" for what, most in known.items())
            yield from checked(f"limits {named}{scope}", self._computed, known, counts)
        for kind, most in on_prices.items():
            yield from checked(f"limit {kind} ≤ {most}{scope}", self._on_prices, kind, most, counts)

    def _computed(self, stated: Mapping[str, int], counts: Counts) -> Extent:
        for what, most in stated.items():
            argument, members = counts.witnesses[what]
            if len(members) > most:
                raise Refuted(_too_many(what, argument, members))
        return coverage(len(counts.profiles), len(counts.profiles), "members")

    def _on_prices(self, kind: str, most: int, counts: Counts) -> Extent:
        sample, exposure = self._prices[kind], counts.by_prices[kind]
        if exposure.bound <= most:
            return "in full", f"the proved bound is {exposure.bound:,}"
        sample.drawn()
        if counts is not self._counts:
            sample.draw(counts)
        prices, members = sample.most_exposed(profile.hidden for profile in counts.profiles)
        if len(members) > most:
            raise Refuted(_too_many(kind, prices, members))
        return "by sample", f"{sample}; the proved bound is only {exposure.bound:,}"

    # Shortcuts.

    def _by_values(self, kind: str) -> Extent | None:
        changing = self._counts.changing[kind]
        changed = some(self._rng, list(changing), _MAX_LISTED)
        cases = (((kind, s), changing.get(s, ())) for s in [0, *changed])
        extent = coverage(len(changed), len(changing), "changed sets")
        return extent if self._hold(self._family.exposed_by, cases) else None

    def _by_contracts(self) -> Extent | None:
        spans, points = self._counts.exposing(), [*self._counts.breakpoints, PAST_ONE]
        crowd = 1 + sum(end - first for first, end, _ in spans) // len(points)
        tried = some(self._rng, range(len(points) - 1), min(_MAX_CALLS, _MAX_LISTED // crowd))
        exposed: list[list[int]] = [[] for _ in tried]
        for first, end, hidden in spans:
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
        sample = self._prices[kind]
        cases = (((kind, prices), list(answers)) for prices, answers in sample.drawn())
        return ("by sample", str(sample)) if self._hold(self._family.exposed_by, cases) else None

    def _near_supply(self) -> Extent:
        for prices, answers in self._prices["supply"].drawn():
            near = ask(self._family.near_supply, prices)  # type: ignore[attr-defined]
            if missed := {self._survey.base.supply_at(prices), *answers.values()} - set(near):
                raise Refuted(
                    f"at {written(prices)} it leaves out the supplied set {min(missed)}, so "
                    "simulate_supply would be wrong; a subclass inherits it unless it has its own"
                )
        return "by sample", str(self._prices["supply"])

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
            beside = profiles[max(aimed - 2, 0) : aimed + 3]
            rivals = [*beside, *some(rng, profiles, _INEXACT_MEMBERS)]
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


def _too_many(what: str, argument: object, members: Sequence[int]) -> str:
    subject = "contract" if what in _DEEDS else f"{what.replace('_', '-')} query"
    deed, listed = _DEEDS.get(what, "exposes"), brief(list(members), 100)
    return f"the {subject} {written(argument)} {deed} {len(members):,}: {listed}"


def _changed_in(batch: Any, changing: Mapping[int, object]) -> list[int]:
    if isinstance(batch, range):
        return [s for s in changing if s in batch]
    return [s for s in map(int, batch) if s in changing]


def _fault(arguments: Sequence[Any], fault: str, hidden: int | None) -> str:
    return f"at ({', '.join(map(written, arguments))}) it {fault} member {written(hidden)}"
