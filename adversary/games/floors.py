"""What no algorithm can beat. These are formulas, proved in docs/proofs.md."""

from gmpy2 import mpq

from adversary.families.family import Family
from adversary.rules import Rules


def exposure_limit(family: Family, epsilon: mpq, *, supply: bool) -> int | None:
    """Return the most candidates that a query exposes, or None where no bound is proved.

    The bounds need an accuracy at which only the hidden set's own contracts win.
    """
    easiest = family.instance(family.candidates[0]).optimum().utility
    if (1 - epsilon) * easiest <= family.base.optimum().utility:
        return None
    return family.supply_exposure if supply else 1


def win_ceiling(family: Family, epsilon: mpq, budget: int, *, supply: bool) -> mpq | None:
    """Return (m*B + 1) / candidates, the best chance to win with B charged queries."""
    limit = exposure_limit(family, epsilon, supply=supply)
    return None if limit is None else min(mpq(1), mpq(limit * budget + 1, family.size))


def query_floor(family: Family, epsilon: mpq, *, supply: bool) -> int | None:
    """Return a budget below which no algorithm can win against every hidden index."""
    limit = exposure_limit(family, epsilon, supply=supply)
    return None if limit is None else -((1 - family.size) // limit)


def any_contract_wins(family: Family, rules: Rules) -> bool:
    """Tell whether tau is so large that no member's target is above zero."""
    return bool(rules.target(family.instance(family.candidates[-1]).optimum().utility) <= 0)
