"""The account of one game. The oracle writes it, and the referee reads it."""

import mmap
import os
import weakref
from collections.abc import Callable
from typing import NoReturn

from oracles.arguments import Arguments
from oracles.budget import Budget
from oracles.errors import BudgetExhausted, GameOver, IllegalQuery, InputError, Undecided
from oracles.instances.source import Source
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS, Queries

#: An algorithm that is refused this often in a row is taken to ask for ever.
MAX_REFUSALS = 100_000
#: What an algorithm must deliver: a contract, or a contract and the response to it.
GOALS = ("contract", "response")
OTHER_PROCESS = (
    "the oracle cannot be used from another process, where no budget would count its queries; "
    "ask them in the algorithm's own process (workers=1, or threads), and send other processes "
    "only the answers"
)


class Ledger:
    """Counts queries, holds them to the budget, and keeps what the algorithm leaves."""

    def __init__(
        self, source: Source, budget: Budget, goal: str = "contract", charge_rewards: bool = False
    ) -> None:
        self.budget, self.goal = budget, goal
        self.arguments = Arguments(source.n, source.resolution)
        self.rewards_are_charged = charge_rewards or source.charges_rewards
        #: The counts of the two kinds that the oracle enters in line, and of the others.
        self.cost = self.best_response = 0
        self._counts = dict.fromkeys(KINDS, 0)
        #: What the cap on charged queries has left. Here and below, None stands for no cap.
        self.room = budget.charged
        self.cost_cap, self.response_cap = budget.cost, budget.best_response
        self.proposal: tuple[Exact, int | None] | None = None
        self.notes: dict[str, Exact] = {}
        #: A fault of the instance or an observer. The algorithm may catch it, so it is kept here.
        self.fault: Exception | None = None
        #: The last other error in an answer. It may come from the algorithm's own signal handler,
        #: so it counts as a fault only if it ends the game.
        self.suspect: Exception | None = None
        #: Set by a referee, and called before each `GameOver`.
        self.on_game_over: Callable[[], None] | None = None
        self.is_closed = False
        self._refusals = self._charged_at_refusal = 0
        self._is_in_a_fork = False
        #: A byte that is shared with forks, and set when one of them uses the oracle.
        self._fork_flag: mmap.mmap | None = None
        _LEDGERS.add(weakref.ref(self, _LEDGERS.discard))

    @property
    def queries(self) -> Queries:
        counts = self._counts | {"cost": self.cost, "best_response": self.best_response}
        return Queries.of(counts, self.rewards_are_charged)

    @property
    def was_used_by_a_fork(self) -> bool:
        return self._fork_flag is not None and self._fork_flag[0] == 1

    def enter(self, kind: str) -> None:
        """Count a query, or refuse it."""
        self.check_process()
        if self._counts[kind] == getattr(self.budget, kind):
            self.refuse(kind)
        if self.room is not None and (kind != "reward" or self.rewards_are_charged):
            if not self.room:
                self.refuse("charged")
            self.room -= 1
        self._counts[kind] += 1

    def enter_costs(self, count: int) -> None:
        """Count a batch of cost queries that fits the budget."""
        self.cost += count
        if self.room is not None:
            self.room -= count

    def named_set(self, response: object) -> int | None:
        """Check the set that comes with a contract. Only the goal "response" keeps it."""
        try:
            mask = self.arguments.set(response)
        except IllegalQuery as error:
            raise IllegalQuery(f"illegal response named with the contract: {error}") from None
        return mask if self.goal == "response" else None

    def refuse(self, kind: str) -> NoReturn:
        self.check_process()
        cap = getattr(self.budget, kind)
        free = 0 if self.rewards_are_charged else self._counts["reward"]
        charged = self.cost + self.best_response + sum(self._counts.values()) - free
        cause = f"the budget of {cap:,} {kind.replace('_', '-')} queries is used up"
        self._refusals = self._refusals + 1 if charged == self._charged_at_refusal else 1
        self._charged_at_refusal = charged
        if self._refusals > MAX_REFUSALS and self.on_game_over:
            self.on_game_over()
            raise GameOver(f"{cause}, and the algorithm ignored {MAX_REFUSALS:,} refusals in a row")
        raise BudgetExhausted(cause)

    def keep(self, error: Exception) -> None:
        """Remember what went wrong while a query was being answered."""
        if isinstance(error, RecursionError):
            return  # the algorithm's doing, wherever it strikes
        if isinstance(error, InputError | Undecided | MemoryError):
            self.fault = error
        else:
            self.suspect = error

    def check_process(self) -> None:
        if self._is_in_a_fork:
            if self._fork_flag is not None:
                self._fork_flag[0] = 1
            raise IllegalQuery(OTHER_PROCESS)

    def close(self) -> None:
        self.is_closed = True
        self.on_game_over = None


# Forks are dealt with as they happen, so that a query need not ask which process it runs in.

#: No WeakSet, as that cannot be listed while another thread starts a game.
_LEDGERS: set[weakref.ref[Ledger]] = set()


def _ledgers() -> list[Ledger]:
    return [ledger for reference in list(_LEDGERS) if (ledger := reference())]


def _before_fork() -> None:
    for ledger in _ledgers():
        if ledger.on_game_over:
            flag = mmap.mmap(-1, 1)  # made first, as another thread may fork meanwhile
            ledger._fork_flag = ledger._fork_flag or flag


def _in_fork() -> None:
    for ledger in _ledgers():
        ledger._is_in_a_fork = True
        ledger.room = 0  # sends the in-line queries to `refuse`


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_fork)
