"""The reward walk in Coq is the program's, and the program meets its hypotheses. Needs no Coq."""

import json
import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from adversary import play
from experiments.algorithms import reward_walk
from experiments.algorithms.walk_bounds import share_bits
from oracles import Instance, exact
from oracles.numbers.rounding import round_down

EXAMPLE = Path(__file__).parents[1] / "docs/proofs/coq/claims/RewardWalkExample.v"
QUERIES = {"best_response": "BestResponse", "reward": "Reward", "cost": "Cost"}


def test_the_program_plays_the_game_that_coq_proves(tmp_path):
    text = EXAMPLE.read_text(encoding="utf-8")
    rewards, costs, queries = (row.split(";") for row in re.findall(r"\[([^]]*)\]", text))
    epsilon, gap = re.search(r"reward_walk \((\S+)\) (\d+)", text).groups()
    instance = Instance.from_tables(*([*map(int, table)] for table in (rewards, costs)))
    assert instance.n == int(gap)

    result = play(reward_walk, instance, epsilon=epsilon, transcript=tmp_path / "game.jsonl")

    lines = map(json.loads, (tmp_path / "game.jsonl").read_text().splitlines())
    asked = [
        [QUERIES[line["op"]], line.get("alpha") or line["set"]]
        for line in lines
        if line.get("op") not in (None, "propose", "end")
    ]
    assert asked == [re.findall(r"[\w/]+", query) for query in queries]
    assert result.alpha == exact(re.search(r"contract_of .* = (\S+)", text)[1])
    assert result.optimum == exact(re.search(r"is_OPT \d \w+ \((\S+)\)", text)[1])


wholes = st.builds(lambda k, power: max(1, 2**power + k), st.integers(-2, 2), st.integers(0, 200))


@given(wholes, wholes, wholes, wholes, st.sampled_from(["1", "H(1000000000000)"]))
def test_the_program_rounds_within_eta(part, rest, top, bottom, factor):
    epsilon, share = exact(part) / (part + rest), exact(factor) * top / bottom
    bits = share_bits(epsilon)
    eta = exact(1) / 2**bits
    assert eta < epsilon / 2**24
    assert (1 - eta) * share <= round_down(share, bits) <= share
