"""An instance that a user's own oracles answer, at any n, and the checks of their answers.

Every check is a revealed preference: a chosen set must be worth as much as any other known set.
"""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, compress
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, NoReturn

from gmpy2 import mpq

from oracles.errors import InputError, brief
from oracles.functions.properties import unnormalized
from oracles.functions.set_functions import Table
from oracles.functions.tabulation import MAX_TABLE_ACTIONS
from oracles.instances.assembly import action_names
from oracles.instances.composed import TableInstance
from oracles.instances.envelope import Curve, envelope_of_lines, response_on
from oracles.instances.instance import BUILDERS, Instance, Optimum
from oracles.instances.prices import best_demanded, best_supplied
from oracles.instances.users_functions import InstanceFault, UsersFunctions, call_text
from oracles.numbers.parsing import as_whole
from oracles.numbers.printing import decimal
from oracles.numbers.symbolic import Exact, Symbolic, expanded
from oracles.progress import if_long, watching
from oracles.sets import set_label

#: How many of the latest sets a supply or demand answer is held against, and the other way round.
#: All pairs would take quadratic time.
RECENT = 64
#: A gap below this share of the values looks like rounding, even in single precision.
_ROUNDING = mpq(1, 10**6)
_BITS = bytes.maketrans(b"01", b"\0\1")
#: What breaks a tie, for each kind of query with prices.
_TIE_BREAKER = {"supply": "cost", "demand": "reward"}
#: The share by which prices move to break a tie. An oracle in floats still sees it.
_NUDGE = mpq(1, 2**40)


class Values(NamedTuple):
    reward: mpq
    cost: mpq


class Corner(NamedTuple):
    """A contract at which the envelope bends or ends, and the set that the oracle chose there."""

    alpha: mpq
    chosen: int
    #: The envelope's slope from here on. None at its end.
    slope: mpq | None


class Choice(NamedTuple):
    """A supply or demand query, with its answer and that answer's `rank`."""

    kind: str
    prices: tuple[mpq, ...]
    chosen: int
    rank: tuple[mpq, mpq]


class OracleEvidence:
    """What the oracles have answered. One bisection holds a set against the whole curve."""

    def __init__(self, functions: UsersFunctions, names: Sequence[str]) -> None:
        self._functions, self._names = functions, names
        self.values: dict[int, Values] = {}
        self.choices: dict[tuple[str, tuple[mpq, ...]], int] = {}
        self._recent_sets: deque[int] = deque(maxlen=RECENT)
        self._recent_choices: deque[Choice] = deque(maxlen=RECENT)
        #: Empty until the search has ended.
        self.corners: list[Corner] = []
        self._contradiction: str | None = None

    def values_of(self, s: int) -> Values:
        """Return a set's reward and cost. The first time, ask for them and check them."""
        if s not in self.values:
            self.values[s] = Values(*(self._functions.value(kind, s) for kind in Values._fields))
            self._recent_sets.append(s)
            if corners := self.corners:
                # A line's lead over the envelope is largest where the envelope gets as steep.
                reward, last = self.values[s].reward, len(corners) - 1
                peak = corners[bisect_left(corners, reward, hi=last, key=attrgetter("slope"))]
                self.check_response(peak.alpha, peak.chosen, s)
            for choice in tuple(self._recent_choices):
                self._check_choice(choice, s)
        return self.values[s]

    def ask_value(self, kind: str, s: int) -> mpq:
        """Ask for a reward or a cost, which must be the same each time."""
        self.check_standing()
        is_repeated = s in self.values
        known: mpq = getattr(self.values_of(s), kind)
        if is_repeated and (again := self._functions.value(kind, s)) != known:
            self._contradict(
                f"{call_text(kind, s)} gave {brief(known)} and then {brief(again)}",
                (again - known, known),
                "a set must have one value, so fix any random seed",
            )
        return known

    def utility(self, alpha: mpq, s: int) -> mpq:
        reward, cost = self.values_of(s)
        return alpha * reward - cost

    def check_response(self, alpha: mpq, chosen: int, rival: int) -> None:
        if (gap := self.utility(alpha, rival) - self.utility(alpha, chosen)) > 0:
            self._beaten(call_text("best_response", alpha), chosen, rival, gap, "alpha*f(S) - c(S)")

    def rank(self, kind: str, prices: Sequence[mpq], s: int) -> tuple[mpq, mpq]:
        """Return what supply or demand maximizes: the surplus, and then what breaks a tie."""
        reward, cost = self.values_of(s)
        price = sum(compress(prices, f"{s:b}".encode().translate(_BITS)[::-1]), mpq(0))
        return (price - cost, cost) if kind == "supply" else (reward - price, reward)

    def enter_choice(
        self, kind: str, prices: tuple[mpq, ...], chosen: int, rivals: Iterable[int]
    ) -> None:
        """Hold a supply or demand answer against the rivals and the latest sets, and keep it."""
        choice = Choice(kind, prices, chosen, self.rank(kind, prices, chosen))
        for rival in chain(rivals, tuple(self._recent_sets)):
            self._check_choice(choice, rival)
        self._recent_choices.append(choice)
        self.choices[kind, prices] = chosen

    def _check_choice(self, choice: Choice, rival: int) -> None:
        kind, prices, chosen, rank = choice
        rival_rank = self.rank(kind, prices, rival)
        self.check_surplus(kind, prices, chosen, rival, rival_rank[0] - rank[0])
        if rival_rank > rank:
            self._contradict(
                f"{call_text(kind, prices)} chose {self._label(chosen)}, which ties with "
                f"{self._contrast(chosen, rival)}",
                None,
                f"break ties toward the larger {_TIE_BREAKER[kind]}, as algorithms rely on that",
            )

    def check_surplus(
        self, kind: str, prices: Sequence[mpq], chosen: int, rival: int, gap: mpq
    ) -> None:
        if gap > 0:
            goal = "p(S) - c(S)" if kind == "supply" else "f(S) - p(S)"
            self._beaten(call_text(kind, prices), chosen, rival, gap, goal)

    def check_standing(self) -> None:
        """After one contradiction no answer can be trusted, the optimum least of all."""
        if self._contradiction:
            raise InstanceFault(self._contradiction)

    def _beaten(self, call: str, chosen: int, rival: int, gap: mpq, goal: str) -> NoReturn:
        self._contradict(
            f"{call} chose {self._label(chosen)}, but {self._contrast(chosen, rival)} is better "
            f"by {decimal(gap, 3)}",
            (gap, max(*self.values[chosen], *self.values[rival])),
            f"it must maximize {goal} exactly",
        )

    def _contradict(self, what: str, error: tuple[mpq, mpq] | None, remedy: str) -> NoReturn:
        """`error` is a gap, with the size of the values that it lies between."""
        if error and abs(error[0]) < error[1] * _ROUNDING:
            remedy = "this looks like rounding, so compute with int or Fraction, and no tolerance"
        self._contradiction = f"{what}; {remedy}"
        raise InstanceFault(self._contradiction)

    def _label(self, s: int) -> str:
        return brief(set_label(s, self._names))[1:-1]

    def _contrast(self, chosen: int, rival: int) -> str:
        """Name the rival, by its differences if those are fewer: long labels are cut short."""
        if (chosen ^ rival).bit_count() >= rival.bit_count():
            return self._label(rival)
        changes = {"with": rival & ~chosen, "without": chosen & ~rival}
        return "that set " + " and ".join(f"{w} {self._label(s)}" for w, s in changes.items() if s)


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
        evidence = OracleEvidence(self.functions, self.actions)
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
    def _evidence(self) -> OracleEvidence:
        """A cache, so that an isolated algorithm's copy does not show what games have asked."""
        evidence = OracleEvidence(self.functions, self.actions)
        evidence.corners, evidence.values = self._corners, dict(self._values)
        return evidence

    def _search(self, evidence: OracleEvidence, limit: int, progress: bool) -> Curve:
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

    def _enumerate(self, evidence: OracleEvidence, progress: bool) -> TableInstance:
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
