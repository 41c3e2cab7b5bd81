"""Measure every speed target: `python -m tests.benchmarks.run [NAME...]`. It needs Linux."""

import inspect
import operator
import platform
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from adversary import EqualRevenue, Isolated, Ladder, duel, play
from experiments import Plan, sweep
from experiments.algorithms import guess, pruned, supply_scan
from experiments.verification.sample_instances import hard_prices
from oracles import Oracle
from oracles.numbers.harmonic_sums import scaled_harmonic
from tests.benchmarks.timing import peak_megabytes, race

FIRST = 2**63


def cost_loop(oracle):
    for s in range(FIRST, FIRST + oracle.remaining):
        oracle.cost(s)
    return 0


def queries():
    import ioh

    count = 100_000
    peer = ioh.get_problem("OneMax", 1, 64, ioh.ProblemClass.PBO)
    row = np.random.default_rng(0).integers(0, 2, 64)
    family, small = EqualRevenue(64), EqualRevenue(32)
    oracle = Oracle(family.instance(FIRST + 2**62), budget=10**12)
    batched = Oracle(small.instance(2**32 - 1), budget=10**12)
    rows, sets = [row] * count, list(range(FIRST, FIRST + count))
    contracts = [family.contract(FIRST + k * 2**46) for k in range(count)]
    fractions = [Fraction(int(a.numerator), int(a.denominator)) for a in contracts]
    array = np.arange(2**31, 2**31 + 100 * count)

    def calls(function, arguments):
        def run():
            for argument in arguments:
                function(argument)

        return run

    best = race(
        15,
        peer=calls(peer, rows),
        cost=calls(oracle.cost, sets),
        response=calls(oracle.best_response, contracts),
        fraction=calls(oracle.best_response, fractions),
        batch=lambda: batched.first_deviation(array),
    )
    yield "the peer, million calls a second", count / best["peer"] / 1e6, None, None
    yield "cost, over the peer", best["peer"] / best["cost"], "≥", 1
    yield "best_response (mpq), over the peer", best["peer"] / best["response"], "≥", 0.5
    yield "best_response (Fraction), over the peer", best["peer"] / best["fraction"], "≥", 0.5
    yield "first_deviation, over the peer", 100 * best["peer"] / best["batch"], "≥", 100


def supply():
    def asker(n):
        family = EqualRevenue(n)
        ties = list(hard_prices(family, 3 * 28))[::3]
        assert all(len(family.near_supply(prices)) == n + 1 for prices in ties[:2])
        oracle = Oracle(family.instance(2**n - 5))
        # Every round meets new prices, so that no cached harmonic number helps.
        return lambda: [oracle.supply(ties.pop()) for _ in range(4)]

    costs = [Fraction(0)]
    for t in range(1, 2**11):
        costs.append(costs[-1] + Fraction(t - 1, t))
    tie = next(hard_prices(EqualRevenue(11), 1))
    prices = [Fraction(int(p.numerator), int(p.denominator)) for p in tie]

    def brute_force():
        for _ in range(4):
            income = [Fraction(0)]
            for price in prices:
                income += [total + price for total in income]
            max(map(operator.sub, income, costs))

    small, large = asker(64), asker(256)
    scaled_harmonic.cache_clear()
    best = race(brute=brute_force, small=small, large=large)
    yield "supply at n = 64, milliseconds", best["small"] * 250, None, None
    yield "supply at n = 64, over brute force at n = 11", best["small"] / best["brute"], "≤", 1
    yield "supply at n = 256, over n = 64", best["large"] / best["small"], "≤", 40


def games():
    family, terms = EqualRevenue(64), {"epsilon": "gamma", "budget": 10**6}
    best = race(
        5,
        play=lambda: play(cost_loop, family, **terms),
        duel=lambda: duel(cost_loop, family, **terms),
        tenth=lambda: play(cost_loop, family, epsilon="gamma", budget=10**5),
    )

    setup = f"from adversary import *\nFIRST = {FIRST}\n{inspect.getsource(cost_loop)}"

    def memory(verb, budget):
        call = f"{verb}(cost_loop, EqualRevenue(64), epsilon='gamma', budget={budget})"
        return peak_megabytes(setup + call)

    yield "duel of a million queries, over play", best["duel"] / best["play"], "≤", 3
    yield "that duel, megabytes", memory("duel", 10**6), "≤", 200
    yield "play, time for ten times the queries", best["play"] / best["tenth"], "≤", 11
    yield "play, memory for ten times", memory("play", 10**7) / memory("play", 10**6), "≤", 1.1


def startup():
    def runner(*command):
        return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    best = race(
        help=runner(Path(sys.executable).with_name("contract-games"), "--help"),
        numpy=runner(sys.executable, "-c", "import numpy"),
    )
    yield "--help, over importing numpy", best["help"] / best["numpy"], "≤", 2


def sweeps():
    trials = 200_000

    def runner(workers):
        def run():
            with tempfile.TemporaryDirectory() as out:
                sweep(Plan("scan", n=12, budget=32, trials=trials), out, workers=workers)

        return run

    def memory(count):
        with tempfile.TemporaryDirectory() as out:
            plan = f"Plan('scan', n=12, budget=32, trials={count})"
            return peak_megabytes(f"from experiments import Plan, sweep\nsweep({plan}, {out!r})")

    best = race(2, one=runner(1), two=runner(2))
    yield "sweep, stored games a second on one worker", trials / best["one"], "≥", 5000
    yield "sweep, two workers over one", best["one"] / best["two"], "≥", 1.7
    yield "sweep, memory for a million over 100,000", memory(10**6) / memory(10**5), "≤", 1.1


def isolation():
    family = EqualRevenue(64)
    with Isolated(cost_loop) as long, Isolated(guess) as short:
        best = race(
            5,
            queries=lambda: play(long, family, epsilon="gamma", budget=40_000),
            games=lambda: [play(short, family, epsilon="gamma") for _ in range(100)],
        )
    yield "isolation, cost queries a second", 40_000 / best["queries"], "≥", 20_000
    yield "isolation, short games a second", 100 / best["games"], None, None


def instances():
    build = (
        "from experiments.instances import random_instance\n"
        "random_instance(1, 20, reward='xos', cost='supermodular', style='plain').optimum()"
    )
    started = time.perf_counter()
    megabytes = peak_megabytes(build)
    yield "an instance with n = 20, seconds", time.perf_counter() - started, "≤", 10
    yield "that instance, megabytes", megabytes, "≤", 1000


def counts():
    for n in (12, 14):
        family = EqualRevenue(n)
        full = duel(supply_scan, family, epsilon="gamma")
        yield f"supply_scan, n = {n}, full cover", full.exposed / full.queries.supply, "≥", n / 2
        budget = family.size // 2 // n
        while (half := duel(supply_scan, family, epsilon="gamma", budget=budget)).exposed < (
            family.size // 2
        ):
            budget += -((half.exposed - family.size // 2) // n)
        yield f"supply_scan, n = {n}, first half", half.exposed / budget, "≥", 0.75 * n
    exposed = duel(supply_scan, EqualRevenue(64), epsilon="gamma", budget=1000).exposed
    yield "supply_scan, n = 64, 1,000 queries", exposed / 1000, "≥", 0.9 * 64
    ladder = Ladder(64, "0.1")
    most = max(
        play(pruned, ladder, epsilon="0.1", hidden=k).queries.charged for k in ladder.candidates
    )
    yield "pruned on the ladder, over its candidates", most / ladder.size, "≤", 1.1
    charged = play(pruned, EqualRevenue(64), epsilon="0.1").queries.charged
    yield "pruned on equal revenue, charged queries", charged, "≤", 450


BENCHMARKS = (queries, supply, games, startup, sweeps, isolation, instances, counts)


def main(names):
    print(f"Python {platform.python_version()} on {platform.machine()}\n")
    print("| measure | result | target | |\n|---|---|---|---|")
    for benchmark in (b for b in BENCHMARKS if not names or b.__name__ in names):
        for label, value, relation, target in benchmark():
            goal = verdict = ""
            if relation:
                goal = f"{relation} {target:,g}"
                verdict = (
                    "met" if (value >= target if relation == "≥" else value <= target) else "MISSED"
                )
            shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
            print(f"| {label} | {shown} | {goal} | {verdict} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
