import json
from fractions import Fraction

import pytest

from adversary import EqualRevenue, Ladder, play
from experiments import assert_guarantee, check, load_instance
from experiments.algorithms import (
    cost_anchored,
    probe,
    pruned,
    reward_anchored_supply,
    reward_walk,
    scan,
    uniform_grid,
)
from experiments.checking import games
from experiments.instances import uniform_grid_trap
from oracles import Budget, InputError, Instance, is_monotone, is_subadditive, is_supermodular
from tests.brute import Brute
from tests.experiments.checking.searches import HASTY, IMPATIENT
from tests.experiments.checking.wrong_algorithms import WRONG
from tests.support import EXAMPLES

QUICK = {"epsilon": "0.2", "trials": 5, "n": 4}


@pytest.fixture
def small_traps(monkeypatch):
    """Leave the default sizes to the equal-revenue base alone."""
    monkeypatch.setattr("experiments.checking.check._LARGEST_N", 4)


def test_a_true_guarantee_passes_and_is_audited(small_traps):
    found = check(reward_walk, epsilon="0.2", trials=20)
    assert (found.refuted, found.counterexample, found.left_out) == (False, None, None)
    assert Fraction(4, 5) <= found.proven_ratio <= found.worst_ratio < 1
    assert found.games / 2 < found.audited < found.games
    assert (max(found.queries), "outside the claim" in str(found)) == (256, False)
    assert 0.7 < found.growth.degree < 1.8


@pytest.mark.parametrize(
    ("name", "largest"),
    [("uniform grid", 1), ("cost-anchored", 2), ("walks 1% too fast", 2)],
)
def test_a_false_guarantee_is_refuted_by_a_small_saved_instance(name, largest, tmp_path):
    algorithm = WRONG[name]
    found = check(algorithm, out=tmp_path, **QUICK)
    assert found.refuted
    instance = load_instance(found.file)
    assert instance.n <= largest
    assert not instance.unmet_assumptions()
    game = play(algorithm, instance, epsilon="0.2")
    assert game.outcome == "lost"
    assert Brute.of(instance).earns(game.alpha) < game.target


def test_a_claim_can_be_narrowed_to_a_class_or_a_family():
    assert check(cost_anchored, costs="subadditive", **QUICK)
    assert check(reward_anchored_supply, rewards="additive", **QUICK)
    assert check(scan, epsilon="gamma", family=EqualRevenue(6), budget=31)
    assert check(scan, epsilon="gamma", family=EqualRevenue(6), budget=30, trials=0).refuted
    assert check(probe, epsilon="0.1", family=Ladder(4, "0.1"), isolate=True)
    with pytest.raises(InputError, match="unknown cost class"):
        check(pruned, costs="cheap", **QUICK)


def test_a_ratio_proven_for_every_cost_does_not_refute_a_narrower_claim():
    found = check(WRONG["adds up single costs"], costs="additive", **QUICK | {"n": 3})
    assert (found.refuted, found.proven_ratio < Fraction(4, 5)) == (False, True)
    assert "even outside the claim" in str(found)


@pytest.mark.parametrize(
    ("costs", "properties"),
    [
        ("monotone", [is_monotone]),
        ("subadditive", [is_monotone, is_subadditive]),
        ("supermodular", [is_supermodular]),
    ],
)
def test_a_shrunk_counterexample_stays_in_the_claimed_class(costs, properties):
    found = check(HASTY["bounds at the crossing"], costs=costs, **QUICK)
    assert all(holds(found.counterexample.cost_function) for holds in properties)


def test_a_witness_of_many_actions_is_saved_whole(small_traps, tmp_path):
    algorithm = IMPATIENT["(n/2 + 4)/eps steps"]
    found = check(algorithm, epsilon="0.25", trials=0, out=tmp_path)
    assert found.counterexample.n > 32
    assert play(algorithm, load_instance(found.file), epsilon="0.25").outcome == "lost"


def test_the_base_grows_only_while_its_games_are_affordable(small_traps, monkeypatch):
    monkeypatch.setattr(games, "AFFORDABLE_QUERIES", 30)
    found = check(reward_walk, epsilon="0.5", trials=0)
    assert found
    assert found.left_out == "the equal-revenue base from n = 16 on (it takes too many queries)"


def test_a_crash_on_a_large_base_is_reported_and_refutes_nothing(small_traps):
    def shallow(oracle):
        if oracle.n == 16:
            raise RecursionError
        return reward_walk(oracle)

    found = check(shallow, epsilon="0.5", trials=0)
    assert (found.refuted, "n = 16 on (crashed: RecursionError" in str(found)) == (False, True)


@pytest.mark.parametrize(("budget", "largest"), [(90, 4), (Budget(cost=1), 256), ("3*n+9", 256)])
def test_one_budget_for_all_n_is_no_claim_about_hundreds_of_actions(small_traps, budget, largest):
    found = check(reward_walk, epsilon="0.9", trials=0, budget=budget)
    assert (found.refuted, max(found.queries)) == (False, largest)


def test_exponential_growth_is_called_so():
    def scans_a_family(oracle):
        if oracle.family:
            oracle.first_deviation(range(2**oracle.n))
        return reward_walk(oracle)

    growth = check(scans_a_family, epsilon="0.5", n=12, trials=0).growth
    assert (growth.base, "^n" in str(growth)) == (pytest.approx(2, abs=0.2), True)


def test_a_claim_about_given_instances_is_judged_on_them_alone():
    easy, hard = Instance.from_tables([0, 4], [0, 0]), uniform_grid_trap()
    found = check(uniform_grid, epsilon="0.1", instances=[easy])
    assert (found.refuted, found.games, found.audited) == (False, 1, 1)
    found = check(uniform_grid, epsilon="0.1", instances={"easy": easy, "hard": hard})
    assert (found.failures, found.worst_case) == (1, "hard (n = 1)")
    assert found.counterexample.cost(1) == hard.cost(1)
    drawn = check(pruned, epsilon="0.1", instances="xos", n=5, trials=3, tau="1e-9")
    assert (drawn.games, list(drawn.queries), drawn.proven_ratio) == (3, [5], None)


@pytest.mark.parametrize(
    ("other", "cause"),
    [({"family": "ladder"}, "a family"), ({"costs": "cut"}, "a class"), ({"n": 3}, "their own n")],
)
def test_instances_refuse_another_narrowing(other, cause):
    with pytest.raises(InputError, match=cause):
        check(pruned, epsilon="0.1", instances=[uniform_grid_trap()], **other)


def test_the_command_takes_the_files_that_a_shell_lists(cli):
    files = map(str, [EXAMPLES / "team.toml", EXAMPLES / "table.csv"])
    status, out, _ = cli("check", "--instances", *files, "pruned", "--epsilon=0.1", "--json")
    assert (status, json.loads(out)["games"], json.loads(out)["audited"]) == (0, 2, 2)


def test_a_budget_that_is_too_small_refutes_the_claim():
    assert check(pruned, budget=5, **QUICK).refuted


def test_the_assertion_carries_the_counterexample():
    assert_guarantee(pruned, **QUICK)
    with pytest.raises(AssertionError, match=r'(?s)REFUTED.*"reward"'):
        assert_guarantee(uniform_grid, **QUICK)


def test_the_command_saves_what_solve_reads_and_overwrites_nothing(cli, tmp_path):
    for name in ("counterexample.json", "counterexample-2.json"):
        status, out, _ = cli(
            "check", "uniform-grid", "--epsilon=0.1", "--n=2", "--trials=0", "--json"
        )
        assert (status, json.loads(out)["file"]) == (1, name)
    assert "MISSES" in cli("solve", name, "--algorithm=uniform-grid", "--epsilon=0.1")[1]
