"""Building and solving one's own instances."""

import operator
import random
import time
from functools import partial

import networkx as nx

from experiments import solve
from oracles import XOS, Additive, Cut, Instance, Oracle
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
    yield from _tenfold("solve on XOS with additive costs", _xos_solver)
    yield from _tenfold("from_oracles, and two checked queries an action", _oracle_user)


def _tenfold(what, work):
    # Ten small runs take about as long as one large, so a busy machine slows both alike.
    small = calls(operator.call, [work(200)] * 10)
    best = race(3, time.process_time, small=small, large=work(2000))
    yield f"{what}, n = 2,000, seconds", best["large"], None, None
    yield "that, over n = 200", 10 * best["large"] / best["small"], "≤", 20


def _xos_solver(n):
    rng = random.Random(n)
    costs, *clauses = ([rng.randint(1, 10**6) for _ in range(n)] for _ in range(5))
    return lambda: solve(Instance.from_functions(XOS(clauses), Additive(costs)))


def _oracle_user(n):
    """The oracles take next to no time, so this measures the search and the checks."""

    def use():
        instance = Instance.from_oracles(
            n,
            reward=lambda s: 2 * n * s.bit_count(),
            cost=lambda s: s.bit_count() ** 2,
            best_response=lambda alpha: (1 << round(n * alpha)) - 1,
        )
        oracle = Oracle(instance)
        for action in range(n):
            oracle.cost(oracle.best_response(f"{action}/{n}") ^ 1)

    return use


def cut_graphs():
    """Light edges decide most actions without a flow. Start-up and reading are left out."""

    def solver(n, heaviest):
        rng = random.Random(n)
        graph = nx.gnm_random_graph(n, 3 * n, seed=n)
        edges = [(first, second, rng.randint(1, heaviest)) for first, second in graph.edges]
        rewards, costs = ([rng.randint(1, most) for _ in range(n)] for most in (1000, 500))
        return lambda: solve(Instance.from_functions(Additive(rewards), Cut(costs, edges)))

    for kind, heaviest in (("light", 10), ("heavy", 100)):
        work = partial(solver, heaviest=heaviest)
        yield from _tenfold(f"solve on a cut graph, {kind} edges", work)
