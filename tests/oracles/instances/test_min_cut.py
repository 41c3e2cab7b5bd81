from hypothesis import given, settings
from hypothesis import strategies as st

from oracles import XOS, Additive, Cut, Instance

N = 7
values = st.lists(st.integers(0, 6), min_size=N, max_size=N)
ends = st.integers(0, N - 1)
edges = st.lists(
    st.tuples(ends, ends, st.integers(0, 3)).filter(lambda e: e[0] != e[1]), max_size=12
)


@settings(max_examples=150)
@given(values, values, edges, values)
def test_small_graphs_full_of_ties_agree_with_their_tables(rewards, own_costs, graph, prices):
    cost = Cut(own_costs, graph)
    by_cuts = Instance.from_functions(Additive(rewards), cost)
    by_tables = Instance.from_functions(XOS([rewards]), cost)
    assert list(by_cuts.response_curve()) == list(by_tables.response_curve())
    assert by_cuts.supply(prices) == by_tables.supply(prices)
    for s in range(2**N):
        assert (by_cuts.reward(s), by_cuts.cost(s)) == (by_tables.reward(s), by_tables.cost(s))
