"""The oracles and optima of a family's instances, held against their own rewards and costs."""

from collections.abc import Iterator, Mapping
from itertools import pairwise, zip_longest
from random import Random
from typing import Any

from gmpy2 import mpq

from adversary.families.checking.prices import PriceSample
from adversary.families.checking.survey import MAX_SOLVED_ACTIONS, PAST_ONE, Profile, Solved, Survey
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
from oracles.errors import InputError
from oracles.instances.instance import Instance, Optimum
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS, answer_of

#: The sets of all the members that are solved anew. At least two members are.
_MAX_SETS = 2**14
_STRETCHES, _PIECES, _SHARED_PRICES, _INEXACT_QUERIES = 4, 64, 3, 3


class OwnOracles:
    def __init__(self, survey: Survey, prices: Mapping[str, PriceSample], rng: Random) -> None:
        self._survey, self._prices, self._rng = survey, prices, rng
        self._family = survey.family

    def checks(self) -> Iterator[Check]:
        yield from checked("the members' optima", self._optima)
        yield from checked("the members' oracles", self._oracles)

    def _optima(self) -> Extent:
        for profile in self._survey.shown(self._survey.profiles, "optima"):
            member = self._family.member(profile.hidden)
            _same_optimum(member, profile.optimum)
            for start, stop, _, response in some(self._rng, profile.stretches, _STRETCHES):
                for alpha in contracts_from(start, stop):
                    _same_response(member, alpha, response)
        return coverage(self._family.size, self._family.size, "members")

    def _oracles(self) -> Extent:
        survey = self._survey
        if survey.base.rests_on_oracle:
            raise InputError("all sets confirm yours only up to its enumerate_up_to")
        if not survey.is_solved_anew:
            raise InputError(
                f"past n = {MAX_SOLVED_ACTIONS} the counts rest on the base's own response curve"
            )
        profiles = some(self._rng, survey.profiles, max(2, _MAX_SETS >> self._family.n))
        base = self._family.member(None)
        self._answers(base, survey.base, profiles[0])
        for profile in self._survey.shown(profiles, "oracles"):
            solved = Solved(member := self._family.member(profile.hidden))
            self._values(member, solved, profile)
            self._answers(member, solved, profile)
        return "by sample", f"the base and {len(profiles):,} of {self._family.size:,} members"

    def _values(self, member: Instance, solved: Solved, profile: Profile) -> None:
        sets, base = range(1 << member.n), self._survey.base
        for kind, changes in profile.changes.items():
            for s in sets:
                usual = answer_of(base, kind, s)
                surveyed = usual + changes[s] if s in changes else usual
                if (value := answer_of(solved, kind, s)) != surveyed:
                    raise Refuted(
                        f"{_name(member)} gives set {s} the {kind} {value}, but gave it {surveyed} "
                        "before; a member must be the same each time that it is built"
                    )
        for batch in (sets, sets[::-1], sets[1::3], [0, *profile.changes["cost"]][::-1]):
            first = next((i for i, s in enumerate(batch) if s in profile.changes["cost"]), None)
            _same(member, f"first_deviation({batch})", ask(member.find_deviation, batch), first)

    def _answers(self, own: Instance, solved: Instance, profile: Profile) -> None:
        curve = list(solved.response_curve())
        for given, right in zip_longest(ask(lambda: list(own.response_curve())), curve):
            if given is None or tuple(given) != right:
                _same(own, "a breakpoint and its response", _pair(given), _pair(right))
        pieces = list(pairwise([*curve, (PAST_ONE, 0)]))
        tried = pieces if own.hidden is None else some(self._rng, pieces, _PIECES)
        for (start, response), (stop, _) in tried:
            for alpha in contracts_from(start, stop):
                _same_response(own, alpha, response)
        _same_optimum(own, solved.optimum())
        for kind, sample in self._prices.items():
            drawn = sample.drawn()
            shared = drawn if own.hidden is None else some(self._rng, drawn, _SHARED_PRICES)
            exposing = [prices for prices, answers in drawn if own.hidden in answers]
            aimed = [*sample.aim.at_one_tie(profile), *exposing[:_SHARED_PRICES]]
            for prices in [*aimed, *(prices for prices, _ in shared)]:
                given = ask(getattr(own, KINDS[kind].method), prices)
                if given != (right := answer_of(solved, kind, prices)):
                    _same(own, f"the {kind} at {written(prices)}", given, right)
        for _ in range(_INEXACT_QUERIES):
            self._inexact_answers(own, solved, *inexact_query(self._survey, profile, self._rng))

    def _inexact_answers(self, own: Instance, solved: Instance, alpha: Exact, tau: mpq) -> None:
        floor = solved.agent_utility(alpha, solved.respond(alpha)) - tau
        least = solved.reward_of(solved.respond_within(alpha, tau, 0))
        for ticket in (0, self._rng.getrandbits(own.n + 64)):
            s = ask(own.respond_within, alpha, tau, ticket)
            query = f"{_name(own)} answers α = {alpha} within τ = {tau} with set {s}"
            if s not in range(1 << own.n) or solved.agent_utility(alpha, s) < floor:
                raise Refuted(f"{query}, which is not allowed")
            if not ticket and solved.reward_of(s) != least:
                raise Refuted(f"{query}, but the worst agent takes a reward of {least}")


def inexact_query(survey: Survey, profile: Profile, rng: Random) -> tuple[Exact, mpq]:
    """Return a contract and a tau at which a member's change may decide if a set is allowed."""
    base, (rewards, costs) = survey.base, (profile.changes[kind] for kind in ("reward", "cost"))
    s = rng.choice([*rewards, *costs] or [0])
    starts = survey.curve.starts
    near = survey.curve.piece_at(profile.optimum.alpha) + rng.randint(-4, 4)
    alpha = rng.choice([rng.choice(starts), starts[near % len(starts)], profile.optimum.alpha])
    behind = base.agent_utility(alpha, survey.usual(alpha)) - base.agent_utility(alpha, s)
    gain = alpha * rewards.get(s, 0) - costs.get(s, 0)
    return alpha, abs(approximate(behind - gain * mpq(1, 2))) or mpq(1, 10**6)


def _same_optimum(own: Instance, right: Optimum) -> None:
    given = ask(own.optimum)
    for part in ("utility", "alpha", "response"):
        _same(own, f"the optimum's {part}", getattr(given, part, None), getattr(right, part))


def _same_response(own: Instance, alpha: Exact, right: int) -> None:
    answers = [ask(own.respond, alpha)]
    if isinstance(alpha, mpq):  # the oracle asks so for a float or a Fraction
        answers.append(ask(own.respond_to_ratio, int(alpha.numerator), int(alpha.denominator)))
    for given in answers:
        if given != right:
            _same(own, f"the response to α = {alpha}", given, right)


def _same(own: Instance, what: str, given: object, right: object) -> None:
    if given != right:
        raise Refuted(f"{_name(own)} gives {given} as {what}, but its values make that {right}")


def _pair(point: Any) -> str:
    return "none" if point is None else written(list(point))


def _name(own: Instance) -> str:
    return "the base" if own.hidden is None else f"member {written(own.hidden)}"
