import json
from pathlib import Path

import pytest

from tests.support import EXAMPLES


def test_a_refutation_saves_a_witness_that_other_commands_read(cli):
    status, out, _ = cli("audit", "uniform-grid", "--n", 8, "--plot", "audit.svg", "--json")
    found = json.loads(out)
    assert (status, found["refuted"], found["witness_file"]) == (1, True, "witness.json")
    assert (found["epsilon"], found["result"]["hidden"]) == ("1/10", None)
    assert "on the witness" in Path("audit.svg").read_text()
    played = json.loads(cli("play", "uniform-grid", "--instance", "witness.json", "--json")[1])
    assert found["witness_result"].items() <= played.items()
    assert json.loads(cli("solve", "witness.json", "--json")[1])["utility"] == played["optimum"]
    assert "witness-2.json" in cli("audit", "uniform-grid", "--n", 8)[1]


def test_a_pass_writes_nothing(cli):
    for options in (["--instance", EXAMPLES / "team.toml"], ["--family", "kinks"], []):
        status, out, _ = cli("audit", "pruned", *options)
        assert (status, out.split()[1:3]) == (0, ["not", "refuted:"])
    assert not list(Path().iterdir())


def test_a_transcript_stands_in_for_the_algorithm(cli):
    cli("play", "uniform-grid", "--n", 6, "--epsilon", "0.1", "--transcript", "game.jsonl")
    named = cli("audit", "game.jsonl", "--out", "w.json")
    assert named[0] == 1
    assert named == cli("audit", "--transcript", "game.jsonl", "--out", "w.json")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["game.jsonl", "--n", 3], "leave out --n"),
        (["missing.jsonl"], "missing.jsonl"),
        (["pruned", "--plot", "audit.jpg"], ".png"),
        (["pruned", "--tau", "0.001"], "exact responses"),
        ([], "name one algorithm"),
    ],
)
def test_bad_input_is_named(cli, arguments, cause):
    status, _, errors = cli("audit", *arguments)
    assert status == 2
    assert cause in errors
