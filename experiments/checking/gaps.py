"""Moving an instance's optimum to where an algorithm did not look.

In terms of the retained share s = 1 - alpha, an instance is a staircase: each response starts at
some share, and the reward rises as the share falls. Queries pin each step only to the gap between
two of them, and the cost of the efficient set pins only the area W under the stairs. Any staircase
that keeps both gives the same answers, and so the same contract, but may have a higher optimum.
"""

from itertools import pairwise
from typing import Any, NamedTuple

from gmpy2 import mpq

from experiments.instances.traps import from_staircase
from oracles import Additive, Instance
from oracles.instances.composed import Composed
from oracles.numbers.rounding import approximate
from oracles.numbers.symbolic import Exact

#: How much of a gap a step may cross. It must stop short of the query at the far end.
_ALMOST_ALL = 1 - mpq(1, 2**20)


class _Step(NamedTuple):
    response: int
    reward: mpq
    #: How far the reward rises here, and the least and greatest share at which the step may start.
    rise: mpq
    lowest: mpq
    highest: mpq


class Sightings:
    """The least and greatest contract at which a game saw each response."""

    def __init__(self, instance: Composed) -> None:
        self._instance = instance
        self._spans: dict[int, tuple[mpq, mpq]] = {}
        self._rewards = [instance.reward_of(1 << action) for action in range(instance.n)]
        self._largest = self._rewards.index(max(self._rewards))
        self.add(mpq(0))
        self.add(mpq(1))

    def observe(self, kind: str, argument: Any, answer: Any) -> None:
        if kind == "best_response":
            self.add(argument)
        elif kind == "supply" and (reward := self._rewards[self._largest]):
            self.add(argument[self._largest] / reward)  # the contract, if the prices are alpha*f

    def add(self, contract: Exact) -> None:
        if 0 <= (alpha := approximate(contract)) <= 1:
            response = self._instance.respond(alpha)
            least, greatest = self._spans.get(response, (alpha, alpha))
            self._spans[response] = min(least, alpha), max(greatest, alpha)

    def lookalike(self, beyond: Exact, *, any_cost: bool) -> Instance | None:
        """Return an instance that fits the sightings and has an optimum above `beyond`, if any.

        It has the same reward. Its cost is additive, unless `any_cost` allows a menu. It is only a
        suspect, as the algorithm may have asked for other things too: a game must decide.
        """
        instance, free = self._instance, self._instance.respond(mpq(0))
        steps = self._steps()
        slack = approximate(instance.welfare()) - instance.reward_of(free)
        slack -= sum(step.lowest * step.rise for step in steps)

        def start(step: _Step) -> mpq:
            return min(step.highest, step.lowest + slack / step.rise)

        if all(start(step) * step.reward <= beyond for step in steps):
            return None
        starts = {free: mpq(1)}
        for step in sorted(steps, key=lambda step: -start(step) * step.reward):
            starts[step.response] = start(step)
            slack -= (starts[step.response] - step.lowest) * step.rise
        moved = from_staircase(instance.reward_function, starts)
        assert isinstance(moved, Composed)
        return moved if any_cost or isinstance(moved.cost_function, Additive) else None

    def _steps(self) -> list[_Step]:
        reward_of, steps = self._instance.reward_of, []
        for below, response in pairwise(sorted(self._spans, key=self._spans.__getitem__)):
            lowest, limit = 1 - self._spans[response][0], 1 - self._spans[below][1]
            reward = reward_of(response)
            highest = lowest + (limit - lowest) * _ALMOST_ALL
            steps.append(_Step(response, reward, reward - reward_of(below), lowest, highest))
        return steps
