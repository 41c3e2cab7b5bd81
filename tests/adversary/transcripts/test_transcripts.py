import json

import pytest

from adversary import EqualRevenue, Ladder, play, replay
from adversary.transcripts.record import seal
from experiments.algorithms import probe, pruned, reward_anchored, robust, scan, supply_scan
from experiments.instances import random_instance
from oracles import InputError
from tests.adversary.games.test_games import wanderer
from tests.support import DATA

FAMILY = EqualRevenue(4)


@pytest.fixture
def path(tmp_path):
    play(probe, FAMILY, epsilon="gamma", budget=3, hidden=13, transcript=tmp_path / "game.jsonl")
    return tmp_path / "game.jsonl"


def rewrite(path, change):
    """Edit a transcript as a forger would, with fresh seals."""
    lines, previous = [json.loads(line) for line in path.read_text().splitlines()], ""
    change(lines)
    for line in lines:
        del line["seal"]
        line["seal"] = previous = seal(previous, line)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.parametrize(
    ("algorithm", "against", "terms"),
    [
        (scan, EqualRevenue(256), {"budget": 2**100}),
        (supply_scan, FAMILY, {"isolate": True}),
        (reward_anchored, FAMILY, {"budget": 20}),
        (wanderer, FAMILY, {"budget": 3}),
        (wanderer, Ladder(8, "0.1"), {}),
        (pruned, random_instance(5, 5), {}),
        (robust, FAMILY, {"tau": "0.001", "tau_oracle": "random", "budget": 30}),
        (lambda oracle: oracle.cost(99), FAMILY, {}),
        (lambda oracle: oracle.cost(1) / 0, FAMILY, {}),
        (lambda oracle: None, FAMILY.base, {}),
    ],
)
def test_a_game_replays_to_the_same_result(algorithm, against, terms, path):
    for seed in range(1 if "isolate" in terms else 8):
        result = play(algorithm, against, epsilon="0.003", seed=seed, transcript=path, **terms)
        found = replay(path, explain=True)
        assert found.result.to_json() == result.to_json()
        assert found.story


def test_every_altered_missing_or_repeated_line_is_found(path):
    lines = path.read_text().splitlines(keepends=True)
    for index, line in enumerate(lines):
        digit = next(i for i, character in enumerate(line) if character.isdigit())
        altered = line[:digit] + str(int(line[digit]) % 9 + 1) + line[digit + 1 :]
        for replacement, blamed in (
            ([altered], 1),
            ([line[:-9] + "\n"], 1),
            ([], 1),
            ([line] * 2, 2),
        ):
            path.write_text("".join([*lines[:index], *replacement, *lines[index + 1 :]]))
            assert (bool(found := replay(path)), found.line) == (False, index + blamed)


@pytest.mark.parametrize(
    ("change", "line", "problem"),
    [
        (lambda lines: lines[2]["answer"].update(set="8"), 3, "the answer is"),
        (lambda lines: lines[-1]["result"].update(outcome="won"), 6, "outcome is"),
        (lambda lines: lines[-1]["result"].update(alpha=None, outcome="won"), 6, "without a"),
        (lambda lines: lines[0]["budget"].update(charged="2"), 5, "refuses"),
        (lambda lines: lines[0]["instance"]["family"].update(hidden="9"), 4, "the answer is"),
        (lambda lines: lines.pop(3), 5, "queries is"),
    ],
)
def test_a_forgery_with_fresh_seals_is_found(path, change, line, problem):
    rewrite(path, change)
    assert replay(path).line == line
    assert problem in replay(path).problem


def test_the_story_tells_what_was_exposed_and_why_the_contract_lost(path):
    story = "\n".join(replay(path, explain=True).story)
    for part in ("exposed 8; 7 left", "exposed 10; 5 left", "loses by", "one of 5 that looked"):
        assert part in story


def test_other_files_and_newer_versions_are_refused(path):
    rewrite(path, lambda lines: lines[0].update(version=4))
    with pytest.raises(InputError, match="version 4"):
        replay(path)
    path.write_text("set,reward,cost\n")
    with pytest.raises(InputError, match="not a transcript"):
        replay(path)


def test_a_transcript_overwrites_no_other_file(path):
    path.write_text("def mine(oracle): ...")
    with pytest.raises(InputError, match="left as it is"):
        play(probe, FAMILY, epsilon=0, transcript=path)
    assert path.read_text() == "def mine(oracle): ..."


def test_an_interrupted_game_leaves_the_old_transcript(path):
    def interrupted(oracle):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        play(interrupted, FAMILY, epsilon=0, transcript=path)
    assert replay(path).result.hidden == 13
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("name", ["every-query", "robust"])
def test_transcripts_of_format_1_stay_sound(name):
    assert replay(DATA / "format-1" / f"{name}.jsonl").result.queries.charged > 3
