"""The model by plain enumeration in whole numbers. It shares no code with the packages."""

from fractions import Fraction
from functools import cache
from itertools import accumulate
from math import ceil, isqrt, lcm


def fraction(number):
    if type(number) is Fraction and type(number.numerator) is type(number.denominator) is int:
        return number
    number = number.expand() if hasattr(number, "expand") else number
    return Fraction(int(number.numerator), int(number.denominator))


def over_one_denominator(numbers):
    ratios = [fraction(number).as_integer_ratio() for number in numbers]
    unit = lcm(*{bottom for _, bottom in ratios})
    return [top * (unit // bottom) for top, bottom in ratios], unit


class Brute:
    def __init__(self, rewards, costs):
        self.rewards, self.costs = list(map(fraction, rewards)), list(map(fraction, costs))
        self.sets = range(len(self.rewards))
        self.n = len(self.rewards).bit_length() - 1
        self._scaled_from = self._scaled = None

    @classmethod
    def of(cls, instance):
        sets = range(2**instance.n)
        return cls(map(instance.reward, sets), map(instance.cost, sets))

    def utilities(self, alpha):
        gains, unit = self._gains(alpha)
        return [Fraction(gain, unit) for gain in gains]

    def best_response(self, alpha):
        return max(zip(self._gains(alpha)[0], self._whole()[0], self.sets, strict=True))[2]

    def allowed(self, alpha, tau):
        gains, unit = self._gains(alpha)
        floor = max(gains) - fraction(tau) * unit // 1
        return {s for s in self.sets if gains[s] >= floor}

    def surpluses(self, prices):
        surpluses, unit = self._prices_less(prices, self._whole()[1])
        return [Fraction(surplus, unit) for surplus in surpluses]

    def supply(self, prices):
        _, costs, _ = self._whole()
        return max(zip(self._prices_less(prices, costs)[0], costs, self.sets, strict=True))[2]

    def demand(self, prices):
        rewards, _, _ = self._whole()
        gains = (-loss for loss in self._prices_less(prices, rewards)[0])
        return max(zip(gains, rewards, self.sets, strict=True))[2]

    def earns(self, alpha):
        return (1 - fraction(alpha)) * self.rewards[self.best_response(alpha)]

    def curve(self):
        """Walk from each response to the first contract at which a steeper line catches up."""
        points, (rewards, costs, _) = [(Fraction(0), self.best_response(0))], self._whole()
        while True:
            f, c = rewards[points[-1][1]], costs[points[-1][1]]
            top, bottom, first = 1, 1, None  # no contract is above 1
            for s in (s for s in self.sets if rewards[s] > f):
                lead = top * (rewards[s] - f) - bottom * (costs[s] - c)
                if lead > 0 or (lead == 0 and (first is None or rewards[s] >= rewards[first])):
                    top, bottom, first = costs[s] - c, rewards[s] - f, s
            if first is None:
                return points
            points.append((Fraction(top, bottom), first))

    def optimum(self):
        offers = [(alpha, s, (1 - alpha) * self.rewards[s]) for alpha, s in self.curve()]
        return max(offers, key=lambda offer: offer[2])

    def welfare(self):
        gains, unit = self._gains(1)
        return Fraction(max(gains), unit)

    def _whole(self):
        """Return the rewards and costs over one denominator, and that. Tests may edit them."""
        if self._scaled_from != (values := self.rewards + self.costs):
            tops, unit = over_one_denominator(values)
            size = len(self.rewards)
            self._scaled_from, self._scaled = values, (tops[:size], tops[size:], unit)
        return self._scaled

    def _gains(self, alpha):
        """Return each alpha*f(S) - c(S) over one denominator, and that."""
        (top, bottom), (rewards, costs, unit) = fraction(alpha).as_integer_ratio(), self._whole()
        return [top * f - bottom * c for f, c in zip(rewards, costs, strict=True)], bottom * unit

    def _prices_less(self, prices, values):
        """The same for each p(S) - v(S), where v is the rewards or costs of `_whole`."""
        (prices, bottom), unit = over_one_denominator(prices), self._whole()[2]
        paid = [0]
        for price in prices:
            paid += [total + price for total in paid]
        return [p * unit - v * bottom for p, v in zip(paid, values, strict=True)], bottom * unit


@cache
def equal_revenue(n, hidden=None):
    if hidden is None:
        return Brute(range(2**n), [0, *accumulate(1 - Fraction(1, t) for t in range(1, 2**n))])
    member = Brute(equal_revenue(n).rewards, equal_revenue(n).costs)
    member.costs[hidden] -= Fraction(1, 8 * (2**n - 1) ** 2)
    return member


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
