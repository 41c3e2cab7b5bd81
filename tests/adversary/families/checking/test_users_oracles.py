"""Families whose base is a user's own oracles."""

import pytest

from adversary import FiniteFamily, check_family, duel
from adversary.families.checking.check_family import computed_limits
from oracles import InputError, Instance


def crowd(n=4, **changes):
    """Any k actions earn 2nk and cost k². The oracle takes the first k, where we take the last."""
    oracles = {
        "reward": lambda s: 2 * n * s.bit_count(),
        "cost": lambda s: s.bit_count() ** 2,
        "best_response": lambda alpha: range(round(n * alpha)),
        "enumerate_up_to": 0,
    }
    return Instance.from_oracles(n, **oracles | changes)


def cheap_pairs(base):
    return FiniteFamily([base.perturbed(costs={s: "-1/2"}) for s in (5, 6, 9)], base=base)


@pytest.mark.parametrize(("n", "confirmed", "rests"), [(4, 4, False), (4, 0, True), (30, 0, True)])
def test_floors_say_when_they_rest_on_an_oracle(n, confirmed, rests):
    facts = check_family(cheap_pairs(crowd(n, enumerate_up_to=confirmed)), epsilon=0)
    assert not facts.violations
    assert facts.rests_on_oracle == facts.to_json().get("rests_on_oracle", False) == rests
    assert ("rest on your oracle" in repr(facts)) == rests


def test_floors_follow_the_ties_that_games_follow():
    base = crowd()
    # By our rule for ties the agent would take the pair 12, and each member would have its own.
    members = [base.perturbed(costs={s: 1}) for s in (12, 10)] + [base.perturbed(costs={5: 1})]
    family, terms = FiniteFamily(members, base=base), {"epsilon": 0, "goal": "response"}
    best = base.optimum()
    verdict = duel(lambda oracle: (best.alpha, best.response), family, exhaustive=True, **terms)
    facts = check_family(family, **terms)
    assert facts.failure_floor(0) == verdict.failure_high == 0
    assert "none: one contract and set wins on every member" in repr(facts)


@pytest.mark.parametrize("confirmed", [0, 4])
@pytest.mark.parametrize(
    "changes",
    [
        {"best_response": lambda alpha: range(round(4 * alpha)) if alpha.denominator < 99 else 0},
        {"supply": lambda prices: 0},
        {"demand": lambda prices: prices[4]},
    ],
)
def test_a_faulty_oracle_gets_no_floor(changes, confirmed):
    family = cheap_pairs(crowd(**changes, enumerate_up_to=confirmed))
    with pytest.raises(InputError, match="the instance is at fault"):
        check_family(family, epsilon=0)


def test_separate_oracles_get_a_floor_only_once_all_sets_have_settled_their_ties():
    family = FiniteFamily([crowd(), crowd()])
    assert computed_limits(family, 0) is None
    with pytest.raises(InputError, match="pass enumerate_up_to=4"):
        check_family(family)
    assert check_family(FiniteFamily([crowd(enumerate_up_to=4), crowd(enumerate_up_to=4)]))
