"""Side-by-side timing, and peak memory in a fresh process."""

import subprocess
import sys
import time


def race(rounds=7, **runners):
    """Return each runner's best time. They take turns, so that noise hits them alike."""
    best = dict.fromkeys(runners, float("inf"))
    for _ in range(rounds):
        for name, runner in runners.items():
            started = time.perf_counter()
            runner()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def peak_megabytes(code):
    """Run code in a new Python, and return the peak resident memory of that process alone."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", code + report], check=True, capture_output=True, text=True
    )
    return int(done.stdout.split()[-1]) / 1024
