"""Sweeps and reports show the floors that check_family computes for supply and demand."""

import pytest

from adversary import EqualRevenue, FiniteFamily, Submodular, check_family
from experiments import Plan, figures, sweep


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(("built", "kind"), [(EqualRevenue, "supply"), (Submodular, "demand")])
def test_a_sweep_draws_the_floor_for_price_queries(built, kind, tmp_path):
    def bare(n):
        return FiniteFamily(map(built(n).instance, built(n).candidates), base=built(n).base)

    def asks_prices(oracle):
        oracle.propose(0)
        getattr(oracle, kind)([1] * oracle.n)

    plan = Plan(asks_prices, family=bare, n=5, epsilon=0, budget=[1, 2], trials=2)
    rows, facts = sweep(plan, tmp_path, workers=1).rows, check_family(bare(5), epsilon=0)
    floors = [facts.failure_floor(budget, queries=[kind]) for budget in (1, 2)]
    assert [row["failure_floor"] for row in rows] == floors == [10 / 16, 5 / 16]
    assert {row["floor_basis"] for row in rows} == {"computed"}
    (panel,) = figures(tmp_path)["failure"].axes
    (drawn,) = (line for line in panel.lines if line.get_label().startswith("computed floor"))
    assert list(drawn.get_ydata()) == floors
