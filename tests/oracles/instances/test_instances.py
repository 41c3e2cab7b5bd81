import random
from fractions import Fraction
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from gmpy2 import mpq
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
from oracles.instances import envelope
from tests.brute import Brute, fraction
from tests.support import answers

#: Zero, in a form that stays symbolic.
ZERO = harmonic(20) - fraction(harmonic(20))
EVERY_KIND = "additive xos coverage table menu pairwise cut"
seeds = st.integers(0, 10**9)


def digits(length, below):
    """Lists of small numbers. As bytes, hypothesis draws a whole list at once."""
    return st.binary(min_size=length, max_size=length).map(lambda drawn: [b % below for b in drawn])


def small(rng):
    return rng.randint(0, 4)


def delicate(rng):
    """Near ties that floats cannot see, at scales that floats cannot hold."""
    power = rng.choice([0, 0, 0, 0, 0, 30, -30, 400, -400])
    return (small(rng) + Fraction(small(rng), 10**25)) * Fraction(10) ** power


def some_numbers(rng):
    """With only one or two different ones, ties and zeros are everywhere."""
    number = rng.choice([small, delicate])
    return [number(rng) for _ in range(rng.choice([1, 2, 4, 12, 12]))]


def some_pair(rng, n, reward=EVERY_KIND, cost=EVERY_KIND):
    """Half of the time, the reward and the cost are made of the same numbers."""
    first = some_numbers(rng)
    second = rng.choice([first, some_numbers(rng)])
    return some_function(rng, n, first, reward), some_function(rng, n, second, cost)


def some_function(rng, n, numbers, kinds=EVERY_KIND):
    """A set function, and its values straight from the definition."""
    values = rng.choices(numbers, k=n)
    sets = [{i for i in range(n) if s >> i & 1} for s in range(2**n)]
    additive = [sum(values[i] for i in s) for s in sets]
    match kind := rng.choice(kinds.split()):
        case "additive":
            return Additive(values), additive
        case "xos":
            rows = [values, rng.choices(numbers, k=n), rng.choices(numbers, k=n)]
            return XOS(rows), [max(sum(r[i] for i in s) for r in rows) for s in sets]
        case "coverage":
            covers = rng.choices(sets[1:], k=n)
            covered = [set().union(*(covers[i] for i in s)) for s in sets]
            weights = dict(enumerate(values))
            return Coverage(covers, weights), [sum(values[e] for e in s) for s in covered]
        case "table":
            table = rng.choices(numbers, k=2**n)
            return rng.choice([Table(table), Function(n, table.__getitem__)]), table
        case "menu":
            listed = {rng.randrange(2**n): rng.choice(numbers) for _ in range(rng.randint(0, 8))}
            return Menu(listed, values), [listed.get(s, v) for s, v in enumerate(additive)]
    edges = [(i, j, rng.choice(numbers)) for i in range(n) for j in range(i) if rng.random() < 0.5]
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
        utilities = brute.utilities(alpha)
        tau = exact(max(utilities) - rng.choice(utilities) or Fraction(1, 3))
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
        symbolic = [price + ZERO * rng.randint(0, 1) for price in prices]
        assert instance.supply(prices) == instance.supply(symbolic) == brute.supply(prices)


@pytest.mark.parametrize(
    "kinds", [(), ("table", "table"), ("additive", "cut"), ("additive", "menu")]
)
@given(seed=seeds)
def test_any_reward_with_any_cost_agrees_with_brute_force(kinds, seed):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    (reward, rewards), (cost, costs) = some_pair(rng, n, *kinds)
    for function, values in ((reward, rewards), (cost, costs)):
        assert [function(s) for s in range(2**n)] == values
        assert [function.table[s] for s in range(2**n)] == values
    instance = Instance.from_functions(reward, cost)
    agrees(instance, Brute(rewards, costs), rng)
    with patch.object(envelope, "_FEW_SETS", 0):  # so that floats discard sets, as in large tables
        assert envelope.envelope_of_tables(reward.table, cost.table) == [*instance.response_curve()]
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
    costs = [mpq(t, 2) + mpq(t * t, 10**30) for t in range(size)]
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
    from scipy.sparse import csr_array

    rng, n = random.Random(1), len(graph)
    values, own = ([rng.randint(1, top) for _ in graph] for top in (100, 60))
    cost = Cut(own, graph)
    instance = Instance.from_functions(Additive(values), cost)
    # The relaxation with a variable y >= |x_i - x_j| for each edge has a whole optimum.
    constraints = []
    for edge, (i, j, _) in enumerate(cost.edges):
        for sign in (1, -1):
            constraints.append(row := np.zeros(n + len(cost.edges)))
            row[i], row[j], row[n + edge] = sign, -sign, -1
    constraints = csr_array(constraints)
    for alpha in (0.25, 0.5, 0.875):
        losses = [c - alpha * f for f, c in zip(values, own, strict=True)]
        losses += [float(weight) for _, _, weight in cost.edges]
        best = -linprog(losses, constraints, [0] * 2 * len(cost.edges), bounds=(0, 1)).fun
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


def test_a_costly_empty_set_hides_no_response_from_the_float_filter():
    """Scaled by the rewards alone, the dearest sets would be cut off, and seem to beat set 1."""
    rewards, costs = [0, "1/2", *[1] * 254], ["3.9", "3.99", *[100] * 254]
    assert Instance.from_tables(rewards, costs).best_response("1/2") == 1
