"""Ordinary code on the oracle's answers either works, or is told what to write instead."""

import bisect
import heapq
import json
import math
import operator
import statistics
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, play
from oracles import InputError, Oracle, as_fraction, exact, harmonic
from oracles.numbers.remedies import remedy_for

ORACLE = Oracle(EqualRevenue(8).base, epsilon="0.1")
REWARDS, COSTS = ([ask(s) for s in (70, 50, 100)] for ask in (ORACLE.reward, ORACLE.cost))
REWARD, COST = REWARDS[0], COSTS[0]
#: Zero, in a form that stays symbolic.
ZERO = harmonic(60) - sum(Fraction(1, h) for h in range(1, 61))
rationals = st.sampled_from(
    sorted({Fraction(p, q) for q in range(1, 9) for p in range(-20 * q, 20 * q + 1)}, key=abs)
)


@pytest.mark.parametrize("answers", [REWARDS, COSTS], ids=["rewards", "costs"])
@pytest.mark.parametrize(
    "code",
    [
        sum,
        max,
        statistics.median,
        statistics.fmean,
        np.mean,
        np.argmax,
        lambda xs: sorted(xs)[1],
        lambda xs: heapq.nsmallest(1, xs)[0],
        lambda xs: bisect.bisect(sorted(xs), xs[0]),
        lambda xs: math.log(xs[0]),
        lambda xs: np.array(xs, dtype=float).std(),
        lambda xs: Fraction(1, 3) * xs[0] - np.int64(2),
        lambda xs: xs[2] // xs[1] + 1000 // xs[0] + xs[0] % 7 + xs[0] ** 1 + xs[0] ** 0,
        lambda xs: float("%.3f" % xs[0]) + int("%d" % xs[0]),  # noqa: UP031
    ],
)
def test_code_that_works_gives_what_it_gives_on_fractions(code, answers):
    assert float(code(answers)) == pytest.approx(float(code(list(map(as_fraction, answers)))))


@given(rationals, rationals.filter(bool), st.sampled_from([0, 1, -1]), st.integers(-1, 3))
def test_a_symbolic_number_rounds_and_divides_as_its_fraction(value, divisor, side, digits):
    value += Fraction(side, 10**50)
    number = value + ZERO
    for whole in (int, round, math.trunc, math.floor, math.ceil):
        assert (whole(number), type(whole(number))) == (whole(value), int)
    assert round(number, digits) == round(value, digits)
    for divide in (operator.floordiv, operator.mod, divmod):
        expected = divide(value, divisor)
        assert divide(number, divisor) == divide(number, divisor + ZERO) == expected
        assert divide(value, divisor + ZERO) == divide(exact(value), divisor + ZERO) == expected


def test_ties_huge_quotients_and_zero():
    assert [round(ZERO + Fraction(k, 2)) for k in (-3, -1, 1, 3, 5)] == [-2, 0, 0, 2, 2]
    assert 10**300 // as_fraction(COST) == 10**300 // COST
    assert int(EqualRevenue(1024).base.cost(2**1024 - 1)) == 2**1024 - 712
    for zero in (0, ZERO):
        with pytest.raises(ZeroDivisionError):
            COST // zero


@pytest.mark.parametrize("name", ["exp", "log", "log2", "log10", "log1p", "sqrt"])
def test_numpy_s_functions_take_symbolic_numbers(name):
    function = getattr(np, name)
    assert function(COST) == function(COSTS)[0] == pytest.approx(function(float(COST)))


@pytest.mark.parametrize(
    ("code", "advice"),
    [(lambda: COST**2, "approximate"), (lambda: 2**COST, "approximate"), (lambda: {COST}, "str")],
)
def test_a_symbolic_number_gives_its_own_advice(code, advice):
    with pytest.raises(TypeError, match=advice) as caught:
        code()
    assert remedy_for(caught.value) is None  # it would be said twice


def failure_of(code):
    try:
        code()
    except Exception as error:
        return error
    return None


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (lambda: (1 - Fraction(ORACLE.epsilon)) * REWARD, "as_fraction(x)"),
        (lambda: statistics.mean(REWARDS), "as_fraction(x)"),
        (lambda: statistics.variance(REWARDS), "as_fraction(x)"),
        (lambda: statistics.mean(COSTS), "bits="),
        (lambda: Fraction(ORACLE.cost(9)), "bits="),
        (lambda: Fraction(COST, 2), "bits="),
        (lambda cost=COST: gmpy2.log(cost), "bits="),
        (lambda: COST.numerator, "bits="),
        (lambda: Decimal(COST), "bits="),
        (lambda: f"{REWARD:.3f}", "float(x):.3f"),
        (lambda: json.dumps([REWARD]), "str(x)"),
        (lambda: json.dumps(round(REWARD)), "str(x)"),
        (lambda: json.dumps({"cost": COST}), "str(x)"),
        (lambda: Decimal("0.5") * REWARD, "oracles.exact(d)"),
        (lambda: Decimal("0.5") < REWARD, "oracles.exact(d)"),
        (lambda: np.log(REWARD), "dtype=float"),
        (lambda: np.std(COSTS), "dtype=float"),
        (lambda: np.isclose(REWARD, COST), "dtype=float"),
        (lambda: np.geomspace(1, REWARD, 3), "dtype=float"),
        (lambda: np.interp(1, [1, 2, 3], REWARDS), "dtype=float"),
        (lambda: range(REWARD), "int(x)"),
        (lambda: REWARD.bit_length(), "int(x)"),
        (lambda: REWARD.is_integer(), "as_fraction(x)"),
        (lambda: json.dumps({REWARD: 1}), "str(x)"),
        (lambda: Fraction(str(COST)), "bits="),
        (lambda: REWARDS[REWARD], "int(x)"),
        (lambda: 1 << REWARD, "int(x)"),
        (lambda: math.log(mpq(2**1024 - 1)), "gmpy2.log"),
        (lambda: math.log(EqualRevenue(1024).base.cost(2**1024 - 1)), "gmpy2.log"),
    ],
)
def test_a_crash_on_an_answer_has_its_remedy(code, advice):
    if (error := failure_of(code)) is None:
        pytest.skip("this version of the library takes the number")
    assert advice in remedy_for(error)


@pytest.mark.parametrize(
    "code",
    [
        lambda: Fraction(None),
        lambda: f"{[]:.3f}",
        lambda: json.dumps({1j}),
        lambda: range(1.5),
        lambda: REWARD / 0,
        lambda: REWARD + None,
        lambda: {}["mpq is not JSON serializable"],
    ],
)
def test_other_crashes_have_none(code):
    error = failure_of(code)
    assert error is not None
    assert remedy_for(error) is None


@pytest.mark.parametrize("isolate", [False, True])
def test_a_crashed_game_shows_the_remedy(isolate):
    def repeats(oracle):
        return range(oracle.reward(1))

    result = play(repeats, EqualRevenue(4), epsilon="0.1", isolate=isolate)
    assert result.outcome == "crashed"
    assert "Write int(x)" in repr(result)


def test_a_remedy_is_found_behind_other_errors():
    class UnprintableError(TypeError):
        def __str__(self):
            raise RuntimeError

    root = failure_of(lambda: range(REWARD))
    caused, during, circle = ValueError(), UnprintableError(), ValueError()
    caused.__cause__, during.__context__, circle.__cause__ = root, caused, circle
    for error in (caused, during, ExceptionGroup("several", [circle, during])):
        assert "int(x)" in remedy_for(error)
    assert remedy_for(circle) is None


def test_the_safe_conversion_mends_what_fraction_breaks():
    assert (1 - as_fraction(ORACLE.epsilon)) * REWARD == 63
    assert statistics.mean(map(as_fraction, REWARDS)) * REWARD == mpq(220, 3) * 70
    assert as_fraction(Fraction(REWARD)) * REWARD == 4900
    assert statistics.mean(map(as_fraction, COSTS)) == sum(COSTS) / 3
    assert as_fraction(mpq(1, 3) ** 300_000, bits=8).denominator == 3**300_000


def test_the_safe_conversion_rounds_only_when_asked():
    last = 2**16 - 1
    assert as_fraction(last - harmonic(last)) == last - harmonic(last)
    with pytest.raises(InputError, match="bits=256"):
        as_fraction(harmonic(2**64))
    assert abs(as_fraction(harmonic(2**64), bits=256) - harmonic(2**64)) < mpq(45, 2**256)
    with pytest.raises(InputError, match="bits must be"):
        as_fraction(COST, bits=0)


@pytest.mark.parametrize("infinity", [math.inf, -np.inf, gmpy2.mpfr("inf")])
def test_a_symbolic_number_meets_infinity_as_a_float_does(infinity):
    for cost in (COST, -COST):
        for operation in (operator.add, operator.sub, operator.mul, operator.truediv):
            assert operation(cost, infinity) == operation(float(cost), infinity)
        assert infinity - cost == infinity + cost == infinity


def test_an_optimizer_s_array_of_one_contract_gets_its_remedy():
    result = play(lambda oracle: oracle.best_response(np.array([0.5])), EqualRevenue(4), epsilon=0)
    assert "x.item()" in result.error
