"""The frontier study, in a small version."""

import csv
import json
from dataclasses import replace
from fractions import Fraction

import pytest
from gmpy2 import mpq

from adversary import EqualRevenue, Kinks, Tower, play
from experiments import frontier
from experiments.algorithms import guess, reward_walk
from experiments.output import drawing
from experiments.studies.frontier import figure, points
from experiments.studies.frontier.points import WALK, PanelSetting, Player, Sampler
from experiments.studies.monotone_floor import monotone_floor
from experiments.studies.study import select

KINKS = PanelSetting("b", Kinks(10, "0.1"), mpq(1, 10))


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(points, "ACCURACIES", ("0.5", "0.1", "0.02"))
        patch.setattr(drawing, "png_and_pdf", lambda stem: [stem.with_suffix(".pdf")])
        for name in ("WALK", "ANY_WALK", "ANCHORED"):
            patch.setattr(points, name, getattr(points, name)._replace(allowance=1000))
        return frontier(tmp_path_factory.mktemp("out"), n=9)


def test_every_game_lies_between_the_floor_and_the_bound(small):
    for row in small.rows:
        here = select(small.rows, panel=row.panel, family=row.family, n=row.n, epsilon=row.epsilon)
        counts = {other.series: other.queries for other in here}
        assert (
            (row.evidence == "formula")
            == (row.games is None)
            == row.series.endswith(("floor", "bound"))
        )
        if row.games:
            assert row.wins == row.games
            assert (row.evidence == "worst case") == (row.games == row.candidates)
            assert row.queries >= counts["floor"] == counts["scan"] == row.candidates - 1
        if row.series == "reward-walk":
            assert row.queries <= counts["walk bound"]
        if row.evidence == "base":
            assert 0 < counts["monotone floor"] <= row.queries <= counts["walk bound"]
    assert {row.evidence for row in small.rows} == {"worst case", "sample", "base", "formula"}
    assert select(small.rows, panel="a")[-1].epsilon == Fraction(1, 32 * 511)
    assert select(small.rows, family="tower", n=9)[0].candidates == Tower(9, 2).size == 37


def test_the_files_and_the_text_agree(small):
    rows, text = table(small.files[0]), repr(small)
    plain = json.loads(json.dumps(small.to_json()))["rows"]
    assert [row["queries"] for row in rows] == [str(row["queries"]) for row in plain]
    assert small.files[2].read_bytes().startswith(b"%PDF")
    assert max(len(line) for line in text.splitlines() if not line.startswith("wrote")) <= 100
    assert "(c) tower 9 0.5 36 36 (all)" in " ".join(text.split())
    assert "(of 1)" in text
    floor = monotone_floor(9, mpq(1, 10))
    walked = play(reward_walk, EqualRevenue(9).base, epsilon="0.1").queries.charged
    assert f"monotone costs takes {floor} on the base, where the walk took {walked}." in text
    assert len(text.splitlines()) <= 45


@pytest.mark.parametrize("allowance", [0, 200, 10**6])
def test_a_point_is_the_most_of_real_games(allowance):
    point = Sampler(seed=0).measure(WALK._replace(allowance=allowance), KINKS)
    counts = {
        k: play(reward_walk, KINKS.family, epsilon="0.1", hidden=k).queries.charged
        for k in KINKS.family.candidates
    }
    assert point.queries == counts[point.hidden] == max(counts.values())
    assert point.games == min(max(allowance // point.queries, 1), len(counts))
    assert point.evidence == ("worst case" if allowance == 10**6 else "sample")


def test_a_lost_game_leaves_no_count():
    point = Sampler(seed=0).measure(Player("guess", guess, 10**6, 0), KINKS)
    assert (point.queries, point.wins, point.games) == (None, 1, KINKS.family.size)
    assert not play(guess, KINKS.family, epsilon="0.1", hidden=point.hidden).won


def test_the_figure_tells_games_from_formulas_and_leaves_out_lost_ones(
    small, monkeypatch, tmp_path
):
    rows = [replace(row, queries=None) if row.series == WALK.name else row for row in small.rows]
    figures, original = [], drawing.Figure
    monkeypatch.setattr(
        drawing, "Figure", lambda **size: figures.append(original(**size)) or figures[-1]
    )
    monkeypatch.setattr(drawing, "png_and_pdf", lambda stem: [])
    figure.draw(rows, tmp_path)
    for panel, axes in zip("abc", figures[0].axes, strict=True):
        drawn = [
            ("sample" if line.get_markerfacecolor() == "white" else "worst case", height)
            for line in axes.lines
            if line.get_marker() not in ("", "None")
            for height in line.get_ydata()
            if height > 0
        ]
        games = [row for row in select(rows, panel=panel) if row.hidden and row.queries]
        floors = select(rows, panel=panel, series="monotone floor")
        solid = [line.get_ydata() for line in axes.lines if line.get_linewidth() == 0.9]
        assert [y for line in solid for y in line if y > 0] == [
            row.queries for row in floors if row.queries
        ]
        assert sorted(drawn) == sorted((row.evidence, row.queries) for row in games)
    assert "walk took LOST" in repr(replace(small, rows=rows))


def test_the_command(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(points, "ACCURACIES", ("0.5",))
    monkeypatch.setattr(figure, "draw", lambda rows, stem: None)
    monkeypatch.setattr(points, "WALK", WALK._replace(allowance=0))
    status, out, _ = cli("frontier", "--out=out", "--n=8", "--json")
    assert (status, json.loads(out)["files"][0]) == (0, "out/frontier.csv")
    assert {row["n"] for row in table(tmp_path / "out/frontier.csv")} == {"8"}
    status, _, errors = cli("frontier", "--out=other", "--n=7")
    assert (status, "from 8 to 1024" in errors, (tmp_path / "other").exists()) == (2, True, False)
