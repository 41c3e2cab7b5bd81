import pytest
from gmpy2 import mpq

from experiments import Plan, sweep, threshold

LOUD = """
from adversary import EqualRevenue, Limits

class Loud(EqualRevenue):
    def limits(self, epsilon):
        return [Limits({"reward": 0, "cost": 1, "best_response": 15}, wins=2)]
"""


@pytest.mark.parametrize(
    ("caps", "least"),
    [
        ({}, 1),
        ({"best-response": 0}, 14),
        ({"best-response": 0, "cost": 14}, 14),
        ({"best-response": 0, "cost": 13}, None),
    ],
)
def test_sweeps_and_thresholds_count_queries_under_their_caps(
    monkeypatch, tmp_path, in_process, caps, least
):
    monkeypatch.setattr("experiments.sweeps.plan.facts.computed_limits", lambda *_, **__: None)
    (file := tmp_path / "loud.py").write_text(LOUD)
    terms = {"family": f"{file}:Loud", "n": 5, "epsilon": "gamma", "caps": caps, "trials": 2}
    plan = Plan(algorithms=["scan"], **terms)
    (row,) = sweep(plan, tmp_path / "sweep").rows
    assert row["query_floor"] == least
    if least is None:
        assert row["failure_floor"] == mpq(1, 16)
    (found,) = threshold(plan, tmp_path / "threshold", success=1).to_json()["thresholds"]
    assert str(found["floor"]) == str(least)
