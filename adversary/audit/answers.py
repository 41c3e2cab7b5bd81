"""What the answers of a game say about the cost."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.audit.rewards import Reward
from oracles.instances.instance import Instance
from oracles.numbers.symbolic import Exact
from oracles.sets import size_of

#: A batch of cost queries may hold 2^n sets. Past this many, they are counted and not kept.
MAX_BATCHED_COSTS = 1_000_000


class Peak(NamedTuple):
    """The largest optimum that the answers allow, where ties may go either way."""

    utility: Exact
    alpha: Exact
    response: int
    #: Gives a cost under which it is reached: first perhaps roughly, which is quick, and last
    #: exactly. Sets that are neither in it nor of known cost are too dear to choose.
    costs: Callable[[], Iterable[dict[int, Exact]]]


class Answers:
    """An observer of a game. Rewards are kept as they are, so their queries say nothing."""

    def __init__(self, instance: Instance, reward: Reward) -> None:
        self.instance, self.reward = instance, reward
        self.costs: dict[int, Exact] = {0: mpq(0)}
        #: The least and the greatest contract at which each response was seen.
        self.spans: dict[int, tuple[Exact, Exact]] = {}
        #: The prices and the answer of each supply query that amounts to no best response.
        self.supplies: list[tuple[Sequence[Exact], int]] = []
        #: Whether the costs and the spans say all that is known.
        self.is_chain = True
        self.batched_costs = 0

    def observe(self, kind: str, argument: Any, answer: Any) -> None:
        if kind == "cost":
            self.costs[argument] = answer
        elif kind == "best_response":
            _widen(self.spans, argument, answer)
        elif kind == "supply":
            self._add_supply(argument, answer)
        elif kind == "first_deviation":
            self.batched_costs += size_of(argument)
            if self.batched_costs <= MAX_BATCHED_COSTS:
                self.costs.update((s, self.instance.cost_of(s)) for s in map(int, argument))

    def with_response(self, instance: Instance, alpha: Exact, response: int) -> "Answers":
        """Return these answers and one more, all of which `instance` gives."""
        more = copy(self)
        more.instance, more.spans = instance, dict(self.spans)
        _widen(more.spans, alpha, response)
        return more

    def _add_supply(self, prices: Sequence[Exact], answer: int) -> None:
        if alpha := self._as_contract(prices):
            _widen(self.spans, alpha, answer)
            return
        self.supplies.append((prices, answer))
        if any(prices):
            self.is_chain = False
        else:  # ties go otherwise than at the contract 0, but all that it shows is a free set
            self.costs.setdefault(answer, mpq(0))

    def _as_contract(self, prices: Sequence[Exact]) -> Exact | None:
        """Return the contract that pays these prices, if the reward is additive and one does."""
        if (singles := self.reward.singles) is None:
            return None
        largest = singles.index(max(singles))
        alpha = prices[largest] / (singles[largest] or 1)
        is_paid = all(
            price == alpha * single for price, single in zip(prices, singles, strict=True)
        )
        return alpha if is_paid and 0 <= alpha <= 1 else None


def _widen(spans: dict[int, tuple[Exact, Exact]], alpha: Exact, response: int) -> None:
    if (span := spans.get(response)) is None:
        spans[response] = alpha, alpha
    elif alpha < span[0]:
        spans[response] = alpha, span[1]
    elif alpha > span[1]:
        spans[response] = span[0], alpha
