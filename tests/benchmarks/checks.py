"""A default check, beside that of release 1.1.0."""

import subprocess
import sys
from tempfile import TemporaryDirectory

from tests.support import ROOT

RELEASE = "adc36ab"
_TIMED = """
import sys, time
from experiments import check, load_algorithm
algorithm = load_algorithm(sys.argv[1])
check(algorithm, epsilon="0.5", n=4)  # for the imports
started = time.process_time()
assert check(algorithm, epsilon="0.1")
print(time.process_time() - started)
"""


def checks():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:  # a copy without the history
        return
    with TemporaryDirectory() as released:
        subprocess.run(["tar", "x", "-C", released], input=archive.stdout, check=True)
        for name in ("reward-walk", "best-first", "reward-anchored", "breakpoints"):
            rounds = [(_seconds(name, ROOT), _seconds(name, released)) for _ in range(3)]
            now, then = map(min, zip(*rounds, strict=True))
            yield f"check of {name}, over that of 1.1.0", now / then, "≤", 1


def _seconds(algorithm, folder):
    """Python imports the packages of the folder in which it starts."""
    return float(subprocess.check_output([sys.executable, "-c", _TIMED, algorithm], cwd=folder))
