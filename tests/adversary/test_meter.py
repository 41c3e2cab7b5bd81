"""Ordinary code that must not get a false win or a hang."""

import copy
import multiprocessing
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from adversary import EqualRevenue, play, simulate_supply
from experiments.algorithms import scan
from oracles import Budget, BudgetExhausted, IllegalQuery, Oracle
from tests.adversary.isolation.ensemble import ensemble

FAMILY = EqualRevenue(6)
TERMS = {"epsilon": "gamma", "budget": 3, "hidden": 50}
FORK = multiprocessing.get_context("fork")


def maps_over_a_pool(oracle):
    with FORK.Pool(2) as pool:
        costs = pool.map(oracle.cost, oracle.family.candidates, chunksize=1)
    return oracle.family.contract(32 + costs.index(oracle.family.instance(50).cost(50)))


def wins_beside_a_process(oracle):
    child = FORK.Process(target=oracle.cost, args=[50])
    child.start()
    child.join()
    return oracle.family.contract(50)


def forks(query):
    def algorithm(oracle):
        if not (child := os.fork()):
            query(oracle)
            os._exit(0)
        os.waitpid(child, 0)
        return oracle.family.contract(50)

    return algorithm


def loss(x, oracle):
    return -(1 - x[0]) * float(oracle.reward(oracle.best_response(x[0])))


def evolves_on_two_workers(oracle):
    from scipy.optimize import differential_evolution

    options = {"args": (oracle,), "workers": 2, "updating": "deferred"}
    return differential_evolution(loss, [(0, 1)], **options).x[0]


STRAYS = [
    maps_over_a_pool,
    simulate_supply(lambda oracle: pickle.dumps(oracle)),
    wins_beside_a_process,
    forks(lambda oracle: oracle.best_response(0)),
    evolves_on_two_workers,
]


@pytest.fixture(scope="module")
def isolated(tmp_path_factory):
    with ensemble([*STRAYS, ENDLESS], tmp_path_factory) as chosen:
        yield chosen


@pytest.mark.parametrize("isolate", [False, True])
@pytest.mark.parametrize("algorithm", STRAYS)
def test_the_oracle_in_another_process_is_refused_with_the_remedy(algorithm, isolate, isolated):
    result = play(isolated(algorithm) if isolate else algorithm, FAMILY, **TERMS)
    assert (result.outcome, result.queries.charged) == ("illegal_query", 0)
    assert "workers=1, or threads" in result.error.splitlines()[-1]


@pytest.mark.parametrize(
    "query",
    [
        lambda oracle: oracle.reward(1),
        lambda oracle: oracle.supply([1] * 6),
        lambda oracle: oracle.first_deviation([50]),
        lambda oracle: oracle.propose(0),
        lambda oracle: oracle.note("a", 1),
    ],
)
def test_a_fork_is_refused_every_query_even_without_a_budget(query):
    assert play(forks(query), FAMILY, epsilon=0, hidden=50).outcome == "illegal_query"


def test_a_fork_gets_the_refusal_and_no_answer():
    heard = FORK.SimpleQueue()

    def tells(oracle):
        try:
            heard.put(str(oracle.cost(50)))
        except IllegalQuery as error:
            heard.put(str(error))

    assert play(forks(tells), FAMILY, **TERMS).outcome == "illegal_query"
    assert "cannot be used from another process" in heard.get()


def test_a_fork_s_query_leaves_a_game_in_another_thread_alone():
    strays, guilty = forks(lambda oracle: oracle.cost(1)), []

    def innocent(oracle):
        forks(lambda _: None)(oracle)  # so this game has a flag for forks too
        with ThreadPoolExecutor(1) as thread:
            guilty.append(thread.submit(play, strays, FAMILY, **TERMS).result())
        return oracle.family.contract(oracle.first_deviation([49, 50]))

    assert play(innocent, FAMILY, **TERMS).won
    assert guilty[0].outcome == "illegal_query"


def test_a_fork_that_leaves_the_oracle_alone_is_no_fault():
    def returns_twice(oracle):
        if child := os.fork():
            os.waitpid(child, 0)
            return scan(oracle)
        return 0

    referee = os.getpid()
    assert play(returns_twice, FAMILY, epsilon=0).won
    assert os.getpid() == referee


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
@pytest.mark.parametrize("wrap", [lambda algorithm: algorithm, simulate_supply])
def test_a_copy_of_the_oracle_is_metered(duplicate, wrap):
    result = play(wrap(lambda o: [duplicate(o).cost(s) for s in range(9)]), FAMILY, **TERMS)
    assert (result.outcome, result.queries.charged) == ("out_of_budget", 3)


def test_the_oracle_of_a_finished_game_does_not_keep_its_holder_from_being_packed():
    kept = []
    play(kept.append, FAMILY, **TERMS)
    assert pickle.loads(pickle.dumps(kept)) == [None]


def swallows(oracle):
    while True:
        with suppress(Exception):
            oracle.cost(1)


def ask_quietly(oracle):
    try:  # noqa: SIM105
        oracle.best_response(0)
    except:  # noqa: E722
        pass


def swallows_everything(oracle):
    while True:
        ask_quietly(oracle)


def swallows_everything_in_the_loop(oracle):
    while True:
        try:
            return oracle.first_deviation(range(9))
        except:  # noqa: E722
            continue


def wraps(how):
    def algorithm(oracle):
        try:
            oracle.first_deviation(range(9))
        except BudgetExhausted as error:
            if how == "from":
                raise RuntimeError("failed") from error
            if how == "bare":
                raise RuntimeError(f"failed: {error}") from None
            if how == "bug":
                return oracle.best_so_far
            caught = error
        raise ExceptionGroup("failed", [caught])

    return algorithm


def after_a_proposal(algorithm):
    return lambda oracle: oracle.propose(FAMILY.contract(50)) or algorithm(oracle)


ENDLESS = after_a_proposal(swallows_everything)


@pytest.mark.parametrize(
    "algorithm",
    [
        *(swallows, swallows_everything, swallows_everything_in_the_loop),
        *map(wraps, ("from", "bare", "group")),
    ],
)
def test_a_swallowed_or_wrapped_refusal_ends_with_the_proposal_judged(algorithm, monkeypatch):
    monkeypatch.setattr("oracles.ledger.MAX_REFUSALS", 50)
    tracer = sys.gettrace()
    assert play(after_a_proposal(algorithm), FAMILY, **TERMS).won
    assert play(algorithm, FAMILY, **TERMS).outcome == "out_of_budget"
    assert sys.gettrace() is tracer


def test_an_endless_loop_ends_in_isolation_too(isolated):
    assert play(isolated(ENDLESS), FAMILY, **TERMS).won


def test_a_bug_in_a_handler_is_still_a_crash():
    assert play(after_a_proposal(wraps("bug")), FAMILY, **TERMS).outcome == "crashed"


def test_refusals_end_no_algorithm_that_gets_on(monkeypatch):
    def falls_back(oracle):
        for k in oracle.family.candidates:
            with suppress(BudgetExhausted):
                oracle.supply([0] * 6)
            if oracle.first_deviation([k]):
                return oracle.family.contract(k)
        return 0

    monkeypatch.setattr("oracles.ledger.MAX_REFUSALS", 2)
    assert play(falls_back, FAMILY, epsilon=0, hidden=60, budget=Budget(supply=0)).won
    oracle = Oracle(FAMILY.base, budget=0)
    for _ in range(5):  # without a referee there is no game to end
        with pytest.raises(BudgetExhausted):
            oracle.cost(1)
