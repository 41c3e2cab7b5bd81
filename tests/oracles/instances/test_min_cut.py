from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from oracles import XOS, Additive, Cut, Instance
from tests.oracles.instances.test_instances import digits

N = 7
values = digits(N, below=7)
EVERY_EDGE = [(*pair, weight) for pair in permutations(range(N), 2) for weight in range(4)]
edges = st.lists(st.sampled_from(EVERY_EDGE), max_size=12)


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
