"""Checking a transcript again, without the algorithm."""

import json
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import Any

from gmpy2 import mpq

from adversary.families.catalog import InstanceReader
from adversary.families.family import MAX_ACTIONS, Family
from adversary.families.validation import as_family
from adversary.protocol import Message, put_query, read_budget, read_number, read_whole
from adversary.referee import run
from adversary.result import Forfeit, Outcome, Result
from adversary.rules import Rules, make_rules
from adversary.transcripts.explain import Explainer
from adversary.transcripts.record import FORMAT, VERSION, StoredFamily, seal, write_opponent
from oracles.errors import BudgetExhausted, InputError, brief
from oracles.instances.instance import Instance
from oracles.numbers.parsing import as_whole, parse_whole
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
    """What `replay` found. It is true if the transcript is sound.

    Attributes
    ----------
    result : Result or None
        The game, judged again, if the transcript is sound.
    line : int or None
        Otherwise the first faulty line, counted from 1.
    problem : str or None
        What is wrong with that line.
    story : tuple of str
        The game in words, if `explain` asked for it.
    """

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


class Violation(Exception):
    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = line, problem


def replay(
    path: str | PathLike[str], *, explain: bool = False, family: Family | None = None
) -> Replay:
    """Check a transcript: ask its queries again, and compare each answer and the verdict.

    It needs no algorithm, and runs no code that the file names. A sound transcript is a correct
    game on the instance that it holds. It does not show who played.

    Parameters
    ----------
    path : str or path
        A file that `play(..., transcript=path)` wrote.
    explain : bool
        Also tell, in `story`, what each query exposed and why the contract won or lost.
    family : Family, optional
        The user's family that was played. It is needed if its members are code and not data.
        Otherwise it confirms the stored member, and lets the story name the exposed candidates.

    Returns
    -------
    Replay
        True if the transcript is sound.

    Raises
    ------
    InputError
        If the file is no transcript, or `family` is needed and missing, or is another family.

    Examples
    --------
    >>> import tempfile
    >>> from adversary import EqualRevenue, play
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = f"{folder}/game.jsonl"
    ...     result = play(lambda oracle: 0, EqualRevenue(4), epsilon="gamma", transcript=path)
    ...     replay(path).result.outcome
    'lost'
    """
    given = None if family is None else as_family(family)
    return replay_loading(path, explain, lambda n, epsilon: given)


def replay_loading(
    path: str | PathLike[str], explain: bool, load: Callable[[int, mpq], Family | None]
) -> Replay:
    """Replay with the family that `load` gives for the transcript's n and accuracy."""
    try:
        with recorded(path, load) as (script, instance, rules):
            explainer = Explainer(instance, rules.tau) if explain else None
            observer = explainer.observe if explainer else None
            result = run(script, instance, rules, observer).judge(instance)
            script.confirm(result)
    except Violation as violation:
        return Replay(line=violation.line, problem=violation.problem)
    return Replay(result, story=explainer.finish(result) if explainer else ())


@contextmanager
def recorded(
    path: str | PathLike[str], load: Callable[[int, mpq], Family | None]
) -> Iterator[tuple["_Script", Instance, Rules]]:
    """Yield a transcript's game, ready to be played again. Its script must `confirm` the result."""
    with closing(_sealed_lines(path)) as lines:
        header = _read_header(next(lines)[1])
        instance = header.instance_in(load(header.n, header.rules.epsilon))
        yield _Script(lines), instance, header.rules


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
                raise Violation(number, "it is not a sealed JSON object") from None
            if stated != seal(previous, content):
                raise Violation(number, "it was altered, or a line before it is missing")
            previous = stated
            yield number, content
    if not previous:
        raise InputError(f"{path} is not a transcript")
    yield number + 1, {"op": "end of file"}


def _read_header(content: Message) -> "_Header":
    if content.get("format") == FORMAT and content.get("version") not in range(1, VERSION + 1):
        found = brief(content.get("version"))
        raise InputError(f"the transcript has version {found}; this release reads 1 to {VERSION}")
    try:
        return _Header(content)
    except _GARBLED as error:
        raise Violation(1, f"the header does not describe a game: {error}") from None


class _Header:
    """A first line that has been read. Building one raises if the line describes no game."""

    def __init__(self, content: Message) -> None:
        budget, seed = read_budget(content["budget"]), parse_whole(content["seed"], "the seed")
        later = ("goal", "charge_rewards") if content.get("version") == 3 else ()
        terms = {rule: content[rule] for rule in ("epsilon", "tau", "tau_oracle", *later)}
        self.rules = make_rules(None, budget=budget, seed=seed, **terms)
        self._content = content
        self._stored: Instance | None
        if "family" in content:
            self._stored = self._read_member(content["family"], content["instance"])
        else:
            self._stored = InstanceReader().read(content["instance"])
            self.n, self._hidden = self._stored.n, self._stored.hidden

    def _read_member(self, facts: Message, data: Message | None) -> Instance | None:
        self.n = as_whole(facts["n"], "n", 1, MAX_ACTIONS)
        self._hidden = (
            None if facts["hidden"] is None else parse_whole(facts["hidden"], "the hidden index")
        )
        size = as_whole(parse_whole(facts["size"], "the family's size"), "the family's size", 1)
        if type(facts["charges_rewards"]) is not bool:
            raise InputError("charges_rewards must be true or false")
        if data is None or facts["base"] is None:
            return None
        reader = InstanceReader()
        base, member = reader.read(facts["base"]), reader.read(data)
        if base.n != self.n or (self._hidden is None and data != facts["base"]):
            raise InputError("the family's base does not fit it")
        family = StoredFamily(base, {} if self._hidden is None else {self._hidden: member}, size)
        family.hides_rewards = facts["charges_rewards"]
        return family.member(self._hidden)

    def instance_in(self, family: Family | None) -> Instance:
        """Return what was played: the member of `family`, or without one the stored instance."""
        if family is not None:
            return self._confirmed_member(family)
        if self._stored is None:
            raise InputError(
                "this game was played on a family whose instances are code, which a transcript "
                "neither holds nor runs; name the family with --family, or family= in Python"
            )
        return self._stored

    def _confirmed_member(self, family: Family) -> Instance:
        if "family" not in self._content and getattr(self._stored, "family", None) is None:
            raise InputError("this game was played on a single instance, so it takes no family")
        if family.n != self.n:
            raise _another_family(f"this one has n = {family.n}, not {self.n}")
        if self._hidden is not None and self._hidden not in family:
            raise _another_family(f"this one has no member {brief(self._hidden)}")
        member = family.member(self._hidden)
        written = write_opponent(member)
        if ("family" in written) != ("family" in self._content):
            raise _another_family("only one of the two is built in")
        for key, value in written.get("family", {}).items():
            if value != self._content["family"].get(key):
                raise _another_family(f"they differ in {key}")
        if written["instance"] != self._content["instance"]:
            raise _another_family("they differ in the hidden member")
        return member


def _another_family(cause: str) -> InputError:
    return InputError(f"the game was played on another family, or with other parameters: {cause}")


class _Script:
    """An algorithm that repeats a transcript's queries, and ends as the transcript does."""

    def __init__(self, lines: Iterator[tuple[int, Message]]) -> None:
        self._lines = lines
        self._number = 1
        self._claimed: Message = {}
        self._violation: Violation | None = None

    def __call__(self, oracle: Oracle) -> object:
        try:
            return self._repeat(oracle)
        except Violation as violation:
            self._violation = violation
        except _GARBLED as error:
            self._violation = Violation(self._number, f"the referee refuses it: {error}")
        return None

    def _repeat(self, oracle: Oracle) -> object:
        self._number, content = next(self._lines)
        while content["op"] != "end":
            if content["op"] == "end of file":
                raise Violation(self._number, "the transcript stops before its verdict")
            if (answer := put_query(oracle, content, trusted=True)) != content["answer"]:
                problem = f"the answer is {brief(answer)}, not {brief(content['answer'])}"
                raise Violation(self._number, problem)
            self._number, content = next(self._lines)
        self._claimed = content["result"]
        if self._claimed["alpha"] is not None:
            alpha, named = self._claimed["alpha"], self._claimed.get("named")
            return read_number(alpha, trusted=True), None if named is None else read_whole(named)
        if (outcome := Outcome(self._claimed["outcome"])) in (Outcome.WON, Outcome.LOST):
            raise Violation(self._number, "it gives a verdict without a contract")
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
                raise Violation(self._number, problem)
        number, content = next(self._lines)
        if content["op"] != "end of file":
            raise Violation(number, "it comes after the verdict")
