"""Query counts, which do not depend on the machine."""

from adversary import EqualRevenue, Ladder, duel, play
from experiments.algorithms import pruned, supply_scan


def counts():
    """Count by duels. The first half ends with the query that exposes half of the candidates."""
    for n in (12, 14):
        family = EqualRevenue(n)
        full = duel(supply_scan, family, epsilon="gamma")
        yield f"supply_scan, n = {n}, full cover", full.exposed / full.queries.supply, "≥", n / 2
        budget = family.size // 2 // n
        while (half := duel(supply_scan, family, epsilon="gamma", budget=budget)).exposed < (
            family.size // 2
        ):
            budget += -((half.exposed - family.size // 2) // n)
        yield f"supply_scan, n = {n}, first half", half.exposed / budget, "≥", 0.75 * n
    exposed = duel(supply_scan, EqualRevenue(64), epsilon="gamma", budget=1000).exposed
    yield "supply_scan, n = 64, 1,000 queries", exposed / 1000, "≥", 0.9 * 64
    ladder = Ladder(64, "0.1")
    most = max(
        play(pruned, ladder, epsilon="0.1", hidden=k).queries.charged for k in ladder.candidates
    )
    yield "pruned on the ladder, over its candidates", most / ladder.size, "≤", 1.1
    charged = play(pruned, EqualRevenue(64), epsilon="0.1").queries.charged
    yield "pruned on equal revenue, charged queries", charged, "≤", 450
