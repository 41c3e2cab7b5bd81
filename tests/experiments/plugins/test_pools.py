"""A user's file reaches the processes that its own code starts, however they are started."""

import json
from pathlib import Path

import pytest

from experiments import Plan, sweep

POOLED = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
import helper
from adversary import EqualRevenue, Family

@dataclass
class Box:
    value: int

def same(x): return Box(x)

def mapped(x, method="METHOD"):
    context = multiprocessing.get_context(method)
    if method == "spawn":
        with context.Pool(1) as pool:  # a pool whose process fails waits for ever
            x = pool.apply_async(helper.shifted, [x]).get(60)
            return pool.apply_async(same, [x]).get(60).value
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(same, pool.submit(helper.shifted, x).result()).result().value

def mine(oracle):
    return oracle.family.contract(4) if mapped(0) == 0 else 0

class One(Family):
    hides_rewards = False

    def __init__(self, n):
        self.n, self.base, self.candidates = n, EqualRevenue(n).base, [4]

    def instance(self, hidden):
        return self.base.perturbed(costs={hidden: "-1e-3"})

def family(n):
    return One(mapped(n))
"""


def write(folder, method, shift=0):
    Path(folder).mkdir()
    # The standard library has a module of this name too.
    Path(folder, "random.py").write_text(POOLED.replace("METHOD", method))
    Path(folder, "helper.py").write_text(f"def shifted(x): return x + {shift}")


@pytest.mark.parametrize(("method", "mode"), [("spawn", []), ("forkserver", ["--isolate"])])
def test_a_game_s_pool_finds_the_file_and_its_neighbours(cli, method, mode):
    write("a", method)
    terms = ["--n=3", "--hidden=4", "--epsilon=exact", "--json", *mode]
    assert json.loads(cli("play", "a/random.py:mine", *terms)[1])["won"]


def test_in_a_sweep_each_pool_gets_its_own_algorithm_s_modules(cli):
    write("a", "spawn")
    write("b", "spawn", shift=1)
    algorithms = ["a/random.py:mine", "b/random.py:mine"]
    plan = Plan(algorithms, family="a/random.py:family", n=3, epsilon=0, trials=1)
    rows = sweep(plan, "out", workers=1).rows
    assert [(row["won"], row["lost"]) for row in rows] == [(1, 0), (0, 1)]
