"""The referee's side of the protocol."""

from adversary.families.family import Family
from adversary.isolation.pipes import Pipes
from adversary.protocol import (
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
from oracles.numbers.printing import full
from oracles.numbers.symbolic import Symbolic
from oracles.oracle import Oracle
from oracles.queries import KINDS

MAX_ENCLOSURE_BITS = 8192
_ADMISSIONS = (Outcome.CRASHED, Outcome.ILLEGAL_QUERY, Outcome.OUT_OF_BUDGET)


def serve(oracle: Oracle, pipes: Pipes) -> object:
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
