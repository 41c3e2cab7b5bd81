"""The model by plain enumeration over Fractions. It shares no code with the packages."""

from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import ceil, isqrt


def fraction(number):
    number = number.expand() if hasattr(number, "expand") else number
    return Fraction(int(number.numerator), int(number.denominator))


class Brute:
    def __init__(self, rewards, costs):
        self.rewards, self.costs = list(map(fraction, rewards)), list(map(fraction, costs))
        self.sets = range(len(self.rewards))
        self.n = len(self.rewards).bit_length() - 1

    @classmethod
    def of(cls, instance):
        sets = range(2**instance.n)
        return cls(map(instance.reward, sets), map(instance.cost, sets))

    def utilities(self, alpha):
        alpha = fraction(alpha)
        return [alpha * f - c for f, c in zip(self.rewards, self.costs, strict=True)]

    def best_response(self, alpha):
        return max(zip(self.utilities(alpha), self.rewards, self.sets, strict=True))[2]

    def allowed(self, alpha, tau):
        utilities = self.utilities(alpha)
        floor = max(utilities) - fraction(tau)
        return {s for s in self.sets if utilities[s] >= floor}

    def surpluses(self, prices):
        income = [Fraction(0)]
        for price in map(fraction, prices):
            income += [total + price for total in income]
        return [p - c for p, c in zip(income, self.costs, strict=True)]

    def supply(self, prices):
        return max(zip(self.surpluses(prices), self.costs, self.sets, strict=True))[2]

    def demand(self, prices):
        paid = [surplus + c for surplus, c in zip(self.surpluses(prices), self.costs, strict=True)]
        return max((f - p, f, s) for f, p, s in zip(self.rewards, paid, self.sets, strict=True))[2]

    def earns(self, alpha):
        return (1 - fraction(alpha)) * self.rewards[self.best_response(alpha)]

    def curve(self):
        """Walk from each response to the first contract at which a steeper line catches up."""
        points = [(Fraction(0), self.best_response(0))]
        while True:
            f, c = self.rewards[points[-1][1]], self.costs[points[-1][1]]
            steeper = (s for s in self.sets if self.rewards[s] > f)
            crossings = [
                ((self.costs[s] - c) / (self.rewards[s] - f), -self.rewards[s], -s) for s in steeper
            ]
            if not crossings or (first := min(crossings))[0] > 1:
                return points
            points.append((first[0], -first[2]))

    def optimum(self):
        offers = [(alpha, s, (1 - alpha) * self.rewards[s]) for alpha, s in self.curve()]
        return max(offers, key=lambda offer: offer[2])

    def welfare(self):
        return max(self.utilities(1))


@cache
def equal_revenue(n, hidden=None):
    costs = [0, *accumulate(1 - Fraction(1, t) for t in range(1, 2**n))]
    if hidden is not None:
        costs[hidden] -= Fraction(1, 8 * (2**n - 1) ** 2)
    return Brute(range(2**n), costs)


@cache
def ladder(n, epsilon, hidden=None):
    costs, epsilon = [2 * t for t in range(2**n)], fraction(epsilon)
    below, rung, cost = 0, 1, 0
    while rung < 2**n:
        cost += (1 - Fraction(1, rung)) * (rung - below)
        costs[rung] = cost - (rung == hidden) * 2 * epsilon * (rung - below) / rung
        below, rung = rung, ceil((1 + 6 * epsilon) * rung)
    return Brute(range(2**n), costs)


@cache
def tower(n, factor, hidden=None):
    rewards = [0, *(2**t for t in range(1, 2**n))]
    costs = [0, *(2**t - Fraction(t + 1, 2) for t in range(1, 2**n))]
    if hidden is not None:
        costs[hidden] -= factor - Fraction(1, 2)
    return Brute(rewards, costs)


@cache
def blocks(n, epsilon):
    """Return each block of the kinks family as (a, k, b)."""
    sums = [0, *accumulate(Fraction(1, t) for t in range(1, 2**n))]
    found, a = [], 1
    while True:
        k = a // (1 - fraction(epsilon)) + 1
        ends = (b for b in range(a + 1, 2**n) if (sums[b] - sums[a]) * a * b >= k * (b - a))
        if (b := next(ends, None)) is None:
            return found
        found.append((a, k, b))
        a = b


@cache
def kinks(n, epsilon, hidden):
    costs = list(equal_revenue(n).costs)
    a, k, b = next(block for block in blocks(n, epsilon) if block[1] == hidden)
    for t in range(a + 1, k + 1):
        costs[t] = costs[t - 1] + 1 - Fraction(1, a)
    for t in range(k + 1, b - 1):
        costs[t] = costs[k] + (costs[b - 1] - costs[k]) * (t - k) / (b - 1 - k)
    return Brute(range(2**n), costs)


@cache
def submodular(n, hidden=None):
    unit, rewards = 2 ** (3 * n + 16), [Fraction(0)]
    while len(rewards) < 2**n:
        last = int(rewards[-1] * unit)
        rewards.append(Fraction((last + 2 * unit + isqrt(last**2 + 4 * unit**2)) // 2, unit))
    if hidden is not None:
        rewards[hidden] += Fraction(1, 16 * (2**n - 1) ** 2)
    return Brute(rewards, range(2**n))


def member(family, hidden=None):
    if family.name == "submodular":
        return submodular(family.n, hidden)
    if family.name == "kinks" and hidden is not None:
        return kinks(family.n, family.epsilon, hidden)
    if family.name == "tower":
        return tower(family.n, family.factor, hidden)
    if family.name == "ladder":
        return ladder(family.n, family.epsilon, hidden)
    return equal_revenue(family.n, hidden)
