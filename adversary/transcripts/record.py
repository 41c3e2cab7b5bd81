"""Recording a game as JSON lines, each sealed by a hash of itself and the line before.

The first line holds the rules and the instance, as data and never as code.
"""

import json
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.families.catalog import data_if_any, is_listed, to_data
from adversary.families.family import Family
from adversary.protocol import Message, write_answer, write_budget, write_query
from adversary.referee import run
from adversary.result import RefereeError, Result, optional_text
from adversary.rules import Rules
from oracles.errors import InputError
from oracles.instances.instance import Instance
from oracles.numbers.printing import full
from oracles.oracle import Algorithm, Observer
from oracles.saving import replacing

FORMAT = "contract-games transcript"
VERSION = 3


def seal(previous: str, content: Message) -> str:
    return sha256((previous + json.dumps(content, sort_keys=True)).encode()).hexdigest()[:24]


def record(
    algorithm: Algorithm,
    instance: Instance,
    rules: Rules,
    path: str | PathLike[str],
    observer: Observer | None = None,
) -> Result:
    """Play a game and write its transcript. The file appears only when it is whole."""
    if _would_lose_something(Path(path)):
        raise InputError(f"{path} exists and is not a transcript, so it is left as it is")
    header = _write_header(instance, rules)
    with replacing(path) as scratch, scratch.open("wb") as file:
        last_seal = ""

        def write(content: Message) -> None:
            nonlocal last_seal
            last_seal = seal(last_seal, content)
            try:
                file.write(json.dumps({**content, "seal": last_seal}).encode() + b"\n")
            except OSError as error:
                raise RefereeError(f"cannot write {path}: {error.strerror}") from error

        def observe(op: str, argument: Any, answer: object) -> None:
            write({**write_query(op, argument), "answer": write_answer(op, answer)})
            if observer:
                observer(op, argument, answer)

        write(header)
        result = run(algorithm, instance, rules, observe).judge(instance)
        write({"op": "end", "result": result.to_json()})
    return result


def _would_lose_something(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(200)
    return bool(start) and FORMAT.encode() not in start


def _write_header(instance: Instance, rules: Rules) -> Message:
    """Write the oldest version that holds these rules, so that earlier releases can check it."""
    is_plain = rules.goal == "contract" and not rules.charge_rewards
    return {
        "format": FORMAT,
        "version": 2 if is_plain else 3,
        **write_opponent(instance),
        "epsilon": full(rules.epsilon),
        "budget": write_budget(rules.budget),
        "seed": full(rules.seed),
        "tau": full(rules.tau),
        "tau_oracle": rules.tau_oracle,
        **({} if is_plain else {"goal": rules.goal, "charge_rewards": rules.charge_rewards}),
    }


def write_opponent(instance: Instance) -> Message:
    family = instance.family
    if family is None or is_listed(family):
        return {"instance": to_data(instance)}
    facts = {
        "n": family.n,
        "size": full(family.size),
        "hidden": optional_text(instance.hidden),
        "charges_rewards": instance.charges_rewards,
        "base": data_if_any(family.member(None)),
    }
    return {"instance": data_if_any(instance), "family": facts}


class StoredFamily(Family):
    """All that a transcript keeps of a user's family: its size, its base and the hidden member."""

    def __init__(self, base: Instance, members: dict[int, Instance], size: int) -> None:
        self.n, self.base, self.candidates = base.n, base, [*members]
        self._members = members
        self.full_size = size

    def instance(self, hidden: int) -> Instance:
        return self._members[hidden]
