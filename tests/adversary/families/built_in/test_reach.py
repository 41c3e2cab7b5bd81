"""The run of sets that an inexact agent may choose on the equal-revenue family."""

from itertools import accumulate
from math import ceil, lcm

from gmpy2 import mpq
from hypothesis import given, settings
from hypothesis import strategies as st

from adversary import EqualRevenue
from oracles import harmonic

BASE = EqualRevenue(9).base
UNIT = lcm(*range(1, 512))
#: In units of 1/UNIT, as fractions of this length are slow to add.
HARMONIC = list(accumulate((UNIT // t for t in range(1, 512)), initial=0))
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
    top, bottom = peak.as_integer_ratio()
    utilities = [HARMONIC[t] * top - UNIT * bottom * t for t in range(512)]
    floor = mpq(utilities[edge], UNIT * top) + mpq(side, 10**digits)
    zero = harmonic(100) - mpq(HARMONIC[100], UNIT) if symbolic else 0
    found, least = BASE.responses_reaching(alpha + zero, floor + zero), ceil(floor * UNIT * top)
    assert list(found) == [t for t, utility in enumerate(utilities) if utility >= least]
