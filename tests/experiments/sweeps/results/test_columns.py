"""One table gives a summary's columns to every kind of output."""

import re

import pytest

from experiments import Plan, report, sweep
from experiments.sweeps.results import columns
from experiments.sweeps.store.older_formats import result_of_row
from experiments.sweeps.store.store import Store
from tests.support import ROOT, table

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("experiments.reports.report.charts", lambda _: [])


def test_a_new_column_is_one_entry(tmp_path, monkeypatch, no_figures):
    entry = columns._lower_bound("query_floor", 95, "novel")._replace(name="novel").printed()
    for module in ("sweeps.results.summary", "reports.page.tables"):
        monkeypatch.setattr(f"experiments.{module}.COLUMNS", (*columns.COLUMNS, entry))
    summary = sweep(Plan("scan", n=9, budget=1, trials=1), tmp_path)
    assert summary.rows[0]["novel"] == summary.to_json()["rows"][0]["novel"] == 255
    assert list(table(tmp_path / "summary.csv")[0].items())[-1] == ("novel", "255")
    for text in (repr(summary), report(tmp_path).read_text(), (tmp_path / "cells.tex").read_text()):
        assert re.search("novel.*255", text, re.DOTALL)


@pytest.mark.parametrize(
    "against", [{"n": 4}, {"n": 4, "duel": True}, {"instances": "xos", "n": 2}]
)
def test_a_row_says_all_that_a_result_does(tmp_path, against):
    summary = sweep(
        Plan("probe" if len(against) == 1 else "pruned", budget=3, trials=4, **against), tmp_path
    )
    (result,), (row,) = summary.results, summary.rows
    assert result_of_row(row) == result
    assert (result.sampled_failure is None) == (result.certified_failure is not None)
    assert (result.sampled_failure is None) == ("duel" in against)


def test_a_report_reads_each_trial_once(tmp_path, monkeypatch, no_figures):
    rows = sweep(Plan(["scan", "guess"], n=4, budget=2, trials=3, duel=True), tmp_path).rows
    read, trials = [], Store.trials
    monkeypatch.setattr(
        Store, "trials", lambda store, key, **k: read.append(key) or trials(store, key, **k)
    )
    report(tmp_path)
    assert read == [row["cell"] for row in rows]


def test_the_manual_explains_every_column():
    text = (ROOT / "docs/sweep-files.md").read_text()
    outcomes = {"lost", "out_of_budget", "illegal_query", "crashed"}  # "`won` to `timed_out`"
    assert {name for name in columns.BY_NAME if f"`{name}`" not in text} == outcomes
