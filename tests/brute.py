"""The model by plain enumeration over Fractions. It shares no code with the packages."""

from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate
from math import ceil, isqrt, lcm


def fraction(number):
    if type(number) is Fraction and type(number.numerator) is type(number.denominator) is int:
        return number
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

    @cached_property
    def lines(self):
        """Each set's reward and cost over one denominator, as integers are ten times as quick."""
        unit = lcm(*(x.denominator for x in self.rewards + self.costs))
        rewards, costs = (
            [x.numerator * (unit // x.denominator) for x in numbers]
            for numbers in (self.rewards, self.costs)
        )
        return list(zip(rewards, costs, self.sets, strict=True))

    def best_response(self, alpha):
        top, bottom = fraction(alpha).as_integer_ratio()
        return max((top * f - bottom * c, f, s) for f, c, s in self.lines)[2]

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
            reward, cost, _ = self.lines[points[-1][1]]
            crossings = [
                (Fraction(c - cost, f - reward), -f, -s) for f, c, s in self.lines if f > reward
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
    if hidden is None:
        costs = [0, *accumulate(1 - Fraction(1, t) for t in range(1, 2**n))]
        return Brute(range(2**n), costs)
    base = equal_revenue(n)
    costs = list(base.costs)
    costs[hidden] -= Fraction(1, 8 * (2**n - 1) ** 2)
    return Brute(base.rewards, costs)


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
