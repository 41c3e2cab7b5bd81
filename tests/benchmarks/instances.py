"""Building and solving one's own instances."""

import operator
import random
import time

import networkx as nx

from experiments import solve
from oracles import Additive, Cut, Instance
from tests.benchmarks.timing import calls, peak_megabytes, race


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
    def solver(n, heaviest):
        rng = random.Random(n)
        graph = nx.gnm_random_graph(n, 3 * n, seed=n)
        edges = [(first, second, rng.randint(1, heaviest)) for first, second in graph.edges]
        rewards, costs = ([rng.randint(1, most) for _ in range(n)] for most in (1000, 500))
        return lambda: solve(Instance.from_functions(Additive(rewards), Cut(costs, edges)))

    for kind, heaviest in (("light", 10), ("heavy", 100)):
        small, large = solver(200, heaviest), solver(2000, heaviest)
        # Ten small solves take about as long as one large, so a busy machine slows both alike.
        best = race(3, time.process_time, small=calls(operator.call, [small] * 10), large=large)
        yield f"solve on a cut graph, {kind} edges, n = 2,000, seconds", best["large"], None, None
        yield "that, over n = 200", 10 * best["large"] / best["small"], "≤", 20
