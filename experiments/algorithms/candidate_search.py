"""Looking for a family's hidden member one candidate at a time, or not at all."""

from gmpy2 import mpq

from adversary.families.family import Family
from experiments.algorithms.best_offer import Offer, must_name, offer, offer_for, propose
from experiments.algorithms.elimination import by_contracts, by_values, eliminate
from experiments.algorithms.requirements import family_of
from oracles import Instance, Oracle
from oracles.instances.instance import Optimum

_SAMPLE = 32


def scan(oracle: Oracle) -> Offer:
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
        The optimal contract of the member that it found, with its set if the goal asks for that.
    """
    family = family_of(oracle)
    if not family.own_cost_tells:
        return eliminate(oracle, family, by_values)
    untried = family.candidates[-1]
    propose(oracle, offer_for(oracle, family, untried))
    return offer_for(oracle, family, oracle.first_deviation(family.candidates[:-1]) or untried)


def probe(oracle: Oracle) -> Offer:
    """Best-response queries at each candidate's own contract. Meets the same floor as `scan`.

    Parameters
    ----------
    oracle : Oracle
        An oracle on a hidden family.

    Returns
    -------
    exact number
        The optimal contract of the member that it found, with its set if the goal asks for that.
    """
    family = family_of(oracle)
    if not family.own_cost_tells:
        return eliminate(oracle, family, by_contracts)
    untried = family.candidates[-1]
    propose(oracle, offer_for(oracle, family, untried))
    for candidate in family.candidates[:-1]:
        if oracle.best_response(alpha := family.contract(candidate)) == candidate:
            return offer(oracle, alpha, candidate)
    return offer_for(oracle, family, untried)


def guess(oracle: Oracle) -> Offer:
    """No query: the base optimum if that ever wins, and otherwise one candidate's contract.

    On a family of your own it takes the contract that wins on most of a sample of 32 members.

    Parameters
    ----------
    oracle : Oracle
        Any oracle. Outside a family nothing is known, and it offers a half for all actions.

    Returns
    -------
    exact number
        The contract, with the set that it bets on if the goal asks for that.
    """
    if (family := oracle.family) is None:
        return offer(oracle, mpq(1, 2), (1 << oracle.n) - 1)
    family = family_of(oracle)
    if family.own_cost_tells:
        safe, easiest = family.base.optimum(), family.instance(family.candidates[0]).optimum()
        bet = safe if safe.utility >= (1 - oracle.epsilon) * easiest.utility else easiest
    else:
        bet = _best_on_a_sample(oracle, family)
    return offer(oracle, bet.alpha, bet.response)


def _best_on_a_sample(oracle: Oracle, family: Family) -> Optimum:
    members = list(map(family.member, family.candidates[:: -(-family.size // _SAMPLE)]))

    def wins(bet: Optimum, member: Instance) -> bool:
        response = member.respond(bet.alpha)
        if must_name(oracle) and response != bet.response:
            return False
        utility = (1 - bet.alpha) * member.reward_of(response)
        return utility >= (1 - oracle.epsilon) * member.optimum().utility

    bets = (instance.optimum() for instance in (family.base, *members))
    return max(bets, key=lambda bet: sum(wins(bet, member) for member in members))
