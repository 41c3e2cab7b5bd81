"""The run of sets that an inexact agent may choose on the equal-revenue family."""

from itertools import accumulate

from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue
from oracles import harmonic

BASE = EqualRevenue(9).base
HARMONIC = list(accumulate((mpq(1, t) for t in range(1, 512)), initial=mpq(0)))
sets = st.integers(0, 511)


@settings(max_examples=250)
@given(
    st.fractions(1, 600, max_denominator=3) | st.just(10**9),
    sets,
    st.sampled_from([0, 1, -1]),
    st.integers(0, 60),
    st.booleans(),
)
def test_the_sets_that_reach_a_floor_agree_with_enumeration(peak, edge, side, digits, symbolic):
    alpha = 1 - 1 / mpq(peak)
    utilities = [HARMONIC[t] - (1 - alpha) * t for t in range(512)]
    floor = utilities[edge] + mpq(side, 10**digits)
    zero = harmonic(100) - HARMONIC[100] if symbolic else 0
    found = BASE.responses_reaching(alpha + zero, floor + zero)
    assert list(found) == [t for t, utility in enumerate(utilities) if utility >= floor]
