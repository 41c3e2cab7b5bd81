"""The tower's numbers overflow floats, and Python refuses to print them. Every command copes."""

import json
import sys
from fractions import Fraction

import pytest
from gmpy2 import mpq

from adversary import Kinks, Tower, duel, play
from experiments import algorithms, solve
from oracles import exact
from oracles.errors import brief
from oracles.numbers.printing import as_key
from tests.support import table

LAST = 2**16 - 1
TOWER = ("--family=tower", "--n=16", "--epsilon=0.5")
HUGE = f"""
from fractions import Fraction

def huge(oracle):
    alpha = 1 - Fraction(10, 3 * 2**{LAST})
    oracle.note("upper_bound", Fraction(2**60000, 3))
    oracle.supply([2**60000] * 16), oracle.demand([Fraction(1, 2**60000)] * 16)
    oracle.cost(oracle.best_response(alpha)), oracle.reward({LAST})
    return alpha
"""
PROGRAM = f"""
import json, sys
from gmpy2 import mpq

input()
print(json.dumps({{"op": "reward", "set": "{LAST}"}}), flush=True)
alpha = 1 - mpq(10, 3) / mpq(json.loads(input())["value"])
print(json.dumps({{"op": "answer", "alpha": str(alpha)}}), flush=True)
"""


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "a.py").write_text(HUGE)
    (tmp_path / "program.py").write_text(PROGRAM)
    member = {"name": "tower", "n": 16, "factor": "2", "hidden": str(LAST)}
    (tmp_path / "tower.json").write_text(json.dumps({"family": member}))


def short_output(cli, *words, status=0):
    found, out, errors = cli(*words)
    assert found == status, errors
    assert max(map(len, out.splitlines())) < 200
    return out


# The tower's reward is not additive, so those that ask for the supply are refused.
@pytest.mark.parametrize("name", [name for name in algorithms.__all__ if "supply" not in name])
@pytest.mark.parametrize("tau", ["0", "0.001"])
def test_every_built_in_algorithm_reaches_a_verdict(cli, name, tau):
    terms = (*TOWER, "--budget=12", f"--tau={tau}")
    out = short_output(cli, "play", name, *terms, "--explain")
    assert out.partition("\noutcome")[2].split()[0] in ("won", "lost")
    assert "certified over every" in short_output(cli, "duel", name, *terms)


@pytest.mark.parametrize(
    "player", [["a.py:huge"], ["a.py:huge", "--isolate"], [f"--exec={sys.executable} program.py"]]
)
def test_a_game_stays_exact_through_json_and_a_transcript(cli, player):
    game = cli("play", *player, *TOWER, f"--hidden={LAST}", "--json", "--transcript=game.jsonl")
    result = json.loads(game[1])
    assert (result["won"], exact(result["alpha"])) == (True, Tower(16, 2).contract(LAST))
    assert "1 − 3.3e-19728 induces" in short_output(cli, "replay", "game.jsonl", "--explain")
    verdict = json.loads(cli("duel", *player, *TOWER, "--exhaustive", "--json")[1])
    assert (verdict["failure_low"], verdict["alpha"]) == ("4681/4682", result["alpha"])


def test_solve_and_check(cli, tmp_path):
    assert "the optimum" in short_output(cli, "solve", "tower.json", "--algorithm=a.py:huge")
    solved = json.loads(cli("solve", "tower.json", "--algorithm=scan", "--json")[1])
    assert solved["decimals"]["retained_share"] == "3.32746048136795e-19728"
    short_output(cli, "check", "a.py:huge", *TOWER, "--trials=3", "--out=bad.json", status=1)
    assert "MISSES" in short_output(cli, "solve", "bad.json", "--algorithm=a.py:huge")


def test_solve_does_not_list_the_breakpoints_of_a_large_family_with_few_members():
    member = Kinks(64, "0.1").instance(2)
    assert solve(member, budget=10).alpha == member.optimum().alpha


@pytest.mark.usefixtures("in_process")
def test_a_sweep_its_export_and_report_and_a_threshold(cli, tmp_path):
    short_output(cli, "sweep", "a.py:huge", "scan", *TOWER, "--trials=3", "--out=out")
    short_output(cli, "export", "out")
    outcomes = sorted(row["outcome"] for row in table(tmp_path / "out/trials.csv"))
    assert outcomes == 3 * ["lost"] + 3 * ["won"]
    short_output(cli, "report", "out")
    assert "tower" in (tmp_path / "out/report.html").read_text().lower()
    found = short_output(cli, "threshold", "scan", *TOWER, "--trials=3", "--out=least")
    assert "2340" in found.replace(",", "")  # the floor for winning half of 4,682 games


def fails_with_a_cost(oracle):
    raise LookupError(f"no use for {oracle.cost(LAST)}")


@pytest.mark.parametrize(
    ("algorithm", "told"),
    [
        (lambda oracle: oracle.reward(LAST), "alpha = 100176...(19,729 digits) is outside"),
        (lambda oracle: Fraction(2**LAST, 3), "alpha = 100176...(19,729 digits)/3 is outside"),
        (lambda oracle: oracle.cost(2**LAST), "the set 100176...(19,729 digits) is out of"),
        (lambda oracle: float(oracle.reward(LAST)), "past the range of a float"),
        (lambda oracle: str(int(oracle.reward(LAST))), "prints at any length"),
        (fails_with_a_cost, "LookupError: no use for 100176...(19,729 digits)"),
    ],
)
def test_a_mistake_is_told_in_a_short_line(algorithm, told):
    line = play(algorithm, Tower(16, 2), epsilon=0).error.splitlines()[-1]
    assert told in line
    assert len(line) < 300


def test_a_message_can_quote_anything():
    assert brief([2**LAST]) == "a list with a number of thousands of digits"
    assert [brief(value) for value in (True, -3, Fraction(1, 3))] == ["True", "-3", "1/3"]


def test_powers_of_two_do_not_collide():
    contracts = [1 - mpq(1, 2**k) for k in range(1000)]
    assert len({hash(alpha) for alpha in contracts}) == 61
    assert len({hash(as_key(alpha)) for alpha in contracts}) == 1000


def test_a_duel_tells_apart_contracts_of_equal_hash():
    exponents = iter([100, 161])

    def unrepeatable(oracle):
        oracle.best_response(1 - mpq(1, 2 ** next(exponents)))
        return 0

    with pytest.warns(UserWarning, match="did not repeat"):
        assert not duel(unrepeatable, Tower(9, 2), epsilon=0).repeatable
