import json
import random
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue, Isolated, Program, play
from adversary.isolation.server import serve
from adversary.protocol import MAX_LINE, ProtocolError, from_line
from adversary.result import Forfeit
from oracles import BudgetExhausted, Oracle

FAMILY = EqualRevenue(4)


class Script:
    """Stands in for a child's pipes."""

    def __init__(self, lines):
        self._lines, self.replies = iter(lines), []

    def read_line(self):
        return next(self._lines, None)

    def write(self, data):
        self.replies.append(json.loads(data))


def converse(*messages, budget=9):
    script = Script(json.dumps(message).encode() for message in messages)
    oracle = Oracle(FAMILY.instance(12), budget=budget)
    return serve(oracle, script), script.replies


def test_a_whole_conversation():
    alpha, (opening, *replies) = converse(
        {"op": "reward", "set": "5"},
        {"op": "cost", "set": "12"},
        {"op": "enclose", "value": "H(3)", "bits": 10},
        {"op": "best_response", "alpha": "0.75"},
        {"op": "supply", "prices": ["1", "-1", "H(9)", "0"]},
        {"op": "first_deviation", "sets": ["9", "12", "3"]},
        {"op": "propose", "alpha": "1/2"},
        {"op": "first_deviation", "range": ["8", "16", "1"]},
        {"op": "answer", "alpha": "2/3"},
        budget=6,
    )
    low, high = map(Fraction, replies.pop(2).values())
    assert low <= Fraction(11, 6) <= high <= low + Fraction(1, 1024)
    assert (alpha, opening["protocol"], opening["budget"]["charged"]) == (Fraction(2, 3), 1, "6")
    assert replies.pop()["error"] == "budget_exhausted"
    assert replies == [
        *({"value": "5"}, {"value": "21599/1800 - H(12)"}),
        *({"set": "4"}, {"set": "5"}, {"set": "12"}, {}),
    ]


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ({"op": "first_deviation", "range": ["8", "16", "0"]}, "a step other than 0"),
        ({"op": "first_deviation", "range": ["8", "16"]}, "a start, a stop and a step"),
        ({"op": "supply", "prices": ["1", "1", "1", 1]}, "numbers travel as strings"),
        ({"op": "enclose", "value": "H(3)", "bits": -1}, "an enclosure has 0 to"),
    ],
)
def test_a_fault_that_random_messages_seldom_have_is_named(message, cause):
    with pytest.raises(Forfeit, match=cause):
        converse(message)


NUMERALS = ["0", "7", "-1", "1/2", "1/0", "1e999999", "H(5)", "3 - H(3)", "9" * 5000]
OPS = "reward cost best_response supply first_deviation propose note enclose answer fail"
KEYS = ("set", "alpha", "prices", "sets", "range", "name", "value", "bits", "outcome", "message")
leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=9)
values = st.recursive(
    leaves | st.sampled_from(NUMERALS), lambda inner: st.lists(inner, max_size=4), max_leaves=6
)


def message_with(odd, rng):
    """Scatter one arbitrary value among numerals. A draw for each key would be far slower."""

    def value():
        return rng.choice([rng.choice(NUMERALS), rng.choices(NUMERALS, k=rng.randint(3, 4)), odd])

    op = rng.choice([*OPS.split(), odd])
    return {"op": op} | {key: value() for key in KEYS if rng.random() < 0.7}


@settings(max_examples=500)
@given(values, st.integers(0, 2**32))
def test_any_message_is_answered_or_ends_the_game_with_a_cause(odd, seed):
    rng = random.Random(seed)
    conversation = [message_with(odd, rng) for _ in range(rng.randint(1, 2))]
    try:
        alpha, _ = converse(*conversation, {"op": "answer", "alpha": "0"}, budget=1)
    except (Forfeit, BudgetExhausted) as ending:
        assert getattr(ending, "outcome", None) not in ("won", "lost", "timed_out")  # noqa: PT017
    else:
        assert alpha is None or 0 <= alpha <= 1


@settings(max_examples=300)
@given(st.binary(max_size=40) | st.text('[]{}",:\\1a ', max_size=40).map(str.encode))
def test_any_bytes_are_a_json_object_or_a_protocol_error(line):
    try:
        message = from_line(line)
    except ProtocolError:
        message = None
    assert message is None or message == json.loads(line)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Return a function from code to a player that runs it. All share one launcher."""
    script = tmp_path_factory.mktemp("program") / "script.py"

    def running(code):
        script.write_text(code)
        return player

    with Isolated(Program([sys.executable, "-S", script])) as player:
        play(running(""), FAMILY, epsilon=0)  # so that no test starts the launcher
        yield running


@pytest.mark.parametrize(
    ("code", "outcome", "cause"),
    [
        ("print('hello')", "illegal_query", "not JSON"),
        ("print('[1]')", "illegal_query", "not a JSON object"),
        ("print('[' * 100_000)", "illegal_query", "nested too deeply"),
        (f"print('1' * {MAX_LINE + 1})", "illegal_query", "oversized"),
        ("""print('{"op": "cost", "set": 3}')""", "illegal_query", "must be a string"),
        ("""print('{"op": "hidden"}')""", "illegal_query", "unknown op"),
        ("""print('{"op": "fail", "outcome": "won"}')""", "illegal_query", "cannot fail as"),
        ("""while 1: print('{"op": "reward", "set": "3"}')""", "illegal_query", "go unread"),
        ("raise SystemExit('gave up')", "crashed", "gave up"),
    ],
)
@pytest.mark.usefixtures("no_process_left")
def test_a_bad_program_ends_its_game_with_a_named_cause(code, outcome, cause, python):
    result = play(python(code), FAMILY, epsilon="gamma")
    assert result.outcome == outcome
    assert cause in result.error
