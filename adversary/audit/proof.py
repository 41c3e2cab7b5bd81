"""What one game proves against the best that any cost could offer, and a witness if it loses."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain

from gmpy2 import mpq

from adversary.audit.answers import MAX_BATCHED_COSTS, Answers, NotAuditable, Peak, Reward
from adversary.audit.chain import Chain, chain_peak
from adversary.audit.shortest_paths import general_peak
from adversary.result import Result
from adversary.rules import Rules
from oracles.functions.set_functions import Additive, Menu, SymbolicMenu
from oracles.instances.composed import MenuInstance
from oracles.instances.instance import Instance
from oracles.numbers.printing import full
from oracles.numbers.rounding import approximate, round_up, share_of
from oracles.numbers.symbolic import Exact, Symbolic

#: How much of the way from the optimum that is needed to the peak a witness may fall short.
_SHORTFALL = mpq(1, 1000)
#: The true cost's share has up to 65,536 digits, as a number may have 100,000.
_MAX_DOUBLINGS = 15


def listen(instance: Instance, rules: Rules) -> Answers:
    """Return the observer for a game that is to be audited, or raise `NotAuditable`."""
    if rules.tau:
        raise NotAuditable("an audit needs exact responses, so it takes no tau")
    return Answers(instance, Reward(instance))


@dataclass(frozen=True)
class Proof:
    result: Result
    rules: Rules
    #: The game's own answers, and the same with the response to its contract as one more.
    heard: Answers
    answers: Answers
    peak: Peak
    #: What the contract earns, or None if the game left none.
    utility: Exact | None

    @property
    def epsilon(self) -> mpq:
        return self.rules.epsilon

    @property
    def knew_response(self) -> bool:
        """Whether the game saw the response at its contract, or on both sides of it."""
        alpha, response = self.result.alpha, self.result.response
        if alpha is None or response not in self.heard.spans:
            return False
        first, last = self.heard.spans[response]
        return bool(first <= alpha <= last)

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

    def refutation(self) -> "Proof | None":
        """Return a proof that falls short: this one, or one whose contract draws a poorer set."""
        if self.falls_short:
            return self
        heard, alpha, response = self.heard, self.result.alpha, self.result.response
        if self.knew_response or not heard.is_chain or alpha is None or response is None:
            return None
        must_name = self.rules.goal == "response"

        def may_lose(reward: mpq) -> bool:
            return reward < heard.reward(response) and bool(
                must_name or (1 - alpha) * reward < (1 - self.epsilon) * chain_peak(heard).utility
            )

        if (other := with_poorer_response(heard, alpha, may_lose)) is None:
            return None
        answers = heard.with_response(other, alpha, poorer := other.respond(alpha))
        # The set that it named is now wrong, so under that goal the contract counts for nothing.
        utility = None if must_name else (1 - alpha) * answers.reward(poorer)
        proof = replace(self, answers=answers, peak=chain_peak(answers), utility=utility)
        return proof if proof.falls_short else None


def prove(heard: Answers, result: Result, rules: Rules) -> Proof:
    """Audit a game that has ended. Its contract joins the answers as one more best response."""
    if heard.batched_costs > MAX_BATCHED_COSTS:
        raise NotAuditable(
            f"this game asked for {heard.batched_costs:,} costs in batches, and an audit takes "
            f"up to {MAX_BATCHED_COSTS:,}; choose a smaller n or budget"
        )
    answers = heard
    if result.alpha is not None and result.response is not None:
        answers = heard.with_response(heard.instance, result.alpha, result.response)
    peak = chain_peak(answers) if answers.is_chain else general_peak(answers)
    return Proof(result, rules, heard, answers, peak, result.utility)


def witness_of(answers: Answers, peak: Peak, needed: Exact) -> Instance:
    """Return an instance with these answers whose optimum is between `needed` and the peak."""
    enough = peak.utility - (peak.utility - needed) * _SHORTFALL
    for costs in peak.costs():
        if found := _near(answers, costs, lambda menu: bool(menu.optimum().utility >= enough)):
            return found
    raise NotAuditable("the game falls short, but so narrowly that a witness has too many digits")


def with_poorer_response(
    answers: Answers, alpha: Exact, is_too_little: Callable[[mpq], bool]
) -> Instance | None:
    """Look for an instance with these answers on which a contract draws too poor a set."""
    reward = answers.reward
    for costs in Chain(answers).poorest_costs(alpha):
        lines = ((reward(s), cost) for s, cost in (costs | answers.costs).items())
        _, least = max((alpha * worth - max(cost, mpq(0)), worth) for worth, cost in lines)
        if not is_too_little(least):
            return None
        if found := _near(answers, costs, lambda menu, r=least: reward(menu.respond(alpha)) <= r):
            return found
    return None


def _near(
    answers: Answers, costs: Mapping[int, Exact], serves: Callable[..., bool]
) -> Instance | None:
    """Return an instance that gives the answers and serves, with short costs near to these.

    These may win ties that the game lost. A little of the true cost breaks them.
    """
    true_costs = {s: answers.instance.cost_of(s) for s in costs if s not in answers.costs}
    dear = _too_dear(answers, [*costs.values(), *true_costs.values()])
    for share in (mpq(1, 10) ** (4 << doublings) for doublings in range(_MAX_DOUBLINGS)):
        mixed = {
            s: max(costs[s], mpq(0)) * (1 - share) + cost * share for s, cost in true_costs.items()
        }
        if serves(_menu_of(answers, mixed, dear)):
            break
    for rounded in chain(_roundings(mixed, answers.instance.n), [mixed]):
        instance = _menu_of(answers, rounded, dear)
        if serves(instance) and _gives(instance, answers):
            return instance
    return None


def _menu_of(answers: Answers, free: Mapping[int, Exact], dear: list[mpq]) -> MenuInstance:
    listed = dict(sorted({**free, **answers.costs}.items()))
    is_symbolic = any(isinstance(cost, Symbolic) for cost in listed.values())
    menu = (SymbolicMenu if is_symbolic else Menu)(listed, dear)
    instance = MenuInstance(answers.reward.function, menu)
    instance.actions = answers.instance.actions
    return instance


def _too_dear(answers: Answers, costs: list[Exact]) -> list[mpq]:
    """Return a cost for each action at which no unlisted set is worth any payment of the game."""
    function = answers.reward.function
    whole = sum(function.values) if isinstance(function, Additive) else function.table.largest()
    incomes = (sum(max(price, mpq(0)) for price in prices) for prices, _ in answers.supplies)
    ceiling = round_up(max([whole, *costs, *incomes]) + mpq(1))
    return [mpq(10) ** (ceiling.numerator // ceiling.denominator).num_digits()] * function.n


def _roundings(costs: Mapping[int, Exact], n: int) -> Iterator[dict[int, Exact]]:
    """Yield the costs with ever more decimals, for as long as that makes one shorter."""
    longest, digits = max((len(full(cost)) for cost in costs.values()), default=0), 4
    while digits < longest:
        unit, bits = mpq(1, 10**digits), n + 4 * digits
        yield {s: (approximate(cost, bits) + unit / 2) // unit * unit for s, cost in costs.items()}
        digits *= 2


def _gives(instance: Instance, answers: Answers) -> bool:
    return all(
        instance.respond(alpha) == s for s, span in answers.spans.items() for alpha in span
    ) and all(instance.supply_at(prices) == s for prices, s in answers.supplies)
