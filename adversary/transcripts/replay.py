"""Checking a transcript again, without the algorithm."""

import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from typing import Any

from adversary.families.catalog import from_data
from adversary.protocol import Message, put_query, read_budget, read_number
from adversary.referee import run
from adversary.result import Forfeit, Outcome, Result
from adversary.rules import Rules, make_rules
from adversary.transcripts.explain import Explainer
from adversary.transcripts.record import FORMAT, VERSION, seal
from oracles.errors import BudgetExhausted, InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import parse_whole
from oracles.oracle import Oracle
from oracles.queries import KINDS
from oracles.tabular import Tabular

#: What reading a line can raise once somebody has edited it.
_GARBLED = (ValueError, KeyError, TypeError, AttributeError, BudgetExhausted)
#: Wording may change between releases; the verdict may not.
_WORDING = ("error", "unmet_assumptions")
_ADDED_LATER = ("any_contract_wins",)


@dataclass(frozen=True, repr=False)
class Replay(Tabular):
    """True if the transcript is sound. Otherwise `line` is the first faulty one."""

    result: Result | None = None
    line: int | None = None
    problem: str | None = None
    story: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.problem is None

    def to_json(self) -> dict[str, Any]:
        return {
            "sound": bool(self),
            "line": self.line,
            "problem": self.problem,
            "result": self.result and self.result.to_json(),
            "story": list(self.story),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        if self.result is None:
            return [("transcript", f"VIOLATION in line {self.line}: {self.problem}")]
        return [("transcript", "sound: every answer and the verdict hold"), *self.result._rows()]


class _Violation(Exception):
    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = line, problem


def replay(path: str | PathLike[str], *, explain: bool = False) -> Replay:
    """Put a transcript's queries to the instance again, and compare each answer and the verdict.

    With `explain`, the `story` tells what each query exposed and why the contract won or lost.
    """
    try:
        with closing(_sealed_lines(path)) as lines:
            instance, rules = _read_header(next(lines)[1])
            script, explainer = _Script(lines), Explainer(instance, rules.tau)
            result = run(script, instance, rules, explainer.observe if explain else None).judge(
                instance
            )
            script.confirm(result)
    except _Violation as violation:
        return Replay(line=violation.line, problem=violation.problem)
    return Replay(result, story=explainer.finish(result) if explain else ())


def _sealed_lines(path: str | PathLike[str]) -> Any:
    previous, number = "", 0
    with open(path, "rb") as file:
        start = file.read(2)
    encoding = "utf-16" if start in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    with open(path, encoding=encoding, errors="replace") as file:
        for number, text in enumerate(file, 1):
            if not text.strip():
                continue
            try:
                content = json.loads(text)
                stated = content.pop("seal")
            except (*_GARBLED, RecursionError):
                if not previous and not any('"seal"' in line for line in (text, file.readline())):
                    break
                raise _Violation(number, "it is not a sealed JSON object") from None
            if stated != seal(previous, content):
                raise _Violation(number, "it was altered, or a line before it is missing")
            previous = stated
            yield number, content
    if not previous:
        raise InputError(f"{path} is not a transcript")
    yield number + 1, {"op": "end of file"}


def _read_header(header: Message) -> tuple[Instance, Rules]:
    if header.get("format") == FORMAT and header.get("version") != VERSION:
        found = brief(header.get("version"))
        raise InputError(f"the transcript has version {found}; this release reads {VERSION}")
    try:
        instance = from_data(header["instance"])
        budget = read_budget(header["budget"])
        seed = parse_whole(header["seed"], "the seed")
        return instance, make_rules(
            None, header["epsilon"], budget, seed, header["tau"], header["tau_oracle"]
        )
    except _GARBLED as error:
        raise _Violation(1, f"the header does not describe a game: {error}") from None


class _Script:
    """An algorithm that repeats a transcript's queries, and ends as the transcript does."""

    def __init__(self, lines: Iterator[tuple[int, Message]]) -> None:
        self._lines = lines
        self._number = 1
        self._claimed: Message = {}
        self._violation: _Violation | None = None

    def __call__(self, oracle: Oracle) -> object:
        try:
            return self._repeat(oracle)
        except _Violation as violation:
            self._violation = violation
        except _GARBLED as error:
            self._violation = _Violation(self._number, f"the referee refuses it: {error}")
        return None

    def _repeat(self, oracle: Oracle) -> object:
        self._number, content = next(self._lines)
        while content["op"] != "end":
            if content["op"] == "end of file":
                raise _Violation(self._number, "the transcript stops before its verdict")
            if (answer := put_query(oracle, content, trusted=True)) != content["answer"]:
                problem = f"the answer is {brief(answer)}, not {brief(content['answer'])}"
                raise _Violation(self._number, problem)
            self._number, content = next(self._lines)
        self._claimed = content["result"]
        if self._claimed["alpha"] is not None:
            return read_number(self._claimed["alpha"], trusted=True)
        if (outcome := Outcome(self._claimed["outcome"])) in (Outcome.WON, Outcome.LOST):
            raise _Violation(self._number, "it gives a verdict without a contract")
        raise Forfeit(outcome, self._claimed["error"])

    def confirm(self, result: Result) -> None:
        if self._violation:
            raise self._violation
        if isinstance(counts := self._claimed.get("queries"), dict):  # some kinds came later
            self._claimed["queries"] = dict.fromkeys(KINDS, 0) | counts
        for key, value in result.to_json().items():
            is_excused = key in _WORDING or (key in _ADDED_LATER and key not in self._claimed)
            if not is_excused and self._claimed.get(key) != value:
                problem = f"{key} is {brief(value)}, not {brief(self._claimed.get(key))}"
                raise _Violation(self._number, problem)
        number, content = next(self._lines)
        if content["op"] != "end of file":
            raise _Violation(number, "it comes after the verdict")
