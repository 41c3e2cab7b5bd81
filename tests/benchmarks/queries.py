"""Single queries."""

import operator
from fractions import Fraction

import numpy as np

from adversary import EqualRevenue
from experiments.verification.sample_instances import hard_prices
from oracles import Oracle
from oracles.numbers.harmonic_sums import scaled_harmonic
from tests.benchmarks.games import FIRST
from tests.benchmarks.timing import calls, peer_calls, race


def queries():
    """Each contract is new, and `first_deviation` counts one call for each set of its array."""
    count = 100_000
    family, small = EqualRevenue(64), EqualRevenue(32)
    oracle = Oracle(family.instance(FIRST + 2**62), budget=10**12)
    batched = Oracle(small.instance(2**32 - 1), budget=10**12)
    sets = list(range(FIRST, FIRST + count))
    contracts = [family.contract(FIRST + k * 2**46) for k in range(count)]
    fractions = [Fraction(int(a.numerator), int(a.denominator)) for a in contracts]
    array = np.arange(2**31, 2**31 + 100 * count)

    best = race(
        15,
        peer=peer_calls(count),
        cost=calls(oracle.cost, sets),
        response=calls(oracle.best_response, contracts),
        fraction=calls(oracle.best_response, fractions),
        batch=lambda: batched.first_deviation(array),
    )
    yield "the peer, million calls a second", count / best["peer"] / 1e6, None, None
    yield "cost, over the peer", best["peer"] / best["cost"], "≥", 1
    yield "best_response (mpq), over the peer", best["peer"] / best["response"], "≥", 0.5
    yield "best_response (Fraction), over the peer", best["peer"] / best["fraction"], "≥", 0.5
    yield "first_deviation, over the peer", 100 * best["peer"] / best["batch"], "≥", 100


def supply():
    """The prices tie n + 1 sets, and are new in every round so that no cache helps."""

    def asker(n):
        family = EqualRevenue(n)
        ties = list(hard_prices(family, 3 * 28))[::3]
        assert all(len(family.near_supply(prices)) == n + 1 for prices in ties[:2])
        oracle = Oracle(family.instance(2**n - 5))
        # Every round meets new prices, so that no cached harmonic number helps.
        return lambda: [oracle.supply(ties.pop()) for _ in range(4)]

    costs = [Fraction(0)]
    for t in range(1, 2**11):
        costs.append(costs[-1] + Fraction(t - 1, t))
    tie = next(hard_prices(EqualRevenue(11), 1))
    prices = [Fraction(int(p.numerator), int(p.denominator)) for p in tie]

    def brute_force():
        for _ in range(4):
            income = [Fraction(0)]
            for price in prices:
                income += [total + price for total in income]
            max(map(operator.sub, income, costs))

    small, large = asker(64), asker(256)
    scaled_harmonic.cache_clear()
    best = race(brute=brute_force, small=small, large=large)
    yield "supply at n = 64, milliseconds", best["small"] * 250, None, None
    yield "supply at n = 64, over brute force at n = 11", best["small"] / best["brute"], "≤", 1
    yield "supply at n = 256, over n = 64", best["large"] / best["small"], "≤", 40
