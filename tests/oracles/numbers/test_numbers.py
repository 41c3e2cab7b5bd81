import math
import operator
import pickle
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from oracles import InputError, Undecided, exact, harmonic
from oracles.numbers.harmonic_sums import SCALED_ERROR, scaled_harmonic
from oracles.numbers.parsing import as_typed
from oracles.numbers.printing import decimal, full, readable
from oracles.numbers.rationals import sum_in_pairs
from oracles.numbers.rounding import inverse_retained_share, round_down, round_up
from oracles.numbers.symbolic import index_less_harmonic, rough_bounds

RELATIONS = [operator.lt, operator.le, operator.eq, operator.ne, operator.ge, operator.gt]
# Quicker to draw than `st.fractions`.
rationals = st.builds(
    lambda whole, top, bottom: whole + Fraction(top % bottom, bottom),
    *(st.integers(-20, 20), st.integers(0, 49), st.integers(1, 50)),
)


plain_harmonic = [Fraction(0), *accumulate(Fraction(1, h) for h in range(1, 1000))].__getitem__


@st.composite
def numbers(draw):
    """The same number twice: symbolic, and as a Fraction."""
    symbolic = plain = draw(rationals)
    for t, q in draw(st.lists(st.tuples(st.integers(0, 300), rationals), max_size=4)):
        symbolic, plain = symbolic + q * harmonic(t), plain + q * plain_harmonic(t)
    return exact(symbolic), plain


@given(numbers(), numbers(), st.sampled_from([0, 1, -1]), st.integers(0, 400))
def test_comparisons_agree_with_fractions(first, second, sign, digits):
    (a, plain_a), (b, plain_b) = first, second
    beside = plain_a + Fraction(sign, 10**digits)
    for holds in RELATIONS:
        assert holds(a, b) == holds(plain_a, plain_b)
        assert holds(a, beside) == holds(plain_a, beside)
        assert holds(beside, a) == holds(beside, plain_a)
    assert (a + b, a - b, abs(a), a / 3) == (
        *(plain_a + plain_b, plain_a - plain_b),
        *(abs(plain_a), plain_a / 3),
    )


STEPS = [operator.add, operator.sub, lambda a, b: b - a, lambda a, b: -a, lambda a, b: abs(a)]


@given(numbers(), st.lists(st.tuples(st.sampled_from(STEPS), numbers(), rationals), max_size=3))
def test_carried_bounds_hold_the_value_and_change_no_answer(start, steps):
    number, plain = start
    for step, (other, plain_other), factor in steps:
        rough_bounds(number), rough_bounds(other)  # so that there are bounds to carry
        number, plain = step(number, other) * factor, step(plain, plain_other) * factor
        low, high = rough_bounds(number)
        assert low <= plain <= high
        for near in (low, high, plain, (low + plain) / 2, (high + plain) / 2):
            assert all(holds(number, near) == holds(plain, near) for holds in RELATIONS)
        fresh = exact(full(number))
        assert round_down(number) == round_down(fresh)
        assert number == fresh


def test_an_ordinary_comparison_does_no_exact_work(monkeypatch):
    welfare = harmonic(2**64)
    assert welfare > 0
    monkeypatch.setattr(type(welfare), "_ball", None)
    alpha = 1 - welfare / 2**40 * mpq(9, 10)
    assert 0 < alpha < alpha + welfare / 2**90 < 1
    assert inverse_retained_share(alpha, 2**30) == 2**30


@given(numbers(), st.integers(1, 200))
def test_conversions_and_rounding(pair, bits):
    number, plain = pair
    assert exact(full(number)) == pickle.loads(pickle.dumps(number)) == plain
    assert float(number) == pytest.approx(float(plain), rel=1e-15)
    assert (math.floor(number), math.ceil(number)) == (math.floor(plain), math.ceil(plain))
    slack = abs(plain) / 2**bits
    assert plain - slack <= round_down(number, bits) <= plain <= round_up(number, bits)
    assert round_up(number, bits) <= plain + slack
    if hasattr(number, "enclose"):
        low, high = number.enclose(bits)
        assert low <= plain <= high <= low + Fraction(1, 2**bits)


@given(st.integers(0, 500), st.sampled_from([1, 53, 64, 640]))
def test_fixed_point_harmonic_numbers_keep_their_error_bound(t, bits):
    assert abs(scaled_harmonic(t, bits) - plain_harmonic(t) * 2**bits) < SCALED_ERROR
    assert index_less_harmonic(t) == exact(f"{t} - H({t})") == t - plain_harmonic(t)


@given(st.integers(1, 40), st.sampled_from([0, 1, -1]))
def test_a_symbolic_contract_on_a_breakpoint(t, side):
    zero = harmonic(100) - plain_harmonic(100)
    alpha = Fraction(t, t + 1) + Fraction(side, 10**90)
    assert inverse_retained_share(alpha + zero, 31) == min(31, math.floor(1 / (1 - alpha)))


def test_huge_indices_are_compared_without_expansion():
    t = 2**1024 - 1
    gap = harmonic(t) - harmonic(t - 1000)
    assert gap == sum_in_pairs([mpq(1, t - i) for i in range(1000)])
    assert mpq(1000, t) < gap < mpq(1000, t - 1000)
    assert 710 < harmonic(t) < 711


def test_a_comparison_past_the_limits_raises_and_never_guesses(monkeypatch):
    close = harmonic(2**64).approximate(1000)
    monkeypatch.setattr("oracles.numbers.symbolic.MAX_PRECISION", 256)
    with pytest.raises(Undecided, match="cannot decide"):
        operator.lt(harmonic(2**64), close)


@pytest.mark.parametrize("operation", [operator.mul, operator.truediv])
def test_nonlinear_operations_point_to_the_way_out(operation):
    with pytest.raises(TypeError, match="approximate"):
        operation(harmonic(50), harmonic(70))


def test_symbolic_numbers_are_unhashable_and_leave_the_context_alone():
    with pytest.raises(TypeError):
        hash(harmonic(9))
    with gmpy2.context(precision=7, round=gmpy2.RoundUp) as context:
        assert harmonic(977) - plain_harmonic(977) < Fraction(1, 10**50) < harmonic(978)
        assert harmonic(977) * 0.1 == plain_harmonic(977) * Fraction(0.1)
        assert (context.precision, context.inexact) == (7, False)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("1/3", Fraction(1, 3)),
        (" -1e-9 ", Fraction(-1, 10**9)),
        ("+.5", Fraction(1, 2)),
        ("010", 10),
        ("2.E2", 200),
        (0.1, Fraction(0.1)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.uint64(2**64 - 1), 2**64 - 1),
        (Decimal("0.1"), Fraction(1, 10)),
        (Fraction(np.int64(2**62), np.int64(3)), Fraction(2**62, 3)),
    ],
)
def test_numbers_are_read_exactly(value, expected):
    assert exact(value) * 2**70 == expected * 2**70


@pytest.mark.parametrize(
    "value",
    [
        math.nan,
        math.inf,
        Decimal("nan"),
        True,
        None,
        1j,
        "",
        "1/0",
        "1,5",
        "0x10",
        "١",
        "H(2) H(3)",
    ],
)
def test_what_is_no_number_is_refused(value):
    with pytest.raises(InputError):
        exact(value)


def test_the_limit_on_digits():
    assert full(exact("7" * 100_000)) == "7" * 100_000
    for value in ("1e-999999999", Decimal("1e999999999"), "7" * 100_001, 10**100_001):
        with pytest.raises(InputError, match="100,000 digits"):
            exact(value)


def test_a_typed_float_is_its_decimal():
    assert as_typed(0.1) == as_typed(np.float32(0.1)) == Fraction(1, 10)


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(1, 15))
def test_decimals_are_rounded_correctly(value, digits):
    assert Decimal(decimal(exact(value), digits)) == Decimal(f"{value:.{digits - 1}e}")


def test_a_rate_near_one_never_prints_as_one():
    assert [readable(1 - mpq(1, 10**k)) for k in (5, 6, 400)] == [
        "0.99999",
        "1 − 1e-6",
        "1 − 1e-400",
    ]
