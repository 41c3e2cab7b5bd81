"""Families as users write them, and one algorithm both in Python and as a program."""

from fractions import Fraction

from adversary import EqualRevenue, Family, FiniteFamily
from oracles import Instance

COSTS = [0, 1, 2, 4, 5, 7, 9, 12]
REWARDS = [0, 4, 6, 9, 10, 13, 15, 18]


def hiding(n=3, costs=True, rewards=True):
    base = Instance.from_tables(REWARDS, COSTS)
    members = [
        base.perturbed(costs={s: -by} if costs else {}, rewards={s: by} if rewards else {})
        for s in range(3, 8)
        for by in (Fraction(1, 2), 2)
    ]
    return FiniteFamily(members, base=base)


class Scaled(Instance):
    """An instance that is code, which no file can hold."""

    def __init__(self, factor):
        self.n, self._table = 3, Instance.from_tables(REWARDS, [c * factor for c in COSTS])

    def reward_of(self, s):
        return self._table.reward_of(s)

    def cost_of(self, s):
        return self._table.cost_of(s)

    def respond(self, alpha):
        return self._table.respond(alpha)

    def supply_at(self, prices):
        return self._table.supply_at(prices)

    def response_curve(self):
        return self._table.response_curve()


class Coded(Family):
    n, base, candidates = 3, Scaled(1), (1, 2, 3)

    def instance(self, hidden):
        return Scaled(Fraction(hidden, 4))


class Remembering(Family):
    def __init__(self, n):
        self.n, self.base, self.candidates = n, EqualRevenue(n).base, range(2 ** (n - 1), 2**n)
        self.hides_rewards, self.built = False, {}

    def instance(self, hidden):
        return self.built.setdefault(hidden, self.base.perturbed(costs={hidden: "-0.01"}))


def mixed(oracle):
    """Ask one query of each kind, and offer the best contract of the first member that fits."""
    queries = [("reward", 5), ("cost", 6), ("best_response", "1/2")]
    queries += [("supply", ["1", "3", "4"]), ("demand", ["3", "5", "9"])]
    fitting = list(oracle.family.candidates)
    for kind, argument in queries:
        oracle.propose(oracle.family.contract(fitting[0]))
        answer = getattr(oracle, kind)(argument)
        members = {k: oracle.family.member(k) for k in fitting}
        fitting = [k for k in fitting if getattr(members[k], kind)(argument) == answer] or fitting
    return oracle.family.contract(fitting[0])


MIXED_PROGRAM = """
import json

def ask(**message):
    print(json.dumps(message), flush=True)
    return json.loads(input())

def contract(k):
    return ask(op="look_up", member=k, ask="optimum")["alpha"]

listed = json.loads(input())["family"]["candidates"]
fitting = listed.get("sets") or list(map(str, range(*map(int, listed["range"]))))
queries = [("reward", {"set": "5"}), ("cost", {"set": "6"}), ("best_response", {"alpha": "1/2"})]
queries += [("supply", {"prices": ["1", "3", "4"]}), ("demand", {"prices": ["3", "5", "9"]})]
for kind, argument in queries:
    ask(op="propose", alpha=contract(fitting[0]))
    if "error" in (answer := ask(op=kind, **argument)):
        raise SystemExit
    alike = [k for k in fitting if ask(op="look_up", member=k, ask=kind, **argument) == answer]
    fitting = alike or fitting
print(json.dumps({"op": "answer", "alpha": contract(fitting[0])}))
"""
