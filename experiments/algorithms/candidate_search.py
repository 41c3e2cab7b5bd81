"""Looking for a family's hidden member one candidate at a time, or not at all."""

from gmpy2 import mpq

from adversary.families.family import Family
from experiments.algorithms.elimination import by_contracts, by_values, eliminate
from experiments.algorithms.requirements import family_of
from oracles import Oracle
from oracles.numbers.symbolic import Exact

_SAMPLE = 32


def scan(oracle: Oracle) -> Exact:
    """Value queries on the candidates, one after the other. Meets the built-in families' floors.

    If the family states `own_cost_tells`, it asks for the candidates' costs in one batch. On any
    other family it asks for a cost or reward on which two members that are still possible differ.

    Parameters
    ----------
    oracle : Oracle
        An oracle on a hidden family.

    Returns
    -------
    exact number
        The optimal contract of the member that it found.
    """
    family = family_of(oracle)
    if not family.own_cost_tells:
        return eliminate(oracle, family, by_values)
    untried = family.candidates[-1]
    oracle.propose(family.contract(untried))
    return family.contract(oracle.first_deviation(family.candidates[:-1]) or untried)


def probe(oracle: Oracle) -> Exact:
    """Best-response queries at each candidate's own contract. Meets the same floor as `scan`.

    Parameters
    ----------
    oracle : Oracle
        An oracle on a hidden family.

    Returns
    -------
    exact number
        The optimal contract of the member that it found.
    """
    family = family_of(oracle)
    if not family.own_cost_tells:
        return eliminate(oracle, family, by_contracts)
    untried = family.candidates[-1]
    oracle.propose(family.contract(untried))
    for candidate in family.candidates[:-1]:
        if oracle.best_response(alpha := family.contract(candidate)) == candidate:
            return alpha
    return family.contract(untried)


def guess(oracle: Oracle) -> mpq:
    """No query: the base optimum if that ever wins, and otherwise one candidate's contract.

    On a family of your own it takes the contract that wins on most of a sample of 32 members.

    Parameters
    ----------
    oracle : Oracle
        Any oracle. Outside a family nothing is known, and it offers a half.

    Returns
    -------
    exact number
        The contract.
    """
    if (family := oracle.family) is None:
        return mpq(1, 2)
    family = family_of(oracle)
    if not family.own_cost_tells:
        return _best_on_a_sample(family, oracle.epsilon)
    safe, easiest = family.base.optimum(), family.instance(family.candidates[0]).optimum()
    return safe.alpha if safe.utility >= (1 - oracle.epsilon) * easiest.utility else easiest.alpha


def _best_on_a_sample(family: Family, epsilon: mpq) -> mpq:
    members = list(map(family.member, family.candidates[:: -(-family.size // _SAMPLE)]))

    def wins(alpha: mpq) -> int:
        earned = ((m, (1 - alpha) * m.reward_of(m.respond(alpha))) for m in members)
        return sum(utility >= (1 - epsilon) * m.optimum().utility for m, utility in earned)

    return max((instance.optimum().alpha for instance in (family.base, *members)), key=wins)
