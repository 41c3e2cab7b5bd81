import json
import os
import re
import shlex
import shutil
import subprocess
from fractions import Fraction
from html import unescape
from xml.etree import ElementTree

import pytest
import vl_convert

from experiments import Plan, export, report, sweep
from experiments.reports import rendering
from experiments.reports.comparison import FAILURE, compare
from experiments.reports.ranking import rank
from experiments.reports.study import Study
from experiments.sweeps.records import read_summary
from experiments.sweeps.store import writing
from tests.experiments.sweeps.test_sweeps import table
from tests.support import COMMAND, DATA

ODD = "<b>=1+1_%"


@pytest.fixture
def drawn(monkeypatch):
    """The texts that Vega draws in each figure. Files and libraries are left out, for speed."""
    texts = {}

    def record(figure, folder):
        drawing = ElementTree.fromstring(vl_convert.vegalite_to_svg(figure.spec))
        found = (" ".join(text.itertext()) for text in drawing.findall(".//{*}text"))
        texts[figure.name] = "\n".join(found)

    monkeypatch.setattr(rendering, "save", record)
    monkeypatch.setattr(rendering, "libraries", dict)
    return texts


def test_names_stay_text_and_the_command_reproduces_the_sweep(cli, tmp_path, drawn):
    named = {ODD: "scan", "=$\\oops$": "guess"}
    sweep(Plan(named, n=5, epsilon=["gamma", "4gamma"], budget=[0, 16], trials=20), "out")
    page = report("out").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;=1+1_%" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert r"$<$b$>$=1+1\_\%" in (tmp_path / "out/ranking.tex").read_text()
    for path in (tmp_path / "out/summary.csv", export("out")):
        assert {row["algorithm"] for row in table(path)} == {ODD, "'=$\\oops$"}
    assert set(drawn) == {"failure", "failure_log", "identification", "queries", "cliff"}
    assert all(name in texts for name in named for texts in drawn.values())
    assert "ε ≥ 1/(8N) past this line" in drawn["cliff"]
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
def test_thin_data_render(tmp_path, drawn, plan, expected):
    sweep(plan, tmp_path, workers=1)
    assert expected in report(tmp_path).read_text()


def test_empty_and_unplayed_stores_render_and_say_so(tmp_path, drawn):
    with writing(tmp_path) as store:
        assert "no plan yet" in report(tmp_path).read_text()
        store.add_plan("", 5, Plan("scan", n=4).entries({"scan": ""}))
    assert "PARTIAL" in report(tmp_path).read_text()
    assert all("No trial has been" in texts and "PARTIAL" in texts for texts in drawn.values())


def blind(oracle):
    return Fraction(int.from_bytes(os.urandom(8)), 2**64)


def test_unrepeatable_duels_are_no_verdict(tmp_path, drawn):
    summary = sweep(Plan(blind, n=6, budget=[0, 8], trials=2, duel=True), tmp_path, workers=1)
    for row in table(tmp_path / "summary.csv"):
        assert (row["evidence"], row["unrepeatable"], row["failure_rate"]) == ("none", "2", "")
    texts = [repr(summary), json.dumps(summary.to_json()), report(tmp_path).read_text()]
    assert "2 unrepeatable" in texts[0]
    assert "No verdict in 2 of 2 cells" in texts[2]
    assert "no verdict" in drawn["cliff"].splitlines()
    assert not any("certified" in text for text in [*texts, *drawn.values()])


def test_the_first_release_s_unrepeatable_duels_are_no_verdict(tmp_path):
    """`blind` and `shaky` drew on os.urandom. `shaky` and `thorough` ran out of budget."""
    shutil.copy(DATA / "format-1/duels/sweep.sqlite", tmp_path)
    rows = read_summary(tmp_path)[1].rows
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
    rows = [row for row in rows if row["budget"] == 8]
    assert [line[:4] for line in rank(rows, compare(rows, Study(tmp_path).evidence), FAILURE)] == [
        ("1", "scan", "1", "0.71 to 0.97"),
        ("1", "thorough", "1", "0.75 to 1"),
        ("-", "blind", "1", "not ranked"),
        ("-", "shaky", "1", "not ranked"),
    ]


def test_a_target_that_any_contract_meets_is_said_everywhere(tmp_path, drawn):
    plan = Plan("guess", n=8, epsilon=["gamma", "0.5"], tau="0.001", trials=1)
    rows = sweep(plan, tmp_path, workers=1).to_json()["rows"]
    assert [row["any_contract_wins"] for row in rows] == [True, False]
    assert [row["any_contract_wins"] for row in table(tmp_path / "summary.csv")] == [
        "true",
        "false",
    ]
    assert "In 1 of 2 cells τ is so large" in report(tmp_path).read_text()
    assert "any contract wins" in (tmp_path / "ranking.tex").read_text()
    assert all("any contract wins" in texts for texts in drawn.values())


def test_adopted_trials_are_disclosed(tmp_path, drawn):
    for algorithm in (lambda oracle: 0, lambda oracle: 1):
        sweep(Plan({ODD: algorithm}, n=4, trials=1), tmp_path, workers=1, adopt=True)
    page = report(tmp_path).read_text()
    assert (page.count("was adopted"), "<b>" in page) == (1, False)


def test_the_first_release_s_sweep_gets_every_file_that_it_got_then(tmp_path, monkeypatch):
    monkeypatch.setattr(rendering, "libraries", dict)
    shutil.copy(DATA / "format-1/sweep.sqlite", tmp_path)
    assert ">not measured<" not in report(tmp_path, tmp_path / "out").read_text()
    for name in ("failure", "failure_log", "queries", "cliff"):
        assert (tmp_path / f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"out/{name}.pdf").read_bytes().startswith(b"%PDF")
    headings = (tmp_path / "out/ranking.tex").read_text().splitlines()[4]
    assert headings.startswith("Rank & Algorithm & Cells & failure rate & queries & verdict")


def test_a_limit_on_address_space_costs_only_the_figures_files(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "empty"))
    shutil.copy(DATA / "format-1/sweep.sqlite", tmp_path)
    arguments = [str(COMMAND), "report", str(tmp_path), "--out", str(tmp_path / "out")]
    command = f"ulimit -v 4000000; OPENBLAS_NUM_THREADS=1 {shlex.join(arguments)}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    assert done.returncode == 0
    assert "wrote no PDF or PNG of failure, " in done.stderr
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"report.html", "cells.tex", "ranking.tex", "comparisons.csv"}
    page = (tmp_path / "out/report.html").read_text()
    assert all(f'id="{name}"' in page for name in ("vega", "figure-failure", "no-files"))
    assert "failure.pdf" not in page


def test_vega_is_bundled_once_unless_its_copy_is_damaged_or_cannot_be_kept(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda entry: made.append(entry) or "js")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))

    def bundles_so_far():
        assert rendering.libraries.__wrapped__()["vega"] == rendering.packed("js")
        return len(made)

    assert (bundles_so_far(), bundles_so_far()) == (1, 1)
    (kept,) = tmp_path.glob("contract-games/*")
    for count, damaged in enumerate([b"", kept.read_bytes()[:-3]], start=2):
        kept.write_bytes(damaged)
        assert (bundles_so_far(), bundles_so_far()) == (count, count)
    monkeypatch.setenv("XDG_CACHE_HOME", str(kept))  # no folder
    assert (bundles_so_far(), bundles_so_far()) == (4, 5)


def test_a_long_report_shows_progress(cli, tmp_path, drawn, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("oracles.progress.PATIENCE", 0)
    with writing(tmp_path) as store:
        store.add_plan("", 5, Plan("scan", n=4).entries({"scan": ""}))
    status, output, errors = cli("report", ".")
    assert (status, output) == (0, "report.html\n")
    assert all(stage in errors for stage in ("reading", "comparing", "drawing"))
