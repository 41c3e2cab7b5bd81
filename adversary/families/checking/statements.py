"""What a family states apart from lists of candidates: its limits, flags and contracts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from gmpy2 import mpq

from adversary.families.checking.counts import Counts
from adversary.families.checking.price_sample import PriceSample
from adversary.families.checking.survey import Profile, Survey
from adversary.families.checking.testing import (
    Check,
    Extent,
    Refuted,
    ask,
    checked,
    coverage,
    written,
)
from adversary.families.limits import Limits
from adversary.families.validation import fault_in_limits, states
from oracles.arguments import Arguments
from oracles.errors import IllegalQuery, brief
from oracles.numbers.symbolic import Exact

_DEEDS = {"wins": "wins on", "identified": "identifies"}


class Statements:
    """`unrefuted` has the limits on supply and demand for all members, once `checks` has run."""

    def __init__(
        self, survey: Survey, counts: Counts, prices: Mapping[str, PriceSample], epsilon: mpq
    ) -> None:
        self._survey, self._counts, self._prices, self._epsilon = survey, counts, prices, epsilon
        self._family = survey.family
        self._stated: list[Limits] = []
        self.unrefuted: dict[str, int] = {}

    def checks(self) -> Iterator[Check]:
        yield from checked("hides_rewards", self._hides_rewards)
        if states(self._family, "contract"):
            yield from checked("contract", self._contracts)
        if self._family.own_cost_tells:
            yield from checked("own_cost_tells", self._own_cost_tells)
        yield from checked("limits", self._read_limits)
        for limits in self._stated:
            yield from self._checks_of(limits)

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
        return self._on_all_members()

    def _contracts(self) -> Extent:
        for profile in self._survey.profiles:
            alpha = self._contract(profile.hidden)
            if (earned := self._survey.earns(profile, alpha)) != profile.optimum.utility:
                raise Refuted(
                    f"α = {alpha} earns {earned} on member {written(profile.hidden)}, "
                    f"but α = {profile.optimum.alpha} earns {profile.optimum.utility}"
                )
        return self._on_all_members()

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
        return self._on_all_members()

    def _contract(self, hidden: int) -> Exact:
        try:
            return Arguments(self._family.n).contract(ask(self._family.contract, hidden))
        except IllegalQuery as error:
            raise Refuted(f"for member {written(hidden)}: {error}") from None

    def _read_limits(self) -> None:
        stated = ask(self._family.limits, self._epsilon)
        if fault := fault_in_limits(self._family, stated):
            raise Refuted(fault)
        self._stated = list(stated)

    def _checks_of(self, limits: Limits) -> Iterator[Check]:
        """Check the limits that can be computed together, and then those on prices one by one."""
        profiles, scope = self._survey.profiles, ""
        if limits.among is not None:
            among = set(limits.among)
            profiles, scope = [p for p in profiles if p.hidden in among], f" among {len(among):,}"
        stated = {**limits.exposure, "wins": limits.wins, "identified": limits.identified}
        known = {what: most for what, most in stated.items() if most is not None}
        sampled = {kind: known.pop(kind) for kind in self._prices if kind in known}
        if known:
            named = ", ".join(f"{what} ≤ {most}" for what, most in known.items())
            yield from checked(f"limits {named}{scope}", self._computed, known, profiles)
        for kind, most in sampled.items():
            yield from checked(f"limit {kind} ≤ {most}{scope}", self._sampled, kind, most, profiles)

    def _computed(self, stated: Mapping[str, int], profiles: list[Profile]) -> Extent:
        is_all = len(profiles) == self._family.size
        counts = self._counts if is_all else Counts(self._survey, profiles, self._epsilon)
        for what, most in stated.items():
            argument, members = counts.witnesses[what]
            if len(members) > most:
                subject = (
                    "the contract" if what in _DEEDS else f"the {what.replace('_', '-')} query"
                )
                raise Refuted(_too_many(subject, argument, _DEEDS.get(what, "exposes"), members))
        return coverage(len(profiles), len(profiles), "members")

    def _sampled(self, kind: str, most: int, profiles: list[Profile]) -> Extent:
        sample, is_all = self._prices[kind], len(profiles) == self._family.size
        if profiles and not is_all:
            sample.drawn()
            sample.draw(profiles)
        prices, members = sample.most_exposed(profile.hidden for profile in profiles)
        if len(members) > most:
            raise Refuted(_too_many(f"the {kind} query", prices, "exposes", members))
        if is_all:
            self.unrefuted[kind] = min(most, self.unrefuted.get(kind, most))
        if not sample.can_expose:
            return "in full", "no member changes what it depends on"
        return "by sample", f"{len(sample.answers)} aimed price vectors"

    def _on_all_members(self) -> Extent:
        return coverage(self._family.size, self._family.size, "members")


def _too_many(subject: str, argument: object, deed: str, members: Sequence[int]) -> str:
    return f"{subject} {written(argument)} {deed} {len(members):,}: {brief(list(members), 100)}"
