"""An instance that a user's own oracles answer, at any n."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

from gmpy2 import mpq

from oracles.errors import InputError
from oracles.functions.properties import unnormalized
from oracles.functions.set_functions import Table
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.assembly import action_names
from oracles.instances.envelope import Curve, envelope_of_lines, response_on
from oracles.instances.evidence import Corner, Evidence, Values
from oracles.instances.instance import BUILDERS, Instance, Optimum
from oracles.instances.prices import best_demanded, best_supplied
from oracles.instances.tables import TableInstance
from oracles.instances.users_functions import UsersFunctions
from oracles.numbers.parsing import as_whole
from oracles.numbers.symbolic import Exact, Symbolic, expanded
from oracles.progress import if_long, watching

#: The share by which prices move to break a tie. An oracle in floats still sees it.
_NUDGE = mpq(1, 2**40)


class OracleInstance(Instance):
    """Finds the response curve once. Later answers are checked, and ties follow that curve."""

    def __init__(
        self,
        n: int,
        functions: Mapping[str, Any],
        actions: Iterable[object] | None,
        max_responses: int,
        enumerate_up_to: int,
        progress: bool,
    ) -> None:
        self.n = as_whole(n, "the number of actions", 1)
        self.actions = action_names(self.n, actions)
        self.functions = UsersFunctions(self.n, functions)
        is_small = self.n <= as_whole(enumerate_up_to, "enumerate_up_to", 0, MAX_TABLE_ACTIONS)
        evidence = Evidence(self.functions, self.actions)
        self._curve = self._search(evidence, as_whole(max_responses, "max_responses", 1), progress)
        #: The same instance from all its values, if those have confirmed the search.
        self.tables = self._enumerate(evidence, progress) if is_small else None
        if self.tables:
            self._curve = list(self.tables.response_curve())
        self._corners = evidence.corners
        kept = {*(s for _, s in self._curve), *(corner.chosen for corner in self._corners)}
        self._values = {s: evidence.values[s] for s in kept}
        self._evidence = evidence

    @cached_property
    def _evidence(self) -> Evidence:
        """A cache, so that an isolated algorithm's copy does not show what games have asked."""
        evidence = Evidence(self.functions, self.actions)
        evidence.corners, evidence.values = self._corners, dict(self._values)
        return evidence

    def _search(self, evidence: Evidence, limit: int, progress: bool) -> Curve:
        """Where two responses' lines cross, the agent switches, or prefers a set between them.

        Any maximizer will do at a crossing, so the oracle's ties cannot change the envelope.
        """
        asked: list[tuple[mpq, int]] = []

        def ask(alpha: mpq) -> int:
            asked.append((alpha, s := self.functions.choice("best_response", alpha)))
            evidence.values_of(s)
            return s

        with watching(progress, lambda: len(asked), desc="finding the optimum", unit=" contracts"):
            left, pending = ask(mpq(0)), [ask(mpq(1))]
            while pending and len(evidence.values) <= limit:
                low, high = evidence.values[left], evidence.values[pending[-1]]
                rise, run = high.cost - low.cost, high.reward - low.reward
                if run > 0 and 0 <= rise <= run:
                    between = ask(alpha := rise / run)
                    is_better = evidence.utility(alpha, between) > evidence.utility(alpha, left)
                    if is_better and low.reward < evidence.values[between].reward < high.reward:
                        pending.append(between)
                        continue
                left = pending.pop()
        # If the loop passed over anything, some answer lies below the envelope of all of them.
        curve = envelope_of_lines((*values, s) for s, values in evidence.values.items())
        for alpha, s in asked:
            evidence.check_response(alpha, s, response_on(curve, alpha))
        if len(evidence.values) > limit:
            raise InputError(
                f"the search for the optimum met more than {limit:,} different responses; "
                "raise max_responses to let it go on"
            )
        chosen = dict(asked)
        corners = [Corner(alpha, chosen[alpha], evidence.values[s].reward) for alpha, s in curve]
        evidence.corners = [*corners, Corner(mpq(1), chosen[mpq(1)], None)]
        return curve

    def _enumerate(self, evidence: Evidence, progress: bool) -> TableInstance:
        sets = if_long(progress, range(1 << self.n), desc="checking every set", unit=" sets")
        rewards, costs = zip(*map(evidence.values_of, sets), strict=True)
        tables = TableInstance(Table(rewards), Table(costs))
        tables.actions = self.actions
        return tables

    def reward_of(self, s: int) -> mpq:
        return self._evidence.ask_value("reward", s)

    def cost_of(self, s: int) -> mpq:
        return self._evidence.ask_value("cost", s)

    def respond(self, alpha: Exact) -> int:
        self._evidence.check_standing()
        response = response_on(self._curve, alpha)
        if not isinstance(alpha, Symbolic):  # which may be too long to write out for the oracle
            given = self.functions.choice("best_response", alpha)
            self._evidence.check_response(alpha, given, response)
        return response

    def supply_at(self, prices: Sequence[Exact]) -> int:
        if "supply" in self.functions.given:
            return self._choose("supply", tuple(map(expanded, prices)))
        self._require_small("a supply query needs supply= in Instance.from_oracles, or")
        near = self.enumeration.near_supply(prices, mpq(0))
        return best_supplied(prices, lambda s: self._known(s).cost, near)

    def demand_at(self, prices: Sequence[Exact]) -> int:
        if "demand" in self.functions.given:
            return self._choose("demand", tuple(map(expanded, prices)))
        self._require_small("a demand query needs demand= in Instance.from_oracles, or")
        near = self.enumeration.near_demand(prices, mpq(0))
        return best_demanded(prices, lambda s: self._known(s).reward, near)

    def _known(self, s: int) -> Values:
        """Thousands of sets may tie at some prices, so the oracle is not asked for them again."""
        self._evidence.check_standing()
        return self._evidence.values_of(s)

    def _choose(self, kind: str, prices: tuple[mpq, ...]) -> int:
        """Ask the oracle, and find the tied set that our rule prefers."""
        evidence, is_supply = self._evidence, kind == "supply"
        evidence.check_standing()
        given = self.functions.choice(kind, prices)
        if self.tables:
            other = (self.tables.supply_at if is_supply else self.tables.demand_at)(prices)
        elif (kind, prices) in evidence.choices:
            other = evidence.choices[kind, prices]
        else:  # of tied sets, the one that we prefer has the highest price
            factor = 1 + _NUDGE if is_supply else 1 - _NUDGE
            other = self.functions.choice(kind, [price * factor for price in prices])
        given_rank, other_rank = (evidence.rank(kind, prices, s) for s in (given, other))
        evidence.check_surplus(kind, prices, given, other, other_rank[0] - given_rank[0])
        _, better = max((given_rank, given), (other_rank, other))
        chosen = evidence.choices.get((kind, prices), better)
        evidence.enter_choice(kind, prices, chosen, [0, given, self._likeliest(kind, prices)])
        return chosen

    def _likeliest(self, kind: str, prices: Sequence[mpq]) -> int:
        """Return the response that must be as good, if the prices imitate a contract.

        Supply at alpha times an additive reward is the response to alpha, and so is demand at an
        additive cost over alpha.
        """
        reward, cost = self._evidence.values_of((1 << self.n) - 1)
        total = sum(prices, mpq(0))
        rise, run = (total, reward) if kind == "supply" else (cost, total)
        piece = bisect_right(self._curve, rise, key=lambda point: point[0] * run)
        return self._curve[max(piece - 1, 0)][1]

    def respond_within(self, alpha: Exact, tau: mpq, ticket: int) -> int:
        self._require_small("an inexact agent on your oracles compares all sets, so tau needs")
        return super().respond_within(alpha, tau, ticket)

    def _require_small(self, need: str) -> None:
        if self.n > MAX_TABLE_ACTIONS:
            raise InputError(f"{need} n <= {MAX_TABLE_ACTIONS}")

    def response_curve(self) -> Iterator[tuple[mpq, int]]:
        self._evidence.check_standing()
        return iter(self._curve)

    def optimum(self) -> Optimum:
        self._evidence.check_standing()
        return self._optimum

    @cached_property
    def _optimum(self) -> Optimum:
        offers = ((alpha, s, (1 - alpha) * self._values[s].reward) for alpha, s in self._curve)
        return Optimum(*max(offers, key=itemgetter(2)))

    @property
    def rests_on_oracle(self) -> bool:
        return self.tables is None

    def unmet_assumptions(self) -> tuple[str, ...]:
        if self.tables:
            return self.tables.unmet_assumptions()
        return unnormalized(*self._evidence.values_of(0))


BUILDERS["from_oracles"] = OracleInstance
