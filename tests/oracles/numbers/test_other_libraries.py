"""Numbers and containers from libraries that we do not depend on."""

from fractions import Fraction

import gmpy2
import networkx as nx
import numpy as np
import pytest

from adversary import EqualRevenue, play
from oracles import (
    XOS,
    Additive,
    Coverage,
    Cut,
    FloatWarning,
    InputError,
    Instance,
    Menu,
    Oracle,
    Pairwise,
    Table,
    exact,
    harmonic,
)
from oracles.numbers.parsing import as_typed
from oracles.numbers.remedies import remedy_for

THIRD = Fraction(1, 3)


def cases(*pairs):
    return pytest.mark.parametrize(("library", "make"), pairs)


@cases(
    ("sympy", lambda sympy: sympy.Rational(1, 3)),
    ("sympy", lambda sympy: sympy.QQ(1, 3)),
    ("flint", lambda flint: flint.fmpq(1, 3)),
    ("mpmath", lambda mpmath: mpmath.fraction(1, 3)),
    ("mpmath", lambda mpmath: mpmath.mp.mpq(1, 3)),
    ("numpy", lambda numpy: numpy.array(THIRD)),
    ("numpy", lambda numpy: numpy.array("1/3")),
)
def test_a_rational_is_taken_everywhere(library, make):
    third = make(pytest.importorskip(library))
    assert exact(third) == Additive([third])(1) == THIRD
    result = play(lambda oracle: third, EqualRevenue(3), epsilon=third)
    assert (result.alpha, result.target) == (THIRD, result.optimum * 2 / 3)
    oracle = Oracle(Instance.from_tables([0, 1], [0, THIRD]))
    assert oracle.best_response(third) == oracle.supply([third]) == 1


@cases(
    ("sympy", lambda sympy: sympy.Integer(5)),
    ("flint", lambda flint: flint.fmpz(5)),
    ("numpy", lambda numpy: numpy.array(5)),
    ("numpy", lambda numpy: numpy.array(5, dtype=object)),
)
def test_an_integer_is_a_number_a_set_and_a_size(library, make):
    five = make(pytest.importorskip(library))
    oracle = Oracle(EqualRevenue(five).base, budget=five)
    assert oracle.reward(five) == exact(five) == oracle.n == oracle.remaining == 5
    assert harmonic(five) * five == 5 * harmonic(5) < harmonic(6) * five


@cases(
    ("sympy", lambda sympy: sympy.Float(0.1)),
    ("mpmath", lambda mpmath: mpmath.mpf("0.1")),
    ("gmpy2", lambda gmpy2: gmpy2.mpfr("0.1")),
    ("numpy", lambda numpy: numpy.array(0.1)),
)
def test_a_float_of_any_library_follows_the_rules_for_floats(library, make):
    tenth = make(pytest.importorskip(library))
    with gmpy2.context(precision=5, round=gmpy2.RoundUp):
        assert (exact(tenth), as_typed(tenth)) == (Fraction(0.1), Fraction(1, 10))
    assert exact(-tenth) == -Fraction(0.1)
    with pytest.warns(FloatWarning):
        Oracle(EqualRevenue(40).base).best_response(tenth)


def test_a_long_float_keeps_its_digits_and_draws_no_warning(recwarn):
    mpmath = pytest.importorskip("mpmath")
    digits = "0." + "123456789" * 5
    with mpmath.workdps(60):
        assert as_typed(mpmath.mpf(digits)) == Fraction(digits)
        assert Oracle(EqualRevenue(40).base).best_response(1 - mpmath.mpf(2) ** -39) == 2**39
    assert not recwarn
    assert exact(mpmath.mpf(0)) == as_typed(mpmath.mpf(0)) == 0
    assert harmonic(9) < mpmath.inf


def test_an_exact_ball_and_a_packed_symbolic_number():
    assert exact(np.array(harmonic(99))) == harmonic(99)
    assert as_typed(pytest.importorskip("flint").arb(2**60 + 1)) == 2**60 + 1


@cases(
    ("sympy", lambda sympy: (sympy.sqrt(2), "not a rational")),
    ("sympy", lambda sympy: (sympy.pi, "not a rational")),
    ("sympy", lambda sympy: (sympy.oo, "not a")),
    ("sympy", lambda sympy: (sympy.true, "not a number")),
    ("flint", lambda flint: (flint.arb(1) / 3, "not a rational")),
    ("flint", lambda flint: (flint.nmod(1, 3), "not a number")),
    ("mpmath", lambda mpmath: (mpmath.nan, "not a finite")),
    ("mpmath", lambda mpmath: (mpmath.mpc(1, 1), "not a number")),
    ("mpmath", lambda mpmath: (mpmath.mpf("1e-99999999999"), "100,000 digits")),
    ("pandas", lambda pandas: (pandas.NA, "not a number")),
    ("numpy", lambda numpy: (numpy.array(True), "not a number")),
    ("numpy", lambda numpy: (numpy.array([1]), "not a number")),
    ("numpy", lambda numpy: (numpy.ma.masked, "not a number")),
)
def test_what_has_no_exact_value_is_refused(library, make):
    value, cause = make(pytest.importorskip(library))
    for convert in (exact, as_typed):
        with pytest.raises(InputError, match=cause):
            convert(value)


@cases(("flint", lambda flint: flint.fmpq), ("mpmath", lambda mpmath: mpmath.mpf))
def test_a_library_that_refuses_an_answer_has_a_remedy(library, make):
    with pytest.raises(TypeError) as caught:
        make(pytest.importorskip(library))(harmonic(50))
    assert "as_fraction" in remedy_for(caught.value)


@pytest.mark.parametrize(
    "use",
    [
        Additive,
        Table,
        XOS,
        Coverage,
        lambda values: XOS([values]),
        lambda values: Menu({}, values),
        lambda values: Cut(values, []),
        lambda values: Pairwise(values, []),
        lambda values: Instance.from_tables([0, 1], values),
        Oracle(EqualRevenue(2).base).supply,
        Oracle(EqualRevenue(2).base).first_deviation,
    ],
)
@cases(
    ("pandas", lambda pandas: (pandas.DataFrame([[30, 40]]), "column labels")),
    ("networkx", lambda networkx: (networkx.path_graph(2), "its nodes")),
    ("networkx", lambda networkx: (networkx.path_graph(2).nodes, "its keys")),
    ("collections", lambda collections: (collections.Counter({0: 30, 1: 40}), "its keys")),
    ("numpy", lambda numpy: (numpy.array(3), "no list")),
    ("builtins", lambda _: (b"01", "text")),
)
def test_a_container_that_would_be_misread_is_refused(use, library, make):
    values, cause = make(pytest.importorskip(library))
    with pytest.raises(InputError, match=cause):
        use(values)


def test_columns_and_rows_of_a_data_frame_are_read_by_their_values():
    frame = pytest.importorskip("pandas").DataFrame([[30, 40], [50, 10]], columns=["columns", "b"])
    assert Additive(frame.iloc[0]).values == [30, 40]
    assert Additive(frame["b"]).values == [40, 10]
    assert XOS(frame.to_numpy())(0b11) == 70
    assert Menu(frame["b"], [1])(1) == 10
    assert Oracle(EqualRevenue(2).base).supply(frame["b"]) == 3
    assert Coverage([nx.path_graph(3)[1]])(1) == 2
    for build in (lambda: Coverage([frame]), lambda: Menu(frame, [1]), lambda: Menu([0], [1])):
        with pytest.raises(InputError, match=r"list of elements|must map sets"):
            build()
