"""Verdicts, witnesses and refusals."""

import itertools
import json
import pickle
import sys

import pytest

from adversary import EqualRevenue, Kinks, Ladder, Program, audit, play
from adversary.families.catalog import from_data, to_data
from experiments import algorithms, load_instance, solve
from experiments.instances import random_instance
from oracles import Additive, InputError, Instance, Symbolic, exact
from oracles.numbers.printing import decimal
from tests.support import DATA

BASE = EqualRevenue(64).base
RIGHT = ["reward_anchored", "reward_walk", "pruned", "best_first", "breakpoints"]


def long_walk(oracle):
    """The walk, with its step 0.1% too long."""
    oracle.epsilon *= exact("1.001")
    return algorithms.reward_walk(oracle)


@pytest.mark.parametrize(
    ("algorithm", "budget", "queries", "ratio"),
    [
        (algorithms.reward_anchored, None, 5122, "0.9604"),
        (algorithms.reward_walk, None, 412, "0.9"),
        (algorithms.pruned, None, 407, "0.9"),
        (long_walk, None, 410, "0.8999"),
        (algorithms.best_first, 200, 200, "0.5929"),
        (algorithms.uniform_grid, None, 5121, "2.776e-16"),
    ],
)
def test_games_that_are_all_won_prove_very_different_ratios(algorithm, budget, queries, ratio):
    found = audit(algorithm, BASE, epsilon="0.1", budget=budget)
    assert (found.result.won, found.result.queries.charged) == (True, queries)
    assert decimal(found.ratio, 4, "down") == ratio
    assert found.refuted == (found.witness is not None) == (exact(ratio) < exact("0.9"))
    if found.refuted:
        assert (found.repeated, found.witness_result.outcome) == (True, "lost")


@pytest.mark.parametrize("name", [*RIGHT, "reward_walk_supply", "reward_anchored_supply"])
def test_a_right_algorithm_is_never_refuted(name):
    reward = "additive" if name.endswith("supply") else "xos"
    instances = [random_instance(seed, 1 + seed % 6, reward=reward) for seed in range(20)]
    for instance in (*instances, EqualRevenue(7), Kinks(7, "0.1"), Ladder(7, "0.1")):
        found = audit(getattr(algorithms, name), instance, epsilon="0.2")
        assert (found.refuted, found.repeated) == (False, None)
        assert exact("0.8") <= found.ratio <= 1


@pytest.mark.parametrize(
    ("algorithm", "n", "budget"),
    [(algorithms.reward_walk, 1024, 40), (algorithms.breakpoints, 64, 60)],
)
def test_a_saved_witness_keeps_symbolic_costs_and_is_solved(algorithm, n, budget):
    terms = {"epsilon": "0.1", "budget": budget}
    found = audit(algorithm, EqualRevenue(n).base, **terms)
    witness = from_data(json.loads(json.dumps(to_data(found.witness))))
    assert isinstance(witness.cost(2**n - 1), Symbolic)
    assert play(algorithm, witness, **terms) == found.witness_result
    assert solve(witness).utility == found.witness_result.optimum
    assert "the optimum" in repr(solve(witness))
    assert audit(algorithm, witness, **terms).optimum_high == found.optimum_high


def test_an_optimum_that_is_too_long_to_write_out_stays_symbolic():
    def two_costs(oracle):
        oracle.cost(2**63), oracle.cost(2**64 - 1)
        return 1 - exact(1) / 2**63

    found = audit(two_costs, BASE, epsilon="0.1")
    assert isinstance(found.optimum_high, Symbolic)
    assert found.ratio * found.optimum_high <= found.result.utility
    assert (found.ratio + exact("1e-30")) * found.optimum_high > found.result.utility
    assert solve(found.witness, epsilon="0.1").won


def test_an_algorithm_that_does_not_repeat_its_game_is_not_refuted():
    calls = itertools.count(1)

    def restless(oracle):
        oracle.cost(next(calls))
        return 0

    for algorithm in (restless, algorithms.scan):
        found = audit(algorithm, EqualRevenue(5).base, epsilon="0.1")
        assert (found.refuted, found.repeated, found.witness) == (False, False, None)
        assert found.ratio < exact("0.9")
        assert "did not repeat" in repr(found)
        assert "REFUTED" not in repr(found)


def test_a_lost_game_refutes_by_itself():
    member = EqualRevenue(5).instance(30)
    found = audit(algorithms.scan, member, epsilon="gamma", budget=2)
    assert (found.refuted, found.repeated, found.witness) == (True, False, member)
    crash = audit(lambda oracle: 1 / 0, member, epsilon="0.1")
    assert (crash.refuted, crash.ratio, crash.witness) == (True, 0, member)
    assert "ZeroDivisionError" in repr(crash)


def test_a_contract_that_was_never_asked_is_said_to_be_covered_less():
    def asking(oracle):
        return oracle.best_response(0) and 0

    assert "never asked" in repr(audit(lambda oracle: 0, BASE, epsilon="0.1"))
    assert "never asked" not in repr(audit(asking, BASE, epsilon="0.1"))


def test_nothing_to_earn_proves_a_ratio_of_one():
    found = audit(lambda oracle: 0, Instance.from_tables([0, 0], [0, 1]), epsilon=0)
    assert (found.optimum_high, found.ratio, found.refuted) == (0, 1, False)


def test_a_batch_of_costs_counts_as_its_single_queries():
    def batch(oracle):
        return oracle.first_deviation(range(1, 32)) or 0

    assert audit(batch, EqualRevenue(5).base, epsilon=0).ratio == 1


def test_a_transcript_gives_the_same_audit_without_a_second_game(tmp_path):
    path = tmp_path / "game.jsonl"
    played = audit(long_walk, EqualRevenue(24).base, epsilon="0.1", transcript=path)
    read = audit(path)
    assert (read.optimum_high, read.refuted, read.repeated) == (played.optimum_high, True, None)
    assert "if it repeats" in repr(read)
    assert not play(long_walk, read.witness, epsilon="0.1").won
    assert pickle.loads(pickle.dumps(read)).to_json() == read.to_json()
    with pytest.raises(InputError, match="its own rules"):
        audit(path, epsilon="0.2")
    path.write_text(path.read_text().replace('"answer": {"set": "1', '"answer": {"set": "2', 1))
    with pytest.raises(InputError, match="not sound"):
        audit(path)


def test_isolated_algorithms_and_programs_are_audited():
    script = """input(); print('{"op": "answer", "alpha": "0"}')"""
    for algorithm in (long_walk, Program([sys.executable, "-c", script])):
        found = audit(algorithm, EqualRevenue(24).base, epsilon="0.1", isolate=True)
        assert (found.refuted, found.repeated) == (True, True)


def must_not_run(oracle):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("algorithm", "instance", "options", "cause"),
    [
        (must_not_run, BASE, {"tau": "1e-6"}, "exact responses"),
        (must_not_run, Instance.from_functions(*[Additive([3] * 30)] * 2), {}, "search the reward"),
        (must_not_run, Instance.from_tables([0, 4], [1, 2]), {}, "empty set"),
        (algorithms.supply_scan, BASE, {"budget": 1}, "past the limit"),
        (lambda oracle: oracle.first_deviation(range(2**40)) or 0, BASE, {}, "in batches"),
        (must_not_run, None, {}, "needs an instance"),
    ],
)
def test_what_cannot_be_decided_is_refused(algorithm, instance, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(algorithm, instance, epsilon="0.1", **options)


def test_the_stored_witness_still_beats_its_algorithm():
    witness = load_instance(DATA / "format-3" / "witness.json")
    assert witness.cost(4095) == EqualRevenue(12).base.cost(4095)
    assert isinstance(witness.cost(4095), Symbolic)
    assert play(algorithms.best_first, witness, epsilon="0.1", budget=8).outcome == "lost"
