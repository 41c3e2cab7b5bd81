"""The child's side of a game: an ordinary `Oracle` whose answers come over the protocol."""

import os
import resource
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from gmpy2 import mpq

from adversary.ending import conclude
from adversary.families.family import Family
from adversary.isolation.packing import Packed
from adversary.protocol import Message, from_line, read_budget, to_line, write_contract, write_query
from adversary.result import Forfeit, Outcome
from adversary.seeds import seed_global_generators
from oracles.arguments import position_of
from oracles.errors import FloatWarning, Undecided
from oracles.instances.source import Source
from oracles.ledger import Ledger
from oracles.numbers.parsing import parse
from oracles.numbers.symbolic import Exact
from oracles.oracle import Oracle

_SETS_PER_LINE = 10_000


def play_remotely(packed: Packed, family: Family | None, replies: int, requests: int) -> None:
    referee = _Referee(family, replies, requests)
    terms = referee.terms
    ledger = Ledger(referee, read_budget(terms["budget"]), terms.get("goal", "contract"))
    oracle = Oracle(
        referee,
        epsilon=terms["epsilon"],
        seed=int(terms["seed"]),
        observer=referee.forward,
        ledger=ledger,
    )

    def algorithm(oracle: Oracle) -> object:
        try:
            return packed(oracle)
        except MemoryError:
            ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))
            raise Forfeit(Outcome.CRASHED, "the algorithm ran past its memory limit") from None
        except Undecided as error:
            raise Forfeit(Outcome.CRASHED, str(error)) from None

    if packed.is_foreign:
        seed_global_generators(oracle.seed)
    warnings.simplefilter("ignore", FloatWarning)  # the referee gives it, where the user sees it
    ending = conclude(algorithm, oracle, ledger)
    with suppress(Exception):
        sys.stdout.flush()
    last = {"op": "answer", **write_contract(ending.alpha, ending.named)}
    if ending.failure:
        last = {"op": "fail", "outcome": ending.failure, "message": ending.error or ""}
    referee.send({**last, "coarse_floats": ledger.arguments.warned})


class _Referee(Source):
    def __init__(self, family: Family | None, replies: int, requests: int) -> None:
        self._replies, self._requests = os.fdopen(replies, "rb"), os.fdopen(requests, "wb")
        self._turn = threading.Lock()
        self.terms = from_line(self._replies.readline())
        self.n, self.tau = self.terms["n"], mpq(self.terms["tau"])
        self.family, self.resolution = family, None if family is None else family.resolution

    def send(self, message: Message) -> None:
        self._requests.write(to_line(message))
        self._requests.flush()

    def forward(self, op: str, argument: Any, answer: object) -> None:
        if op in ("propose", "note"):
            self._ask(op, argument)

    def _ask(self, op: str, argument: Any) -> Message:
        with self._turn:  # an algorithm's threads must not take each other's answers
            self.send(write_query(op, argument))
            line = self._replies.readline()
        if not line:
            os._exit(1)  # the game is over
        return from_line(line)

    def reward_of(self, s: int) -> mpq:
        return mpq(self._ask("reward", s)["value"])

    def cost_of(self, s: int) -> Exact:
        return parse(self._ask("cost", s)["value"], trusted=True)

    def respond(self, alpha: Exact) -> int:
        return int(self._ask("best_response", alpha)["set"])

    def supply_at(self, prices: Sequence[Exact]) -> int:
        return int(self._ask("supply", prices)["set"])

    def demand_at(self, prices: Sequence[Exact]) -> int:
        return int(self._ask("demand", prices)["set"])

    @property
    def charges_rewards(self) -> bool:
        return bool(self.terms["charges_rewards"])

    def find_deviation(self, sets: Sequence[int]) -> int | None:
        pieces = [sets]
        if not isinstance(sets, range):
            pieces = [sets[i : i + _SETS_PER_LINE] for i in range(0, len(sets), _SETS_PER_LINE)]
        for piece in pieces:
            if (found := self._ask("first_deviation", piece)["set"]) is not None:
                return position_of(int(found), sets)
        return None
