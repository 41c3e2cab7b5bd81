import random
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversary import play
from experiments.algorithms import breakpoints, reward_anchored
from experiments.instances import random_instance, tight_bracket
from oracles import (
    XOS,
    Additive,
    Coverage,
    Cut,
    Function,
    InputError,
    Instance,
    Menu,
    Oracle,
    Pairwise,
    Table,
    exact,
    harmonic,
)
from oracles.formats.reader import read_instance
from oracles.formats.writer import write_instance
from tests.brute import Brute, fraction
from tests.support import answers

small = st.integers(0, 4)
#: Near ties that floats cannot see, at scales that floats cannot hold.
delicate = st.builds(
    lambda whole, dust, power: (whole + Fraction(dust, 10**25)) * Fraction(10) ** power,
    *(small, small, st.sampled_from([0, 0, 0, 0, 0, 30, -30, 400, -400])),
)


@st.composite
def functions(draw, n, kinds="additive xos coverage table menu pairwise cut"):
    """A set function, and its values straight from the definition."""
    number = draw(st.sampled_from([small, delicate]))
    row = st.lists(number, min_size=n, max_size=n)
    values, sets = draw(row), [{i for i in range(n) if s >> i & 1} for s in range(2**n)]
    additive = [sum(values[i] for i in s) for s in sets]
    match kind := draw(st.sampled_from(kinds.split())):
        case "additive":
            return Additive(values), additive
        case "xos":
            rows = [values, draw(row), draw(row)]
            return XOS(rows), [max(sum(r[i] for i in s) for r in rows) for s in sets]
        case "coverage":
            covers = [draw(st.sets(st.integers(0, n - 1), min_size=1)) for _ in range(n)]
            covered = [set().union(*(covers[i] for i in s)) for s in sets]
            weights = dict(enumerate(values))
            return Coverage(covers, weights), [sum(values[e] for e in s) for s in covered]
        case "table":
            table = [draw(number) for _ in sets]
            return draw(st.sampled_from([Table(table), Function(n, table.__getitem__)])), table
        case "menu":
            listed = draw(st.dictionaries(st.integers(0, 2**n - 1), number))
            return Menu(listed, values), [listed.get(s, v) for s, v in enumerate(additive)]
    edges = [(i, j, draw(number)) for i in range(n) for j in range(i) if draw(st.booleans())]
    ends = 1 if kind == "cut" else 2
    charges = [sum(w for i, j, w in edges if len({i, j} & s) == ends) for s in sets]
    function = (Cut if kind == "cut" else Pairwise)(values, edges)
    return function, [a + b for a, b in zip(additive, charges, strict=True)]


def agrees(instance, brute, rng):
    curve = brute.curve()
    assert list(instance.response_curve()) == curve
    assert tuple(vars(instance.optimum()).values()) == brute.optimum()
    assert instance.welfare() == brute.welfare()
    contracts = [Fraction(1), *(alpha for alpha, _ in curve)]
    contracts += [alpha * (1 - Fraction(1, 10**40)) for alpha in contracts]
    for alpha in rng.sample(contracts, min(6, len(contracts))):
        assert Oracle(instance).best_response(alpha) == brute.best_response(alpha)
        tau = rng.choice(brute.utilities(alpha)) - max(brute.utilities(alpha))
        tau = exact(-tau or Fraction(1, 3))
        allowed = brute.allowed(alpha, tau)
        worst, drawn = (
            instance.respond_within(exact(alpha), tau, t) for t in (0, rng.getrandbits(70))
        )
        assert {worst, drawn} <= allowed
        assert brute.rewards[worst] == min(brute.rewards[s] for s in allowed)
    for _ in range(4):
        s, bits = rng.choice(brute.sets), [1 << i for i in range(brute.n)]
        ties = [brute.costs[s | bit] - brute.costs[s & ~bit] for bit in bits]
        prices = [rng.choice([tie, tie, -tie, 0, 1]) for tie in ties]
        zero = harmonic(20) - fraction(harmonic(20))
        assert instance.supply(prices) == brute.supply(prices)
        assert instance.supply([p + zero * rng.randint(0, 1) for p in prices]) == brute.supply(
            prices
        )


@pytest.mark.parametrize(
    "kinds", [[(), ()], [["table"], ["table"]], [["additive"], ["cut"]], [["additive"], ["menu"]]]
)
@given(n=st.integers(1, 5), data=st.data(), seed=st.integers(0, 99))
def test_any_reward_with_any_cost_agrees_with_brute_force(kinds, n, data, seed):
    (reward, rewards), (cost, costs) = (data.draw(functions(n, *kind)) for kind in kinds)
    for function, values in ((reward, rewards), (cost, costs)):
        assert [function(s) for s in range(2**n)] == values
        assert [function.table[s] for s in range(2**n)] == values
    instance = Instance.from_functions(reward, cost)
    agrees(instance, Brute(rewards, costs), random.Random(seed))
    written = Brute.of(read_instance(write_instance(instance)))
    assert (written.rewards, written.costs) == (rewards, costs)


@given(st.integers(0, 10**6))
def test_random_instances_agree_with_brute_force_and_meet_the_assumptions(seed):
    instance = random_instance(seed)
    agrees(instance, Brute.of(instance), random.Random(seed))
    assert not instance.unmet_assumptions()


@pytest.mark.parametrize("m", [2, 3, 4])
def test_a_menu_needs_no_table(m):
    agrees(tight_bracket(m), Brute.of(tight_bracket(m)), random.Random(m))
    assert tight_bracket(20 * m).optimum().response == 2 ** (20 * m) - 1


@pytest.mark.parametrize("line", answers("tables"), ids=lambda line: line["n"])
def test_expected_tables(line):
    instance = Instance.from_tables(line["rewards"], line["costs"])
    assert [list(map(str, point)) for point in instance.response_curve()] == line["curve"]
    assert {key: str(value) for key, value in vars(instance.optimum()).items()} == {
        key: line[key] for key in ("alpha", "response", "utility")
    }
    assert str(instance.welfare()) == line["welfare"]
    assert str(play(breakpoints, instance, epsilon=0).alpha) == line["alpha"]
    for epsilon in (Fraction(1, 2), Fraction(1, 10)):
        earned = play(reward_anchored, instance, epsilon=epsilon).utility
        assert earned >= (1 - epsilon) * Fraction(line["utility"])


def test_a_large_table_keeps_every_breakpoint():
    # More corners than the float filter's guide has points, all closer than its margin.
    size = 2**14
    costs = [Fraction(t, 2) + Fraction(t * t, 10**30) for t in range(size)]
    curve = list(Instance.from_tables(range(size), costs).response_curve())
    assert curve == [(0, 0), *((costs[t] - costs[t - 1], t) for t in range(1, size))]


def test_minimum_cuts_agree_with_the_table_at_twenty_actions():
    graph = nx.karate_club_graph().subgraph(range(20))
    reward, cost = Additive(range(10, 30)), Cut([(7 * i) % 23 for i in range(20)], graph)
    by_table = Instance.from_functions(XOS([reward.values]), cost)
    curve = list(Instance.from_functions(reward, cost).response_curve())
    assert curve == list(by_table.response_curve())
    assert len(curve) > 3


@pytest.mark.parametrize(
    "graph",
    [nx.karate_club_graph(), nx.les_miserables_graph(), nx.gnm_random_graph(200, 400, seed=1)],
    ids=len,
)
def test_large_graphs_agree_with_a_linear_program(graph):
    from scipy.optimize import linprog

    rng, n = random.Random(1), len(graph)
    values, own = ([rng.randint(1, top) for _ in graph] for top in (100, 60))
    cost = Cut(own, graph)
    instance = Instance.from_functions(Additive(values), cost)
    # The relaxation with a variable y >= |x_i - x_j| for each edge has a whole optimum.
    constraints = []
    for edge, (i, j, _) in enumerate(cost.edges):
        for sign in (1, -1):
            constraints.append(row := [0] * (n + len(cost.edges)))
            row[i], row[j], row[n + edge] = sign, -sign, -1
    for alpha in (0.25, 0.5, 0.875):
        losses = [c - alpha * f for f, c in zip(values, own, strict=True)]
        losses += [float(weight) for _, _, weight in cost.edges]
        best = -linprog(losses, constraints, [0] * len(constraints), bounds=(0, 1)).fun
        s = instance.best_response(alpha)
        assert exact(alpha) * instance.reward(s) - instance.cost(s) == pytest.approx(best)
        drawn = instance.respond_within(exact(alpha), exact(9), 5)
        assert exact(alpha) * instance.reward(drawn) - instance.cost(drawn) >= best - 9.001
    assert play(reward_anchored, instance, epsilon="0.5").won
    assert play(breakpoints, instance, epsilon=0).won


def test_a_tie_on_a_rational_price_expands_no_other_price():
    assert Instance.from_functions(*[Additive([1, 1])] * 2).supply([1, harmonic(2**64)]) == 3


def test_coverage_of_a_graph_counts_closed_neighbourhoods():
    assert [Coverage.of_graph(nx.path_graph(4))(s) for s in (0, 1, 2, 9)] == [0, 2, 3, 4]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Instance.from_tables([0, 1, 2], [0, 1, 2]), r"2\^n rewards"),
        (lambda: Instance.from_tables([0, 1], [0, 1, 2, 3]), "the cost has 2"),
        (lambda: Instance.from_tables([0, 1], [0, -1]), "cost of set 1 is negative"),
        (lambda: Table({0: 0, 1: 10}), "expected a list"),
        (lambda: Additive({3, 1}), "expected a list"),
        (lambda: Coverage({"ab": ["x"]}), "expected a list"),
        (lambda: Coverage([[0]], [5]), "weights must map"),
        (lambda: Instance.from_functions(len, Additive([1])), "set function"),
        (lambda: Instance.from_functions(XOS([[1] * 23]), Cut([1] * 23, [])), "stop at n = 22"),
        (lambda: Cut([1, 1], nx.DiGraph([(0, 1)])), "undirected"),
        (lambda: Pairwise([1, 1], [(0, 2, 1)]), "from 0 to 1"),
    ],
)
def test_a_bad_instance_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
