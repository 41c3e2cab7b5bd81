"""The games that one check plays on each case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adversary import duel
from adversary.families.family import Family
from adversary.referee import run
from adversary.result import Result
from adversary.rules import Rules
from adversary.seeds import draw_hidden
from experiments.checking.cases import Case
from experiments.checking.gaps import Sightings
from oracles import Budget, InputError, Instance
from oracles.instances.composed import Composed
from oracles.numbers.printing import decimal
from oracles.oracle import Algorithm, Observer
from oracles.queries import KINDS

#: Without a budget, a game with more charged queries than this for each action ends the check.
MAX_QUERIES_AN_ACTION = 100_000


class Game(NamedTuple):
    name: str
    instance: Instance
    result: Result
    #: Whether the same construction is played at other sizes, so that its queries can be fitted.
    is_series: bool = False


@dataclass(frozen=True)
class Examiner:
    """Plays one algorithm under the terms of its claim."""

    player: Algorithm
    rules: Rules
    #: Whether the claim covers every cost function.
    any_cost: bool
    #: How many hidden indices to draw from a family.
    draws: int
    #: The budget that is claimed for n actions, in place of the one in `rules`.
    budget_at: Callable[[int], Budget] | None = None

    def games(self, case: Case) -> Iterator[Game]:
        if isinstance(case.against, Family):
            for member in self._members(case.against):
                result = run(self.player, member, self._rules_at(member.n)).judge(member)
                yield Game(case.name, member, result, case.is_series)
            return
        instance = case.against
        assert isinstance(instance, Composed)
        seen = Sightings(instance)
        result = self.play(instance, seen.observe)
        yield Game(case.name, instance, result, case.is_series)
        if result.won and result.alpha is not None and result.utility is not None:
            seen.add(result.alpha)
            beyond = result.utility / (1 - self.rules.epsilon)
            if suspect := seen.lookalike(beyond, any_cost=self.any_cost):
                name = f"{case.name}, with the optimum moved between its queries"
                yield Game(name, suspect, self.play(suspect))

    def play(self, instance: Instance, observer: Observer | None = None) -> Result:
        limit, charged = MAX_QUERIES_AN_ACTION * instance.n, 0
        rules = self._rules_at(instance.n)

        def observe(kind: str, argument: Any, answer: Any) -> None:
            nonlocal charged
            charged += kind in KINDS and kind != "reward"
            if charged > limit and rules.budget.charged is None:
                raise InputError(
                    f"at epsilon = {decimal(self.rules.epsilon)} the algorithm made over {limit:,} "
                    f"charged queries in one game with n = {instance.n}, and a check plays "
                    "hundreds; choose a larger epsilon or a smaller n, or give a budget, which "
                    "replaces this limit"
                )
            if observer:
                observer(kind, argument, answer)

        return run(self.player, instance, rules, observe).judge(instance)

    def _rules_at(self, n: int) -> Rules:
        return replace(self.rules, budget=self.budget_at(n)) if self.budget_at else self.rules

    def _members(self, family: Family) -> Iterator[Instance]:
        rules = self._rules_at(family.n)
        hidden = {family.candidates[0], family.candidates[-1]}
        for draw in range(self.draws):
            if len(hidden) == family.size:
                break
            hidden.add(draw_hidden(family, rules.seed + draw))
        verdict = duel(
            self.player,
            family,
            epsilon=rules.epsilon,
            budget=rules.budget,
            seed=rules.seed,
            tau=rules.tau,
            tau_oracle=rules.tau_oracle,
        )
        if verdict.counterexample is not None:
            hidden.add(verdict.counterexample)
        return map(family.member, sorted(hidden))
