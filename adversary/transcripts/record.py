"""Recording a game as JSON lines, each sealed by a hash of itself and the line before."""

import json
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any

from adversary.protocol import Message, write_answer, write_query
from adversary.referee import run
from adversary.result import RefereeError, Result
from adversary.rules import Rules
from adversary.transcripts.header import FORMAT, write_header
from oracles.errors import InputError
from oracles.instances.instance import Instance
from oracles.oracle import Algorithm, Observer
from oracles.saving import replacing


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
    header = write_header(instance, rules)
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
