"""Side-by-side timing, and peak memory in a fresh process."""

import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np


def race(rounds=7, clock=time.perf_counter, **runners):
    """Return each runner's best time. They take turns, so that noise hits them alike."""
    best = dict.fromkeys(runners, float("inf"))
    for _ in range(rounds):
        for name, runner in runners.items():
            started = clock()
            runner()
            best[name] = min(best[name], clock() - started)
    return best


def calls(function, arguments):
    """Return a runner that calls the function once with each argument."""

    def run():
        for argument in arguments:
            function(argument)

    return run


def peer_calls(count):
    """Return a runner that makes counted calls of IOHexperimenter's OneMax."""
    import ioh

    peer = ioh.get_problem("OneMax", 1, 64, ioh.ProblemClass.PBO)
    return calls(peer, [np.random.default_rng(0).integers(0, 2, 64)] * count)


@contextmanager
def round_trips(count):
    """Yield a runner that sends lines over a pipe to another Python, and waits for each echo."""
    echo = "import os\nwhile line := os.read(0, 4096): os.write(1, line)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", echo], **pipes) as child:

        def round_trip(line):
            child.stdin.write(line)
            child.stdout.read(4096)

        yield calls(round_trip, [b"x" * 40 + b"\n"] * count)


def peak_megabytes(code):
    """Run code in a new Python, and return the peak resident memory of that process alone."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", code + report], check=True, capture_output=True, text=True
    )
    return int(done.stdout.split()[-1]) / 1024
