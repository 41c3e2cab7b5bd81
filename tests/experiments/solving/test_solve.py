import re
from fractions import Fraction
from functools import partial

import pytest

from adversary import EqualRevenue, Kinks, Tower, play
from experiments import load_instance, solve
from experiments.algorithms import best_first, reward_walk_supply
from experiments.instances.collections import many_breakpoints, xos
from experiments.output import drawing
from experiments.solving import plot as solution_plot
from experiments.solving import solve as solving
from oracles import Additive, InputError, Instance, harmonic
from tests.support import EXAMPLES

ONE_ACTION = Instance.from_tables([0, 3], [0, 0])
TEAM = load_instance(EXAMPLES / "team.toml")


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


def test_best_first_is_the_default_with_epsilon():
    assert solve(TEAM, epsilon="1e-9").queries == play(best_first, TEAM, epsilon="1e-9").queries


def test_a_supply_form_with_parameters_needs_an_additive_reward():
    solution = solve(xos(0, 3), epsilon="0.1", algorithm=partial(reward_walk_supply, gap=9))
    assert "not declared additive" in repr(solution)


def test_only_a_long_run_of_the_command_shows_progress(cli, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr(solving, "_QUIET_SECONDS", 600)
    quick = cli("solve", EXAMPLES / "team.toml")
    monkeypatch.setattr(solving, "_QUIET_SECONDS", 0)
    long = cli("solve", EXAMPLES / "team.toml")
    assert (quick[1], quick[2]) == (long[1], "")
    assert "queries" in long[2]


@pytest.fixture
def plot(monkeypatch, tmp_path):
    """Solve with a plot, and return the figure's three panels."""
    figures, save = [], drawing.save

    def draw(instance, saved=False, **options):
        def keep(drawn, *arguments, **settings):
            figures.append(drawn)
            if saved:  # which takes most of the time
                save(drawn, *arguments, **settings)

        monkeypatch.setattr(drawing, "save", keep)
        solve(instance, plot=tmp_path / "plot.svg", **options)
        return figures[-1].axes

    return draw


def lines(panel):
    return {line.get_label(): line for line in panel.lines}


def test_the_plot_names_the_sets_and_marks_the_critical_contracts_and_the_target(plot):
    instance = Instance.from_functions(Additive([4, 6]), Additive([1, 3]), actions=["dig", "build"])
    responses, _, principal = plot(instance, epsilon="0.1")
    assert [text.get_text() for text in responses.texts] == ["∅", "{dig}", "{dig, build}"]
    assert list(lines(principal)["critical contracts"].get_xdata()) == [0.25, 0.5]
    assert lines(principal)["target (1 − ε)·OPT"].get_ydata()[0] == 4.5


def test_many_breakpoints_get_few_labels(plot):
    responses, _, principal = plot(many_breakpoints(0, 8))
    assert 6 <= len(responses.texts) <= 12
    assert f"{len(responses.texts)} of 256 sets" in responses.get_title("left")
    assert not any("target" in label for label in lines(principal))


def test_odd_names_stay_text_and_inside_the_picture(plot):
    names = ["$\\frac$", "two\nlines", "long " * 50, "wide " * 50]
    instance = Instance.from_functions(Additive([9] * 4), Additive([1, 2, 3, 4]), actions=names)
    responses, *_ = plot(instance, saved=True)
    assert responses.texts[2].get_text() == r"{$\frac$, two\nlines}"
    assert responses.texts[4].get_text().endswith(" and 1 more}")
    assert all(len(text.get_text()) < 60 for text in responses.texts)


def test_a_huge_family_and_a_symbolic_answer_are_drawn(plot, monkeypatch):
    monkeypatch.setattr(solution_plot, "_MAX_CRITICAL", 101)
    instance = EqualRevenue(20).instance(2**19)
    _, _, principal = plot(instance, saved=True, algorithm=lambda oracle: 1 - harmonic(99) / 10**4)
    assert {"the first 100 critical contracts", "answer"} <= set(lines(principal))


def test_a_member_of_kinks_is_solved_without_listing_its_breakpoints():
    family = Kinks(64, "0.1")
    assert solve(family.instance(hidden := family.candidates[99])).response == hidden


def test_past_the_listed_curve_only_the_optimum_s_jump_is_a_line(plot, monkeypatch):
    monkeypatch.setattr(solution_plot, "_MAX_CRITICAL", 11)
    _, _, principal = plot(Tower(5, 2).instance(23))
    curve, samples, jump = principal.lines[:3]
    assert max(curve.get_xdata()) == max(
        lines(principal)["the first 10 critical contracts"].get_xdata()
    )
    assert (samples.get_label(), samples.get_linestyle()) == ("sampled contracts", "None")
    assert jump.get_ydata()[1] == pytest.approx(10 / 3)


def test_a_built_in_s_count_takes_the_typed_forms(cli):
    for points in ("1e1", "2^3+2"):
        grid = f"uniform-grid(points={points})"
        assert (
            "10 charged"
            in cli("solve", EXAMPLES / "team.toml", "--algorithm", grid, "--epsilon", "0.1")[1]
        )


def test_an_index_between_candidates_is_told_the_next_one():
    with pytest.raises(InputError, match="the next one is 23"):
        Tower(5, 2).instance(20)
