from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, play
from adversary.typed_values import (
    as_cap,
    as_epsilon,
    doubt_about_list,
    typed_list,
    typed_name,
    typed_number,
    typed_sizes,
    typed_whole,
)
from oracles import InputError
from oracles.numbers.arithmetic import evaluate

FAMILY = EqualRevenue(10)


@pytest.mark.parametrize(
    ("typed", "cap"),
    {
        "1e6": 10**6,
        "2.5E3": 2500,
        "1e30": 10**30,
        1e23: 10**23,
        "1_000": 1000,
        " 007 ": 7,
        "2^20": 2**20,
        "2**20": 2**20,
        "2^3^2": 512,
        "n^2": 100,
        "10*n": 100,
        "3n^2 + 1": 301,
        "n^2/3": 33,
        "2^(n-1) - 1": 511,
        "2^n/n": 102,
        "25%": 128,
        "0.1 %": 0,
        "None": None,
    }.items(),
)
def test_budgets(typed, cap):
    assert as_cap(typed, FAMILY) == cap


@pytest.mark.parametrize(
    ("typed", "cause"),
    {
        "10,000": "no comma",
        "10.000": "thousands",
        "10 000": "unexpected",
        "2.5": "whole number",
        "1e-3": "whole number",
        "8-16": "range",
        "n-11": "negative",
        "10k": "'k' is unexpected",
        "N/2": "could mean",
        "1/2n": "parentheses",
        "2^2n": "parentheses",
        "2^(n/3)": "exponent",
        "9^9^9^9": "digits",
        "n/0": "zero",
        "0^-1": "zero",
        "(n": "ends early",
        "": "ends early",
        "1__0": "unexpected",
        "1+10%": "single term",
        "(" * 5000: "characters",
        "__import__('os').getpid()": "unexpected",
    }.items(),
    ids=lambda value: value[:20],
)
def test_a_refused_budget_gets_its_cause_and_the_accepted_forms(typed, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        as_cap(typed, FAMILY)
    assert "1e6, 2^20, n^2" in str(refusal.value)


@pytest.mark.parametrize(
    ("typed", "epsilon"),
    {
        "10%": Fraction(1, 10),
        "1e-3%": Fraction(1, 10**5),
        "2^-20": Fraction(1, 2**20),
        "2^−20": Fraction(1, 2**20),
        "1/2^20": Fraction(1, 2**20),
        "1 - 1/8": Fraction(7, 8),
        "EXACT": 0,
        0.1: Fraction(1, 10),
    }.items(),
)
def test_accuracies(typed, epsilon):
    assert as_epsilon(typed) == epsilon


@pytest.mark.parametrize("typed", ["gamma/2", "Γ / 2", "0.5gamma", "1/2gamma", "1/2 * Gamma"])
def test_half_of_gamma(typed):
    assert as_epsilon(typed, FAMILY) == FAMILY.gamma / 2


def test_other_numbers():
    assert typed_number("2^-10", "tau") == Fraction(1, 1024)
    assert typed_whole("9" * 5000, "the hidden index") == 10**5000 - 1
    for typed in ("100%", "1/2", 2.5, True, -1):
        with pytest.raises(InputError, match="whole number"):
            typed_whole(typed, "the seed")
    with pytest.raises(InputError, match="below 1"):
        as_epsilon("100%")


def test_ranges_of_n():
    assert typed_sizes("8-16") == typed_sizes("8 .. 16") == typed_sizes("8–16") == [*range(8, 17)]
    assert typed_sizes("2^4-1") == [15]
    for typed in ("16-8", "8-", "8...16", "8-99999999999"):
        with pytest.raises(InputError, match=r"^n "):
            typed_sizes(typed)


@pytest.mark.parametrize("typed", ["10,000", "1,048,576", "0,50,10,000", "1,00,000", "0,01"])
def test_a_comma_inside_a_number_is_refused(typed):
    with pytest.raises(InputError, match="ambiguous"):
        typed_list(typed, "--budget")


@pytest.mark.parametrize("typed", ["0,100,200", "50,100", "08,09,10", "0.1,0.01", "8,0"])
def test_lists_keep_their_meaning(typed):
    assert typed_list(typed, "--budget") == typed.split(",")


def test_a_list_that_looks_like_one_number_is_explained():
    assert "2 and 500" in doubt_about_list("2,500", "--budget")
    assert "write 4_194_304" in doubt_about_list("4,194,304", "--budget")
    assert doubt_about_list("2, 500", "--budget") is None


def test_names():
    assert typed_name("BEST-Response", ["cost", "best_response"]) == "best_response"
    assert typed_name("costs", ["cost"]) is None
    assert typed_name("a-b", ["a_b", "a-b"]) == "a-b"
    with pytest.raises(InputError, match="ambiguous"):
        typed_name("A-B", ["a_b", "a-b"])


def test_a_game_takes_the_same_forms():
    def ask_for_ever(oracle):
        oracle.propose(0)
        while True:
            oracle.cost(1)

    result = play(ask_for_ever, FAMILY, epsilon="10%", budget="n^2", seed="1e3")
    assert result.queries.charged == 100


def _combined(parts):
    def join(left, sign, right):
        value = {"+": left[1] + right[1], "-": left[1] - right[1], "*": left[1] * right[1]}[sign]
        texts = [f"({text})" if sign != "+" else text for text in (left[0], right[0])]
        return sign.join(texts), value

    return st.builds(join, parts, st.sampled_from("+-*"), parts)


_ATOMS = st.sampled_from([("n", 7), ("2^-2", Fraction(1, 4)), ("-n^2", -49), ("1/2/4", 1 / 8)])


@given(st.recursive(_ATOMS.map(lambda a: (a[0], Fraction(a[1]))), _combined, max_leaves=8))
def test_formulas_follow_the_usual_order_of_operations(formula):
    text, value = formula
    assert evaluate(text, {"n": 7}) == value


@pytest.mark.parametrize("typed", ["0.2-0.1", "1e-1-1e-3", "16-8", "8..16"])
def test_a_range_is_not_taken_for_a_difference(typed):
    for read in (as_epsilon, lambda text: as_cap(text, FAMILY)):
        with pytest.raises(InputError, match="only n in a sweep takes a range"):
            read(typed)
