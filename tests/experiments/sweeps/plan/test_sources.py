"""Which instances a sweep meets, and which algorithms may meet them."""

import random
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from experiments import Plan, export, sweep
from experiments.algorithms import reward_walk_supply
from experiments.instances import cost_anchor_trap, xos
from experiments.statistics import bounded_mean_interval
from experiments.sweeps.results.stored import read_sweep
from oracles import Additive, Cut, InputError, Instance
from tests.support import DATA, EXAMPLES, table

pytestmark = [pytest.mark.usefixtures("cli", "in_process"), pytest.mark.filterwarnings("error")]

TABLE = (EXAMPLES / "table.csv").read_text()
CUT = 'reward = { kind = "additive", values = [9, 8] }\ncost = { kind = "cut", graph = "%s" }'


def run(instances, algorithms="best-first", out="out", **settings):
    return sweep(Plan(algorithms, instances=instances, **settings), out).rows


def played():
    return [trial["instance"] for trial in table(export("out")) if trial["in_summary"] == "true"]


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def careless(seed, n):
    values = [random.randint(1, 99) + int(np.random.randint(99)) for _ in range(n)]
    return Instance.from_functions(
        Additive(values), Cut([1] * n, nx.gnp_random_graph(n, 0.5).edges)
    )


def test_the_global_generators_are_seeded_for_each_draw_and_put_back(in_process):
    first = run(careless, n=4, trials=3)
    random.random(), np.random.random()
    states = random.getstate(), np.random.get_state()[1].tolist()
    assert run(careless, n=[3, 4], trials=3)[1:] == first
    assert (random.getstate(), np.random.get_state()[1].tolist()) == states
    assert len(in_process) == len({trial["instance_key"] for trial in table(export("out"))}) == 6


def test_a_file_s_sets_of_strings_and_its_draws_on_loading_repeat(in_process):
    Path("mine.py").write_text(
        "import random\nfrom oracles import *\nshift = random.randrange(999)\n"
        "def draw(seed, n):\n"
        "    values = [int(text) + shift for text in {str(k) for k in range(1, 99)}][:n]\n"
        "    return Instance.from_functions(Additive(values), Additive([seed] * n))"
    )
    assert run("mine.py:draw", n=4, trials=2) == run("mine.py:draw", n=4, trials=2)
    assert len(in_process) == 2


def test_a_function_that_does_not_repeat_is_named_before_any_game(in_process):
    def unseeded(seed, n):
        return xos(int(np.random.default_rng().integers(2**62)), n)

    first = run(unseeded, n=3, trials=2)
    with pytest.raises(UserWarning, match=r"unseeded\(0, 3\) gives another .* not repeatable"):
        run(unseeded, n=3, trials=2)
    assert (len(in_process), table(Path("out/summary.csv"))[0]["cell"]) == (2, first[0]["cell"])


def test_a_released_store_resumes_on_a_file_that_seeds_as_it_loads(in_process):
    shutil.copytree(DATA / "format-2/self-seeded", "out")
    for trials in (3, 4):
        run("out/mine.py:draw", n=3, trials=trials)
    assert len(in_process) == 1


def test_a_function_that_ends_its_process_is_named():
    Path("mine.py").write_text("import os\ndef draw(seed, n): os._exit(1)")
    with pytest.raises(InputError, match=r"mine\.py:draw ended the process"):
        run("mine.py:draw", n=2)


def test_a_folder_leaves_out_only_the_files_that_are_named_as_graphs():
    remark = '# larger than "small.csv"\nactions = ["small.csv", "algorithms ="]\n'
    cut = remark + CUT % "../mine/edges.csv"
    write({"mine/small.csv": TABLE, "mine/big.toml": cut, "mine/plan.toml": ' "algorithms" = []'})
    write({"mine/edges.csv": "from,to,weight\nsmall.csv,algorithms =,1"})
    run("mine")
    assert played() == ["mine/big.toml", "mine/small.csv"]


def test_a_plan_s_folder_is_no_pattern():
    write({"run[1]/a.csv": TABLE, "run1/b.csv": TABLE})
    write({"run[1]/plan.toml": 'algorithms = "pruned"\ninstances = "*.csv"'})
    sweep(Plan.from_file("run[1]/plan.toml"), "out")
    assert played() == ["run[1]/a.csv"]
    write({"run[1]/plan.toml": 'algorithms = "pruned"\ninstances = "b.csv"'})
    with pytest.raises(InputError, match=r"no file or folder run\[1\]/b.csv"):
        sweep(Plan.from_file("run[1]/plan.toml"), "out")


@pytest.mark.parametrize("given", ["*.*s*", ["a.csv", "~$a.xlsx"], "."])
def test_excel_s_lock_file_is_passed_over(given):
    write({"a.csv": TABLE, "~$a.xlsx": "locked"})
    run(given)
    assert played() == ["a.csv"]
    with pytest.raises(InputError, match="lock files"):
        run("*.xlsx")


def test_copies_of_an_instance_are_one_unit_of_evidence():
    (row,) = run([xos(0, 3)] * 30, budget=3)
    assert (row["ratio_low"], row["ratio_high"]) == bounded_mean_interval([row["mean_ratio"]])
    assert (row["ci_low"], row["ci_high"]) == bounded_mean_interval([row["failure_rate"]])
    (row,) = run(lambda seed, n: xos(min(seed, 1), n), n=3, budget=3, trials=30)
    scores = read_sweep(Path("out")).evidence.games[row["cell"]]
    first, second = (score.ratio for score in scores.values())
    assert row["mean_ratio"] == (first + 29 * second) / 30
    assert (row["ratio_low"], row["ratio_high"]) == bounded_mean_interval([first, second])


@pytest.mark.parametrize(
    ("algorithm", "against"),
    [
        ("reward-walk-supply", {"instances": "graph-coverage"}),
        ("reward_walk_supply(gap=9)", {"instances": [cost_anchor_trap(), xos(0, 3)]}),
        ({"renamed": reward_walk_supply}, {"family": "submodular", "n": 4}),
        ("reward-anchored-supply", {"instances": lambda seed, n: xos(seed, n), "n": 3}),
    ],
)
def test_a_supply_form_refuses_a_reward_that_is_not_additive(algorithm, against):
    with pytest.raises(InputError, match="needs an additive reward"):
        sweep(Plan(algorithm, **against), "out")
    assert not Path("out").exists()


def test_a_supply_form_takes_any_additive_reward(cli):
    as_table = Instance.from_tables([0, 4, 6, 10], [0, 1, 3, 6])
    assert run([as_table], "reward-walk-supply")[0]["win_rate"] == 1
    assert cli("play", "reward-walk-supply", "--n=3")[0] == 0
    for command in ("play", "duel"):
        status, _, errors = cli(command, "reward-walk-supply", "--family=submodular", "--n=3")
        assert (status, "needs an additive reward" in errors) == (2, True)


def test_a_cost_that_the_baseline_is_not_made_for_is_pointed_out():
    run("xos", "cost-anchored", n=2, trials=1)
    with pytest.warns(UserWarning, match="no guarantee on instance 1, whose cost is not"):
        run([xos(0, 2), cost_anchor_trap()], "cost-anchored")
