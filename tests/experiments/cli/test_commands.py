import json

import pytest

from adversary import EqualRevenue
from experiments.algorithms import supply_scan
from experiments.algorithms.cells import Cover
from experiments.output import drawing
from experiments.studies.separation import measurements
from tests.support import table


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("play scan --n 1", "from 2 to 1024"),
        ("duel scan --n 5000", "from 2 to 1024"),
        ("play scan --n many", "write it like 1000000"),
        ("play scan --epsilon 1", "below 1"),
        ("play scan --epsilon 1e-999999999", "100,000 digits"),
        ("play scan --budget -1", "budget"),
        ("play scan --n 8 --hidden 5", "not a candidate"),
        ("play nobody", "unknown algorithm"),
        ("play", "name one algorithm"),
        ("play scan --family stairs", "unknown family"),
        ("play scan --family ladder --epsilon gamma", "a family that has a gamma"),
        ("play scan --family ladder --n 1024 --epsilon 1e-9", "20,000 rungs"),
        ("duel reward-anchored --epsilon exact", "epsilon > 0"),
        ("play supply-scan --family ladder --isolate", "equal-revenue family only"),
        ("play uniform-grid(points=0)", "points"),
        ("solve nothing.csv", "cannot read"),
        ("replay nothing.jsonl", "No such file"),
        ("report nowhere", "holds no sweep"),
        ("sweep scan --n 8,x --out out", "n cannot be"),
        ("sweep scan --n 8 --workers 0 --out out", "workers"),
        ("threshold scan --n 8 --success 2 --out out", "success rate"),
        ("separation --n 4", "from 16 to 256"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, tmp_path, command, cause):
    status, out, errors = cli(*command.split())
    assert (status, out, errors.count("\n"), list(tmp_path.iterdir())) == (2, "", 1, [])
    assert cause in errors


def test_a_lost_game_is_a_result_and_its_json_is_exact(cli):
    status, out, _ = cli("play", "guess", "--n=64", f"--hidden={2**64 - 1}", "--json")
    game = json.loads(out)
    assert (status, game["outcome"], game["hidden"]) == (0, "lost", str(2**64 - 1))
    assert (
        json.loads(cli("duel", "scan", "--n=4", "--budget=2", "--json")[1])["failure_low"] == "5/8"
    )


def test_a_float_contract_draws_one_warning(cli, tmp_path):
    (tmp_path / "a.py").write_text("def f(o): return [o.best_response(0.5), 0.5][1]")
    for command in ("play", "duel"):
        assert cli(command, "a.py:f", "--n=64")[2].count("floats cannot resolve") == 1


def test_replay_exits_with_one_on_an_altered_transcript(cli, tmp_path):
    cli("play", "probe", "--n=4", "--hidden=13", "--budget=2", "--transcript=game.jsonl")
    assert cli("replay", "game.jsonl")[0] == 0
    path = tmp_path / "game.jsonl"
    path.write_text(path.read_text().replace('"lost"', '"won"'))
    assert cli("replay", "game.jsonl")[0] == 1


def test_the_separation(cli, tmp_path, monkeypatch):
    games, play, save = measurements.Setting.games, measurements.play, drawing.save
    saved = []

    def few_games(setting, algorithm, count):
        return games(setting, algorithm, min(count, 2))

    def tried_first(oracle):
        return EqualRevenue(16).contract(Cover(16, 8, oracle.rng).next_cell()[0])

    def play_briefly(algorithm, opponent, **rules):
        """At n = 16, hide a set that supply-scan tries first. The counts are checked at 14."""
        is_long = algorithm is supply_scan and opponent.n == 16 and "hidden" not in rules
        return play(tried_first if is_long else algorithm, opponent, **rules)

    def save_the_pdf(drawn, path, dpi):
        saved.append(path.name)
        if path.suffix == ".pdf":  # the other file would take as long again
            save(drawn, path, dpi)

    monkeypatch.setattr(measurements.Setting, "games", few_games)
    monkeypatch.setattr(measurements, "play", play_briefly)
    monkeypatch.setattr(drawing, "save", save_the_pdf)
    status, out, _ = cli("separation", "--out=out")
    rows = table(tmp_path / "out/separation.csv")
    most = {
        (row["algorithm"], row["epsilon"]): int(row["value"])
        for row in rows
        if (row["quantity"], row["family"], row["n"]) == ("most queries", "equal-revenue", "14")
    }
    assert most["scan", "gamma"] == most["scan", "exact"] == most["floor", "gamma"] == 8191
    assert most["pruned", "0.1"] < most["reward-anchored", "0.1"] == 730
    assert 586 == most["supply floor", "gamma"] < most["supply-scan", "gamma"] < 8191 / 7
    assert max(int(row["n"]) for row in rows if row["evidence"] == "certified") == 64
    assert all(row["games"] == row["wins"] for row in rows if not row["budget"])
    assert all((row["evidence"] == "formula") == ("floor" in row["algorithm"]) for row in rows)
    full = (tmp_path / "out/separation.txt").read_text()
    assert (status, "Small n favours the scan" in full, "LOST" in out + full) == (0, True, False)
    assert len(out.splitlines()) <= 45
    assert max(int(row["n"]) for row in rows if row["algorithm"] == "supply-scan") == 16
    at_32 = {
        (row["quantity"], row["algorithm"]): row["value"]
        for row in rows
        if (row["budget"], row["epsilon"]) == ("32", "0.1")
    }
    assert at_32 == {
        ("coarse failure rate", "scan"): "0",
        ("identification failure rate", "scan"): "239/256",
        ("identification failure rate", "floor"): "239/256",
    }
    assert out.splitlines()[0].endswith("5,122 queries.")
    assert (out.splitlines()[3], max(map(len, (out + full).splitlines())) <= 100) == ("", True)
    assert saved == ["separation.png", "separation.pdf"]
    assert (tmp_path / "out/separation.pdf").read_bytes().startswith(b"%PDF")


def test_list_names_the_base_among_what_instances_takes(cli):
    assert "\n  equal-revenue " in cli("list")[1].partition("collections:")[2]
