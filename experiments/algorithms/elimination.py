"""Finding the hidden member of any family, by ruling out one candidate or more with each query."""

from collections.abc import Callable, Sequence
from heapq import merge
from typing import Any

from adversary.families.family import Family
from adversary.families.member import differences
from adversary.result import RefereeError
from experiments.algorithms.best_offer import Offer, offer_for, propose
from oracles import InputError, Instance, Oracle
from oracles.queries import answer_of

Query = tuple[str, Any]
#: Gives a query that two members answer differently, if it knows one.
TellApart = Callable[[Instance, Instance], Query | None]


def eliminate(oracle: Oracle, family: Family, tell_apart: TellApart) -> Offer:
    """Let each candidate challenge the favourite. The hidden member never loses a challenge."""
    candidates: Sequence[int] = family.candidates
    surprises: list[tuple[Query, object]] = []  # answers that were not the base's
    ruled_out: set[int] = set()

    def is_possible(hidden: int) -> bool:
        return hidden not in ruled_out and all(
            answer_of(family.member(hidden), *query) == answer for query, answer in surprises
        )

    favourite, rivals = candidates[-1], iter(candidates[:-1])
    propose(oracle, offer_for(oracle, family, favourite))
    while (rival := next(filter(is_possible, rivals), None)) is not None:
        pair = {k: family.member(k) for k in (rival, favourite)}
        if len(pair) == 2 and is_possible(favourite) and (query := tell_apart(*pair.values())):
            answer = getattr(oracle, query[0])(query[1])
            ruled_out.update(k for k in pair if answer_of(pair[k], *query) != answer)
            exposed = family.exposed_by(*query)
            if answer == answer_of(family.base, *query):
                # A shortcut may list too many, so each of these is asked.
                listed = (k for k in exposed or () if k in family and k not in pair)
                ruled_out.update(k for k in listed if answer_of(family.member(k), *query) != answer)
            else:
                surprises.append((query, answer))
                rivals = rivals if exposed is None else iter([k for k in exposed if k > rival])
        if not is_possible(favourite) and is_possible(rival):
            propose(oracle, offer_for(oracle, family, favourite := rival))
    return offer_for(oracle, family, favourite)


def by_values(rival: Instance, favourite: Instance) -> Query | None:
    """Prefer a set on which the rival is unlike the base: finding it there ends the search."""
    try:
        rewards, costs = differences(rival, favourite)
    except InputError as refusal:  # the family's doing, and so no outcome
        raise RefereeError(str(refusal)) from refusal
    queries = [*(("cost", s) for s in costs), *(("reward", s) for s in rewards)]
    base = rival.family.base
    telling = (query for query in queries if answer_of(rival, *query) != answer_of(base, *query))
    return next(telling, queries[0] if queries else None)


def by_contracts(rival: Instance, favourite: Instance) -> Query | None:
    pair = rival, favourite
    optimal = [member.optimum().alpha for member in pair]
    breakpoints = (alpha for alpha, _ in merge(*(member.response_curve() for member in pair)))
    for contracts in (optimal, breakpoints):
        for alpha in contracts:
            if rival.respond(alpha) != favourite.respond(alpha):
                return "best_response", alpha
    # They respond alike everywhere, so only their rewards can make other contracts optimal.
    return by_values(*pair) if optimal[0] != optimal[1] else None
