"""Sweeps that store what each game proves."""

import re
from pathlib import Path

import pytest
from gmpy2 import mpq

from adversary import EqualRevenue, audit, play
from adversary.audit import shortest_paths
from experiments import Plan, export, load_instance, replay_trial, report, sweep, threshold
from experiments.algorithms import best_first, reward_walk
from experiments.instances import xos
from experiments.sweeps.results.stored import read_sweep
from oracles import InputError
from tests.experiments.sweeps.test_rules import drawn
from tests.support import table

pytestmark = pytest.mark.usefixtures("cli", "in_process")

OUT = Path("out")


def test_a_won_game_may_prove_little(cli):
    command = "sweep best-first --instances equal-revenue --n 64 --budget 200 --audit --out out"
    status, printed, _ = cli(*command.split())
    (row,), (trial,) = table(OUT / "summary.csv"), table(export(OUT))
    assert (status, row["win_rate"], row["audited"], row["not_audited"]) == (0, "1.0", "1", "0")
    exact = audit(best_first, EqualRevenue(64).base, epsilon="0.1", budget=200).ratio
    for text in (row["mean_proven_ratio"], row["min_proven_ratio"], trial["proven_ratio"]):
        assert exact - mpq(1, 10**14) < mpq(text) <= exact
    replayed = replay_trial(OUT, row["cell"], 0)
    assert replayed
    assert "0.592929" in printed
    assert printed.rstrip().endswith("and the same response to the final contract.")
    assert re.search("proven_ratio +0.592929", repr(replayed))
    assert "--audit" in read_sweep(OUT).plan.request.command


@pytest.mark.parametrize("isolate", [False, True])
def test_the_ratios_are_those_of_audit(isolate):
    plan = Plan(
        best_first, instances="xos", n=5, budget=[2, 5], trials=6, audit=True, isolate=isolate
    )
    rows = sweep(plan, OUT).rows
    for row in rows:
        terms = {"epsilon": "0.1", "budget": row["budget"]}
        ratios = [audit(best_first, xos(seed, 5), **terms).ratio for seed in range(6)]
        assert 0 <= min(ratios) - row["min_proven_ratio"] < mpq(1, 10**29)
        assert 0 <= sum(ratios) / 6 - row["mean_proven_ratio"] < mpq(1, 10**29)
        assert row["mean_proven_ratio"] < row["mean_ratio"]
    assert read_sweep(OUT).summary.rows == rows


def test_rounding_never_takes_a_proof_below_its_target():
    plan = Plan(reward_walk, instances="equal-revenue", n=16, epsilon="1/3", audit=True)
    assert sweep(plan, OUT).rows[0]["min_proven_ratio"] == mpq(2, 3)


def test_a_finished_sweep_can_be_audited_and_loses_nothing(in_process):
    settings = {"instances": "xos", "n": 4, "budget": 3, "trials": 5}
    (before,), stored = sweep(Plan("pruned", **settings), OUT).rows, table(export(OUT))
    (after,) = sweep(Plan("pruned", **settings, audit=True), OUT).rows
    changed = {"cell", "audited", "not_audited", "mean_proven_ratio", "min_proven_ratio"}
    assert {name for name in before if before[name] != after[name]} == changed
    assert after["audited"] == 5
    kept = [trial for trial in table(export(OUT)) if trial["cell"] == before["cell"]]
    assert kept == [trial | {"in_summary": "false"} for trial in stored]
    assert sweep(Plan("pruned", **settings), OUT).rows == [before]
    assert len(in_process) == 10


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n": 4}, "takes no family"),
        ({"instances": "xos", "tau": 1}, "takes no tau"),
        ({"instances": "graph-cuts", "n": [4, 30]}, r"graph-cuts\(0, 30\).*n <= 22"),
        ({"instances": {"small": xos(0, 3), "large": xos(0, 30)}}, "games on large"),
        ({"instances": "equal-revenue"}, "needs --n"),
    ],
)
def test_what_cannot_be_audited_is_refused_before_any_game(settings, cause):
    with pytest.raises(InputError, match=cause):
        sweep(Plan("pruned", audit=True, **settings), OUT)
    assert not OUT.exists()


def test_a_threshold_search_audits_nothing():
    with pytest.raises(InputError, match="audits nothing"):
        threshold(Plan("pruned", instances="xos", audit=True), OUT)


def test_a_game_past_the_limit_is_counted_and_said(monkeypatch):
    def asks_prices(oracle):
        oracle.supply(range(1, oracle.n + 1))
        return best_first(oracle)

    monkeypatch.setattr(shortest_paths, "MAX_STEPS", 1000)
    monkeypatch.setattr("experiments.reports.report.charts", lambda _: [])
    summary = sweep(Plan(asks_prices, instances=[xos(0, 2), xos(0, 11)], audit=True), OUT)
    (row,), (small, large) = summary.rows, table(export(OUT))
    assert (row["audited"], row["not_audited"], row["win_rate"]) == (1, 1, 1)
    assert row["min_proven_ratio"] == row["mean_proven_ratio"] >= mpq(9, 10)
    assert (small["not_audited"], large["proven_ratio"]) == ("", "")
    assert "past the limit" in large["not_audited"]
    assert "past the limit" in repr(summary)
    texts = report(OUT).read_text(), (OUT / "cells.tex").read_text(), repr(summary)
    for text in (*texts, drawn("proven").get_label()):
        assert "leave out 1 game that could not be audited" in text


def test_a_witness_is_an_instance_of_a_sweep(cli):
    assert cli("audit", "best-first", "--n", 64, "--budget", 200)[0] == 1
    assert "symbolic-menu" in Path("witness.json").read_text()
    plan = Plan("best-first", instances="witness.json", budget=200, audit=True)
    (row,), (trial,) = sweep(plan, OUT).rows, table(export(OUT))
    game = play(best_first, load_instance("witness.json"), epsilon="0.1", budget=200)
    assert (trial["outcome"], "H(" in trial["optimum"]) == ("lost", True)
    assert 0 <= game.utility - game.optimum * row["min_ratio"] < mpq(1, 10**30)
    assert 0 < row["min_proven_ratio"] <= row["min_ratio"]
    assert replay_trial(OUT, row["cell"], 0)


def test_the_figures_set_the_proven_ratio_beside_the_earned_one():
    plan = Plan("best-first", instances="xos", n=4, budget=[1, 2, 4], trials=4, audit=True)
    rows = sweep(plan, OUT).rows
    for name, which, stem in (("proven", "mean", "mean"), ("proven_worst", "worst", "min")):
        lines = {line.get_label(): line.get_ydata() for line in drawn(name).axes[0].lines}
        for label, column in (("", "proven_ratio"), (f": {which} ratio earned", "ratio")):
            expected = [float(row[f"{stem}_{column}"]) for row in rows]
            assert list(lines[f"best-first{label}"]) == pytest.approx(expected)


def test_a_folder_keeps_the_name_of_the_base(cli):
    Path("equal-revenue").mkdir()
    Path("equal-revenue/one.toml").write_text(
        'reward = { kind = "additive", values = [4] }\ncost = { kind = "additive", values = [1] }'
    )
    assert sweep(Plan("pruned", instances="equal-revenue"), OUT).rows[0]["n"] == 1
