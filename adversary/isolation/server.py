"""The referee's side of the protocol, and its ends of a child's pipes."""

import os
import select
import time
from contextlib import suppress

from adversary.families.family import Family
from adversary.protocol import (
    MAX_LINE,
    Message,
    ProtocolError,
    field,
    from_line,
    opening,
    put_query,
    read_argument,
    read_named,
    read_number,
    read_whole,
    to_line,
    write_answer,
)
from adversary.result import Forfeit, Outcome, RefereeError
from oracles.arguments import Arguments
from oracles.errors import BudgetExhausted, IllegalQuery, Undecided, brief
from oracles.instances.users_functions import IN_ORACLES
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Symbolic
from oracles.oracle import Oracle
from oracles.queries import KINDS

MAX_ENCLOSURE_BITS = 8192
MAX_OUTPUT = 16 * 2**20
_KEPT_OUTPUT = 2**16
_READ_SIZE = 2**16
#: How many timeouts a user's oracles may take in one game. Endless queries must end too.
_ORACLE_TIMEOUTS = 10
_ADMISSIONS = (Outcome.CRASHED, Outcome.ILLEGAL_QUERY, Outcome.OUT_OF_BUDGET)


def serve(oracle: Oracle, pipes: "Pipes") -> object:
    """Answer a player until it ends the game. Raise `EOFError` if it just leaves."""
    try:
        pipes.write(to_line(opening(oracle)))
        refusal = None
        while (line := pipes.read_line()) is not None:
            message = from_line(line)
            if message.get("op") in ("answer", "fail"):
                return _last_word(oracle, message)
            try:
                reply, refusal = _reply(oracle, message), None
            except BudgetExhausted as error:
                reply, refusal = {"error": "budget_exhausted", "message": str(error)}, error
            pipes.write(to_line(reply))
    except IllegalQuery as error:
        raise Forfeit(Outcome.ILLEGAL_QUERY, str(error)) from None
    raise refusal or EOFError


def _reply(oracle: Oracle, message: Message) -> Message:
    if message.get("op") == "enclose":
        return _enclose(message)
    if message.get("op") == "look_up":
        return _look_up(oracle.family, message)
    return put_query(oracle, message)


def _look_up(family: Family | None, message: Message) -> Message:
    """Answer for the base or any member, which Python reaches through `oracle.family`."""
    if family is None:
        raise IllegalQuery("look_up needs a family, and there is none")
    number = None if message.get("member", "") is None else read_whole(field(message, "member"))
    if number is not None and number not in family:
        raise IllegalQuery(f"{brief(number)} is no candidate of the family")
    member, kind = family.member(number), field(message, "ask")
    if kind == "optimum":
        best = member.optimum()
        return {"alpha": full(best.alpha), "set": full(best.response), "value": full(best.utility)}
    if kind not in KINDS:
        raise ProtocolError(f"malformed message: look_up cannot ask for {brief(kind)}")
    argument = read_argument(message, KINDS[kind].argument)
    return write_answer(kind, getattr(member, kind)(argument))


def _last_word(oracle: Oracle, message: Message) -> object:
    arguments = Arguments(oracle.n, getattr(oracle.family, "resolution", None))
    if message.get("coarse_floats") is True:
        arguments.warn_of_floats()
    if message["op"] == "answer":
        if message.get("alpha", "") is None:
            return None
        alpha = arguments.contract(read_number(field(message, "alpha")))
        named = read_named(oracle, message)
        return alpha if named is None else (alpha, arguments.set(named))
    if (outcome := message.get("outcome", Outcome.CRASHED)) not in _ADMISSIONS:
        raise ProtocolError(f"malformed message: a player cannot fail as {brief(outcome)}")
    cause = field(message, "message").encode(errors="backslashreplace").decode()
    if message.get("unplayable") is True:
        raise RefereeError(cause)
    raise Forfeit(Outcome(outcome), cause)


def _enclose(message: Message) -> Message:
    value, bits = read_number(field(message, "value")), field(message, "bits", int)
    if not 0 <= bits <= MAX_ENCLOSURE_BITS:
        raise IllegalQuery(f"an enclosure has 0 to {MAX_ENCLOSURE_BITS} bits, not {brief(bits)}")
    try:
        low, high = value.enclose(bits) if isinstance(value, Symbolic) else (value, value)
    except Undecided as error:
        raise IllegalQuery(str(error)) from None
    return {"low": str(low), "high": str(high)}


class Pipes:
    """No read or write outlasts the deadline."""

    def __init__(self, timeout: float | None) -> None:
        ends = _open_pipes(3)
        child_replies, self._replies, self._requests, child_requests = ends[:4]
        self._output, child_output = ends[4:]
        self.child_ends = [child_replies, child_requests, child_output]
        #: The end of what the child printed.
        self.output = b""
        #: Whether the child has sent a line.
        self.heard = False
        self._printed = 0
        self._received = bytearray()
        self._ended = False
        self._timeout = timeout
        self._start, self._in_oracles_before = time.monotonic(), IN_ORACLES.seconds
        self._poll = select.poll()
        for pipe in (self._requests, self._output):
            self._poll.register(pipe, select.POLLIN)
        for pipe in (self._replies, self._output):
            os.set_blocking(pipe, False)

    def close_child_ends(self) -> None:
        while self.child_ends:
            os.close(self.child_ends.pop())

    def close(self) -> None:
        with suppress(BlockingIOError, Forfeit):
            self._take_output()
        self.close_child_ends()
        for pipe in (self._replies, self._requests, self._output):
            os.close(pipe)

    def read_line(self) -> bytes | None:
        """Return the child's next line, or None when there will be none."""
        searched = 0
        while (end := self._received.find(b"\n", searched, MAX_LINE + 1)) < 0:
            if (searched := len(self._received)) > MAX_LINE:
                raise ProtocolError(f"oversized line: the limit is {MAX_LINE:,} bytes")
            if self._ended:
                if not searched:
                    return None
                self._received += b"\n"
            else:
                self._wait()
        line = bytes(self._received[:end])
        del self._received[: end + 1]
        self.heard = True
        return line

    def write(self, data: bytes) -> None:
        while data:
            try:
                data = data[os.write(self._replies, data) :]
            except BrokenPipeError:
                return  # its last words may still be waiting to be read
            except BlockingIOError:
                if len(self._received) > MAX_LINE:
                    raise ProtocolError("a flood of queries whose answers go unread") from None
                self._poll.register(self._replies, select.POLLOUT)
                self._wait()
                self._poll.unregister(self._replies)

    def _milliseconds_left(self) -> float | None:
        """The algorithm's clock stands still while a user's oracle answers."""
        if (timeout := self._timeout) is None:
            return None
        in_oracles = IN_ORACLES.seconds - self._in_oracles_before
        if (left := self._start + timeout + in_oracles - time.monotonic()) <= 0:
            raise Forfeit(Outcome.TIMED_OUT, f"no answer within {timeout:g} seconds")
        if in_oracles > _ORACLE_TIMEOUTS * timeout:
            raise RefereeError(
                f"your oracles took over {_ORACLE_TIMEOUTS} times the timeout of {timeout:g} "
                "seconds in one game; raise the timeout, or let a budget limit the queries"
            )
        return min(1000 * left, 2**30)

    def _wait(self) -> None:
        for pipe, _ in self._poll.poll(self._milliseconds_left()):
            if pipe == self._requests:
                self._received += (data := os.read(pipe, _READ_SIZE))
                if not data:
                    self._ended = True
                    self._poll.unregister(pipe)
            elif pipe == self._output and not self._take_output():
                self._poll.unregister(pipe)

    def _take_output(self) -> bool:
        data = os.read(self._output, _READ_SIZE)
        self.output = (self.output + data)[-_KEPT_OUTPUT:]
        self._printed += len(data)
        if self._printed > MAX_OUTPUT:
            self.output = self.output[-200:]
            raise Forfeit(Outcome.CRASHED, f"a flood of output: more than {MAX_OUTPUT:,} bytes")
        return bool(data)


def _open_pipes(count: int) -> list[int]:
    ends: list[int] = []
    try:
        for _ in range(count):
            ends += os.pipe()
    except OSError:
        for end in ends:
            os.close(end)
        raise
    return ends
