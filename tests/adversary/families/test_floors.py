from itertools import product

from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from adversary import EqualRevenue, Limits, check_family
from adversary.families.floors import Floors
from oracles import Budget
from oracles.queries import KINDS

SIZE = 5


def each_kind(values):
    return st.fixed_dictionaries(dict.fromkeys(KINDS, values))


some_limits = st.builds(
    Limits,
    each_kind(st.integers(0, 3)),
    wins=st.integers(0, 2),
    identified=st.integers(0, 2),
    among=st.none() | st.just(range(3)),
)


def spendings(floors):
    """Each way to spend queries: its charge and its counts. More than SIZE of a kind add none."""
    most = [SIZE if (cap := getattr(floors.caps, k)) is None else cap for k in KINDS]
    choices = [range(m + 1 if k in floors.kinds else 1) for k, m in zip(KINDS, most, strict=True)]
    return [(sum(spent[not floors.rewards_are_charged :]), spent) for spent in product(*choices)]


@given(
    st.lists(some_limits, min_size=1, max_size=2),
    st.booleans(),
    each_kind(st.none() | st.integers(0, 2)),
    st.frozensets(st.sampled_from(list(KINDS))),
)
def test_every_floor_allows_for_the_best_use_of_the_caps(limits, is_charged, caps, kinds):
    floors = Floors(SIZE, tuple(limits), "stated", is_charged, Budget(**caps), kinds)
    rewards_are_unbounded = "reward" in kinds and not is_charged and caps["reward"] is None
    usable = [one for one in limits if not (rewards_are_unbounded and one.exposure["reward"])]
    ways = spendings(floors)

    def floor(budget, served):
        def left(one):
            reach = [one.exposure[kind] for kind in KINDS]
            exposed = max(
                sum(map(int.__mul__, spent, reach)) for charge, spent in ways if charge <= budget
            )
            return max(0, len(one.among or range(SIZE)) - exposed - getattr(one, served))

        return max((mpq(left(one), SIZE) for one in usable), default=None)

    budgets = range(SIZE + 2)
    for measure, served, found in (
        ("win", "wins", floors.failure),
        ("identify", "identified", floors.identification),
    ):
        right = [floor(budget, served) for budget in budgets]
        assert [found(budget) for budget in budgets] == right
        for rate in (mpq(1), mpq(3, 5), mpq(1, 2)):
            least = next((b for b in budgets if usable and right[b] <= 1 - rate), None)
            assert floors.least_budget(measure, rate) == least
    assert floors.queries() == floors.least_budget("win", mpq(1))


def test_a_kind_without_a_limit_leaves_no_floor_unless_it_is_forbidden():
    limits = (Limits({"reward": 0, "cost": 1}, wins=1),)
    free = Floors(9, limits, "stated", False)
    assert (free.failure(2), free.queries()) == (None, None)
    capped = Floors(9, limits, "stated", False, Budget(best_response=0))
    assert (capped.failure(2), capped.queries()) == (mpq(6, 9), 8)
    assert (capped.covered, capped.identification(2)) == (["reward", "cost"], None)


def test_a_floor_names_its_source():
    class Mine(EqualRevenue):
        pass

    bases = [Floors.of(kind(4), mpq(0)).basis for kind in (EqualRevenue, Mine)]
    assert bases == ["proven", "stated"]


def test_limits_and_facts_give_the_same_floors():
    family = EqualRevenue(4)
    facts, floors = check_family(family, epsilon="gamma"), Floors.of(family, family.gamma)
    for budget in range(9):
        assert floors.failure(budget) == facts.failure_floor(budget) == mpq(max(0, 7 - budget), 8)
        assert facts.limits.failure_floor(8, budget) == floors.failure(budget)
    assert floors.queries() == facts.query_floor() == facts.limits.query_floor(8) == 7
