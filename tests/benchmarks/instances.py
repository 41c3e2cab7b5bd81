"""Building and solving one's own instances."""

import random
import time

import networkx as nx

from experiments import solve
from oracles import Additive, Cut, Instance
from tests.benchmarks.timing import peak_megabytes, race


def instances():
    build = (
        "from experiments.instances import random_instance\n"
        "random_instance(1, 20, reward='xos', cost='supermodular', style='plain').optimum()"
    )
    started = time.perf_counter()
    megabytes = peak_megabytes(build)
    yield "an instance with n = 20, seconds", time.perf_counter() - started, "≤", 10
    yield "that instance, megabytes", megabytes, "≤", 1000


def cut_graphs():
    def solver(n):
        rng = random.Random(n)
        graph = nx.gnm_random_graph(n, 3 * n, seed=n)
        edges = [(first, second, rng.randint(1, 10)) for first, second in graph.edges]
        rewards, costs = ([rng.randint(1, most) for _ in range(n)] for most in (1000, 500))
        return lambda: solve(Instance.from_functions(Additive(rewards), Cut(costs, edges)))

    best = race(3, clock=time.process_time, small=solver(200), large=solver(2000))
    yield "solve on a cut graph with n = 2,000, seconds", best["large"], None, None
    yield "that, over n = 200", best["large"] / best["small"], "≤", 20
