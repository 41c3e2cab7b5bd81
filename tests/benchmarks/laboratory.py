"""Starting the command, and sweeps."""

import subprocess
import sys
import tempfile
from pathlib import Path

from adversary import EqualRevenue, play
from experiments import Plan, sweep
from experiments.algorithms import scan
from tests.benchmarks.timing import peak_megabytes, race


def startup():
    def runner(*command):
        return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    best = race(
        help=runner(Path(sys.executable).with_name("contract-games"), "--help"),
        numpy=runner(sys.executable, "-c", "import numpy"),
    )
    yield "--help, over importing numpy", best["help"] / best["numpy"], "≤", 2


def sweeps():
    """Start-up and storing count. Memory is the peak of the process that stores."""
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

    def loop():
        family = EqualRevenue(12)
        for seed in range(trials):
            play(scan, family, epsilon=family.gamma, budget=32, seed=seed)

    best = race(2, loop=loop, one=runner(1), two=runner(2))
    yield "sweep on one worker, over a loop of `play`", best["one"] / best["loop"], "≤", 1.5
    yield "sweep, two workers over one", best["one"] / best["two"], "≥", 1.7
    yield "sweep, memory for a million over 100,000", memory(10**6) / memory(10**5), "≤", 1.1
