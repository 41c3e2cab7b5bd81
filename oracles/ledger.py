"""The account of one game. The oracle writes it, and the referee reads it."""

import mmap
import os
import signal
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FrameType
from typing import NoReturn

from oracles.arguments import Arguments
from oracles.budget import Budget
from oracles.errors import BudgetExhausted, GameOver, IllegalQuery, InputError, Undecided
from oracles.instances.source import Source
from oracles.numbers.symbolic import Exact
from oracles.queries import KINDS, Queries

#: An algorithm that is refused this often in a row is taken to ask for ever.
MAX_REFUSALS = 100_000
OTHER_PROCESS = (
    "the oracle cannot be used from another process, where no budget would count its queries; "
    "ask them in the algorithm's own process (workers=1, or threads), and send other processes "
    "only the answers"
)
_QUIET, _RAISED, _HEARD = range(3)
_RINGS = 10


class Ledger:
    """Counts queries, holds them to the budget, and keeps what the algorithm leaves."""

    def __init__(self, source: Source, budget: Budget) -> None:
        self.budget = budget
        self.arguments = Arguments(source.n, source.resolution)
        self.rewards_are_charged = source.charges_rewards
        #: The counts of the two kinds that the oracle enters in line, and of the others.
        self.cost = self.best_response = 0
        self._counts = dict.fromkeys(KINDS, 0)
        #: What the cap on charged queries has left. Here and below, None stands for no cap.
        self.room = budget.charged
        self.cost_cap, self.response_cap = budget.cost, budget.best_response
        self.proposal: Exact | None = None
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
        #: The process that keeps this ledger, if we are a fork of it.
        self._keeper: int | None = None
        #: A byte that is shared with forks, and set when one of them uses the oracle.
        self._alarm: mmap.mmap | None = None
        _OPEN.add(self)

    @property
    def queries(self) -> Queries:
        counts = self._counts | {"cost": self.cost, "best_response": self.best_response}
        return Queries.of(counts, self.rewards_are_charged)

    @property
    def was_used_by_a_fork(self) -> bool:
        return self._alarm is not None and self._alarm[0] != _QUIET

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
        if self.was_used_by_a_fork or isinstance(error, RecursionError):
            return  # the algorithm's doing, wherever it strikes
        if isinstance(error, InputError | Undecided | MemoryError):
            self.fault = error
        else:
            self.suspect = error

    def check_process(self) -> None:
        if self._keeper is None:
            return
        if self._alarm is not None and self._alarm[0] == _QUIET:
            self._alarm[0] = _RAISED
            # The keeper may be waiting for our answer. One signal can get lost, so we ring on.
            for _ in range(_RINGS):
                with suppress(OSError):
                    os.kill(self._keeper, signal.SIGURG)
                time.sleep(0.2)
                if self._alarm[0] == _HEARD:
                    break
        raise IllegalQuery(OTHER_PROCESS)

    def close(self) -> None:
        self.is_closed = True
        self.on_game_over = None
        if self._alarm is not None and self.was_used_by_a_fork and self._keeper is None:
            self._alarm[0] = _HEARD


# Forks are dealt with as they happen, so that a query need not ask which process it runs in.

_OPEN: weakref.WeakSet[Ledger] = weakref.WeakSet()
#: The instructions that have called fork during a game.
_FORKING_CALLS: set[tuple[CodeType, int]] = set()


def _before_fork() -> None:
    refereed = [ledger for ledger in list(_OPEN) if ledger.on_game_over]
    if refereed and (caller := sys._getframe().f_back):
        _FORKING_CALLS.add((caller.f_code, caller.f_lasti))
    for ledger in refereed:
        ledger._alarm = ledger._alarm or mmap.mmap(-1, 1)
    in_main_thread = threading.current_thread() is threading.main_thread()
    # This signal is ignored by default, so one that comes late does no harm.
    if refereed and in_main_thread and signal.getsignal(signal.SIGURG) == signal.SIG_DFL:
        signal.signal(signal.SIGURG, _interrupt)


def _in_fork() -> None:
    for ledger in list(_OPEN):
        ledger._keeper = ledger._keeper or os.getppid()
        ledger.room = 0  # sends the in-line queries to `refuse`


def _is_in_a_fork_s_hook(frame: FrameType | None) -> bool:
    """Libraries hold their locks across a fork, and an error there would leave them held."""
    callers = traceback.walk_stack(frame.f_back) if frame and frame.f_back else ()
    return any((caller.f_code, caller.f_lasti) in _FORKING_CALLS for caller, _ in callers)


def _interrupt(_: int, frame: FrameType | None) -> None:
    if _is_in_a_fork_s_hook(frame):
        return  # the fork rings again
    if any(ledger.on_game_over and ledger.was_used_by_a_fork for ledger in list(_OPEN)):
        raise IllegalQuery(OTHER_PROCESS)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_fork)
