"""Instances that give a game's answers: with an optimum near the peak, or a poorer response."""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain

from gmpy2 import mpq

from adversary.audit.answers import Answers, Peak
from adversary.audit.chain import poorest_costs
from adversary.audit.rewards import NotAuditable
from oracles.functions.set_functions import Additive, Menu, SymbolicMenu
from oracles.instances.composed import MenuInstance
from oracles.instances.instance import Instance
from oracles.numbers.printing import full
from oracles.numbers.rounding import approximate, round_up
from oracles.numbers.symbolic import Exact, Symbolic

#: How much of the way from the optimum that is needed to the peak a witness may fall short.
_SHORTFALL = mpq(1, 1000)
#: The true cost's share has up to 65,536 digits, as a number may have 100,000.
_MAX_DOUBLINGS = 15


def witness_of(answers: Answers, peak: Peak, needed: Exact) -> Instance:
    """Return one whose optimum is above `needed`, which must be below the peak."""
    enough = peak.utility - (peak.utility - needed) * _SHORTFALL
    for costs in peak.costs():
        if found := _near(answers, costs, lambda menu: bool(menu.optimum().utility >= enough)):
            return found
    raise NotAuditable("the game falls short, but so narrowly that a witness has too many digits")


def with_poorer_response(
    answers: Answers, alpha: Exact, is_too_little: Callable[[mpq], bool]
) -> Instance | None:
    """Look for one on which a contract draws a set of too little reward."""
    reward = answers.reward
    for costs in poorest_costs(answers, alpha):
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
