"""The tower that Coq speaks of is the program's: both give the values in claims/Tower.v."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from adversary import Tower

CLAIMS = Path(__file__).parents[1] / "docs/proofs/coq/claims/Tower.v"
FAMILY = Tower(5, 2)

#: For each shape of statement, the program's value for the last number or list in it.
PROGRAM = {
    r"K 5 2 = (.+)": lambda: FAMILY.size,
    r"\(forall k, is_candidate 5 2 k <-> In k (.+)\)": lambda: list(FAMILY.candidates),
    r"reward \(tower 2 (\d+)\) (\d+) = (.+)": lambda k, s: FAMILY.instance(k).reward(s),
    r"cost \(tower 2 (\d+)\) (\d+) = (.+)": lambda k, s: FAMILY.instance(k).cost(s),
    r"response 5 \(tower 2 (\d+)\) \((.+)\) = (.+)": (
        lambda k, alpha: FAMILY.instance(k).best_response(alpha)
    ),
    r"is_OPT 5 \(tower 2 (\d+)\) \((.+)\)": lambda k: FAMILY.instance(k).optimum().utility,
}


def proved_statements():
    claim = re.search(r"Definition tower_values : Prop :=(.+?)\.\n", CLAIMS.read_text(), re.DOTALL)
    return [part.replace("%nat", "").strip() for part in claim[1].split("/\\")]


def read(text):
    if text.startswith("["):
        return [int(item) for item in text.strip("[]").split(";")]
    return int(text) if text.isdigit() else Fraction(text.replace(" ", ""))


@pytest.mark.parametrize("statement", proved_statements())
def test_the_program_gives_the_value_that_coq_proves(statement):
    (shape,) = (shape for shape in PROGRAM if re.fullmatch(shape, statement))
    *arguments, proved = map(read, re.fullmatch(shape, statement).groups())
    assert PROGRAM[shape](*arguments) == proved
