import re

from tests.support import ROOT


def test_families_import_nothing_from_games():
    files = list((ROOT / "adversary" / "families").rglob("*.py"))
    from_games = re.compile(r"^\s*(from|import) adversary(\.games| import)", re.MULTILINE)
    assert files
    assert [file.name for file in files if from_games.search(file.read_text("utf-8"))] == []
