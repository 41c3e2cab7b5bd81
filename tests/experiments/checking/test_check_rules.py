"""`check` under the goal "response", and with charged rewards."""

import json
from itertools import count
from pathlib import Path

import pytest

from adversary import play
from experiments import check
from experiments.algorithms import best_first, scan

QUICK = {"epsilon": "0.25", "n": 3, "trials": 3}


def test_a_right_contract_with_a_wrong_set_is_refuted():
    def names_nobody(oracle):
        offer = best_first(oracle)
        return (offer[0], 0) if oracle.goal == "response" else offer

    assert check(best_first, goal="response", **QUICK)
    found = check(names_nobody, goal="response", **QUICK)
    assert "does not name the set" in repr(found)
    for goal, wins in (("contract", True), ("response", False)):
        assert play(names_nobody, found.counterexample, epsilon="0.25", goal=goal).won == wins


def test_a_family_is_played_under_the_goal():
    def misnames_one(oracle):
        alpha, s = scan(oracle)
        return alpha, 0 if s == 11 else s

    terms = {"family": "equal-revenue", "n": 4, "goal": "response"}
    assert check(misnames_one, epsilon="gamma", **terms).result.hidden == 11


@pytest.mark.parametrize(
    ("flags", "status"), [((), 0), (("--charge-rewards", "--goal", "response"), 1)]
)
def test_reward_queries_may_count_against_the_claimed_budget(cli, flags, status):
    Path("mine.py").write_text(
        "from experiments.algorithms import best_first\n"
        "def wasteful(oracle):\n"
        "    for _ in range(100): oracle.reward(1)\n"
        "    return best_first(oracle)\n"
    )
    command = "check mine.py:wasteful --epsilon 0.25 --instances xos --n 4 --trials 3 --budget 50"
    found, printed, _ = cli(*command.split(), "--json", *flags)
    assert (found, json.loads(printed)["refuted"]) == (status, bool(status))


def test_an_algorithm_that_does_not_repeat_itself_is_warned_of_in_the_words_of_a_check():
    games = count()

    def remembers(oracle):
        oracle.cost(next(games) % 2)
        return scan(oracle)

    with pytest.warns(UserWarning, match="did not repeat .* only a sample of the members") as said:
        assert check(remembers, epsilon="gamma", family="equal-revenue", n=3)
    assert not any("duel" in str(warning.message) for warning in said)
