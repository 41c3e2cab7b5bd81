"""Every member of a family, written down as its differences from the base."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from heapq import merge
from itertools import chain, pairwise
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, NoReturn

from gmpy2 import mpq

from adversary.families.checking.testing import Item
from adversary.families.family import Family
from adversary.families.member import differences
from oracles.errors import InputError, brief
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.envelope import MAX_PIECES, Curve, envelope_of_lines, response_on
from oracles.instances.instance import Instance, Optimum
from oracles.instances.perturbed import Patch, Perturbed
from oracles.instances.prices import best_supplied
from oracles.numbers.symbolic import Exact
from oracles.progress import if_long

#: The most actions at which an instance is solved anew. Past that, its own oracles are believed.
MAX_SOLVED_ACTIONS = 16

#: Work is counted in steps. A step reads one set's values, in a few microseconds.
MAX_STEPS = 2**24
_STEPS_A_MEMBER, _STEPS_A_CHANGE, _BITS_A_STEP = 30, 10, 256
#: After this many members, the steps so far foretell the rest.
_FORETELLING = 8
#: Where the last piece of a response curve stops, since it includes the contract 1.
PAST_ONE = mpq(2)


class Solved(Instance):
    """Has the rewards and costs of `instance`. Unlike a table, it takes symbolic costs."""

    def __init__(self, instance: Instance) -> None:
        self.n, self._sets = instance.n, range(1 << instance.n)
        self.rewards = list(map(instance.reward_of, self._sets))
        self.costs = list(map(instance.cost_of, self._sets))

    def reward_of(self, s: int) -> mpq:
        return self.rewards[s]

    def cost_of(self, s: int) -> Exact:
        return self.costs[s]

    def respond(self, alpha: Exact) -> int:
        return response_on(self._curve, alpha)

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return best_supplied(prices, self.cost_of, self.enumeration.near_supply(prices, mpq(0)))

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        return iter(self._curve)

    @cached_property
    def _curve(self) -> Curve:
        return envelope_of_lines(zip(self.rewards, self.costs, self._sets, strict=True))


class TooLarge(InputError):
    """The family takes more work than is allowed."""


class Stretch(NamedTuple):
    """For start <= alpha < stop, the base's response is `usual` and a member's is `response`.

    Ties go to the larger reward, so a response holds from its breakpoint on, and not at its end.
    """

    start: Exact
    stop: Exact
    usual: int
    response: int


class Profile(NamedTuple):
    """All in which one member is unlike the base."""

    hidden: int
    #: By kind, "reward" or "cost": what is added to the value of each set that differs.
    changes: dict[str, dict[int, Any]]
    #: Where its response, or that response's reward, is not the base's. In rising order.
    stretches: list[Stretch]
    optimum: Optimum

    def response(self, alpha: Exact, usual: int) -> int:
        """Return the response to a contract, given the base's."""
        place = bisect_right(self.stretches, alpha, key=attrgetter("start")) - 1
        inside = place >= 0 and alpha < self.stretches[place].stop
        return self.stretches[place].response if inside else usual


class Survey:
    """The profiles of all members. They come from rewards and costs, never from a shortcut."""

    def __init__(self, family: Family, max_steps: int = MAX_STEPS, progress: bool = False) -> None:
        self.family, self._max_steps, self._steps = family, max_steps, 0
        self._given, self.progress = family.member(None), progress
        longest = self._given.reward_of((1 << family.n) - 1).numerator.bit_length()
        self._step_size = 1 + longest // _BITS_A_STEP
        # Games follow an unconfirmed oracle's own ties, so the counts must follow them too.
        self.is_solved_anew = family.n <= MAX_SOLVED_ACTIONS and not self._given.rests_on_oracle
        self._foresee(family.size * _STEPS_A_MEMBER + (self.is_solved_anew << family.n))
        self.base = Solved(self._given) if self.is_solved_anew else self._given
        try:
            self.curve = self.base.listed_curve
        except InputError:
            self._refuse(f"its base has over {MAX_PIECES:,} breakpoints")
        self.profiles: list[Profile] = []
        for hidden in self.shown(family.candidates, "members"):
            self.profiles.append(self._profile(hidden))
            done = len(self.profiles)
            self._foresee(self._steps * family.size // done if done >= _FORETELLING else 0)

    def shown(self, items: Iterable[Item], what: str, unit: str = "member") -> Iterable[Item]:
        """Show progress over the items, if that was asked for and they take long."""
        return if_long(self.progress, items, desc=what, unit=unit)

    def reward(self, profile: Profile, s: int) -> mpq:
        reward: mpq = self.base.reward_of(s) + profile.changes["reward"].get(s, 0)
        return reward

    def earns(self, profile: Profile, alpha: Exact) -> Exact:
        return (1 - alpha) * self.reward(profile, profile.response(alpha, self.usual(alpha)))

    def usual(self, alpha: Exact) -> int:
        """Return the base's response."""
        return self.curve.sets[self.curve.piece_at(alpha)]

    def are_many(self, changes: dict[str, dict[int, Any]]) -> bool:
        """Tell whether solving a member anew is quicker than patching the base."""
        return self.is_solved_anew and 8 * sum(map(len, changes.values())) > 1 << self.family.n

    def model(self, hidden: int, changes: dict[str, dict[int, Any]]) -> Instance:
        """Return an instance with a member's values, whose oracles are ours where that can be."""
        rewards, costs = changes["reward"], changes["cost"]
        if self.are_many(changes):
            return Solved(self.family.member(hidden))
        harms = min(rewards.values(), default=0) < 0 or max(costs.values(), default=0) > 0
        if harms and self.family.n > MAX_TABLE_ACTIONS:
            return self.family.member(hidden)
        return Perturbed(self.base, rewards, costs)

    def _profile(self, hidden: int) -> Profile:
        member, base = self.family.member(hidden), self.base
        if member.as_perturbation().original is not self._given.as_perturbation().original:
            if base.n > MAX_TABLE_ACTIONS:
                self._refuse("they are not all perturbed from one instance")
            if member.rests_on_oracle or self._given.rests_on_oracle:
                raise TooLarge(
                    "separate oracles can tell members apart by their ties alone; build the "
                    f"members with base.perturbed(...), or pass enumerate_up_to={base.n}"
                )
            self._spend(1 << base.n)
        rewards, costs = differences(member, self._given)
        self._spend(
            _STEPS_A_MEMBER + min(_STEPS_A_CHANGE * (len(rewards) + len(costs)), 1 << base.n)
        )
        changes: dict[str, dict[int, Any]] = {
            "reward": {s: member.reward_of(s) - base.reward_of(s) for s in rewards},
            "cost": {s: member.cost_of(s) - base.cost_of(s) for s in costs},
        }
        model = self.model(hidden, changes)
        if isinstance(model, Perturbed):
            patches = model.patches
        else:
            patches = [Patch(range(len(self.curve.sets)), list(model.response_curve()))]
        self._spend(sum(len(patch.pieces) for patch in patches))
        stretches = [
            stretch
            for stretch in chain.from_iterable(map(self._stretches, patches))
            if stretch.response != stretch.usual or stretch.response in changes["reward"]
        ]
        return Profile(hidden, changes, stretches, model.optimum())

    def _stretches(self, patch: Patch) -> Iterator[Stretch]:
        """Cut a patch at the breakpoints of both curves."""
        starts, sets = self.curve.starts, self.curve.sets
        end = starts[patch.pieces.stop] if patch.pieces.stop < len(starts) else PAST_ONE
        turns: Iterable[tuple[Exact, str, int]] = merge(
            ((starts[piece], "usual", sets[piece]) for piece in patch.pieces),
            ((alpha, "response", s) for alpha, s in patch.curve),
            key=itemgetter(0),
        )
        current = {}
        for (start, whose, s), (stop, _, _) in pairwise([*turns, (end, "", 0)]):
            current[whose] = s
            if start < stop:
                yield Stretch(start, stop, **current)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        self._foresee(self._steps)

    def _foresee(self, steps: int) -> None:
        if steps * self._step_size > self._max_steps:
            self._refuse(f"going through them would take over {self._max_steps:,} steps")

    def _refuse(self, reason: str) -> NoReturn:
        raise TooLarge(
            f"the family is too large to enumerate: it has {brief(self.family.size, 30)} members "
            f"with n = {self.family.n}, and {reason}; check it at a smaller n"
        )
