import json
import os
import random
import time
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy.stats import uniform

from adversary import EqualRevenue, play
from experiments import Plan, export, replay_trial, sweep, threshold
from experiments.algorithms import probe, scan
from experiments.statistics import clopper_pearson
from oracles import InputError, exact
from tests.support import EXAMPLES, table

pytestmark = pytest.mark.usefixtures("no_process_left")


def test_the_summary_counts_the_games_that_play_gives(tmp_path):
    sweep(
        Plan([scan, "probe"], n=6, budget=[0, "25%", None], trials=60, seed=1), tmp_path, workers=1
    )
    trials, rows = table(export(tmp_path)), table(tmp_path / "summary.csv")
    assert [(row["budget"], row["failure_floor"]) for row in rows] == 2 * [
        *(("0", "0.96875"), ("8", "0.71875"), ("", ""))
    ]
    for row in rows:
        own = [trial for trial in trials if trial["cell"] == row["cell"]]
        terms = {"epsilon": "gamma", "budget": int(row["budget"]) if row["budget"] else None}
        algorithm = {"scan": scan, "probe": probe}[row["algorithm"]]
        games = [play(algorithm, EqualRevenue(6), seed=int(t["seed"]), **terms) for t in own]
        failures, charged = sum(not g.won for g in games), [g.queries.charged for g in games]
        assert [int(trial["trial"]) for trial in own] == list(range(60))
        assert [trial["hidden"] for trial in own] == [trial["hidden"] for trial in trials[:60]]
        assert (int(row["failures"]), float(row["failure_rate"])) == (failures, failures / 60)
        assert (float(row["ci_low"]), float(row["ci_high"])) == clopper_pearson(failures, 60)
        assert (
            float(row["identification_failure_rate"]) == sum(not g.identified for g in games) / 60
        )
        assert float(row["mean_charged"]) == sum(charged) / 60
        assert int(row["max_charged"]) == max(charged)
        assert (row["status"], row["above_ceiling"]) == ("complete", "false")


def logged(oracle, log):
    with open(log, "a") as file:
        file.write(".")
    return scan(oracle)


@pytest.mark.filterwarnings("ignore:the fingerprint of logged")
@pytest.mark.usefixtures("in_process")
def test_only_missing_trials_are_played(tmp_path):
    log = tmp_path / "log"

    def games_after(out="out", **options):
        sweep(Plan({"logged": partial(logged, log=str(log))}, **options), tmp_path / out, workers=1)
        return len(log.read_text())

    assert games_after(n=[5, 6], budget=[0, 4], trials=10) == 40
    assert games_after(n=[6, 5], budget=[4, 0, 4], epsilon=["gamma", "1gamma"], trials=10) == 40
    assert games_after(n=5, budget="25%", trials=3) == 40
    assert games_after(n=[5, 6, 7], budget=[0, 4], trials=15) == 90
    games_after("whole", n=[7, 6, 5], budget=[0, 4], trials=15)
    assert table(tmp_path / "out/summary.csv") == table(tmp_path / "whole/summary.csv")


@pytest.mark.filterwarnings("ignore:.*holds trials of a")
@pytest.mark.usefixtures("in_process")
def test_a_changed_parameter_or_seed_is_a_new_cell(tmp_path):
    cells = {
        sweep(Plan({"a": f"uniform-grid(points={points})"}, n=4, seed=seed, trials=2), tmp_path)
        .rows[0]
        .get("cell")
        for points, seed in ((3, 0), (4, 0), (3, 1), (3, 0))
    }
    assert len(cells) == 3
    assert len(table(export(tmp_path))) == 6


def test_no_state_passes_between_trials(tmp_path):
    seen = []

    def learns(oracle, memory=[]):  # noqa: B006
        earlier = len(seen) + len(memory) + hasattr(oracle.family, "mark")
        seen.append(1), memory.append(1), setattr(oracle.family, "mark", 1)
        return 0 if earlier else scan(oracle)

    assert sweep(Plan(learns, n=5, trials=30), tmp_path, workers=1).rows[0]["failures"] == 0


@pytest.mark.parametrize("isolate", [False, True])
def test_generators_that_an_algorithm_brings_draw_anew_in_each_trial(tmp_path, isolate):
    def plan():
        draws = [np.random.default_rng().random, random.random, uniform().rvs]
        coins = {f"coin {i}": partial(tosses, draw=draw) for i, draw in enumerate(draws)}
        return Plan(coins, n=3, trials=np.int64(30), isolate=isolate)

    first, again = (sweep(plan(), tmp_path, workers=1).rows for _ in range(2))
    assert first == again
    assert all(5 < row["won"] < 25 for row in first)


def tosses(oracle, draw):
    return scan(oracle) if draw() < 0.5 else 0


@pytest.mark.usefixtures("in_process")
def test_a_tau_that_lets_every_contract_win_is_flagged(tmp_path):
    plan = Plan("guess", n=8, epsilon=["gamma", "0.5"], tau="0.001", trials=1)
    assert repr(sweep(plan, tmp_path)).count("any contract wins") == 1


def unruly(oracle):
    roll = oracle.rng.integers(12)
    if roll == 0:
        os._exit(3)
    if roll == 1:
        raise KeyError("a bug of mine")
    if roll == 2 and oracle.remaining == 16:
        time.sleep(600)
    return scan(oracle)


def test_a_trial_that_kills_its_worker_costs_no_other_trial(tmp_path):
    plans = {isolate: Plan(unruly, n=5, trials=40, isolate=isolate) for isolate in (False, True)}
    (loose,), (tight,) = (
        sweep(plan, tmp_path / str(k), workers=1).rows for k, plan in plans.items()
    )
    assert loose | {"cell": ""} == tight | {"cell": ""}
    assert 0 < loose["crashed"] == loose["failures"] < 15
    errors = "".join(trial["error"] for trial in table(export(tmp_path / "False")))
    assert "exited with code 3" in errors
    assert "Traceback" in errors


def test_time_outs_have_their_own_column(tmp_path):
    (row,) = sweep(Plan(unruly, n=5, budget=16, trials=40, timeout=1), tmp_path).rows
    assert row["timed_out"] > 0
    assert row["failures"] == row["timed_out"] + row["crashed"] == 40 - row["won"]


@pytest.mark.usefixtures("in_process")
def test_peeking_raises_the_alarm(cli, tmp_path):
    (tmp_path / "cheat.py").write_text("def peek(oracle): return oracle._source.optimum().alpha")
    status, _, errors = cli("sweep", "cheat.py:peek", "scan", "--n=8", "--budget=3", "--out=out")
    assert (status, errors.count("ABOVE THE PROVEN CEILING: cheat.py:peek")) == (0, 1)
    assert "CEILING: scan" not in errors


@pytest.mark.usefixtures("in_process")
def test_long_numbers_survive_the_store(tmp_path):
    def long_winded(oracle):
        oracle.first_deviation(oracle.family.candidates)
        return Fraction(10**10_000 + 1, 3 * 10**10_000)

    (row,) = sweep(Plan(long_winded, n=1024, budget=2**1023, trials=2), tmp_path).rows
    trial = table(export(tmp_path))[1]
    assert exact(trial["alpha"]) == Fraction(10**10_000 + 1, 3 * 10**10_000)
    assert int(trial["hidden"]) == 2**1023 + int(trial["cost"]) - 1 > 2**1023
    assert replay_trial(tmp_path, row["cell"], 1, long_winded)
    assert not replay_trial(tmp_path, row["cell"], 1, scan)
    with pytest.raises(InputError, match="name the algorithm"):
        replay_trial(tmp_path, row["cell"], 1)


@pytest.mark.usefixtures("in_process")
def test_a_sweep_of_duels_keeps_its_exact_bounds(tmp_path):
    sweep(Plan("scan", n=256, budget=1000, trials=2, duel=True), tmp_path)
    (row,) = table(tmp_path / "summary.csv")
    assert exact(row["failure_low"]) == 1 - Fraction(1001, 2**255)
    assert (row["evidence"], row["above_ceiling"]) == ("certified", "false")
    assert float(row["ci_low"]) < 1 == float(row["ci_high"])
    assert replay_trial(tmp_path, row["cell"], 1)


@pytest.mark.usefixtures("in_process")
def test_a_plan_means_the_same_in_a_file_a_command_and_python(cli, tmp_path):
    cli("sweep", "--plan", EXAMPLES / "plan.toml", "--trials=5", "--out=file")
    axes = {"epsilon": "gamma,2gamma,3gamma,4gamma", "budget": "0,25%,50%,100%"}
    flags = [f"--{axis}={values}" for axis, values in axes.items()]
    cli("sweep", "scan", "guess", "--n=8,10", *flags, "--trials=5", "--seed=1", "--out=command")
    axes = {axis: values.split(",") for axis, values in axes.items()}
    sweep(Plan(["guess", scan], n=(8, 10), trials=5, seed=1, **axes), "python")
    first, *others = map(table, tmp_path.glob("*/summary.csv"))
    assert (len(first), others) == (64, [first, first])


@pytest.mark.usefixtures("in_process")
def test_the_ladder_in_a_sweep(cli):
    arguments = ("scan", "pruned", "--family=ladder", "--n=16", "--budget=0,none", "--trials=20")
    rows = json.loads(cli("sweep", *arguments, "--out=out", "--json")[1])["rows"]
    assert [row["failures"] > 15 for row in rows] == [True, False, True, False]
    assert rows[0]["failure_floor"] == pytest.approx(21 / 22)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('algorithms = ["scan"]', "has no n"),
        ('algorithms = ["scan"]\nn = 8\ntrails = 5', "line 3: trails: unknown key"),
        ('algorithms = ["scan"]\nn = 8\nduel = "no"', "true or false"),
        ('algorithms = ["scan"]\nn = []', "at least one n"),
        ("algorithms = [3]\nn = 8", "as text"),
        ("version = 4", "reads versions 1 to 3"),
        ("version = 2\naudit = true", "needs version = 3"),
    ],
)
def test_a_bad_plan_is_refused(tmp_path, text, cause):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        Plan.from_file(tmp_path / "plan.toml")


@pytest.mark.usefixtures("in_process")
def test_a_threshold_is_found_for_an_algorithm_that_waits_for_enough_budget(tmp_path):
    def all_or_nothing(oracle):
        return scan(oracle) if oracle.remaining >= 31 else 0

    (found,) = threshold(Plan(all_or_nothing, n=6, trials=10), tmp_path).thresholds
    assert found.budget == 31


@pytest.mark.usefixtures("in_process")
def test_the_threshold_of_scan_doubles_with_n(tmp_path):
    found = threshold(Plan(["scan", "guess"], n=[6, 9, 12], trials=150), tmp_path)
    assert [t.budget for t in found.thresholds if t.algorithm == "guess"] == [None] * 3
    for t in found.thresholds[3:]:
        assert t.low <= t.budget <= t.high
        assert t.budget == pytest.approx(2 ** (t.n - 2) - 1, rel=0.25)
    assert [round(fit.base) for fit in found.fits] == [2]
    assert found.fits[0].base == pytest.approx(2, abs=0.1)
