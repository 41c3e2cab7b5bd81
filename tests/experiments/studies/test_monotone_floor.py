"""The floor for monotone costs, against the same formula in long decimals."""

import math
from decimal import Decimal, localcontext

import gmpy2
import pytest
from gmpy2 import mpq

from experiments.studies.monotone_floor import Margins, monotone_floor


@pytest.mark.parametrize(
    ("n", "inverse", "floor"), [(64, 10, 334), (64, 100, 3420), (256, 10, 1539), (1024, 100, 69110)]
)
def test_the_table_of_the_proof(n, inverse, floor):
    with gmpy2.context(precision=5, round=gmpy2.RoundUp):  # a user's context changes nothing
        assert monotone_floor(n, mpq(1, inverse)) == floor


@pytest.mark.parametrize(
    ("inverse", "start"), [(2, 4), (3, 5), (10, 512), (1000, 4), (10**9, 2**35), (10**30, 2**110)]
)
def test_every_rounding_goes_against_the_floor(inverse, start):
    margins = Margins.of(mpq(1, inverse), start)
    with localcontext(prec=200):
        below, discount, above = (
            Decimal(int(x.numerator)) / int(x.denominator) for x in margins[1:]
        )
        theta, hair = Decimal(1) / start, 1 + Decimal("1e-12")
        least = theta - (1 - Decimal(1) / inverse).ln()
        assert least <= below <= least * hair
        assert below.exp() - 1 - below <= discount <= (-above).exp() - 1 + above <= discount * hair
        bound = (Decimal(2**128 - 1) / start).ln() / (above + theta) - 3
        assert margins.floor(128) == math.ceil(bound)


@pytest.mark.parametrize(("n", "epsilon"), [(2, mpq(1, 10)), (8, mpq(0)), (8, mpq(3, 5))])
def test_there_is_no_floor_outside_the_theorem(n, epsilon):
    with pytest.raises(ValueError, match="needs n >= 3"):
        monotone_floor(n, epsilon)
