"""A user's family of 2,048 perturbed members, and whole games on the submodular family."""

import time
from functools import partial

import numpy as np
from gmpy2 import mpq

from adversary import EqualRevenue, FiniteFamily, Submodular, check_family, duel, play
from experiments.algorithms import probe, scan
from tests.benchmarks.timing import peak_megabytes, peer_calls, race

N = 12


def perturbed_family():
    base, zeta = EqualRevenue(N).base, EqualRevenue(N).zeta
    changes = ({"costs": {k: -zeta}, "rewards": {k: zeta}} for k in range(2 ** (N - 1), 2**N))
    return FiniteFamily([base.perturbed(**change) for change in changes], base=base)


def all_kinds(oracle):
    """Ask each kind of query in turn, beside ties of the base instance."""
    base, bits = oracle.family.base, [1 << action for action in range(oracle.n)]
    for k in range(2**oracle.n - 1, 0, -1):
        oracle.propose(alpha := mpq(k - 1, k) - mpq(1, 2**40))
        oracle.reward(k)
        oracle.cost(k - 1000)
        oracle.best_response(alpha)
        oracle.supply([base.cost(k | bit) - base.cost(k & ~bit) for bit in bits])
        oracle.demand(np.array(bits) + oracle.rng.integers(-1, 2, oracle.n))


def own_family():
    """Each member changes one cost and one reward. The CPU times include building the family."""

    def afresh(work):
        return lambda: work(perturbed_family())

    terms = {"epsilon": "1e-6", "budget": 1000}
    best = race(
        2,
        clock=time.process_time,
        duel=afresh(partial(duel, all_kinds, **terms)),
        check=afresh(partial(check_family, epsilon="1e-6")),
    )
    setup = "from tests.benchmarks.families import *\nfamily = perturbed_family()\n"
    memory = peak_megabytes(f"{setup}duel(all_kinds, family, **{terms})\ncheck_family(family)")
    yield "2,048 perturbed members at n = 12, megabytes", memory, "≤", 500
    yield "a duel of 1,000 queries on them, seconds", best["duel"], "≤", 10
    yield "check-family on them, seconds", best["check"], "≤", 60
    yield from bare_families()


def bare_families():
    for built, kind in ((EqualRevenue(10), "supply"), (Submodular(10), "demand")):
        family = FiniteFamily(map(built.instance, built.candidates), base=built.base)
        start, facts = time.process_time(), check_family(family, epsilon=built.gamma)
        label = f"check-family on {built.name} as a bare list, n = 10"
        yield f"{label}, seconds", time.process_time() - start, "≤", 60
        yield f"{label}, proved {kind} bound", facts.exposure[kind], "≤", 10


def submodular():
    """The last candidate is hidden, so each game asks about all the others."""
    count, family = 200_000, Submodular(14)
    terms = {"against": family, "epsilon": "gamma", "hidden": family.candidates[-1]}
    games = {algorithm.__name__: partial(play, algorithm, **terms) for algorithm in (scan, probe)}
    best = race(5, clock=time.process_time, peer=peer_calls(count), **games)
    for name, game in games.items():
        peer_calls_a_query = best[name] / game().queries.charged / (best["peer"] / count)
        label = f"{name} on the submodular family, n = 14, peer calls a charged query"
        yield label, peer_calls_a_query, "≤", {"scan": 100, "probe": 200}[name]
