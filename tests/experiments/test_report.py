import re
import shlex
from html import unescape

import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from experiments import Plan, export, report, sweep
from experiments.sweeps.store import writing
from tests.experiments.test_sweeps import table

ODD = "<b>=1+1_%"


@pytest.fixture
def drawn(monkeypatch):
    """The texts of each figure. Only small PNG files are really drawn, which is quicker."""
    texts, save = {}, Figure.savefig

    def record(figure, path, dpi):
        texts[path.name.split(".", 2)[2]] = {text.get_text() for text in figure.findobj(Text)}
        return save(figure, path, dpi=30) if path.suffix == ".png" else path.touch()

    monkeypatch.setattr(Figure, "savefig", record)
    return texts


def test_names_stay_text_and_the_command_reproduces_the_sweep(cli, tmp_path, drawn):
    named = {ODD: "scan", "=$\\oops$": "guess"}
    sweep(Plan(named, n=5, epsilon=["gamma", "4gamma"], budget=[0, 16], trials=20), "out")
    page = report("out").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;=1+1_%" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert r"\textless{}b\textgreater{}=1+1\_\%" in (tmp_path / "out/ranking.tex").read_text()
    for path in (tmp_path / "out/summary.csv", export("out")):
        assert {row["algorithm"] for row in table(path)} == {ODD, "'=$\\oops$"}
    assert len(drawn) == 8
    assert {ODD, "no failure seen: upper bound"} <= drawn["failure_log.pdf"]
    assert "ε ≥ 1/(8N) above this line" in drawn["cliff.pdf"]
    command = shlex.split(unescape(re.findall("<pre>(.*?)</pre>", page, re.DOTALL)[-1]))
    assert cli(*command[1:-1], "again")[0] == 0
    assert table(tmp_path / "again/summary.csv") == table(tmp_path / "out/summary.csv")


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (Plan("guess", n=2, budget=0, trials=1), "Games played: 1"),
        (Plan("scan", n=[3, 4], trials=5), "0 [0, 0.52182]"),
        (Plan("scan", n=1024, budget=[9, "100%"], trials=1, duel=True), "1 − 1.1e-307"),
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
    assert {"No trial has been played yet.", "Sampled games (PARTIAL results)"} <= drawn[
        "cliff.png"
    ]
