"""The strongest attack that we know on the equal-revenue family."""

from adversary import EqualRevenue
from adversary.result import RefereeError
from experiments.algorithms.best_offer import Offer, offer_for, propose
from experiments.algorithms.cells import Cover, tying_prices
from experiments.algorithms.requirements import whole_parameter
from oracles import Oracle


def supply_scan(oracle: Oracle, width: int | None = None) -> Offer:
    """Supply queries only, each of which tests n candidates at once.

    A query ties n candidates with the largest set that is no candidate, and then tilts the tie its
    way by zeta/2. So a candidate is the answer only if it is the hidden set.

    Parameters
    ----------
    oracle : Oracle
        An oracle on the equal-revenue family.
    width : int, optional
        The beam of the search for n candidates that are new. By default 8, and 1 above n = 24.

    Returns
    -------
    mpq
        The optimal contract of the member that it found, with its set if the goal asks for that.
    """
    if not isinstance(family := oracle.family, EqualRevenue):
        raise RefereeError("supply_scan works on the equal-revenue family only")
    width = (8 if family.n <= 24 else 1) if width is None else whole_parameter(width, "width")
    cover = Cover(family.n, width, oracle.rng)
    while cover.missing:
        propose(oracle, offered := offer_for(oracle, family, cover.first_missing()))
        if cover.missing == 1:
            break
        candidates = cover.next_cell()
        prices = tying_prices([family.candidates[0] - 1, *candidates], family.zeta)
        prices[-1] -= family.zeta / 2
        if (answer := oracle.supply(prices)) in family:
            return offer_for(oracle, family, answer)
        cover.add(candidates)
    return offered
