"""What the separation study prints. Its games are played in the tests of the commands."""

import json
import pickle

import experiments
from tests.support import DATA


def test_it_prints_one_table_and_all_five_on_request(cli, monkeypatch):
    found = pickle.loads((DATA / "format-2/pickles/separation.pickle").read_bytes())
    monkeypatch.setattr(experiments, "separation", lambda **_: found)
    brief, full = (cli("separation", *flags)[1] for flags in ([], ["--full"]))
    assert brief.splitlines()[:3] == full.splitlines()[:3]
    assert "16 866 91 32,767 32,767 3,990 2,048" in " ".join(brief.split())
    assert full.startswith(found.full_text())
    assert [f"\n{table}. " in full for table in range(1, 6)] == [True] * 5
    assert "\n1. " not in brief
    assert brief.splitlines()[-1] == full.splitlines()[-1] == f"wrote {found.files[-1]}"
    assert json.loads(cli("separation", "--full", "--json")[1]) == found.to_json()
