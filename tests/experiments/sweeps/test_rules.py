"""Sweeps under the goal "response", with charged rewards, and on a user's oracles."""

import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest
from gmpy2 import mpq

from adversary import EqualRevenue, FiniteFamily, Limits, Submodular, check_family, duel, play
from adversary.families.catalog import FAMILIES, make_family
from experiments import Plan, export, replay_trial, report, sweep, threshold
from experiments.algorithms import best_first, breakpoints
from experiments.instances import xos
from experiments.reports.figures.chart import draw
from experiments.reports.figures.choice import charts
from experiments.reports.results import SweepResults
from experiments.sweeps.results.stored import read_sweep
from oracles import Budget, InputError, Instance
from tests.oracles.instances.test_from_oracles import team
from tests.support import DATA, table

pytestmark = pytest.mark.usefixtures("cli", "in_process")

OUT = Path("out")
NO_RESPONSES = {"best_response": 0}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("experiments.reports.report.charts", lambda _: [])


def drawn(name):
    (chart,) = (chart for chart in charts(SweepResults(OUT)) if chart.name == name)
    return draw(chart).figure


def cheap_set(n):
    sizes = [s.bit_count() for s in range(2**n)]
    base = Instance.from_tables(sizes, sizes)
    members = [base.perturbed(costs={s: "-3/2"}) for s in range(2**n) if sizes[s] == 3]
    return FiniteFamily(members, base=base)


def searches_costs(oracle):
    *others, last = (s for s in range(2**oracle.n) if s.bit_count() == 3)
    return "1/2", next((s for s in others if oracle.cost(s) < 3), last)


@pytest.mark.parametrize("charge_rewards", [False, True])
@pytest.mark.parametrize("goal", ["contract", "response"])
def test_each_trial_is_the_game_that_play_gives(goal, charge_rewards):
    rules = {"goal": goal, "charge_rewards": charge_rewards, "epsilon": "0.1", "budget": 5}
    sweep(Plan(best_first, instances="xos", n=4, trials=4, **rules), OUT)
    for seed, trial in enumerate(table(export(OUT))):
        game = play(best_first, xos(seed, 4), seed=int(trial["seed"]), **rules)
        assert (trial["outcome"], int(trial["charged"])) == (game.outcome, game.queries.charged)
        assert trial["named"] == (str(game.named) if goal == "response" else "")
        assert (trial["goal"], trial["charge_rewards"]) == (goal, str(charge_rewards).lower())
        assert replay_trial(OUT, trial["cell"], seed)


@pytest.mark.parametrize("duels", [False, True])
def test_a_contract_alone_does_not_meet_the_goal(duels):
    settings = {"n": 4, "epsilon": "0.1", "trials": 3, "duel": duels}
    rates = [
        sweep(Plan(lambda oracle: 0, goal=goal, **settings), OUT).rows[0]["failure_rate"]
        for goal in ("contract", "response")
    ]
    assert rates == [0, 1]


def test_the_usual_rules_keep_a_released_key():
    (old, *_) = table(DATA / "format-1/summary.csv")
    settings = {name: old[name] for name in ("n", "budget", "seed")} | {"trials": 1}
    rules = {}, {"goal": "Contract"}, {"goal": "response"}, {"charge_rewards": True}
    shutil.copy(DATA / "format-1/sweep.sqlite", "sweep.sqlite")
    keys = [sweep(Plan(old["algorithm"], **settings, **r), ".").rows[0]["cell"] for r in rules]
    assert keys[0] == keys[1] == old["cell"]
    assert len(set(keys)) == 3


@pytest.mark.parametrize("verb", ["sweep", "threshold"])
def test_files_commands_and_reports_carry_the_rules(cli, verb, in_process, no_figures):
    Path("plan.toml").write_text(
        'version = 3\nalgorithms = "scan"\nn = 3\ntrials = 4\ngoal = "response"\n'
        "charge_rewards = true"
    )
    status, printed, _ = cli(verb, "--plan", "plan.toml", "--out", OUT)
    command, played = read_sweep(OUT).plan.request.command, len(in_process)
    assert "--charge-rewards --goal response" in command
    assert cli(*shlex.split(command)[1:])[:2] == (status, printed)
    assert (status, len(in_process)) == (0, played)
    texts = printed, report(OUT).read_text(), (OUT / "cells.tex").read_text()
    for text in (*texts, drawn("failure").get_label()):
        assert "must also name" in text
        assert "are charged" in text


@pytest.mark.parametrize("rule", [{"goal": "set"}, {"charge_rewards": "yes"}, {"audit": 1}])
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(InputError, match=next(iter(rule))):
        Plan("scan", n=4, **rule)


def test_the_hidden_set_has_the_floor_19_everywhere():
    settings = {"family": cheap_set, "n": 6, "goal": "response", "caps": NO_RESPONSES, "trials": 8}
    facts = check_family(cheap_set(6), goal="response", budget=Budget(**NO_RESPONSES))
    swept = sweep(Plan(searches_costs, budget=[0, 9, 19], **settings), OUT)
    assert [row["query_floor"] for row in swept.rows] == [facts.query_floor()] * 3 == [19] * 3
    assert read_sweep(OUT).summary.rows == swept.rows
    lines = {line.get_label(): line for line in drawn("failure").axes[0].lines}
    floors = [float(facts.failure_floor(budget)) for budget in range(20)]
    assert list(lines["computed floor"].get_ydata()) == pytest.approx(floors)
    found = threshold(Plan(searches_costs, **settings), OUT, success=1)
    assert found.thresholds[0].floor == read_sweep(OUT).thresholds.thresholds[0].floor == 19


def bare(n):
    family = Submodular(n)
    return FiniteFamily(map(family.instance, family.candidates), base=family.base)


@pytest.mark.parametrize("charge_rewards", [False, True])
@pytest.mark.parametrize("goal", ["contract", "response"])
@pytest.mark.parametrize("family", [bare, cheap_set, EqualRevenue])
def test_a_sweep_gives_the_floors_of_check_family(family, goal, charge_rewards):
    def asks_prices(oracle):
        oracle.propose(0, response=0)
        oracle.supply([1] * oracle.n)

    rules = {"goal": goal, "charge_rewards": charge_rewards, "epsilon": 0}
    for caps in ({"supply": 1}, NO_RESPONSES | {"supply": 0}):
        plan = Plan(asks_prices, family=family, n=5, budget=[1, 2], trials=1, caps=caps, **rules)
        facts = check_family(family(5), budget=Budget(**caps), **rules)
        kinds = ("reward", "cost", "best_response", "supply")
        for row in sweep(plan, OUT).rows:
            assert row["failure_floor"] == facts.failure_floor(row["budget"], kinds)
            assert row["identification_floor"] == facts.identification_floor(row["budget"], kinds)
            assert row["query_floor"] == facts.query_floor(kinds)


@cache
def facts_of(name, epsilon):
    return check_family(make_family(name, 6, epsilon), epsilon=epsilon)


@pytest.mark.parametrize("kind", ["cost", "supply", "demand"])
@pytest.mark.parametrize("name", FAMILIES)
def test_a_built_in_family_has_the_floors_of_check_family(name, kind):
    def asks(oracle):
        getattr(oracle, kind)(1 if kind == "cost" else [1] * oracle.n)

    epsilon = "gamma" if name in ("equal-revenue", "submodular") else "0.01"
    facts = facts_of(name, epsilon)
    (row,) = sweep(Plan(asks, family=name, n=6, epsilon=epsilon, budget=1, trials=1), OUT).rows
    kinds = ("reward", "cost", "best_response", kind)
    assert row["failure_floor"] == facts.failure_floor(1, kinds)
    assert row["query_floor"] == facts.query_floor(kinds)
    is_beaten = kind == "supply" and name in ("ladder", "kinks", "tower")
    assert row["floor_basis"] == ("computed" if is_beaten else "proven")
    assert read_sweep(OUT).summary.rows == [row]


@pytest.mark.parametrize(
    ("most", "algorithm", "basis"),
    [(1, "probe", "stated"), (2, "probe", "computed"), (1, "supply-scan", "computed")],
)
def test_a_stated_limit_gives_way_to_a_higher_floor(most, algorithm, basis):
    class Modest(EqualRevenue):
        def limits(self, epsilon):
            return [Limits({"reward": 0, "cost": 1, "best_response": most}, wins=1, identified=2)]

    (row,) = sweep(Plan(algorithm, family=Modest(5), epsilon=0, budget=2, trials=1), OUT).rows
    floor = check_family(Modest(5), epsilon=0).failure_floor(2, row["floor_covers"].split())
    assert (row["failure_floor"], row["floor_basis"]) == (floor, basis)
    assert read_sweep(OUT).summary.rows == [row]


def test_limits_of_the_last_release_are_computed_again_and_then_kept(monkeypatch):
    def asks_prices(oracle):
        oracle.supply([1] * oracle.n)

    shutil.copytree(DATA / "format-2/sweeps", ".", dirs_exist_ok=True)
    # Another version of Python or of a library gives the family another fingerprint.
    subject = "mine.py:pairs 0ee60885702a6f66ed74d93fa9115cd3 5 1/10000 0"
    monkeypatch.setattr("experiments.sweeps.plan.opponents.subject_of", lambda _: subject)
    monkeypatch.setattr("experiments.sweeps.plan.facts.subject_of", lambda _: subject)
    plan = Plan(asks_prices, family="mine.py:pairs", n=5, epsilon="1e-4", budget=1, trials=1)
    (row,) = sweep(plan, ".").rows
    assert (row["floor_basis"], row["floor_covers"].split()[-1]) == ("computed", "supply")
    monkeypatch.delattr("experiments.sweeps.plan.facts.computed_limits")
    assert sweep(plan, ".").rows == [row]


def test_free_reward_queries_are_shown_beside_the_charged_ones(no_figures):
    def greedy(oracle):
        for _ in range(725):
            oracle.reward(1)
        return best_first(oracle)

    def wasteful(oracle):
        for _ in range(15):
            oracle.cost(1)
        return best_first(oracle)

    summary = sweep(Plan([greedy, wasteful], instances="xos", n=3, trials=16), OUT)
    (cheap, dear), page = summary.rows, report(OUT).read_text()
    assert cheap["mean_free_reward"] - dear["mean_free_reward"] == 725
    count = str(round(cheap["mean_free_reward"]))
    (queries,) = (row for row in table(OUT / "comparisons.csv") if row["measure"] == "queries")
    assert (queries["first"], queries["called"]) == ("greedy", "true")
    assert mpq(queries["first_mean_free_reward"]) == cheap["mean_reward"]
    assert page.count(f" charged; {count} against ") == 2  # the finding, and its one difference
    assert count in (OUT / "ranking.tex").read_text()
    assert "free reward" in repr(summary)
    lines = {line.get_label(): line for line in drawn("queries").axes[0].lines}
    (height,) = lines["greedy: free reward queries (mean)"].get_ydata()
    assert height == pytest.approx(float(cheap["mean_reward"]))

    charged = sweep(
        Plan([greedy, wasteful], instances="xos", n=3, trials=16, charge_rewards=True), OUT
    )
    assert "free reward" not in repr(charged) + report(OUT).read_text()
    (queries,) = (row for row in table(OUT / "comparisons.csv") if row["measure"] == "queries")
    assert (queries["first"], queries["called"]) == ("wasteful", "true")


@pytest.mark.parametrize("duels", [False, True])
def test_an_optimum_that_rests_on_an_oracle_is_said(duels, no_figures):
    def family(n):
        cheaper = team(n).perturbed(costs={3: -1})
        return FiniteFamily([cheaper, cheaper.perturbed(costs={7: -1})])

    for n, rests in ((30, True), (4, False)):
        summary = sweep(Plan(breakpoints, family=family, n=n, trials=1, duel=duels), OUT)
        verdict = duel(breakpoints, family(n), epsilon=0)
        assert (
            summary.rows[0]["rests_on_oracle"] == ("rests_on_oracle" in verdict.to_json()) == rests
        )
        for text in (repr(summary), report(OUT).read_text(), repr(verdict)):
            assert ("rests on your oracle" in text) == rests
