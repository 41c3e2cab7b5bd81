"""Paths and small tools that several test files use."""

import csv
import json
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]
DATA, EXAMPLES = ROOT / "tests" / "data", ROOT / "examples"
COMMAND = Path(sys.executable).with_name("contract-games")


def answers(name):
    """Expected values from a separate implementation."""
    return [json.loads(line) for line in (DATA / f"{name}.jsonl").read_text().splitlines()]


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return found


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
