"""Audits, beside the games that they audit."""

import time
from functools import partial

from adversary import EqualRevenue, audit, play
from experiments.algorithms import pruned, reward_walk
from tests.benchmarks.timing import race


def audits():
    base = EqualRevenue(256).base
    # The contracts of `pruned` have unrelated denominators, which makes exact sums long.
    for algorithm in (reward_walk, pruned):
        best = race(
            5,
            time.process_time,
            game=partial(play, algorithm, base, epsilon="0.01"),
            long=partial(audit, algorithm, base, epsilon="0.01"),
            short=partial(audit, algorithm, base, epsilon="0.1"),
        )
        name = algorithm.__name__
        yield f"audit of {name}, n = 256, over its game", best["long"] / best["game"], "≤", 10
        yield "that, over a tenth of the queries", best["long"] / best["short"], "≤", 13
