"""Writing reports."""

import tempfile
import time
from pathlib import Path

from experiments import Plan, report, sweep
from tests.benchmarks.timing import race


def reports():
    with tempfile.TemporaryDirectory() as out:
        few, many = Path(out, "few"), Path(out, "many")
        for folder, count in ((few, 5), (many, 500)):
            sweep(Plan(["scan", "guess"], n=range(4, 4 + count), budget=8, trials=2), folder)
        best = race(2, time.process_time, few=lambda: report(few), many=lambda: report(many))
        size = (few / "report.html").stat().st_size
    yield "report on 500 values of n, seconds", best["many"], None, None
    yield "that report, over one on 5 values", best["many"] / best["few"], "≤", 10
    yield "the page of a small report, kilobytes", size / 1000, "≤", 1000
