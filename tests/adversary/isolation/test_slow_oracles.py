"""Whose time a game's timeout counts."""

import time

import pytest

from adversary import play
from oracles import InputError, Instance
from tests.adversary.isolation.ensemble import ensemble


@pytest.fixture
def slow(monkeypatch):
    """Return a builder of instances whose cost query on the set 1 moves the referee's clock."""
    clock, passed = time.monotonic, [0]
    monkeypatch.setattr(time, "monotonic", lambda: clock() + passed[0])

    def build(seconds, inner=None):
        def cost(s):
            passed[0] += seconds * (s == 1)
            return inner.cost(s) if inner else s.bit_count()

        return Instance.from_oracles(
            2,
            reward=lambda s: 4 * s.bit_count(),
            cost=cost,
            best_response=lambda alpha: 3 * (4 * alpha >= 1),
            enumerate_up_to=0,
        )

    return build


def asks_once(oracle):
    return oracle.cost(1) / 4


def endless(oracle):
    while True:
        oracle.cost(1)


@pytest.fixture(scope="module")
def timed(tmp_path_factory):
    with ensemble([asks_once, endless], tmp_path_factory, timeout=60) as chosen:
        yield chosen


def test_a_slow_oracle_does_not_time_the_algorithm_out(slow, timed):
    for instance in (slow(400), slow(400), slow(0, inner=slow(400))):
        assert play(timed(asks_once), instance, epsilon=0).won


def test_endless_queries_to_a_slow_oracle_end_without_an_outcome(slow, timed):
    with pytest.raises(InputError, match="oracles took over 10 times the timeout of 60 seconds"):
        play(timed(endless), slow(100), epsilon=0)
