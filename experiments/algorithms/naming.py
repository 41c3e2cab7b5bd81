"""Handing in a contract, together with its set if the goal asks for that."""

from typing import TypeAlias

from adversary.families.family import Family
from oracles import Oracle
from oracles.numbers.symbolic import Exact

#: What an algorithm returns. Under the default goal it is a bare contract, which callers rely on.
Offer: TypeAlias = Exact | tuple[Exact, int]


def must_name(oracle: Oracle) -> bool:
    return getattr(oracle, "goal", None) == "response"  # a user's stand-in may have no goal


def offer(oracle: Oracle, alpha: Exact, response: int) -> Offer:
    return (alpha, response) if must_name(oracle) else alpha


def offer_for(oracle: Oracle, family: Family, hidden: int) -> Offer:
    """Return what is optimal if this member is the hidden one."""
    alpha = family.contract(hidden)
    return (alpha, family.member(hidden).respond(alpha)) if must_name(oracle) else alpha


def propose(oracle: Oracle, offered: Offer) -> None:
    if isinstance(offered, tuple):
        oracle.propose(*offered)
    else:
        oracle.propose(offered)
