"""Whole games and duels, in this process and in isolation."""

import inspect
import time
from functools import partial

from adversary import EqualRevenue, Isolated, Kinks, Tower, duel, play
from adversary.families.built_in.kinks.blocks import blocks_for
from experiments.algorithms import (
    guess,
    reward_anchored,
    reward_walk,
    reward_walk_supply,
    robust,
    supply_scan,
)
from oracles.numbers.harmonic_sums import scaled_harmonic
from tests.benchmarks.timing import peak_megabytes, peer_calls, race, round_trips

FIRST = 2**63


def cost_loop(oracle):
    for s in range(FIRST, FIRST + oracle.remaining):
        oracle.cost(s)
    return 0


def games():
    family, terms = EqualRevenue(64), {"epsilon": "gamma", "budget": 10**6}
    best = race(
        5,
        play=lambda: play(cost_loop, family, **terms),
        duel=lambda: duel(cost_loop, family, **terms),
        # Ten of them, as the best time of one short game would dodge more of the noise.
        tenths=lambda: [play(cost_loop, family, epsilon="gamma", budget=10**5) for _ in range(10)],
    )

    setup = f"from adversary import *\nFIRST = {FIRST}\n{inspect.getsource(cost_loop)}"

    def memory(verb, budget):
        call = f"{verb}(cost_loop, EqualRevenue(64), epsilon='gamma', budget={budget})"
        return peak_megabytes(setup + call)

    yield "duel of a million queries, over play", best["duel"] / best["play"], "≤", 3
    yield "that duel, megabytes", memory("duel", 10**6), "≤", 125
    yield "play, time for ten times the queries", 10 * best["play"] / best["tenths"], "≤", 11
    yield "play, memory for ten times", memory("play", 10**7) / memory("play", 10**6), "≤", 1.1


def whole_games():
    """Time games with symbolic contracts or many ties, in calls of the peer a charged query.

    A game is timed from the call to its verdict, in CPU time, with an empty cache of harmonic
    numbers. A duel runs its algorithm twice, and is divided by the queries of one run.
    """
    count = 200_000  # about as long as a game, so that a busy machine slows both alike
    large, medium, small = EqualRevenue(64), EqualRevenue(16), EqualRevenue(14)
    fine, coarse = Kinks(64, "0.01"), Kinks(64, "0.1")
    on_fine = {"against": fine, "epsilon": "0.01", "hidden": fine.candidates[0]}
    on_coarse = {"against": coarse, "epsilon": "0.1", "hidden": coarse.candidates[0]}
    tower, any_reward = Tower(14, 2), partial(reward_walk, gap="any")
    on_tower = {"against": tower, "epsilon": "0.5", "hidden": tower.candidates[0]}
    rows = [
        ("reward_anchored, n = 64", 40, partial(play, reward_anchored, large, epsilon="0.1")),
        ("its duel", 120, partial(duel, reward_anchored, large, epsilon="0.1")),
        ("robust, n = 16", 250, partial(play, robust, medium, epsilon="0.1", tau="1e-6")),
        ("supply_scan, n = 14", 2000, partial(play, supply_scan, small, epsilon="gamma")),
        ("reward_walk on kinks", 40, partial(play, reward_walk, **on_fine)),
        ("its duel on kinks", 120, partial(duel, reward_walk, fine, epsilon="0.01")),
        ("reward_walk_supply on kinks", 2000, partial(play, reward_walk_supply, **on_coarse)),
        ("reward_walk on the tower", 40, partial(play, any_reward, **on_tower)),
        ("its duel on the tower", 200, partial(duel, any_reward, tower, epsilon="0.5")),
    ]

    def afresh(game):
        scaled_harmonic.cache_clear()  # or an earlier round would have done part of the work
        game()

    runners = {label: partial(afresh, game) for label, _, game in rows}
    best = race(5, clock=time.process_time, peer=peer_calls(count), **runners)
    for label, target, game in rows:
        peer_calls_a_query = best[label] / game().queries.charged / (best["peer"] / count)
        yield f"{label}, peer calls a charged query", peer_calls_a_query, "≤", target


def kinks_blocks():
    """Time the cutting of about 100,000 blocks, in calls of the peer a block."""
    count, settings = 10**6, {"n = 19": (19, "gamma"), "n = 1024": (1024, "0.0035")}

    def cut(n, epsilon):
        blocks_for.cache_clear()
        return Kinks(n, epsilon)

    runners = {label: partial(cut, *setting) for label, setting in settings.items()}
    best = race(2, clock=time.process_time, peer=peer_calls(count), **runners)
    for (label, setting), target in zip(settings.items(), (20, 100), strict=True):
        peer_calls_a_block = best[label] / Kinks(*setting).size / (best["peer"] / count)
        yield f"cutting kinks at {label}, peer calls a block", peer_calls_a_block, "≤", target


def isolation():
    family, count = EqualRevenue(64), 20_000
    with Isolated(cost_loop) as long, Isolated(guess) as short, round_trips(count) as bare:
        best = race(
            7,
            bare=bare,
            queries=lambda: play(long, family, epsilon="gamma", budget=count),
            games=lambda: [play(short, family, epsilon="gamma") for _ in range(100)],
        )
    yield "isolation, a cost query over a bare round trip", best["queries"] / best["bare"], "≤", 10
    yield "isolation, cost queries a second", count / best["queries"], None, None
    yield "isolation, short games a second", 100 / best["games"], None, None
