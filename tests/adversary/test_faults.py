"""A fault in the code of an instance or a family is never the algorithm's outcome."""

import pytest

from adversary import EqualRevenue, Family, duel, play
from experiments import check
from experiments.algorithms import probe
from oracles import InputError, Instance


def failing(error):
    class Failing(type(Instance.from_tables([0, 4], [0, 1]))):
        def supply_at(self, prices):
            raise error

    instance = Instance.from_tables([0, 4], [0, 1])
    instance.__class__ = Failing
    return instance


def supplies(oracle):
    return oracle.supply([1])


def shrugs(oracle):
    try:
        return supplies(oracle)
    except Exception:
        return "1/4"


def test_an_instance_that_cannot_answer_ends_the_game_with_no_outcome():
    with pytest.raises(InputError, match=r"instance cannot answer: test_faults\.py.* KeyError"):
        play(supplies, failing(KeyError(1)), epsilon=0)


@pytest.mark.parametrize("algorithm", [supplies, shrugs])
def test_the_referee_s_lack_of_memory_is_no_crash(algorithm):
    with pytest.raises(MemoryError):
        play(algorithm, failing(MemoryError()), epsilon=0)


def test_an_algorithm_keeps_its_own_alarm_and_its_own_depth():
    assert play(shrugs, failing(TimeoutError()), epsilon=0).won
    assert play(supplies, failing(RecursionError()), epsilon=0).outcome == "crashed"


class Faulty(Family):
    n, base, candidates, own_cost_tells = 3, EqualRevenue(3).base, range(4, 8), True

    def instance(self, hidden):
        return EqualRevenue(3).instance(hidden)

    def contract(self, hidden):
        return {4: 0}[hidden]


def test_a_family_that_fails_on_its_own_candidate_refutes_nothing():
    with pytest.raises(InputError, match="family's contract failed"):
        duel(probe, Faulty(), epsilon=0)
    with pytest.raises(InputError, match="family's contract failed"):
        check(probe, family=Faulty(), epsilon=0)
    assert play(lambda o: o.family.contract(99), Faulty(), epsilon=0).outcome == "crashed"
