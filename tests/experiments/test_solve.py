import re
from fractions import Fraction

import pytest

from experiments import solve
from oracles import Instance

ONE_ACTION = Instance.from_tables([0, 3], [0, 0])


def printed(solution):
    return dict(re.split("  +", line, maxsplit=1) for line in repr(solution).splitlines())


@pytest.mark.parametrize(
    ("alpha", "share"), [("1/3", "0.666666"), ("2/3", "0.333333"), ("1.04e-16", "1 − 1.1e-16")]
)
def test_the_share_of_the_optimum_rounds_down(alpha, share):
    solution = solve(ONE_ACTION, epsilon="0.9", algorithm=lambda oracle: alpha)
    assert printed(solution)["quality"] == f"{share} of the optimum, checked exactly"


def test_bounds_round_outward():
    def bracket(oracle):
        oracle.note("upper_bound", Fraction(10, 3))
        oracle.note("lower_bound", Fraction(8, 3))
        return 0

    rows = printed(solve(ONE_ACTION, algorithm=bracket))
    assert (rows["lower bound"], rows["upper bound"]) == ("8/3 ≈ 2.66666", "10/3 ≈ 3.33334")


@pytest.mark.parametrize(("tau", "said"), [("0", False), ("0.249", False), ("0.25", True)])
def test_it_says_when_any_contract_meets_the_target(tau, said):
    assert ("any contract" in repr(solve(ONE_ACTION, epsilon="0.5", tau=tau))) == said


def test_more_than_an_optimum_of_zero_is_not_called_the_optimum():
    instance = Instance.from_tables([0, 1], [0, 2])
    terms = {"epsilon": "0.5", "tau": 9, "tau_oracle": "random", "algorithm": lambda oracle: 0}
    solutions = [solve(instance, seed=seed, **terms) for seed in range(12)]
    assert {(int(s.utility), printed(s)["quality"]) for s in solutions} == {
        (0, "the optimum, checked exactly"),
        (1, "above the optimum of 0, checked exactly"),
    }
