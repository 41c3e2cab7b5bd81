import json
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

from experiments.plugins.loading import PluginKind
from experiments.solving.audit_plot import _labels
from oracles import exact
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
    "name",
    [
        "pruned",
        "Reward_Walk",
        "reward-walk(gap=9)",
        "mine.py:pruned",
        "experiments.algorithms:pruned",
        "installed",
    ],
)
def test_a_file_never_hides_an_algorithm(cli, monkeypatch, name):
    point = EntryPoint("installed", "experiments.algorithms:pruned", "")
    monkeypatch.setattr(PluginKind, "installed", lambda _: {point.name: point})
    Path("mine.py").write_text("from experiments.algorithms import pruned")
    cli("play", "uniform-grid", "--n", 6, "--epsilon", "0.1", "--transcript", name)
    assert cli("audit", name, "--n", 3)[0] == 0
    assert cli("audit", "--transcript", name)[0] == 1


@pytest.mark.parametrize("name", ["game", "run-12:30", "./pruned", "logs:game.jsonl"])
def test_any_other_file_is_a_transcript(cli, name):
    cli("play", "uniform-grid", "--n", 6, "--epsilon", "0.1", "--transcript", name)
    assert cli("audit", name)[0] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["game.jsonl", "--n", 3], "leave out --n"),
        (["missing.jsonl"], "missing.jsonl"),
        (["exec:./absent --log game.jsonl", "--n", 3], "absent"),
        (["x" * 300], "unknown algorithm"),
        (["pruned", "--plot", "audit.jpg"], ".png"),
        (["pruned", "--tau", "0.001"], "exact responses"),
        ([], "name one algorithm"),
    ],
)
def test_bad_input_is_named(cli, arguments, cause):
    status, _, errors = cli("audit", *arguments)
    assert status == 2
    assert cause in errors


@pytest.mark.parametrize(
    "arguments",
    [
        ["audit", "uniform-grid", "--instance", "mine.json", "--out"],
        ["audit", "uniform-grid", "--instance", "mine.json", "--transcript"],
        ["audit", "mine.json", "--out"],
        ["play", "uniform-grid", "--instance", "mine.json", "--transcript"],
        ["check", "uniform-grid", "--epsilon", "0.1", "--instances", "mine.json", "--out"],
    ],
)
def test_no_input_is_overwritten(cli, arguments):
    text = (EXAMPLES / "sensors.json").read_text()
    Path("mine.json").write_text(text)
    status, _, errors = cli(*arguments, Path("mine.json").absolute())
    assert (status, Path("mine.json").read_text()) == (2, text)
    assert f"{arguments[-1]} would overwrite" in errors


def test_a_crash_shows_its_traceback(cli):
    Path("broken.py").write_text("def broken(oracle):\n    return 1 / 0\n")
    assert 'broken.py", line 2' in cli("audit", "broken.py:broken", "--n", 3)[2]


def test_a_rounded_target_is_marked_and_not_above_the_ratio(cli):
    out = cli("audit", "reward-walk", "--epsilon", "1/3")[1]
    assert "proves 1 − ε ≈ 0.666666\nproven ratio  0.666666," in out


def test_no_verdict_names_its_causes_and_is_no_pass_in_the_picture(cli):
    status, out, _ = cli("audit", "guess", "--n", 4, "--plot", "audit.svg")
    assert (status, "oracle.family" in out) == (0, True)
    assert "no verdict at" in Path("audit.svg").read_text()


def test_the_close_up_tells_its_contracts_apart():
    assert _labels(exact("0.253"), exact("0.999")) == ["0.253", "1 − 0.001"]
    assert _labels(exact("0.9989999"), exact("0.999")) == ["1 − 0.0010001", "1 − 0.001"]


def test_check_says_when_it_audited_nothing(cli):
    out = cli("check", "pruned", "--epsilon", "0.1", "--family", "equal-revenue", "--n", 3)[1]
    assert ["audited", "no", "game"] in map(str.split, out.splitlines())
