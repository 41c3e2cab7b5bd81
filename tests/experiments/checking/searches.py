"""Searches that share no code with the built-ins. Each is right with its default arguments."""

import heapq
from fractions import Fraction
from functools import partial
from itertools import count
from math import inf, log

from oracles import as_fraction


class Notes:
    """The best contract so far, in Fractions."""

    def __init__(self, oracle):
        self.oracle, self.utility, self.alpha = oracle, 0, 1
        self.epsilon = as_fraction(oracle.epsilon)
        self.efficient = oracle.best_response(1)
        self.top = as_fraction(oracle.reward(self.efficient))

    def welfare(self):
        return as_fraction(
            self.oracle.reward(self.efficient) - self.oracle.cost(self.efficient), 99
        )

    def reward_at(self, share):
        reward = as_fraction(self.oracle.reward(self.oracle.best_response(1 - share)))
        self.utility, self.alpha = max((self.utility, self.alpha), (share * reward, 1 - share))
        return reward


def short(share):
    """Round down to 60 bits."""
    unit = Fraction(2) ** (share.numerator.bit_length() - share.denominator.bit_length() - 60)
    return share // unit * unit


def at_the_left(a, b, cross, low, high):
    """The most that a set earns if it takes over at a, and stays below the response at b."""
    return (1 - a) * (low * (cross - a) + high * (b - cross)) / (b - a)


def at_the_crossing(a, b, cross, low, high):
    return (1 - cross) * high


def tight(*interval):
    return max(at_the_left(*interval), at_the_crossing(*interval))


def crude(a, b, cross, low, high):
    return (1 - a) * high


def intersect(oracle, bound=crude, looser=1, depth=inf):
    """Split where two responses' lines cross, unless the interval cannot beat the best."""
    best, keep = (0, 1), 1 - oracle.epsilon * looser

    def ask(alpha):
        nonlocal best
        reward = oracle.reward(response := oracle.best_response(alpha))
        best = max(best, ((1 - alpha) * reward, alpha), key=lambda offer: offer[0])
        return alpha, reward, oracle.cost(response)

    pending = [(ask(0), ask(1), 0)]
    while pending:
        left, right, level = pending.pop()
        if left[1] == right[1] or left[0] == right[0] or level > depth:
            continue
        cross = (right[2] - left[2]) / (right[1] - left[1])
        interval = left[0], right[0], cross, left[1], right[1]
        bits = 4 * oracle.n + 200  # only symbolic numbers are rounded
        if keep * bound(*(as_fraction(x, bits) for x in interval)) > best[0]:
            middle = ask(cross)
            if left[1] < middle[1] < right[1]:
                pending += [(middle, right, level + 1), (left, middle, level + 1)]
    return best[1]


def climb(oracle, patience=lambda n, e: inf, steps=lambda n, e: inf, stride=lambda e: 1 / (1 - e)):
    """Raise the retained share from its least, always as far as the last reward allows."""
    notes = Notes(oracle)
    if not (welfare := notes.welfare()):
        return 1
    reward, idle, terms = notes.top, 0, (oracle.n, notes.epsilon)
    aim = welfare / (2 * oracle.n)
    for step in count():
        if not reward or aim >= reward or idle >= patience(*terms) or step >= steps(*terms):
            break
        before, reward = notes.utility, notes.reward_at(short(aim / reward))
        idle = 0 if notes.utility > before * (1 + notes.epsilon / 100) else idle + 1
        aim = max(aim, notes.utility * stride(notes.epsilon))
    notes.reward_at(Fraction(1))
    return notes.alpha


def descend(oracle, ratio=lambda e: 1 - e, floor=lambda w, top, n: w / (n * top), first=0):
    """One geometric grid from the share 1 down, which skips where the reward does not change."""
    notes = Notes(oracle)
    if not (welfare := notes.welfare()):
        return 1
    shares = [Fraction(1)]
    while shares[-1] >= floor(welfare, notes.top, oracle.n):
        shares.append(short(shares[-1] * ratio(notes.epsilon) * (1 + Fraction(1, 2**40))))
    shares = shares[first:] or shares
    pending = [(0, notes.reward_at(shares[0]), len(shares) - 1, notes.reward_at(shares[-1]))]
    while pending:
        i, low, j, high = pending.pop()
        if low != high and j > i + 1:
            middle = notes.reward_at(shares[k := (i + j) // 2])
            pending += [(i, low, k, middle), (k, middle, j, high)]
    return notes.alpha


def bisect(oracle, rounds=lambda n, e: inf, slack=1, both=True):
    """Halve the most promising interval of shares, on a logarithmic scale while it is wide."""
    notes = Notes(oracle)
    if not (welfare := notes.welfare()):
        return 1
    notes.reward_at(Fraction(1))
    reward = notes.reward_at(least := short(welfare / (2 * oracle.n * notes.top)))
    heap = [(-reward, least, Fraction(1), reward)]
    for done in count():
        bound, low, high, reward = heapq.heappop(heap)
        is_settled = -bound * (1 - slack * notes.epsilon) <= notes.utility
        if is_settled or done >= rounds(oracle.n, notes.epsilon):
            break
        octaves = int(high / low).bit_length() // 2
        middle = low * 2**octaves if octaves > 1 else (low + high) / 2
        found = notes.reward_at(middle)
        halves = [(-middle * reward, low, middle, reward), (-high * found, middle, high, found)]
        for half in halves if both else [min(halves)]:
            heapq.heappush(heap, half)
    return notes.alpha


def ternary(oracle):
    """Takes the principal's utility to have one peak."""
    notes, low, high = Notes(oracle), Fraction(0), Fraction(1)
    for _ in range(60):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = left * notes.reward_at(left) < right * notes.reward_at(right)
        low, high = (left, high) if rises else (low, right)
    return notes.alpha


def break_even(oracle):
    """Pays each action, and the efficient set, just its cost."""
    notes = Notes(oracle)
    for s in [notes.efficient, *(1 << action for action in range(oracle.n))]:
        if (reward := oracle.reward(s)) > (cost := oracle.cost(s)):
            notes.reward_at(short(as_fraction((reward - cost) / reward, 99)))
    return notes.alpha


RIGHT = {
    "intersect": intersect,
    "intersect tightly": partial(intersect, bound=tight),
    "climb": climb,
    "descend": descend,
    "bisect": bisect,
}
#: The first four need dozens of actions, and a cost that is not additive.
IMPATIENT = {
    "n/(2 eps) + 10 idle steps": partial(climb, patience=lambda n, e: n / (2 * e) + 10),
    "(n/2 + 4)/eps steps": partial(climb, steps=lambda n, e: (n / 2 + 4) / e),
    "20/eps idle steps": partial(climb, patience=lambda n, e: 20 / e),
    "200 steps": partial(climb, steps=lambda n, e: 200),
    "10 log(n)/eps halvings": partial(bisect, rounds=lambda n, e: 10 * log(n + 1) / e),
    "a depth of 10": partial(intersect, depth=10),
}
HASTY = {
    "bounds at the crossing": partial(intersect, bound=at_the_crossing),
    "bounds at the left, tightly": partial(intersect, bound=at_the_left),
    "prunes tightly at 1.01 eps": partial(intersect, bound=tight, looser=as_fraction("1.01")),
    "bounds at the left end": partial(intersect, bound=lambda a, b, x, low, high: (1 - a) * low),
    "bounds at the right end": partial(intersect, bound=lambda a, b, x, low, high: (1 - b) * high),
    "bounds by the mean reward": partial(
        intersect, bound=lambda a, b, x, low, high: (1 - a) * (low + high) / 2
    ),
    "prunes at 1.01 eps": partial(intersect, looser=as_fraction("1.01")),
    "halves until 1.01 eps": partial(bisect, slack=Fraction(101, 100)),
    "keeps the better half": partial(bisect, both=False),
    "strides by 1 + 2 eps": partial(climb, stride=lambda e: 1 + 2 * e + 3 * e**3),
    "strides 0.1% too far": partial(climb, stride=lambda e: 1 / (1 - e * Fraction(1001, 1000))),
    "loses epsilon twice": partial(descend, ratio=lambda e: (1 - e) ** 2),
    "descends to W/f": partial(descend, floor=lambda w, top, n: w / top),
    "descends to 2^-n": partial(descend, floor=lambda w, top, n: Fraction(1, 2**n)),
    "starts two shares down": partial(descend, first=2),
    "ternary search": ternary,
    "break-even contracts": break_even,
}
