"""Measure every speed target: `python -m tests.benchmarks.run [NAME...]`. It needs Linux."""

import platform
import sys

from tests.benchmarks.audits import audits
from tests.benchmarks.checks import checks
from tests.benchmarks.counts import counts
from tests.benchmarks.families import own_family, submodular
from tests.benchmarks.games import games, isolation, kinks_blocks, whole_games
from tests.benchmarks.instances import cut_graphs, instances
from tests.benchmarks.laboratory import startup, sweeps
from tests.benchmarks.quality import quality, walk_on_kinks
from tests.benchmarks.queries import queries, supply
from tests.benchmarks.reports import reports

BENCHMARKS = (
    queries,
    supply,
    games,
    whole_games,
    audits,
    checks,
    kinks_blocks,
    submodular,
    own_family,
    startup,
    sweeps,
    reports,
    isolation,
    instances,
    cut_graphs,
    counts,
    quality,
    walk_on_kinks,
)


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
