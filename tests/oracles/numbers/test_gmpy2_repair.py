"""`mpq.limit_denominator` must free no number that is in use, in any process of ours."""

import ctypes
import subprocess
import sys
from fractions import Fraction

import pytest
from gmpy2 import mpq, mpz
from hypothesis import example, given
from hypothesis import strategies as st

from adversary import EqualRevenue, play
from experiments import Plan, sweep
from oracles import Oracle
from oracles.numbers import gmpy2_repair
from oracles.numbers.gmpy2_repair import limit_denominator, loses_a_reference, repair_gmpy2

since_2_3 = pytest.mark.skipif(not hasattr(mpq, "is_integer"), reason="new in gmpy2 2.3")


@pytest.fixture
def stand_in(monkeypatch):
    """Put a class of ours in the place of mpq, so that every version meets every case."""

    def install(method):
        kind = type("Ratio", (), {"__init__": lambda *_: None, "numerator": 1, "denominator": 10})
        if method:
            kind.limit_denominator = method
        monkeypatch.setattr(gmpy2_repair, "mpq", kind)
        return kind

    return install


def faulty(self, _):
    ctypes.pythonapi.Py_DecRef(ctypes.py_object(self))
    return self


@pytest.mark.parametrize("method", [None, lambda self, _: self, lambda self, _: type(self)()])
def test_a_build_without_the_fault_is_left_alone(stand_in, method):
    kind = stand_in(method)
    repair_gmpy2()
    assert vars(kind).get("limit_denominator") is method


def test_a_build_with_the_fault_is_repaired(stand_in):
    kind = stand_in(faulty)
    repair_gmpy2()
    assert kind.limit_denominator is limit_denominator


def test_the_test_for_the_fault_frees_nothing(stand_in):
    def references_left(method):
        kind = stand_in(method)
        spare = [kind()] * 9  # so that a lost reference does no harm here
        kind.__new__ = lambda *_: spare[0]
        return loses_a_reference(), sys.getrefcount(spare[0])

    sound, count = references_left(lambda self, _: self)
    assert (sound, references_left(faulty)) == (False, (True, count))


def test_a_fault_that_outlasts_the_repair_is_refused(stand_in, monkeypatch):
    stand_in(faulty)
    monkeypatch.setattr(gmpy2_repair, "limit_denominator", faulty)
    with pytest.raises(ImportError, match="install another version"):
        repair_gmpy2()


@given(st.fractions(-3, 3, max_denominator=200), st.integers(1, 30))
@example(Fraction(7, 3), 1)
def test_the_replacement_finds_the_closest_rational(number, bound):
    found = limit_denominator(mpq(number), mpz(bound))
    closest = min(abs(Fraction(round(number * q), q) - number) for q in range(1, bound + 1))
    assert type(found) is mpq
    assert found.denominator <= bound
    assert abs(found - mpq(number)) == closest


@pytest.mark.parametrize(("bound", "error"), [(0, ValueError), (7.5, TypeError)])
def test_the_replacement_refuses_a_bad_bound(bound, error):
    with pytest.raises(error):
        limit_denominator(mpq(1, 3), bound)


@since_2_3
def test_programs_for_gmpy2_2_3_keep_working():
    oracle = Oracle(EqualRevenue(4).base, epsilon="0.1")
    assert oracle.reward(5).is_integer()
    assert float(oracle.epsilon) == 0.1
    assert mpq(314159, 100000).limit_denominator(max_denominator=7) == mpq(22, 7)
    assert mpq(1, 10**7).limit_denominator() == 0


def tidies_epsilon(oracle):
    spare = [oracle.epsilon] * 9
    before = sys.getrefcount(spare[0])
    oracle.epsilon.limit_denominator(10**6)
    return 0 if sys.getrefcount(spare[0]) == before else "a reference is lost"


@since_2_3
@pytest.mark.parametrize("isolate", [False, True])
def test_a_lost_game_stays_lost(isolate):
    assert play(tidies_epsilon, EqualRevenue(8), epsilon="1e-6", isolate=isolate).outcome == "lost"


@since_2_3
def test_a_worker_of_a_sweep_is_repaired(tmp_path):
    plan = Plan([tidies_epsilon], n=[8], epsilon=["1e-6"], trials=2)
    (row,) = sweep(plan, tmp_path, workers=1).rows
    assert (row["lost"], row["crashed"]) == (2, 0)


WARM_CALLER = """
from gmpy2 import mpq

def tidy(number):
    return number.limit_denominator(100)

for _ in range(1000):  # Python now remembers the method, and these calls are sound
    tidy(mpq(1, 1000))
import oracles.errors
tenth = mpq(1, 10)
for _ in range(1000):
    tidy(tenth)
print([mpq(k, 7) for k in range(1000)][1], tenth)
"""


@since_2_3
def test_code_that_ran_before_the_import_is_repaired_too():
    done = subprocess.run([sys.executable, "-c", WARM_CALLER], capture_output=True, check=True)
    assert done.stdout.split() == [b"1/7", b"1/10"]
