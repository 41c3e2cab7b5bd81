"""An instance that differs from another on a few sets, and shares all else with it."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from gmpy2 import mpq

from oracles.arguments import Arguments
from oracles.errors import InputError, brief
from oracles.functions.properties import unmet_assumptions, unnormalized
from oracles.functions.set_functions import Additive, Function
from oracles.functions.tabulation import MAX_TABLE_ACTIONS, check_table_size
from oracles.instances.envelope import envelope_of_lines, response_on
from oracles.instances.instance import BUILDERS, Instance, Optimum, Perturbation
from oracles.instances.prices import best_demanded, best_supplied
from oracles.numbers.parsing import as_typed
from oracles.numbers.symbolic import Exact

_NO_SLACK = mpq(0)


class Patch(NamedTuple):
    """Pieces of the original's response curve, and the curve that takes their place."""

    pieces: range
    curve: list[tuple[Exact, int]]


class Perturbed(Instance):
    """Holds only the changes. The original answers wherever they cannot matter."""

    def __init__(self, original: Instance, rewards: dict[int, mpq], costs: dict[int, mpq]) -> None:
        self.n, self.resolution = original.n, original.resolution
        self._original, self._reward_changes, self._cost_changes = original, rewards, costs
        self._changed = rewards.keys() | costs.keys()
        #: Where one of these was the best set, only enumeration can find the next best.
        self._harmed = {s for s in self._changed if rewards.get(s, 0) < 0 or costs.get(s, 0) > 0}
        for s in self._changed:
            for what, value in (("reward", self.reward_of(s)), ("cost", self.cost_of(s))):
                if value < 0:
                    raise InputError(f"the change makes the {what} of set {brief(s)} negative")
        if self._harmed and self.n > MAX_TABLE_ACTIONS:
            raise InputError(f"raising a cost or lowering a reward needs n <= {MAX_TABLE_ACTIONS}")
        self._listed = original.listed_curve

    def as_perturbation(self) -> Perturbation:
        return Perturbation(self._original, self._reward_changes, self._cost_changes)

    def reward_of(self, s: int) -> mpq:
        reward = self._original.reward_of(s)
        return reward + self._reward_changes[s] if s in self._reward_changes else reward

    def cost_of(self, s: int) -> Exact:
        cost = self._original.cost_of(s)
        return cost + self._cost_changes[s] if s in self._cost_changes else cost

    def respond(self, alpha: Exact) -> int:
        response = self._original.respond(alpha)
        piece = self._listed.piece_of[response]
        for pieces, curve in self.patches:
            if piece in pieces:
                return response_on(curve, alpha)
        return response

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return self.supply_given(prices, self._original.supply_at(prices))

    def supply_given(self, prices: Sequence[Exact], original_answer: int) -> int:
        changed, rivals = self._cost_changes, [original_answer]
        if changed.get(original_answer, 0) > 0:
            rivals = self._original.enumeration.near_supply(prices, _NO_SLACK, changed)
        return best_supplied(prices, self.cost_of, [*rivals, *changed])

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return self.demand_given(prices, self._original.demand_at(prices))

    def demand_given(self, prices: Sequence[Exact], original_answer: int) -> int:
        changed, rivals = self._reward_changes, [original_answer]
        if changed.get(original_answer, 0) < 0:
            rivals = self._original.enumeration.near_demand(prices, _NO_SLACK, changed)
        return best_demanded(prices, self.reward_of, [*rivals, *changed])

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        check_table_size(self.n)
        original = self._original
        floor = original._utility_floor(alpha, tau)
        if all(i.agent_utility(alpha, s) < floor for s in self._changed for i in (self, original)):
            return original.respond_within(alpha, tau, ticket)
        near = original.enumeration.near_response(alpha, tau, self._changed)
        return self._draw_allowed(sorted([*near, *self._changed]), alpha, tau, ticket)

    def response_curve(self) -> Iterator[tuple[Exact, int]]:
        points: list[tuple[Exact, int]] = list(
            zip(self._listed.starts, self._listed.sets, strict=True)
        )
        for pieces, curve in reversed(self.patches):
            points[pieces.start : pieces.stop] = curve
        return (next(alike) for _, alike in groupby(points, key=itemgetter(1)))

    @property
    def rests_on_oracle(self) -> bool:
        return self._original.rests_on_oracle

    def unmet_assumptions(self) -> tuple[str, ...]:
        if self.rests_on_oracle:  # whose reward is taken on trust, as all sets are too many to ask
            return unnormalized(self.reward_of(0), self.cost_of(0))
        if self._reward_changes or 0 in self._cost_changes:
            return self._unmet_assumptions
        return self._original.unmet_assumptions()

    @cached_property
    def actions(self) -> tuple[str, ...]:
        return self._original.actions

    @cached_property
    def patches(self) -> list[Patch]:
        """Where the response may differ from the original's, in rising order."""
        spans = []
        for s in self._changed:
            if (own := self._listed.piece_of.get(s)) is not None:
                spans.append((own, own + 1, s))
            if reached := self._listed.pieces_reached(self.reward_of(s), self.cost_of(s)):
                spans.append((reached.start, reached.stop, s))
        merged: list[tuple[range, set[int]]] = []
        for start, stop, s in sorted(spans):
            if not merged or start > merged[-1][0].stop:
                merged.append((range(start, stop), set()))
            pieces, sets = merged.pop()
            sets.add(s)
            merged.append((range(pieces.start, max(pieces.stop, stop)), sets))
        return [Patch(pieces, self._curve_over(pieces, sets)) for pieces, sets in merged]

    def _curve_over(self, pieces: range, entering: set[int]) -> list[tuple[Exact, int]]:
        starts = self._listed.starts
        start = starts[pieces.start]
        stop = starts[pieces.stop] if pieces.stop < len(starts) else None
        sets = {*self._listed.sets[pieces.start : pieces.stop]}
        if not sets & self._harmed:
            return self._envelope(sets | entering, start, stop)
        # The envelope of some sets is the true one if no other set beats it at any corner.
        found, sets = sets | self._changed, set()
        while found - sets:
            sets |= found
            curve = self._envelope(sets, start, stop)
            near = self._original.enumeration.near_response
            corners = [alpha for alpha, _ in curve] + [mpq(1) if stop is None else stop]
            found = {s for alpha in corners for s in near(alpha, _NO_SLACK, self._changed)}
        return curve

    def _envelope(
        self, sets: Iterable[int], start: Exact, stop: Exact | None
    ) -> list[tuple[Exact, int]]:
        curve = envelope_of_lines((self.reward_of(s), self.cost_of(s), s) for s in sets)
        first = bisect_right(curve, start, key=itemgetter(0))
        later = [point for point in curve[first:] if stop is None or point[0] < stop]
        return [(start, curve[first - 1][1]), *later]

    @cached_property
    def _optimum(self) -> Optimum:
        listed, offers = self._listed, [point for patch in self.patches for point in patch.curve]
        for piece in listed.by_utility:
            if not any(piece in patch.pieces for patch in self.patches):
                offers.append((listed.starts[piece], listed.sets[piece]))
                break
        return self._best_offer(sorted(offers))

    @cached_property
    def _unmet_assumptions(self) -> tuple[str, ...]:
        unmet = unmet_assumptions(Function(self.n, self.reward_of), Additive([0]), self.actions)
        return (*unmet, "the cost is not normalized") if self.cost_of(0) else unmet


def perturb(instance: Instance, rewards: Any, costs: Any) -> Instance:
    original, earlier_rewards, earlier_costs = instance.as_perturbation()
    return Perturbed(
        original,
        _add_changes(earlier_rewards, rewards, "rewards", instance.n),
        _add_changes(earlier_costs, costs, "costs", instance.n),
    )


def _add_changes(earlier: Mapping[int, mpq], changes: Any, what: str, n: int) -> dict[int, mpq]:
    if not isinstance(changes, Mapping | None):
        raise InputError(f"{what} must map sets to changes, unlike {brief(changes)}")
    total = dict(earlier)
    for given, change in (changes or {}).items():
        try:
            s = Arguments(n).set(given)
            total[s] = as_typed(change) + total.get(s, 0)
        except InputError as error:
            raise InputError(f"cannot change the {what}: {error}") from None
    return {s: change for s, change in total.items() if change}


BUILDERS["perturbed"] = perturb
