"""Identification, kinds of query, users' families and typed values in sweeps."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Limits, Submodular, check_family, duel, play
from experiments import Plan, export, load_family, replay_trial, report, sweep, threshold
from experiments.algorithms import probe, scan
from experiments.plugins.unseen import FingerprintWarning
from experiments.statistics import clopper_pearson
from experiments.sweeps.plan.cell import Trial
from experiments.sweeps.plan.facts import CellFacts
from experiments.sweeps.results.columns import BY_NAME
from experiments.sweeps.results.stored import read_sweep
from oracles import Budget, InputError
from oracles.queries import KINDS
from tests.support import table

pytestmark = [
    pytest.mark.filterwarnings("error::experiments.plugins.unseen.FingerprintWarning"),
    pytest.mark.usefixtures("cli", "in_process"),
]

OUT = Path("out")
PAIRS = """
from adversary import EqualRevenue, FiniteFamily, Limits

def pairs(n, cut="-1e-4", step=2):
    base = EqualRevenue(n).base
    sets = range(2 ** (n - 1), 2**n, step)
    return FiniteFamily([base.perturbed(costs={k: cut, k + 1: cut}) for k in sets], base=base)

class Boastful:
    def __init__(self, n):
        self.inner = pairs(n)
        self.n, self.base, self.candidates = n, self.inner.base, self.inner.candidates
    def instance(self, hidden):
        return self.inner.instance(hidden)
    def limits(self, epsilon):
        return [Limits({"reward": 0, "cost": 0, "best_response": 0}, wins=1)]
"""
ON_PAIRS = {"family": "mine.py:pairs", "n": 5, "epsilon": "1e-4", "budget": 2, "trials": 6}


@pytest.fixture(autouse=True)
def mine(cli):
    Path("mine.py").write_text(PAIRS)


def run(algorithms, adopt=False, **settings):
    return sweep(Plan(algorithms, **settings), OUT, adopt=adopt)


def test_identification_has_an_interval_and_a_floor_where_nobody_loses():
    summary = run("scan", n=8, epsilon="0.1", budget=32, trials=60)
    (row,), missed = summary.rows, sum(t["identified"] == "0" for t in table(export(OUT)))
    assert (row["failures"], row["failure_floor"]) == (0, None)
    assert (row["identification_ci_low"], row["identification_ci_high"]) == clopper_pearson(
        missed, 60
    )
    assert (row["identification_floor"], row["floor_basis"]) == (1 - mpq(34, 128), "proven")
    assert read_sweep(OUT).floors[row["cell"]].identification(62) == mpq(1, 2)
    assert "0.734375" in repr(summary)


def test_identifying_too_often_raises_the_alarm():
    def peek(oracle):
        return oracle._source.optimum().alpha

    (alarm,) = run(peek, n=8, epsilon="0.1", budget=0, trials=9).alarms
    assert "misidentifies at the rate 0 [" in alarm


def test_duels_keep_their_bounds_on_identification():
    (row,) = run("probe", n=6, epsilon="0.1", budget=5, trials=3, duel=True).rows
    seeds = [int(trial["seed"]) for trial in table(export(OUT))]
    duels = [duel(probe, EqualRevenue(6), epsilon="0.1", budget=5, seed=seed) for seed in seeds]
    for end in ("misidentified_low", "misidentified_high"):
        assert 0 < row[end] == sum(getattr(verdict, end) for verdict in duels) / 3
    (written,) = table(OUT / "summary.csv")
    assert mpq(written["identification_ci_low"]) <= mpq(written["misidentified_low"])


def test_a_duel_that_exposes_all_and_leaves_no_contract_has_a_verdict():
    def greedy(oracle):
        for s in range(99):
            oracle.cost(s % 8)

    (row,) = run(greedy, n=3, budget=8, trials=2, duel=True).rows
    assert (row["evidence"], row["out_of_budget"], row["unrepeatable"]) == ("certified", 2, 0)
    assert (row["failure_low"], row["failure_high"]) == (0, 1)


def test_a_threshold_of_identification_and_its_floor():
    plan = Plan("scan", n=[5, 6], epsilon="0.1", budget="100%", trials=40)
    assert [t.budget for t in threshold(plan, OUT).thresholds] == [0, 0]
    found = threshold(plan, OUT, success="75%", measure="Identification")
    assert [t.floor for t in found.thresholds] == [10, 22]
    assert all(t.low <= t.floor + 1 <= t.high for t in found.thresholds)
    assert read_sweep(OUT).thresholds.to_json() == found.to_json()
    assert table(OUT / "threshold.csv")[0]["measure"] == "identification"
    sweep(plan, OUT)
    assert read_sweep(OUT).thresholds is None
    with pytest.raises(InputError, match="win or identification"):
        threshold(plan, OUT, measure="speed")


def test_every_kind_of_query_has_its_columns():
    assert KINDS.keys() <= {*Trial._fields}
    assert {f"mean_{kind}" for kind in KINDS} <= {*BY_NAME}


def test_demand_and_hidden_rewards_are_charged_and_capped():
    def asks(oracle):
        oracle.propose(0)
        oracle.reward(1), oracle.demand([1] * oracle.n), oracle.demand([0] * oracle.n)

    terms = {"family": "submodular", "n": 6, "budget": 3, "trials": 2}
    (row,) = run(asks, **terms).rows
    assert (row["mean_charged"], row["mean_demand"], row["mean_reward"]) == (3, 2, 1)
    assert (row["failure_floor"], row["floor_covers"][-6:]) == (1 - mpq(3 * 6 + 1, 32), "demand")
    (capped,) = run(asks, caps={"Demand": 1}, **terms).rows
    assert (capped["mean_demand"], capped["failure_floor"]) == (1, 1 - mpq(6 + 2 + 1, 32))
    last = table(export(OUT))[-1]
    game = play(asks, Submodular(6), epsilon="gamma", budget=Budget(3, demand=1))
    assert (last["caps"], last["charged"]) == ("demand=1", str(game.queries.charged))
    assert replay_trial(OUT, capped["cell"], 1, asks)


CELL = Plan("scan", n=4).planned_cells({"scan": ""})[0].cell
caps = st.none() | st.integers(0, 3)


@given(st.tuples(*[st.integers(0, 4)] * 5), st.tuples(*[caps] * 5), caps, st.booleans())
def test_a_floor_allows_for_the_best_use_of_the_caps(reach, caps, budget, hides_rewards):
    def most_exposed(enough):
        counts = product(*(range((enough if cap is None else cap) + 1) for cap in caps))
        return max(
            sum(count * most for count, most in zip(spent, reach, strict=True))
            for spent in counts
            if budget is None or sum(spent[not hides_rewards :]) <= budget
        )

    limits = Limits(dict(zip(KINDS, reach, strict=True)), wins=1)
    facts = CellFacts("", 100, hides_rewards, False, (limits,), "stated")
    stored = CellFacts.from_json(json.loads(json.dumps(facts.to_json())))
    stated = " ".join(f"{k}={cap}" for k, cap in zip(KINDS, caps, strict=True) if cap is not None)
    floor = stored.floors(replace(CELL, caps=stated), KINDS).failure(budget)
    exposed = most_exposed(3)
    assert floor == (mpq(99 - exposed, 100) if exposed == most_exposed(4) else None)


def test_a_user_s_family_gets_a_computed_floor_that_outlives_its_file(monkeypatch):
    summary = run("scan", **ON_PAIRS)
    (row,) = summary.rows
    facts = check_family(load_family("mine.py:pairs", 5), epsilon="1e-4")
    assert (row["failure_floor"], row["floor_basis"]) == (facts.failure_floor(2), "computed")
    assert "(computed)" in repr(summary)
    monkeypatch.setattr("experiments.sweeps.plan.facts.computed_limits", None)
    Path("plans").mkdir(), Path("mine.py").rename("plans/mine.py")
    settings = "".join(f"{key} = {value!r}\n" for key, value in ON_PAIRS.items())
    Path("plans/plan.toml").write_text(f"algorithms = ['scan']\n{settings}")
    assert sweep(Plan.from_file("plans/plan.toml"), OUT).rows == [row]
    assert replay_trial(OUT, row["cell"], 3, family="plans/mine.py:pairs")
    Path("plans/mine.py").unlink()
    assert read_sweep(OUT).summary.rows == [row]
    monkeypatch.setattr("experiments.reports.report.charts", lambda _: [])  # tested on their own
    assert "mine.py:pairs" in report(OUT).read_text()
    assert "& computed" in Path(OUT, "cells.tex").read_text()
    with pytest.raises(
        InputError, match=r"name the family to replay with; it was 'mine\.py:pairs'"
    ):
        replay_trial(OUT, row["cell"], 3)


def test_no_floor_shows_that_does_not_cover_the_game(monkeypatch):
    monkeypatch.setattr("experiments.sweeps.plan.facts.computed_limits", lambda *_, **__: None)

    def supplies(oracle):
        oracle.supply([1] * oracle.n)
        return 0

    for algorithm, terms in (
        (supplies, {"family": "mine.py:Boastful"}),
        ("scan", {"tau": "1e-12"}),
    ):
        (row,) = run(algorithm, **ON_PAIRS | terms).rows
        assert [row[key] for key in BY_NAME if "floor" in key] == [None] * 5
    assert run("scan", tau=1, **ON_PAIRS).rows[0]["any_contract_wins"]


def test_a_false_stated_limit_is_not_blamed_on_us():
    settings = ON_PAIRS | {"family": "mine.py:Boastful", "budget": 99, "trials": 9}
    (alarm,) = run("scan", **settings).alarms
    assert alarm.startswith("ABOVE THE STATED CEILING")
    assert alarm.endswith("the family's limits are false.")


def test_an_edited_family_starts_anew_unless_it_is_adopted(in_process):
    def edition(old, new, **options):
        Path("mine.py").write_text(PAIRS.replace(old, new))
        return run("scan", **ON_PAIRS | options).rows[0]["cell"]

    first = edition("", "")
    assert edition("sets", "chosen") == first  # the same members
    assert edition("1e-4", "1.1e-4", adopt=True) == edition("1e-4", "1.1e-4") == first
    assert len(in_process) == 6
    with pytest.warns(FingerprintWarning, match="the family mine.py:pairs has changed"):
        assert edition("1e-4", "2e-4", trials=1) != first
    with pytest.warns(FingerprintWarning, match="another number of members"):
        assert edition("step=2", "step=4", adopt=True) != first


def test_a_family_is_built_once_and_keeps_no_marks():
    built = []

    def family(n):
        built.append(n)
        return EqualRevenue(n)

    def marks(oracle):
        is_marked, oracle.family.mark = hasattr(oracle.family, "mark"), 1
        return 0 if is_marked else scan(oracle)

    rows = run(marks, family=family, n=4, epsilon="gamma", budget=[8, None], trials=9).rows
    assert ([row["failures"] for row in rows], built) == ([0, 0], [4])


@pytest.mark.parametrize(
    ("family", "settings"),
    [("Kinks", {"n": 16}), ("tower", {"n": 12}), ("equal_revenue(zeta=1e-9)", {"n": 6})],
)
def test_the_other_built_ins_are_stored_exported_and_replayed(family, settings):
    for is_duel in (False, True):
        plan = Plan("scan", family=family, budget=3, trials=2, duel=is_duel, **settings)
        summary = sweep(plan, OUT)
        (row,) = summary.rows
        assert 0 < row["failure_floor"] < 1
        assert json.loads(json.dumps(summary.to_json(), allow_nan=False))["alarms"] == []
        assert replay_trial(OUT, row["cell"], 1)
    assert len(table(export(OUT))) == 4


def test_typed_values_mean_the_same_in_options_and_plans(cli, in_process):
    plain = Plan("scan", n=[4, 5], epsilon=["0.1", "0.5gamma"], budget=10, trials=2, seed=1000)
    rows = [
        row
        for n in (4, 5)
        for row in sweep(
            replace(plain, n=n, budget=[10, n**2], caps={"best_response": n}), OUT
        ).rows
    ]
    Path("plan.toml").write_text(
        'algorithms = ["SCAN"]\nfamily = "Equal_Revenue"\nn = "4..5"\n'
        'epsilon = ["10%", "gamma/2"]\n'
        'budget = [1e1, "n^2"]\ntrials = "2^1"\nseed = 1e3\ncaps = { best-response = "n" }'
    )
    flags = ["--n=4-5", "--epsilon=10%,gamma/2", "--budget=1e1,n^2", "--trials=2^1", "--seed=1_000"]
    for arguments in (["plan.toml"], ["Scan", *flags, "--cap=Best_Response=n"]):
        assert cli("sweep", *arguments, "--out=out")[0] == 0
        assert read_sweep(OUT).summary.rows == rows
    assert "ambiguous" in cli("sweep", "scan", "--n=4", "--budget=10,000", "--out=x")[2]
    assert (len(in_process), Path("x").exists()) == (16, False)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version = 1\ncaps = { cost = 1 }", "line 4: caps: this key needs version = 2"),
        ("caps = { price = 1 }", "no kind of query"),
        ("caps = 3", "maps kinds"),
        ('budget = "10,000"', "no comma"),
    ],
)
def test_a_bad_plan_is_refused(text, cause):
    Path("plan.toml").write_text(f'algorithms = ["scan"]\nn = 4\n{text}')
    with pytest.raises(InputError, match=cause):
        Plan.from_file("plan.toml")
