"""What one game proves: its contract's utility against the best that any cost could offer."""

from dataclasses import dataclass, replace

from gmpy2 import mpq

from adversary.audit.answers import MAX_BATCHED_COSTS, Answers, Peak
from adversary.audit.chain import chain_peak
from adversary.audit.rewards import NotAuditable, Reward
from adversary.audit.shortest_paths import general_peak
from adversary.audit.witness import with_poorer_response, witness_of
from adversary.result import Result
from adversary.rules import Rules
from oracles.instances.instance import Instance
from oracles.numbers.rounding import share_of
from oracles.numbers.symbolic import Exact


def listen(instance: Instance, rules: Rules) -> Answers:
    """Return the observer for a game that is to be audited, or raise `NotAuditable`."""
    if rules.tau:
        raise NotAuditable("an audit needs exact responses, so it takes no tau")
    return Answers(instance, Reward(instance))


@dataclass(frozen=True)
class Proof:
    #: The game's answers and, as one more, the response to its contract.
    answers: Answers
    peak: Peak
    #: What the contract earns, or None if the game left none.
    utility: Exact | None
    epsilon: mpq
    #: Whether the game saw that response at its contract, or on both sides of it.
    knew_response: bool

    @property
    def falls_short(self) -> bool:
        """Whether some cost that fits makes the game a loss."""
        return self.utility is None or bool(self.utility < self.peak.utility * (1 - self.epsilon))

    @property
    def ratio(self) -> mpq:
        if self.utility is None:
            return mpq(0)
        share = share_of(self.utility, self.peak.utility)
        # Rounding must not take a ratio of exactly 1 - epsilon below it.
        return share if self.falls_short else max(share, 1 - self.epsilon)

    def witness(self) -> Instance:
        """Return an instance on which the same game is lost. The proof must fall short."""
        if self.utility is None:
            return self.answers.instance
        return witness_of(self.answers, self.peak, self.utility / (1 - self.epsilon))


def prove(answers: Answers, result: Result, rules: Rules) -> Proof:
    """Audit a game that has ended. Its contract joins the answers as one more best response."""
    if answers.batched_costs > MAX_BATCHED_COSTS:
        raise NotAuditable(
            f"this game asked for {answers.batched_costs:,} costs in batches, and an audit takes "
            f"up to {MAX_BATCHED_COSTS:,}; choose a smaller n or budget"
        )
    knew_response = False
    if result.alpha is not None and result.response is not None:
        span = answers.spans.get(result.response)
        knew_response = span is not None and bool(span[0] <= result.alpha <= span[1])
        answers = answers.with_response(answers.instance, result.alpha, result.response)
    peak = chain_peak(answers) if answers.is_chain else general_peak(answers)
    return Proof(answers, peak, result.utility, rules.epsilon, knew_response)


def refutation(proof: Proof, answers: Answers, result: Result, rules: Rules) -> Proof | None:
    """Return a proof that falls short: the game's own, or else one under which its contract draws
    a poorer response than it did. `answers` are those that `prove` was given.
    """
    if proof.falls_short:
        return proof
    alpha, response = result.alpha, result.response
    if proof.knew_response or not answers.is_chain or alpha is None or response is None:
        return None
    must_name = rules.goal == "response"

    def may_lose(reward: mpq) -> bool:
        return reward < answers.reward(response) and bool(
            must_name or (1 - alpha) * reward < (1 - rules.epsilon) * chain_peak(answers).utility
        )

    if (other := with_poorer_response(answers, alpha, may_lose)) is None:
        return None
    answers = answers.with_response(other, alpha, poorer := other.respond(alpha))
    # The set that it named is now wrong, so under that goal the contract counts for nothing.
    utility = None if must_name else (1 - alpha) * answers.reward(poorer)
    proof = replace(proof, answers=answers, peak=chain_peak(answers), utility=utility)
    return proof if proof.falls_short else None
