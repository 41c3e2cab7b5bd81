"""Checks and sweeps on instances say when tau is so large that any contract wins."""

import pytest

from experiments import Plan, check, sweep, threshold
from experiments.algorithms import guess
from oracles import Instance

#: OPT is 3 and 300, so at epsilon = 1/2 the targets vanish from tau = 1/4 and tau = 25.
INSTANCES = [Instance.from_tables([0, 4 * scale], [0, scale]) for scale in (1, 100)]


def test_a_check_counts_the_games_that_any_contract_wins():
    loose, tight = (check(guess, family="ladder", n=4, epsilon=0.1, tau=t) for t in (1, 0))
    assert (loose.zero_targets, tight.to_json()["zero_targets"]) == (loose.games, 0)
    assert ("any contract wins" in str(loose), "any contract" in str(tight)) == (True, False)


@pytest.mark.usefixtures("in_process")
def test_sweeps_and_thresholds_count_the_instances_on_which_any_contract_wins(tmp_path):
    def run(command, tau):
        plan = Plan("guess", instances=INSTANCES, epsilon="1/2", tau=tau)
        return command(plan, tmp_path, workers=1)

    some, every = run(sweep, "1/4"), run(sweep, 25)
    rows = [*some.rows, *every.rows]
    assert [(r["zero_targets"], r["any_contract_wins"]) for r in rows] == [(1, False), (2, True)]
    assert "(any contract wins 1 of 2 games)" in str(some)
    assert "(any contract wins)" in str(every)
    assert "any contract wins on 1 of the instances" in str(run(threshold, "1/4"))
