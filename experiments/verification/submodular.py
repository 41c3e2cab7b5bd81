"""What docs/proofs/submodular.md proves about the submodular family."""

from collections.abc import Iterator
from itertools import pairwise

from gmpy2 import mpq

from adversary import Submodular, check_family
from experiments.verification.observations import Observation, at_most, below, true
from experiments.verification.sample_instances import (
    best_without,
    tables,
)
from oracles import Instance, Table, is_monotone, is_submodular


def members() -> Iterator[Observation]:
    for family in map(Submodular, (2, 3, 4, 6)):
        steps = [after - before for before, after in pairwise(tables(family.base)[0])]
        least_fall = min(step - next_step for step, next_step in pairwise([*steps, mpq(1)]))
        yield below(f"3ζ < the fall between steps, {family!r}", 3 * family.zeta, least_fall)
        for k in family.candidates:
            name = f"{family!r}, k = {k}"
            rewards, costs = tables(member := family.instance(k))
            reward, solved = Table(rewards), Instance.from_tables(rewards, costs)
            best = solved.optimum()
            yield true(
                f"monotone submodular, {name}", is_monotone(reward) and is_submodular(reward)
            )
            yield true(f"closed form, {name}", best == member.optimum())
            yield true(f"other responses earn 1 at most, {name}", best_without(solved, k) <= 1)
            yield below(f"1/(1 − γ) < OPT, {name}", 1 / (1 - family.gamma), best.utility)


def floor() -> Iterator[Observation]:
    for family in map(Submodular, (2, 3, 4, 5)):
        facts = check_family(family, epsilon="gamma")
        proved = {"reward": 1, "best_response": 1, "demand": family.n, "wins": 1, "identified": 2}
        for what, witness in facts.witnesses.items():
            yield at_most(f"{what}, {family!r}", len(witness.members), proved.get(what, 0))
        yield true(f"its shortcuts and oracles, {family!r}", facts)
