"""Sweeps over ordinary instances."""

import shutil
import sqlite3
from contextlib import closing
from fractions import Fraction
from functools import partial
from pathlib import Path

import pandas
import pytest
from gmpy2 import mpq

from adversary import EqualRevenue, FiniteFamily, play
from experiments import Plan, export, load_instance, replay_trial, sweep, threshold
from experiments.algorithms import best_first, pruned, robust
from experiments.instances import random_instance, xos
from experiments.statistics import bounded_mean_interval, clopper_pearson
from experiments.sweeps.plan.opponents import PackedInstance
from experiments.sweeps.results.stored import read_sweep
from oracles import InputError, Instance
from tests.support import EXAMPLES, table

pytestmark = pytest.mark.usefixtures("cli")

OUT = Path("out")
NOTHING_PAYS = Instance.from_tables([0, 1], [0, 2])
COMPLEMENTS = Instance.from_tables([0, 1, 1, 10], [0, 1, 1, 3])
GRAPH = 'reward = { kind = "additive", values = [9, 8, 7] }\ncost = { kind = "cut", graph = "%s" }'


def run(algorithms, **settings):
    return sweep(Plan(algorithms, **settings), OUT, workers=1)


def test_the_summary_counts_the_games_that_play_gives(in_process):
    summary = run([best_first, pruned], instances=random_instance, n=4, trials=30, budget=[3, "n"])
    trials = table(export(OUT))
    for row in summary.rows:
        algorithm = {"best-first": best_first, "pruned": pruned}[row["algorithm"]]
        seeds = [int(trial["seed"]) for trial in trials if trial["cell"] == row["cell"]]
        games = [
            play(algorithm, random_instance(k, 4), epsilon="0.1", budget=row["budget"], seed=seed)
            for k, seed in enumerate(seeds)
        ]
        rated = [game for game in games if game.optimum]
        ratios = [game.utility / game.optimum for game in rated]
        lost = sum(not game.won for game in rated)
        assert 0 < row["zero_optimum"] == 30 - len(rated) == 30 - row["rated_trials"]
        assert (row["mean_ratio"], row["min_ratio"]) == (sum(ratios) / len(rated), min(ratios))
        assert (row["ratio_low"], row["ratio_high"]) == bounded_mean_interval(ratios)
        assert row["win_rate"] == 1 - mpq(lost, len(rated))
        assert (row["ci_low"], row["ci_high"]) == clopper_pearson(lost, len(rated))
        assert row["mean_charged"] == mpq(sum(g.queries.charged for g in rated), len(rated))
        scores = read_sweep(OUT).evidence.games[row["cell"]]
        assert [score.ratio for score in scores.values()] == ratios
    assert read_sweep(OUT).summary.rows == summary.rows


def test_an_instance_is_built_once_for_all_its_games(in_process, monkeypatch):
    built, build = [], PackedInstance.unpack
    monkeypatch.setattr(PackedInstance, "unpack", lambda one: built.append(one.key) or build(one))
    threshold(Plan([best_first, pruned], instances="Graph_Cuts", n=21, trials=4), OUT, workers=1)
    assert len(built) == len(set(built)) == 4


def test_batches_that_are_cut_short_lose_nothing(in_process, monkeypatch):
    plan = Plan(["pruned", "best-first"], instances=[xos(k, 2) for k in range(3)], trials=3)
    whole = sweep(plan, "whole").rows
    monkeypatch.setattr("experiments.sweeps.run.worker.MAX_SECONDS", 0)
    assert (sweep(plan, "cut").rows, len(in_process)) == (whole, 2 * 18)


def test_only_new_and_edited_files_are_played(in_process):
    def new_games(source="graphs"):
        before = len(in_process)
        (row,) = run("best-first", instances=source, budget=3).rows
        return len(in_process) - before, row["trials"], row["mean_ratio"]

    def add(name, edges):
        Path(f"graphs/{name}.csv").write_text(edges)
        Path(f"graphs/{name}.toml").write_text(GRAPH % f"{name}.csv")

    Path("graphs").mkdir()
    add("b", "0,1,4\n1,2,1"), add("c", "0,1,2\n1,2,6")
    played, trials, first = new_games()
    assert (played, trials, new_games()) == (2, 2, (0, 2, first))
    add("a", "0,1,1\n1,2,1")
    assert new_games()[:2] == (1, 3)
    Path("graphs/b.csv").write_text("0,1,5\n1,2,1")
    played, trials, edited = new_games()
    fresh = sweep(Plan("best-first", instances="graphs", budget=3), "fresh").rows[0]
    assert (played, trials, edited) == (1, 3, fresh["mean_ratio"])
    Path("graphs").rename("moved")
    assert new_games(["moved/c.toml", "moved/*.toml"]) == (0, 3, edited)
    listed = [(trial["instance"], trial["in_summary"]) for trial in table(export(OUT))]
    assert listed == [("graphs/b.toml", "false"), *((f"moved/{k}.toml", "true") for k in "cab")]
    shutil.rmtree("moved")
    assert all(replay_trial(OUT, fresh["cell"], trial) for trial in range(4))


def test_a_function_is_known_by_the_instances_that_it_gives(in_process):
    def games(code):
        Path("mine.py").write_text(f"from experiments.instances import xos\n{code}")
        run("pruned", instances="mine.py:draw", n=3, trials=4)
        return len(in_process)

    reading = "def draw(seed, n): return xos(seed + int(open('shift').read()), n)"
    Path("shift").write_text("0")
    assert games("def draw(seed, n): return xos(seed, n)") == games(reading) == 4
    Path("shift").write_text("3")
    with pytest.warns(UserWarning, match=r"draw\(0, 3\) gives another .* 3 more calls"):
        assert games(reading) == 7


def test_a_copied_file_is_pointed_out(in_process):
    for name in ("a.toml", "b.toml", "c.toml"):
        shutil.copy(EXAMPLES / "team.toml", name)
    with pytest.warns(UserWarning, match=r"b\.toml holds the same instance as a\.toml .2 copies"):
        assert run("best-first", instances="*.toml", budget=1).rows[0]["trials"] == 3


def test_the_command_says_what_crashed_and_which_option_it_dropped(cli, in_process):
    Path("faulty.py").write_text("def play(oracle): raise ValueError('no luck')")
    options = "--instances xos --n 3 --n 2 --budget 1,2 --trials 2 --workers 2^0 --out out"
    status, _, errors = cli("sweep", "faulty.py:play", "pruned", *options.split())
    assert (status, errors.count("failed with")) == (0, 1)
    assert "faulty.py:play failed with 'ValueError: no luck'" in errors
    assert "only the last --n counts" in errors
    assert {row["n"] for row in table(OUT / "summary.csv")} == {"2"}


def test_no_rate_mixes_the_groups(in_process):
    def constant(oracle):
        return Fraction(1, 2) if oracle.n > 1 else 1 / 0

    met = xos(0, 3)
    (row,) = run(constant, instances=[met, NOTHING_PAYS, COMPLEMENTS, met]).rows
    game = play(constant, met, epsilon="0.1")
    assert (row["trials"], row["rated_trials"], row["assumptions"]) == (4, 2, "met")
    assert (row["mean_ratio"], row["crashed"], row["n"]) == (game.utility / game.optimum, 0, None)
    assert (row["zero_optimum"], row["zero_optimum_failures"]) == (1, 1)
    assert (row["unmet_assumptions"], row["unmet_min_ratio"]) == (1, mpq(5, 7))
    summary = run(constant, instances=[NOTHING_PAYS, COMPLEMENTS])
    assert (summary.rows[0]["mean_ratio"], summary.rows[0]["assumptions"]) == (mpq(5, 7), "unmet")
    _, headings, shown, *_ = repr(summary).splitlines()
    assert shown[headings.index("OPT = 0") :] == "1 (1 not won)   all unmet"
    assert "no verdict" not in repr(summary)
    assert "OPT = 0 in all" in repr(run(constant, instances=NOTHING_PAYS))
    with pytest.raises(InputError, match="OPT is 0 on every"):
        threshold(Plan("pruned", instances=NOTHING_PAYS), OUT)


def test_repeated_games_on_an_instance_do_not_narrow_the_interval(in_process):
    def coin(oracle):
        return best_first(oracle) if oracle.rng.random() < 0.5 else 1

    instances = {"one": xos(0, 2), "two": xos(1, 2)}
    run(coin, instances=instances, trials=10)
    (row,) = run(coin, instances=instances, trials=50).rows
    assert (row["trials"], len(in_process), row["min_ratio"]) == (100, 100, 0)
    assert row["ci_low"] < 0.1 < 0.3 < row["failure_rate"] < 0.7 < 0.9 < row["ci_high"]
    assert replay_trial(OUT, row["cell"], table(export(OUT))[-1]["trial"], coin)


def test_each_kind_of_instance_is_played_as_play_plays_it(in_process):
    family = EqualRevenue(3)
    instances = [load_instance(path) for path in sorted(EXAMPLES.glob("[inst]*.[tj][os]*"))]
    instances += [family.instance(5), family.base.perturbed(costs={5: "-0.01"})]
    terms = {"epsilon": "0.2", "tau": "1e-3"}
    run("robust", instances=instances, budget="2*n", caps={"supply": "n"}, **terms)
    for instance, trial in zip(instances, table(export(OUT)), strict=True):
        game = play(robust, instance, budget=2 * instance.n, seed=int(trial["seed"]), **terms)
        assert [trial[key] for key in ("budget", "utility", "optimum")] == [
            *map(str, (2 * instance.n, game.utility, game.optimum))
        ]


def test_the_command_line_isolation_and_a_plan_file_agree(cli, in_process):
    shutil.copytree(EXAMPLES, "examples")
    Path("examples/mine.toml").write_text('algorithms = ["pruned"]\ninstances = "."\nbudget = 5')
    files = [f"examples/{name}" for name in ("team.toml", "table.csv", "sensors.json")]
    files += ["examples/network.toml", "examples/influence.toml"]
    cli("sweep", "examples/mine.toml", "--workers=1", "--out=a")
    cli("sweep", "pruned", "--instances", *files, "--budget=5", "--isolate", "--out=b")
    first, second = (table(Path(out, "summary.csv"))[0] for out in "ab")
    assert first["trials"] == "5"
    assert {key for key in first if first[key] != second[key]} == {"cell", "instances"}
    plan = Plan.from_file("examples/mine.toml")
    assert plan.command("sweep", "a").startswith(
        "contract-games sweep pruned --instances examples "
    )


def test_an_altered_instance_is_noticed(in_process):
    (row,) = run("pruned", instances=[xos(0, 2), xos(1, 2)]).rows
    with closing(sqlite3.connect(OUT / "sweep.sqlite")) as connection, connection:
        connection.execute("UPDATE instances SET data = (SELECT max(data) FROM instances)")
    with pytest.raises(InputError, match="was altered"):
        [replay_trial(OUT, row["cell"], trial) for trial in range(2)]


def test_pandas_reads_every_digit_as_text(in_process):
    run("scan", n=62, budget=0, duel=True, trials=1)
    run("guess", n=62, epsilon="0.5", duel=True, trials=1)  # it has no counterexample
    written = [trial["hidden"] for trial in table(export(OUT))]
    assert "" in written
    assert int(pandas.read_csv(OUT / "trials.csv")["hidden"].max()) != int(max(written))
    assert list(pandas.read_csv(OUT / "trials.csv", dtype=str)["hidden"].fillna("")) == written


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"instances": []}, "at least one instance"),
        ({"instances": "nowhere"}, "no file or folder nowhere.*graph-coverage"),
        ({"instances": "."}, "holds no instance file"),
        ({"instances": [3]}, "expected an instance"),
        ({"instances": ["xos", "graph-cuts"]}, "its own sweep"),
        ({"instances": "graph-coverage", "n": 30}, "n from 1 to 22"),
        ({"instances": "xos", "family": "ladder"}, "one or the other"),
        ({"instances": "xos", "duel": True}, "needs a family"),
        ({"instances": "xos", "budget": "25%"}, "needs a family"),
        ({"instances": "xos", "epsilon": "gamma"}, "needs a family"),
        ({"instances": COMPLEMENTS, "n": 2}, "their own n"),
        ({"instances": FiniteFamily([COMPLEMENTS]).instance(0)}, "--family"),
        ({"instances": partial(xos)}, "give --n"),
        ({"instances": lambda seed, n: 1 / seed, "n": 2}, r"\(0, 2\): .*ZeroDivisionError"),
        ({"instances": lambda seed, n: None, "n": 2}, "no Instance"),
    ],
)
def test_bad_instances_are_refused_before_anything_is_written(settings, cause):
    with pytest.raises(InputError, match=cause):
        run("pruned", **settings)
    assert not OUT.exists()
