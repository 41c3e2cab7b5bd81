"""What a user's oracles have answered, and the checks of each answer against the others.

Every check is a revealed preference: a chosen set must be worth as much as any other known set.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import chain, compress
from operator import attrgetter
from typing import NamedTuple, NoReturn

from gmpy2 import mpq

from oracles.errors import brief
from oracles.instances.users_functions import InstanceFault, UsersFunctions, call_text
from oracles.numbers.printing import decimal
from oracles.sets import set_label

#: How many of the latest sets a supply or demand answer is held against, and the other way round.
#: All pairs would take quadratic time.
RECENT = 64
#: A gap below this share of the values looks like rounding, even in single precision.
_ROUNDING = mpq(1, 10**6)
_BITS = bytes.maketrans(b"01", b"\0\1")
#: What breaks a tie, for each kind of query with prices.
_TIE_BREAKER = {"supply": "cost", "demand": "reward"}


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


class Evidence:
    """Holds each set against the whole response curve, by one bisection."""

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
