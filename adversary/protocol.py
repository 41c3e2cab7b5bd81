"""Queries and answers as JSON objects: the protocol of docs/protocol.md, and of transcripts."""

import re
from dataclasses import asdict
from typing import Any

import orjson

from adversary.families.catalog import is_listed, write_family
from adversary.families.family import Family
from adversary.result import optional_text
from oracles.budget import Budget
from oracles.errors import IllegalQuery, InputError, brief
from oracles.numbers.parsing import parse, parse_whole
from oracles.numbers.printing import full
from oracles.oracle import Oracle
from oracles.queries import KINDS

#: A game opens with the oldest version that can state its goal.
VERSIONS = {"contract": 1, "response": 2}
MAX_LINE = 8 * 2**20

Message = dict[str, Any]

_MAX_BRACKETS = 8
_SHORT = 400  # digits that `int` reads quickly
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+(?:"|\\?\Z)', re.DOTALL)


class ProtocolError(IllegalQuery):
    """A line that is no message of the protocol."""


def to_line(message: Message) -> bytes:
    return orjson.dumps(message, option=orjson.OPT_APPEND_NEWLINE)


def from_line(line: bytes) -> Message:
    # No message nests, so it is enough to count the brackets outside strings.
    if _brackets(line) > _MAX_BRACKETS and _brackets(_STRING.sub(b"", line)) > _MAX_BRACKETS:
        raise ProtocolError("a line is nested too deeply")
    try:
        message = orjson.loads(line)
    except ValueError as error:
        shown = brief(line[:200].decode(errors="replace"))
        raise ProtocolError(f"malformed line {shown}: it is not JSON in UTF-8") from error
    if not isinstance(message, dict):
        raise ProtocolError(f"malformed line {brief(message)}: it is not a JSON object")
    return message


def _brackets(line: bytes) -> int:
    return line.count(b"[") + line.count(b"{")


def opening(oracle: Oracle) -> Message:
    """Return the first message of a game: all that is public."""
    return {
        "protocol": VERSIONS[oracle.goal],
        "n": oracle.n,
        "epsilon": full(oracle.epsilon),
        "tau": full(oracle.tau),
        "seed": full(oracle.seed),
        "budget": write_budget(oracle.budget),
        "family": None if oracle.family is None else _public_family(oracle.family),
        "charges_rewards": oracle.queries.rewards_are_charged,
        **({} if oracle.goal == "contract" else {"goal": oracle.goal}),
    }


def _public_family(family: Family) -> Message:
    """A program may trust a built-in's name, so no other family goes by one."""
    named = write_family(family) if is_listed(family) else {"name": Family.name, "n": family.n}
    return {**named, "candidates": _write_sets(family.candidates), "size": full(family.size)}


def write_budget(budget: Budget) -> Message:
    return {kind: optional_text(cap) for kind, cap in asdict(budget).items()}


def read_budget(caps: Message) -> Budget:
    return Budget(**{kind: cap and parse_whole(cap, "a budget") for kind, cap in caps.items()})


def write_query(op: str, argument: Any) -> Message:
    if op == "first_deviation":
        return {"op": op, **_write_sets(argument)}
    if op == "note":
        return {"op": op, "name": argument[0], "value": str(argument[1])}
    if op == "propose":
        alpha, named = argument if isinstance(argument, tuple) else (argument, None)
        return {"op": op, **write_contract(alpha, named)}
    key = KINDS[op].argument
    return {"op": op, key: list(map(str, argument)) if key == "prices" else str(argument)}


def write_contract(alpha: object, named: int | None) -> Message:
    return {"alpha": str(alpha)} | ({} if named is None else {"response": full(named)})


def read_named(oracle: Oracle, message: Message) -> int | None:
    """Version 1 has no such key, and so ignores whatever a program puts there."""
    if oracle.goal == "contract" or message.get("response") is None:
        return None
    return read_whole(message["response"])


def write_answer(op: str, answer: Any) -> Message:
    if op in ("propose", "note"):
        return {}
    return {"set" if op == "first_deviation" else KINDS[op].answer: optional_text(answer)}


def put_query(oracle: Oracle, message: Message, *, trusted: bool = False) -> Message:
    """Put the query that a message holds to the oracle, and return the answer as a message."""
    answer: object = None
    match op := message.get("op"):
        case str() if op in KINDS:
            answer = getattr(oracle, op)(read_argument(message, KINDS[op].argument, trusted))
        case "first_deviation":
            answer = oracle.first_deviation(_read_sets(message))
        case "propose":
            oracle.propose(read_argument(message, "alpha", trusted), read_named(oracle, message))
        case "note":
            oracle.note(field(message, "name"), read_argument(message, "value", trusted))
        case _:
            raise ProtocolError(f"malformed message: unknown op {brief(op)}")
    return write_answer(op, answer)


def read_argument(message: Message, key: str, trusted: bool = False) -> Any:
    if key == "set":
        return read_whole(field(message, key))
    if key == "prices":
        return [read_number(price, trusted=trusted) for price in field(message, key, list)]
    return read_number(field(message, key), trusted=trusted)


def field(message: Message, key: str, kind: type = str) -> Any:
    if type(value := message.get(key)) is not kind:
        wanted = {str: "a string", list: "a list", int: "an integer"}[kind]
        raise ProtocolError(f"malformed message: {key} must be {wanted}, not {brief(value)}")
    return value


def read_number(text: object, *, trusted: bool = False) -> Any:
    if not isinstance(text, str):
        raise ProtocolError(f"malformed message: numbers travel as strings, unlike {brief(text)}")
    try:
        return parse(text, trusted=trusted)
    except InputError as error:
        raise ProtocolError(f"malformed message: {error}") from None


def read_whole(text: object) -> int:
    try:
        if isinstance(text, str):
            if len(text) < _SHORT and text.isascii() and text.isdigit():
                return int(text)
            sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text)
            return sign * parse_whole(digits, "a set")
    except InputError as error:
        raise ProtocolError(f"malformed message: {error}") from None
    raise ProtocolError(f"malformed message: sets travel as strings, unlike {brief(text)}")


def _write_sets(sets: Any) -> Message:
    if isinstance(sets, range):
        return {"range": [full(sets.start), full(sets.stop), full(sets.step)]}
    return {"sets": list(map(str, sets))}


def _read_sets(message: Message) -> Any:
    if "range" not in message:
        return list(map(read_whole, field(message, "sets", list)))
    limits = list(map(read_whole, field(message, "range", list)))
    if len(limits) != 3 or not limits[2]:
        raise ProtocolError("malformed message: a range is a start, a stop and a step other than 0")
    return range(*limits)
