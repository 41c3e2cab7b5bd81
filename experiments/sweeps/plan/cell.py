"""One point of a sweep's grid, and how its trials are played."""

import json
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, lru_cache
from hashlib import sha256
from typing import Any, NamedTuple

from gmpy2 import mpq, mpz

from adversary import duel
from adversary.audit.answers import NotAuditable
from adversary.audit.proof import Proof, listen, prove
from adversary.families.family import Family
from adversary.games.duel import Verdict
from adversary.referee import run
from adversary.result import Result, optional_text
from adversary.rules import Rules
from adversary.seeds import draw_hidden
from adversary.typed_values import as_cap
from experiments.plugins.families import FAMILY_PLUGINS, FamilyMaker, family_maker
from experiments.plugins.references import split_parameters
from experiments.plugins.revisions import call_in, call_named
from oracles import Budget, InputError, Instance, Undecided
from oracles.errors import brief
from oracles.numbers.parsing import parse, parse_whole
from oracles.numbers.printing import decimal, full
from oracles.numbers.rounding import share_of
from oracles.oracle import Algorithm
from oracles.queries import KINDS

#: A proven ratio can have thousands of digits. A store keeps this many.
_PROVEN_DIGITS = 30


class Trial(NamedTuple):
    """One stored game or duel. Numbers are text, as SQLite's integers stop at 2**63.

    Each kind of query has a field of its name. A new field goes last, holds text, an int or None,
    and has a default that is true of older trials. The store then adds its column by itself.
    """

    trial: int
    #: A game's outcome. For a duel: how the base run failed, "certified" or "unrepeatable".
    outcome: str
    identified: int
    #: A game's hidden index, or a duel's counterexample.
    hidden: str | None
    alpha: str | None
    utility: str | None
    failure_low: str | None
    failure_high: str | None
    reward: str
    cost: str
    best_response: str
    supply: str
    error: str | None
    demand: str = "0"
    rewards_are_charged: int = 0
    #: A duel's bounds. The first release stored none.
    misidentified_low: str | None = None
    misidentified_high: str | None = None
    #: Kept for games on ordinary instances only.
    optimum: str | None = None
    unmet_assumptions: str | None = None
    #: In an audited cell, one of the two: the ratio rounded down, or why the game has none.
    proven_ratio: str | None = None
    not_audited: str | None = None
    #: The set that was named, under the goal "response".
    named: str | None = None
    rests_on_oracle: int = 0

    @property
    def counts(self) -> dict[str, int]:
        """The kinds of query that were made, and under "charged" the count that a budget caps."""
        # A batch of queries can charge a number of any length.
        counts = {kind: int(mpz(text)) for kind in KINDS if (text := getattr(self, kind)) != "0"}
        free = 0 if self.rewards_are_charged else counts.get("reward", 0)
        counts["charged"] = sum(counts.values()) - free
        return counts

    @property
    def ratio(self) -> mpq | None:
        """Utility/OPT, which is 0 without a contract. An inexact agent's gift counts as 1."""
        if self.optimum is None or self.optimum == "0":
            return None
        utility = mpq(0) if self.utility is None else parse(self.utility, trusted=True)
        return min(share_of(utility, parse(self.optimum, trusted=True)), mpq(1))


@dataclass(frozen=True)
class Cell:
    """All that a trial's result can depend on, besides its number.

    A new field needs a default that is true of older cells, which then keep their keys. A new rule
    of the game comes in through `rule_fields`, and goes out through `rules`.
    """

    algorithm: str
    fingerprint: str
    #: Empty in a sweep over instances.
    family: str
    #: 0 if the instances bring their own.
    n: int
    epsilon: str
    budget: str | None
    seed: str
    duel: bool
    tau: str
    tau_oracle: str
    isolate: bool
    timeout: float | None
    memory: int | None
    #: Such as "cost=5 supply=0". Where instances differ in n, a cap may be a formula in n, and a
    #: budget that is one stands here too, as "charged=2*n".
    caps: str = ""
    #: A hash for a user's family. For a built-in, "@2" from its second revision on.
    family_fingerprint: str = ""
    #: Where the instances come from. Which one a trial meets follows from its number.
    instances: str = ""
    goal: str = "contract"
    charge_rewards: bool = False
    #: An audit needs a game's answers, which no store keeps. So audited games are played anew.
    audit: bool = False

    @cached_property
    def key(self) -> str:
        named = replace(self, algorithm=self._standard_name)
        return sha256(named.to_text().encode()).hexdigest()[:12]

    @property
    def has_users_family(self) -> bool:
        return self.family_fingerprint[:1] not in ("", "@")

    @property
    def fingerprints(self) -> str:
        """What stands for all of the code that a user can edit."""
        if self.has_users_family:
            return f"{self.fingerprint}+{self.family_fingerprint}"
        return self.fingerprint

    @property
    def setting(self) -> "Cell":
        """What this cell shares with those that differ from it only in their fingerprints."""
        family = "any" if self.has_users_family else self.family_fingerprint
        name = self._standard_name
        return replace(self, algorithm=name, fingerprint="", family_fingerprint=family)

    @property
    def _standard_name(self) -> str:
        """The algorithm's name, in which the spelling of a built-in's call does not count."""
        call = call_in(self.fingerprint)
        return call if call and call_named(self.algorithm) == call else self.algorithm

    @cached_property
    def accuracy(self) -> mpq:
        return mpq(self.epsilon)

    @cached_property
    def tolerance(self) -> mpq:
        return mpq(self.tau)

    @cached_property
    def cap(self) -> int | None:
        return None if self.budget is None else parse_whole(self.budget, "the budget")

    def rules(self, n: int, seed: int = 0) -> Rules:
        """Return the rules of one game with n actions."""
        budget = _budget(self.cap, self.caps, n)
        agent = self.tolerance, self.tau_oracle
        return Rules(self.accuracy, budget, seed, *agent, self.goal, self.charge_rewards)

    def to_text(self) -> str:
        values = ((field, getattr(self, field.name)) for field in fields(self))
        stated = {field.name: value for field, value in values if value != field.default}
        return json.dumps(stated, sort_keys=True)

    def make_family(self) -> Family:
        """Build the cell's family, which must be a built-in."""
        return built_in_maker(self.family).make(self.n, self.accuracy)

    def play_family(self, algorithm: Algorithm, family: Family, number: int, seed: int) -> Trial:
        """Play as `play` does, without checking again in each game what the plan has checked."""
        rules = self.rules(family.n, seed)
        if self.duel:
            return _duel_trial(number, duel(algorithm, family, **vars(rules)))
        member = family.member(draw_hidden(family, seed))
        return _game_trial(number, run(algorithm, member, rules).judge(member))

    def play_instance(self, algorithm: Algorithm, on: Instance, number: int, seed: int) -> Trial:
        rules = self.rules(on.n, seed)
        answers = listen(on, rules) if self.audit else None
        game = run(algorithm, on, rules, answers.observe if answers else None).judge(on)
        unmet = "; ".join(game.unmet_assumptions) or None
        trial = _game_trial(number, game)._replace(
            optimum=full(game.optimum), unmet_assumptions=unmet
        )
        if answers is None:
            return trial
        try:
            return trial._replace(proven_ratio=_short_ratio(prove(answers, game, rules)))
        except (NotAuditable, Undecided) as refusal:
            return trial._replace(not_audited=str(refusal))


def rule_fields(rules: Rules) -> dict[str, Any]:
    """Return a cell's fields for these rules. Its budget and caps come apart, as n may vary."""
    return {
        "epsilon": full(rules.epsilon),
        "seed": full(rules.seed),
        "tau": full(rules.tau),
        "tau_oracle": rules.tau_oracle if rules.tau else "worst",
        "goal": rules.goal,
        "charge_rewards": rules.charge_rewards,
    }


@cache
def built_in_maker(name: str) -> FamilyMaker:
    """Take a stored name. Any but a built-in's is refused, so a store can run no code."""
    if not FAMILY_PLUGINS.built_in_name(split_parameters(name)[0]):
        raise InputError(f"this release has no built-in family {brief(name)}")
    return family_maker(name)


@lru_cache(maxsize=1024)
def _budget(charged: int | None, caps: str, n: int) -> Budget:
    texts = dict(cap.split("=") for cap in caps.split())
    return Budget(**{"charged": charged} | {k: as_cap(text, None, n) for k, text in texts.items()})


def _short_ratio(proof: Proof) -> str:
    """Round down, but never from 1 - epsilon or above to below it."""
    ratio, needed = proof.ratio, 1 - proof.epsilon
    short = decimal(ratio, _PROVEN_DIGITS, "down")
    return full(needed) if mpq(short) < needed <= ratio else short


def _game_trial(trial: int, game: Result) -> Trial:
    return Trial(
        trial=trial,
        outcome=game.outcome.value,
        identified=int(game.identified),
        hidden=optional_text(game.hidden),
        alpha=optional_text(game.alpha),
        utility=optional_text(game.utility),
        failure_low=None,
        failure_high=None,
        error=game.error,
        **_shared_fields(game),
    )


def _duel_trial(trial: int, verdict: Verdict) -> Trial:
    outcome = verdict.failure.value if verdict.failure else "certified"
    return Trial(
        trial=trial,
        outcome=outcome if verdict.repeatable else "unrepeatable",
        identified=0,
        hidden=optional_text(verdict.counterexample),
        alpha=optional_text(verdict.alpha),
        utility=None,
        failure_low=full(verdict.failure_low),
        failure_high=full(verdict.failure_high),
        error=verdict.error,
        misidentified_low=full(verdict.misidentified_low),
        misidentified_high=full(verdict.misidentified_high),
        **_shared_fields(verdict),
    )


def _shared_fields(played: Result | Verdict) -> dict[str, Any]:
    queries = played.queries
    counts = {kind: full(count) if (count := getattr(queries, kind)) else "0" for kind in KINDS}
    return counts | {
        "rewards_are_charged": int(queries.rewards_are_charged),
        "named": optional_text(played.named),
        "rests_on_oracle": int(played.rests_on_oracle),
    }
