"""Playing an algorithm against every cost at once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

from gmpy2 import mpq

from adversary.audit.proof import Proof, listen, prove
from adversary.families.catalog import data_if_any
from adversary.families.family import Family
from adversary.families.validation import as_family
from adversary.games.play import family_of, instance_of
from adversary.games.repetition import Dialogue
from adversary.isolation import isolated_if_asked
from adversary.referee import run
from adversary.result import RESTS_ON_ORACLE, RefereeError, Result, last_line, optional_text
from adversary.rules import Rules, make_rules
from adversary.transcripts.record import record
from adversary.transcripts.replay import Violation, recorded
from oracles.budget import Budget
from oracles.errors import InputError
from oracles.instances.instance import Instance
from oracles.numbers.printing import full, interval, readable
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact
from oracles.oracle import Algorithm
from oracles.tabular import Tabular

_NEVER_ASKED = "and this response to its contract, about which it never asked; check tries others"
_WHY_ANOTHER_GAME = (
    "it may keep a state, draw outside oracle.rng, or use oracle.family, which that instance lacks"
)


@dataclass(frozen=True, repr=False)
class Audit(Tabular):
    """What one game proves for its reward and every cost. `audit` returns it.

    A cost *fits* if it gives every answer of the game, and the same response to its contract.

    Attributes
    ----------
    result : Result
        The game as it was played.
    epsilon : mpq
        The accuracy that was asked for.
    optimum_high : exact number
        The supremum of OPT over the costs that fit.
    ratio : mpq
        The proven ratio: the contract's utility over `optimum_high`, rounded down if one of them
        is symbolic. It is 0 if the game left no contract.
    refuted : bool
        Whether the utility is below (1 - epsilon)*optimum_high, so that the algorithm loses on
        `witness`. It is false if the algorithm won its game and then played another one there.
        Under the goal "response", a game that fails to name its set is refuted too.
    witness : Instance or None
        An instance with the same reward on which the algorithm loses.
    witness_result : Result or None
        The game on it. A transcript has no algorithm to play, and leaves this None.
    repeated : bool or None
        Whether the algorithm repeated its game on a cost that fits. None if it was not tried.
    knew_response : bool
        Whether it saw the response at its contract, or on both sides of it. If not, a cost with
        the same answers may give another response, and the ratio does not cover that cost.
    """

    result: Result
    epsilon: mpq
    optimum_high: Exact
    ratio: mpq
    refuted: bool
    witness: Instance | None
    witness_result: Result | None
    repeated: bool | None
    knew_response: bool
    #: For pictures: the contracts at which a response was seen, with its reward, and the peak's.
    _sightings: tuple[tuple[Exact, mpq], ...] = field(default=(), compare=False)
    _peak_alpha: Exact = field(default=mpq(0), compare=False)

    def to_json(self) -> dict[str, Any]:
        """Return the attributes as plain data, with exact numbers as text."""
        return {
            "refuted": self.refuted,
            **{name: full(getattr(self, name)) for name in ("ratio", "optimum_high", "epsilon")},
            "repeated": self.repeated,
            "knew_response": self.knew_response,
            "result": self.result.to_json(),
            "witness": self.witness and data_if_any(self.witness),
            "witness_result": self.witness_result and self.witness_result.to_json(),
        }

    def _rows(self) -> list[tuple[str, ...]]:
        ratio = readable(self.ratio, "down")
        rows: list[tuple[str, ...]] = [("verdict", self._verdict())]
        if self.repeated is False and not self.refuted:
            rows.append(("", _WHY_ANOTHER_GAME))
        rows.append(
            ("proven ratio", f"{ratio}, for this reward and every cost that gives these answers")
        )
        if self.result.alpha is not None and not self.knew_response:
            rows.append(("", _NEVER_ASKED))
        rows += [
            ("game", _earnings(self.result)),
            ("queries", str(self.result.queries)),
            ("largest OPT", f"{readable(self.optimum_high, 'up')}, over all those costs"),
        ]
        if self.repeated and self.witness_result:
            rows.append(("on the witness", _earnings(self.witness_result)))
        if self.result.rests_on_oracle:
            rows.append(("unchecked", RESTS_ON_ORACLE))
        return rows + [("outside the theorems", why) for why in self.result.unmet_assumptions]

    def _verdict(self) -> str:
        low, high = interval(1 - self.epsilon, 1 - self.epsilon)
        needed = f"1 − ε {'=' if low == high else '≈'} {low}"  # down, as the proven ratio is
        if self.result.alpha is None:
            return "REFUTED: the game left no contract"
        if self.result.misnamed:
            return "REFUTED: the game does not name the set that its contract induces"
        if not self.result.won:
            return f"REFUTED: the game itself falls short of {needed}"
        if self.repeated:
            return f"REFUTED: another cost gives the same game, which then falls short of {needed}"
        if self.refuted:
            return f"REFUTED, if it repeats this game: on another cost it falls short of {needed}"
        if self.repeated is False:
            return "no verdict: given the same answers by another cost, it did not repeat its game"
        condition = "" if self.knew_response else ", if its contract draws the same set"
        return f"not refuted: this game proves {needed}{condition}"


def _earnings(result: Result) -> str:
    if result.utility is None:
        return f"{result.outcome}: {last_line(result.error or '')}"
    share = readable(share_of(result.utility, result.optimum), "down")
    earned, optimum = readable(result.utility), readable(result.optimum)
    told = f"{result.outcome}: it earns {earned} of {optimum}, a ratio of {share}"
    if result.misnamed:
        named = "no set" if result.named is None else full(result.named)
        told += f", and names {named} where the response is {optional_text(result.response)}"
    return told


def audit(
    algorithm: Algorithm | str | PathLike[str],
    against: Family | Instance | None = None,
    *,
    epsilon: object = None,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    hidden: int | None = None,
    tau: object = 0,
    tau_oracle: str = "worst",
    goal: str = "contract",
    charge_rewards: bool = False,
    isolate: bool = False,
    timeout: float | None = None,
    memory: int | None = None,
    transcript: str | PathLike[str] | None = None,
) -> Audit:
    """Play one game, and find the largest optimum that any cost could hide behind its answers.

    The reward stays as it is, and the cost may be any with c(∅) = 0. If one of them makes the
    game a loss, the algorithm plays on it too, to confirm that.

    Parameters
    ----------
    algorithm : callable or path
        A function of the oracle, or a transcript. A transcript brings its own instance and rules.
    against : Instance or Family
        What it plays on. With a transcript, only a family that `replay` would need.
    epsilon, budget, seed, hidden, goal, charge_rewards, isolate, timeout, memory, transcript
        As for `play`. The game on a witness has the same rules, and is charged the same queries.
    tau, tau_oracle
        An audit needs exact responses, so any tau above 0 is refused.

    Returns
    -------
    Audit
        The proven ratio, and a witness if it is below 1 - epsilon.

    Raises
    ------
    InputError
        If n > 22 and action i is not worth 2**i, or if there are supply queries that are no best
        responses and n is too large for them.

    Examples
    --------
    >>> from adversary import EqualRevenue
    >>> found = audit(lambda oracle: 0, EqualRevenue(8).base, epsilon="0.1")
    >>> print(found.result.outcome, found.ratio, found.refuted, found.witness_result.outcome)
    won 1/255 True lost
    """
    if isinstance(algorithm, str | PathLike):
        given = (epsilon, budget, hidden, timeout, memory, transcript)
        has_rules = seed or tau or goal != "contract" or charge_rewards
        if has_rules or isolate or any(value is not None for value in given):
            raise InputError("a transcript holds its own rules, so its audit takes no others")
        if isinstance(against, Instance):
            raise InputError("a transcript holds its own instance, so its audit takes no other")
        family = None if against is None else as_family(against)
        return audit_transcript(algorithm, lambda n, epsilon: family)
    if against is None or epsilon is None:
        raise InputError("the audit of an algorithm needs an instance or a family, and epsilon")
    family = family_of(against, hidden)
    terms = (epsilon, budget, seed, tau, tau_oracle, against.n)
    rules = make_rules(family, *terms, goal=goal, charge_rewards=charge_rewards)
    with isolated_if_asked(algorithm, isolate, timeout, memory, family) as player:
        instance = instance_of(against, family, hidden, rules.seed)
        answers = listen(instance, rules)
        dialogue = Dialogue(answers.observe)
        if transcript is None:
            result = run(player, instance, rules, dialogue.observe).judge(instance)
        else:
            result = record(player, instance, rules, transcript, dialogue.observe)
        found = _unconfirmed(prove(answers, result, rules))
        if found.witness is None or found.witness is instance:
            return replace(found, witness_result=result if found.witness else None)
        if again := _repetition(player, found.witness, rules, dialogue, result):
            assert not again.won
            return replace(found, witness_result=again, repeated=True)
    if result.won:
        return replace(found, refuted=False, witness=None, repeated=False)
    return replace(found, witness=instance, witness_result=result, repeated=False)


def audit_transcript(path: str | PathLike[str], load: Callable[[int, mpq], Family | None]) -> Audit:
    """Audit with the family that `load` gives for the transcript's n and accuracy."""
    try:
        with recorded(path, load) as (script, instance, rules):
            answers = listen(instance, rules)
            result = run(script, instance, rules, answers.observe).judge(instance)
            script.confirm(result)
    except Violation as violation:
        raise InputError(
            f"{path} is not sound, so it proves nothing: line {violation.line}: {violation.problem}"
        ) from None
    return _unconfirmed(prove(answers, result, rules))


def _unconfirmed(proof: Proof) -> Audit:
    witness = None
    if proof.result.misnamed:
        witness = proof.answers.instance
    elif proof.falls_short:
        witness = proof.witness()
    return Audit(
        result=proof.result,
        epsilon=proof.epsilon,
        optimum_high=proof.peak.utility,
        ratio=proof.ratio,
        refuted=witness is not None,
        witness=witness,
        witness_result=None,
        repeated=None,
        knew_response=proof.knew_response,
        _sightings=tuple(
            (alpha, proof.answers.reward(s))
            for s, (first, last) in proof.answers.spans.items()
            for alpha in ([first] if first is last else [first, last])
        ),
        _peak_alpha=proof.peak.alpha,
    )


def _repetition(
    player: Algorithm, witness: Instance, rules: Rules, first: Dialogue, played: Result
) -> Result | None:
    """Return the game on the witness, if it is the first game over again."""
    second = Dialogue()
    # A witness belongs to no family, so the rules must charge the rewards that a family hid.
    rules = replace(rules, charge_rewards=played.queries.rewards_are_charged)
    try:
        result = run(player, witness, rules, second.observe).judge(witness)
    except RefereeError:  # such as a built-in that searches a family, which a witness lacks
        return None
    ends_alike = (result.alpha, result.named) == (played.alpha, played.named)
    return result if first.is_same(second) and ends_alike else None
