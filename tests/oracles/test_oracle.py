import math
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Ladder
from oracles import (
    Budget,
    BudgetExhausted,
    FloatWarning,
    IllegalQuery,
    InputError,
    Instance,
    Oracle,
)

FAMILY = EqualRevenue(4)
MEMBER = FAMILY.instance(11)
ARGUMENTS = {"reward": 3, "cost": {0, 1}, "best_response": Fraction(1, 2), "supply": [1, 2, 3, 4]}
caps = st.none() | st.integers(0, 6)


@given(caps, st.fixed_dictionaries(dict.fromkeys(ARGUMENTS, caps)), st.data())
def test_a_query_is_answered_exactly_when_every_cap_has_room(total, by_kind, data):
    oracle = Oracle(MEMBER, budget=Budget(total, **by_kind))
    made = dict.fromkeys(ARGUMENTS, 0)
    for kind in data.draw(st.lists(st.sampled_from(list(ARGUMENTS)), min_size=8)):
        charged = sum(made.values()) - made["reward"]
        assert oracle.remaining == (math.inf if total is None else total - charged)
        if made[kind] == by_kind[kind] or (kind != "reward" and charged == total):
            with pytest.raises(BudgetExhausted):
                getattr(oracle, kind)(ARGUMENTS[kind])
        else:
            assert getattr(oracle, kind)(ARGUMENTS[kind]) == getattr(MEMBER, kind)(ARGUMENTS[kind])
            made[kind] += 1
        assert oracle.queries._asdict() == made


def outcome(oracle, search):
    try:
        return search(oracle), oracle.queries
    except (BudgetExhausted, IllegalQuery) as error:
        return type(error), oracle.queries


limits = st.integers(-2, 18)
batches = (
    st.builds(range, limits, limits, st.integers(-3, 3).filter(bool))
    | st.lists(limits)
    | st.builds(np.array, st.lists(limits), st.sampled_from([np.int8, np.int64]))
    | st.builds(np.array, st.lists(st.integers(0, 17)), st.just(np.uint64))
)


@pytest.mark.parametrize("family", [FAMILY, Ladder(4, "0.1")], ids=repr)
@pytest.mark.parametrize("kind", ["charged", "cost"])
@given(sets=batches, cap=st.none() | st.integers(0, 16))
def test_a_batch_behaves_as_a_loop_of_cost_queries(family, kind, sets, cap):
    def loop(oracle):
        return next((s for s in sets if oracle.cost(s) != family.base.cost(s)), None)

    first, second = (Oracle(family.instance(12), budget=Budget(**{kind: cap})) for _ in "12")
    assert outcome(first, lambda oracle: oracle.first_deviation(sets)) == outcome(second, loop)


def test_batches_past_machine_integers_and_across_chunks():
    family = EqualRevenue(100)
    oracle = Oracle(family.instance(2**99 + 2**80))
    assert oracle.first_deviation(np.arange(5)) is None
    assert oracle.first_deviation(family.candidates) == 2**99 + 2**80
    assert oracle.queries.cost == 5 + 2**80 + 1
    oracle = Oracle(EqualRevenue(64).instance(2**63 + 200_001))
    sets = np.arange(300_000, dtype=np.uint64) + np.uint64(2**63)
    assert (oracle.first_deviation(sets), oracle.queries.cost) == (2**63 + 200_001, 200_002)


@pytest.mark.parametrize(
    ("kind", "argument", "cause"),
    [
        ("best_response", Fraction(3, 2), "outside"),
        ("best_response", Fraction(-1, 2), "outside"),
        ("best_response", math.nan, "finite"),
        ("best_response", np.array([0.5, 0.5]), "not a number"),
        ("propose", 2, "outside"),
        ("cost", 16, "out of range"),
        ("cost", -1, "out of range"),
        ("cost", 1.0, "bitmask"),
        ("cost", True, "bitmask"),
        ("reward", {4}, "actions 0 to 3"),
        ("reward", [0, 1], "bitmask"),
        ("supply", [1, 2], "4 prices"),
        ("supply", "1234", "sequence"),
        ("supply", [1, 2, 3, math.inf], "finite"),
        ("first_deviation", np.array([8.0]), "bitmask"),
    ],
)
def test_an_illegal_query_is_named_and_not_charged(kind, argument, cause):
    oracle = Oracle(MEMBER, budget=5)
    with pytest.raises(IllegalQuery, match=cause):
        getattr(oracle, kind)(argument)
    assert (oracle.remaining, oracle.queries) == (5, (0, 0, 0, 0))


def test_a_fraction_of_numpy_integers_does_not_overflow():
    alpha = Fraction(np.int64(2**62), np.int64(2**62 + 1))
    assert Oracle(EqualRevenue(70).instance(2**69)).best_response(alpha) == 2**62 + 1


def test_a_batch_needs_a_family():
    with pytest.raises(IllegalQuery, match="no family"):
        Oracle(Instance.from_tables([0, 1], [0, 1])).first_deviation(range(2))


@pytest.mark.parametrize("cap", [-1, 1.5, True, "3"])
def test_a_bad_budget_is_refused(cap):
    with pytest.raises(InputError, match="budget"):
        Budget(cap)


@pytest.mark.parametrize(("n", "expected"), [(16, 0), (64, 1)])
def test_floats_draw_one_warning_where_they_cannot_resolve_zeta(n, expected):
    oracle = Oracle(EqualRevenue(n).instance(2**n - 1))
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        assert [oracle.best_response(alpha) for alpha in (0.5, np.float64(0.75))] == [2, 4]
    assert [(w.category, w.filename) for w in seen] == [(FloatWarning, __file__)] * expected


def test_no_public_attribute_depends_on_the_hidden_index():
    def view(hidden):
        oracle = Oracle(FAMILY.instance(hidden))
        values = (getattr(oracle, name) for name in dir(oracle) if not name.startswith("_"))
        return oracle.rng.random(), [v for v in values if not callable(v) and v is not oracle.rng]

    assert view(8) == view(15)
