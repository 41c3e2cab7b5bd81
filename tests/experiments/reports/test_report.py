import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction
from html import unescape

import pytest

from experiments import Plan, export, report, sweep
from experiments.reports.comparison import FAILURE, compare
from experiments.reports.figures.choice import charts
from experiments.reports.ranking import rank
from experiments.reports.results import SweepResults
from experiments.sweeps.results.stored import read_sweep
from experiments.sweeps.store.store import writing
from tests.support import DATA, table

ODD = "<b>=1+1_%"


@pytest.fixture
def undrawn(monkeypatch):
    """Leave the figures out of reports, for speed."""
    monkeypatch.setattr("experiments.reports.report.charts", lambda results: [])


def notes_of(folder):
    return [" ".join(chart.notes) for chart in charts(SweepResults(folder))]


def test_names_stay_text_and_the_command_reproduces_the_sweep(cli, tmp_path, undrawn):
    named = {ODD: "scan", "=$\\oops$": "guess"}
    sweep(Plan(named, n=5, epsilon=["gamma", "4gamma"], budget=[0, 16], trials=20), "out")
    page = report("out").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;=1+1_%" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert r"$<$b$>$=1+1\_\%" in (tmp_path / "out/ranking.tex").read_text()
    for path in (tmp_path / "out/summary.csv", export("out")):
        assert {row["algorithm"] for row in table(path)} == {ODD, "'=$\\oops$"}
    command = shlex.split(unescape(re.findall("<pre>(.*?)</pre>", page, re.DOTALL)[-1]))
    assert cli(*command[1:-1], "again")[0] == 0
    assert table(tmp_path / "again/summary.csv") == table(tmp_path / "out/summary.csv")


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (Plan("guess", n=2, budget=0, trials=1), "Games played: 1"),
        (Plan("scan", n=[3, 4], trials=5), "0 [0, 0.53]"),
        (
            Plan("scan", n=1024, budget=[9, "100%"], trials=1, duel=True),
            "1 − 1.2e-307 to 1 − 1.1e-308",
        ),
    ],
    ids=["one point", "no failure", "duels"],
)
def test_thin_data_render(tmp_path, undrawn, plan, expected):
    sweep(plan, tmp_path, workers=1)
    assert expected in report(tmp_path).read_text()


def test_empty_and_unplayed_stores_render_and_say_so(tmp_path, undrawn):
    with writing(tmp_path) as store:
        assert "no plan yet" in report(tmp_path).read_text()
        plan = Plan("scan", n=4, trials=5)
        store.add_plan(plan.request("sweep", "out"), plan.planned_cells({"scan": ""}))
    assert "PARTIAL" in report(tmp_path).read_text()
    assert "No trial has been" in report(tmp_path).read_text()
    assert notes_of(tmp_path) == []


def blind(oracle):
    return Fraction(int.from_bytes(os.urandom(8)), 2**64)


@pytest.mark.filterwarnings("ignore:the algorithm did not repeat")
def test_unrepeatable_duels_are_no_verdict(tmp_path, undrawn):
    summary = sweep(Plan(blind, n=6, budget=[0, 8], trials=2, duel=True), tmp_path, workers=1)
    for row in table(tmp_path / "summary.csv"):
        assert (row["evidence"], row["unrepeatable"], row["failure_rate"]) == ("none", "2", "")
    texts = [repr(summary), json.dumps(summary.to_json()), report(tmp_path).read_text()]
    assert "2 unrepeatable" in texts[0]
    assert "No verdict in 2 of 2 cells" in texts[2]
    assert notes_of(tmp_path) == []
    assert not any("certified" in text for text in texts)


def test_the_first_release_s_unrepeatable_duels_are_no_verdict(tmp_path):
    """`blind` and `shaky` drew on os.urandom. `shaky` and `thorough` ran out of budget."""
    shutil.copy(DATA / "format-1/duels/sweep.sqlite", tmp_path)
    rows = read_sweep(tmp_path).summary.rows
    found = {
        (row["algorithm"], row["budget"]): (
            row["evidence"],
            row["unrepeatable"],
            row["out_of_budget"],
        )
        for row in rows
    }
    assert found == {
        ("blind", 8): ("none", 3, 0),
        ("blind", 32): ("none", 3, 0),
        ("scan", 8): ("certified", 0, 0),
        ("scan", 32): ("certified", 0, 0),
        ("shaky", 8): ("none", 2, 1),
        ("thorough", 8): ("certified", 0, 3),
        # 32 queries can expose every candidate, so the store cannot say which of these repeated.
        ("shaky", 32): ("none", 0, 3),
        ("thorough", 32): ("none", 0, 3),
    }
    rows = [row for row in read_sweep(tmp_path).summary.results if row.budget == 8]
    assert [
        line[:4] for line in rank(rows, compare(rows, read_sweep(tmp_path).evidence), FAILURE)
    ] == [
        ("1", "scan", "1", "0.71 to 0.97"),
        ("1", "thorough", "1", "0.75 to 1"),
        ("-", "blind", "1", "not ranked"),
        ("-", "shaky", "1", "not ranked"),
    ]


def test_a_target_that_any_contract_meets_is_said_everywhere(tmp_path, undrawn):
    plan = Plan("guess", n=8, epsilon=["gamma", "0.5"], tau="0.001", trials=1)
    rows = sweep(plan, tmp_path, workers=1).to_json()["rows"]
    assert [row["any_contract_wins"] for row in rows] == [True, False]
    assert [row["any_contract_wins"] for row in table(tmp_path / "summary.csv")] == [
        "true",
        "false",
    ]
    assert "In 1 of 2 cells τ is so large" in report(tmp_path).read_text()
    assert "any contract wins" in (tmp_path / "ranking.tex").read_text()
    assert {"any contract wins" in notes for notes in notes_of(tmp_path)} == {True}


def test_adopted_trials_are_disclosed(tmp_path, undrawn):
    for algorithm in (lambda oracle: 0, lambda oracle: 1):
        sweep(Plan({ODD: algorithm}, n=4, trials=1), tmp_path, workers=1, adopt=True)
    page = report(tmp_path).read_text()
    assert (page.count("was adopted"), "<b>" in page) == (1, False)


def test_the_first_release_s_files_are_written_in_a_hostile_place(tmp_path):
    """After a fork, with little address space, no home folder and a foreign pyproject.toml."""
    shutil.copy(DATA / "format-1/sweep.sqlite", tmp_path)
    (tmp_path / "pyproject.toml").write_text("[tool.itables\nnot = toml")
    script = """import os, resource, experiments.reports.report as module
module.charts = lambda results, every=module.charts: every(results)[:1]  # one figure will do
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
if os.fork():
    raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
module.report(".", "out")"""
    settings = os.environ | {"HOME": "/dev/null/nowhere", "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=settings, check=True)
    assert ">not measured<" not in (tmp_path / "out/report.html").read_text()
    assert (tmp_path / "out/failure.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out/failure.pdf").read_bytes().startswith(b"%PDF")
    names = {chart.name for chart in charts(SweepResults(tmp_path))}
    assert names >= {"failure", "failure_log", "queries", "cliff"}
    headings = (tmp_path / "out/ranking.tex").read_text().splitlines()[4]
    assert headings.startswith("Rank & Algorithm & Cells & failure rate & queries & verdict")


def test_labels_rename_all_but_the_csv_and_the_cells_have_their_floor(cli, tmp_path, undrawn):
    sweep(Plan({"a=1": "scan", "a": "guess"}, n=5, budget=7, trials=2), tmp_path, workers=1)
    assert cli("report", ".", "--label", "a=1=x = 2", "--label", "a=Guess")[0] == 0
    cells = (tmp_path / "cells.tex").read_text()
    assert re.search(r"& x = 2 & [^&]* & 0.5 ", cells)
    assert re.search(r"& proven( &)? ..\n.*& floor", cells)
    assert ">Guess<" in (tmp_path / "report.html").read_text()
    assert {table(tmp_path / "comparisons.csv")[0][side] for side in ("first", "second")} == {
        "a",
        "a=1",
    }
    for label, cause in (
        ("b=B", "the algorithms are a, a=1"),
        ("a", "NAME=LABEL"),
        ("a=", "line of text"),
        ("a=1=a", "both"),
    ):
        status, _, errors = cli("report", ".", "--label", label)
        assert (status, cause in errors) == (2, True)


def test_a_long_report_shows_progress(cli, tmp_path, undrawn, monkeypatch):
    monkeypatch.setattr("oracles.progress.PATIENCE", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with writing(tmp_path) as store:
        plan = Plan("scan", n=4, trials=5)
        store.add_plan(plan.request("sweep", "out"), plan.planned_cells({"scan": ""}))
    status, output, errors = cli("report", ".")
    assert (status, output) == (0, "report.html\n")
    assert all(stage in errors for stage in ("reading", "comparing", "drawing"))
