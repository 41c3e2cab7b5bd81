"""The games that one check plays on each case: the case itself, and its audit's witnesses."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from gmpy2 import mpq

from adversary.audit.answers import Answers, NotAuditable, Reward
from adversary.audit.proof import Proof, listen, prove
from adversary.families.family import Family
from adversary.games.duel import certify, warn_of_no_repeat
from adversary.referee import run
from adversary.result import Outcome, RefereeError, Result, last_line
from adversary.rules import Rules
from adversary.seeds import draw_hidden
from experiments.checking.cases import Case
from experiments.checking.classes import MAX_TESTED_MENU, Classes
from experiments.instances.seeded import monotone_below
from oracles import Additive, Budget, InputError, Instance, Undecided
from oracles.instances.composed import Composed
from oracles.numbers.printing import decimal
from oracles.numbers.symbolic import expanded
from oracles.oracle import Algorithm, Observer
from oracles.queries import KINDS
from oracles.sets import members

#: Without a budget, a game with more charged queries than this for each action ends the check.
MAX_QUERIES_AN_ACTION = 100_000
#: The queries of all kinds that an optional game may take at epsilon >= 0.1. Below, up to ten
#: times as many. One that names a price for each action counts as n/4.
AFFORDABLE_QUERIES = 10_000
#: A game with general supply queries is audited only if that takes about this many steps.
_MAX_AUDIT_STEPS = 20_000
_MANY_SETS = 256


class CheckedGame(NamedTuple):
    name: str
    instance: Instance
    result: Result
    #: Whether the same construction is played at other sizes, so that its queries can be fitted.
    is_series: bool = False
    #: What its audit proves, if it had one.
    proven_ratio: mpq | None = None
    #: Whether that takes for granted the response to a contract about which it never asked.
    is_unasked: bool = False


class LeftOut(InputError):
    """An optional game came to no verdict."""


@dataclass
class Examiner:
    """Plays one algorithm under the terms of its claim."""

    player: Algorithm
    rules: Rules
    #: None if the claim is about given instances or a family, of which no witness is part.
    classes: Classes | None
    #: How many hidden indices to draw from a family.
    draws: int
    #: The budget that is claimed for n actions, in place of the one in `rules`.
    budget_at: Callable[[int], Budget]
    #: The fewest actions of a witness that was lost. Only smaller ones are still worth building.
    _lost_at: float = math.inf

    def games(self, case: Case) -> Iterator[CheckedGame]:
        """Yield the games of a case. An optional one may raise `LeftOut`."""
        if isinstance(case.against, Family):
            for member in self._members(case.against):
                result = run(self.player, member, self._rules_at(member.n)).judge(member)
                yield CheckedGame(case.name, member, result, case.is_series)
            return
        instance, audit, seen = case.against, None, self._seen_sets(case.against)
        with suppress(NotAuditable):
            audit = listen(instance, self.rules) if case.is_audited else None
        play = self._play_if_affordable if case.is_optional else self.play
        result = play(instance, *(answers.observe for answers in (audit, seen) if answers))
        proof = self._proof(audit, result)
        proven, is_unasked = (proof.ratio, not proof.knew_response) if proof else (None, False)
        yield CheckedGame(case.name, instance, result, case.is_series, proven, is_unasked)
        if self.classes is None or not result.won or instance.n >= self._lost_at:
            return
        refuting = self._refutation(proof)
        if proof and not refuting:
            return
        for short in (self._refutation(self._proof(seen, result)), refuting):
            for suspect in _suspects(short, self.classes) if short else ():
                yield CheckedGame(f"a witness for {case.name}", suspect, again := play(suspect))
                if not again.won:
                    self._lost_at = suspect.n
                    return

    def play(self, instance: Instance, *observers: Observer) -> Result:
        limit, charged = MAX_QUERIES_AN_ACTION * instance.n, 0
        rules = self._rules_at(instance.n)

        def observe(kind: str, argument: Any, answer: Any) -> None:
            nonlocal charged
            charged += kind in KINDS and (kind != "reward" or rules.charge_rewards)
            if charged > limit and rules.budget.charged is None:
                raise InputError(
                    f"at epsilon = {decimal(self.rules.epsilon)} the algorithm made over {limit:,} "
                    f"charged queries in one game with n = {instance.n}, and a check plays "
                    "hundreds; choose a larger epsilon or a smaller n, or give a budget, which "
                    "replaces this limit"
                )
            for observer in observers:
                observer(kind, argument, answer)

        return run(self.player, instance, rules, observe).judge(instance)

    def _play_if_affordable(self, instance: Instance, *observers: Observer) -> Result:
        """A right algorithm may run out of time, stack or digits here, so no crash refutes it."""
        epsilon = min(max(self.rules.epsilon or mpq(1), mpq(1, 100)), mpq(1, 10))
        left = int(AFFORDABLE_QUERIES // (10 * epsilon))

        def observe(kind: str, argument: Any, answer: Any) -> None:
            nonlocal left
            left -= max(instance.n // 4, 1) if kind in ("supply", "demand") else kind in KINDS
            if left < 0:
                raise LeftOut("it takes too many queries")

        try:
            result = self.play(instance, observe, *observers)
        except (InputError, RefereeError, Undecided) as error:
            raise LeftOut(str(error)) from None
        if result.alpha is None and result.outcome is not Outcome.OUT_OF_BUDGET:
            raise LeftOut(f"{result.outcome}: {last_line(result.error or '')}")
        return result

    def _proof(self, answers: Answers | None, result: Result) -> Proof | None:
        if answers is None or result.alpha is None:
            return None
        if len(answers.costs) == 1 << answers.instance.n > _MANY_SETS:
            return None  # it knows every cost, so a long audit would find nothing hidden
        if not answers.is_chain:
            sets = {*answers.costs, *answers.spans, *(s for _, s in answers.supplies)}
            steps = (len(sets) ** 2 + len(answers.supplies)) << answers.instance.n
            if steps + len(sets) ** 3 > _MAX_AUDIT_STEPS:
                return None
        try:
            return prove(answers, result, self.rules)
        except (NotAuditable, Undecided):
            return None

    def _refutation(self, proof: Proof | None) -> Proof | None:
        try:
            return proof and proof.refutation()
        except Undecided:
            return None

    def _seen_sets(self, instance: Instance) -> Answers | None:
        if self.classes and self.classes.costs != "arbitrary" and isinstance(instance, Composed):
            reward = instance.reward_function
            return Answers(instance, _NoNewSets(reward)) if isinstance(reward, Additive) else None
        return None

    def _rules_at(self, n: int) -> Rules:
        return replace(self.rules, budget=self.budget_at(n))

    def _members(self, family: Family) -> Iterator[Instance]:
        rules = self._rules_at(family.n)
        hidden = {family.candidates[0], family.candidates[-1]}
        for draw in range(self.draws):
            if len(hidden) == family.size:
                break
            hidden.add(draw_hidden(family, rules.seed + draw))
        verdict = certify(self.player, family, rules)
        if not verdict.repeatable:
            warn_of_no_repeat("on a hidden family the check plays only a sample of the members")
        if verdict.counterexample is not None:
            hidden.add(verdict.counterexample)
        return map(family.member, sorted(hidden))


class _NoNewSets(Reward):
    """A reward whose search finds nothing, and so needs no table.

    Its audit covers only the costs that make no new set cheap. That proves nothing, but it works at
    any n, and where the responses are nested its witness can be made additive.
    """

    def __init__(self, function: Additive) -> None:
        self.function = function

    def __call__(self, s: int) -> mpq:
        return self.function(s)

    def search(self, taken: Collection[int]) -> Any:
        return self

    def largest(self, *_: object) -> tuple[()]:
        return ()

    beside = largest


def _suspects(proof: Proof, classes: Classes) -> Iterator[Instance]:
    """Yield instances of the classes on which a game that falls short is likely to be lost.

    A witness may have any cost. One that is repaired to lie in the classes keeps most of the game's
    answers and often the hidden optimum, but it is only a suspect: a game must decide.
    """
    reward, responses = proof.answers.reward, sorted({0, *proof.answers.spans}, key=int.bit_count)
    is_small = reward.function.n <= MAX_TESTED_MENU
    can_be_additive = reward.singles is not None and _are_nested(responses)
    if not (classes.costs == "arbitrary" or is_small or can_be_additive):
        return
    try:
        witness = proof.witness()
    except NotAuditable:  # it would have too many digits
        return
    if classes.costs == "arbitrary":
        yield witness
        return
    if can_be_additive and reward.singles:
        with_peak = sorted({*responses, proof.peak.response}, key=int.bit_count)
        chain = with_peak if _are_nested(with_peak) else responses
        yield _with_additive_cost(witness, reward.singles, chain)
    if is_small and classes.costs != "additive":
        costs = [expanded(witness.cost_of(s)) for s in range(1 << witness.n)]
        # A set that gets a superset's cost earns no more than that, so the responses stay.
        monotone = Instance.from_functions(reward.function, monotone_below(costs))
        if monotone in classes:
            yield monotone


def _are_nested(sets: list[int]) -> bool:
    return not any(inner & ~outer for inner, outer in pairwise(sets))


def _with_additive_cost(witness: Instance, rewards: list[mpq], chain: list[int]) -> Instance:
    """Keep the cost of each set in a chain, and let the actions that it adds enter together."""
    reward, costs = Additive(rewards), [2 * value + 1 for value in rewards]
    for inner, outer in pairwise(chain):
        rise = max(expanded(witness.cost_of(outer) - witness.cost_of(inner)), mpq(0))
        contract = rise / (reward(outer ^ inner) or 1)
        for action in members(outer ^ inner):
            costs[action] = contract * rewards[action]
    return Instance.from_functions(reward, Additive(costs))
