"""Bringing an audit's witness into the claimed classes.

A witness may have any cost. A repaired one keeps most of the game's answers and often the hidden
optimum, but it is only a suspect: a game must decide.
"""

from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import Any

from gmpy2 import mpq

from adversary.audit.answers import NotAuditable, Reward
from adversary.audit.proof import Proof
from experiments.checking.classes import MAX_TESTED_MENU, Classes
from experiments.instances.seeded import monotone_below
from oracles import Additive, Instance
from oracles.numbers.symbolic import expanded
from oracles.sets import members


class NoNewSets(Reward):
    """A reward whose search finds nothing, and so needs no table.

    Its audit covers only the costs that make no new set cheap. That proves nothing, but it works at
    any n, and where the responses are nested its witness can be made additive.
    """

    def __init__(self, function: Additive) -> None:
        self.function = function

    def __call__(self, s: int) -> mpq:
        return self.function(s)

    def search(self, taken: Collection[int]) -> Any:
        return self

    def largest(self, *_: object) -> tuple[()]:
        return ()

    beside = largest


def suspects(proof: Proof, classes: Classes) -> Iterator[Instance]:
    """Yield instances of the classes on which a game that falls short is likely to be lost."""
    reward, responses = proof.answers.reward, sorted({0, *proof.answers.spans}, key=int.bit_count)
    is_small = reward.function.n <= MAX_TESTED_MENU
    can_be_additive = reward.singles is not None and _are_nested(responses)
    if not (classes.costs == "arbitrary" or is_small or can_be_additive):
        return
    try:
        witness = proof.witness()
    except NotAuditable:  # it would have too many digits
        return
    if classes.costs == "arbitrary":
        yield witness
        return
    if can_be_additive and reward.singles:
        with_peak = sorted({*responses, proof.peak.response}, key=int.bit_count)
        chain = with_peak if _are_nested(with_peak) else responses
        yield _with_additive_cost(witness, reward.singles, chain)
    if is_small and classes.costs != "additive":
        costs = [expanded(witness.cost_of(s)) for s in range(1 << witness.n)]
        # A set that gets a superset's cost earns no more than that, so the responses stay.
        monotone = Instance.from_functions(reward.function, monotone_below(costs))
        if monotone in classes:
            yield monotone


def _are_nested(sets: list[int]) -> bool:
    return not any(inner & ~outer for inner, outer in pairwise(sets))


def _with_additive_cost(witness: Instance, rewards: list[mpq], chain: list[int]) -> Instance:
    """Keep the cost of each set in a chain, and let the actions that it adds enter together."""
    reward, costs = Additive(rewards), [2 * value + 1 for value in rewards]
    for inner, outer in pairwise(chain):
        rise = max(expanded(witness.cost_of(outer) - witness.cost_of(inner)), mpq(0))
        contract = rise / (reward(outer ^ inner) or 1)
        for action in members(outer ^ inner):
            costs[action] = contract * rewards[action]
    return Instance.from_functions(reward, Additive(costs))
