"""Looking for a family's hidden set one candidate at a time, or not at all."""

from gmpy2 import mpq

from experiments.algorithms.requirements import family_of
from oracles import Oracle


def scan(oracle: Oracle) -> mpq:
    """Cost queries on the candidates, in one batch. Meets the ceiling (B + 1)/candidates."""
    family = family_of(oracle)
    untried = family.candidates[-1]
    oracle.propose(family.contract(untried))
    return family.contract(oracle.first_deviation(family.candidates[:-1]) or untried)


def probe(oracle: Oracle) -> mpq:
    """Best-response queries at each candidate's own contract. Meets the same ceiling as `scan`."""
    family = family_of(oracle)
    untried = family.candidates[-1]
    oracle.propose(family.contract(untried))
    for candidate in family.candidates[:-1]:
        if oracle.best_response(alpha := family.contract(candidate)) == candidate:
            return alpha
    return family.contract(untried)


def guess(oracle: Oracle) -> mpq:
    """No query: the base optimum if that ever wins, and otherwise one candidate's contract.

    Outside a family nothing is known, and it offers a half.
    """
    if (family := oracle.family) is None:
        return mpq(1, 2)
    safe, easiest = family.base.optimum(), family.instance(family.candidates[0]).optimum()
    return safe.alpha if safe.utility >= (1 - oracle.epsilon) * easiest.utility else easiest.alpha
