"""Computing a family's lower bound, and holding what it states against brute force."""

from dataclasses import replace
from random import Random

from gmpy2 import mpq

from adversary.families.catalog import is_built_in
from adversary.families.checking.classes import shared_classes
from adversary.families.checking.counts import Counts
from adversary.families.checking.facts import FamilyFacts
from adversary.families.checking.own_oracles import OwnOracles
from adversary.families.checking.prices import PriceSample
from adversary.families.checking.statements import Statements
from adversary.families.checking.survey import Survey, TooLarge
from adversary.families.family import Family
from adversary.families.limits import PLAIN_KINDS, Limits
from adversary.families.validation import as_family
from adversary.rules import make_rules
from adversary.typed_values import as_epsilon
from oracles.budget import Budget

#: A few seconds of work.
QUICK_STEPS = 2**20


def check_family(
    family: Family,
    *,
    epsilon: object = None,
    budget: Budget | int | str | None = None,
    seed: int = 0,
    progress: bool = False,
    goal: str = "contract",
    charge_rewards: bool = False,
) -> FamilyFacts:
    """Compute the floors that a family proves, and test everything that it states.

    The counts hold over all sets, real contracts and real prices. They come from the members'
    rewards and costs, and use none of the family's shortcuts. For supply and demand the count is a
    proved upper bound, and the others are exact. Some statements are tested on a sample, which
    does not prove them.

    Parameters
    ----------
    family : Family
        A family that is small enough to go through member by member.
    epsilon : number or str, optional
        The accuracy, as in `play`. By default the family's own, which is usually 0.1.
    budget : Budget, int or str, optional
        A count, or a share such as "25%", at which the printed result works out the floors. Every
        floor obeys the caps that a `Budget` puts on single kinds of query.
    seed : int
        Draws the samples. The counts and floors do not depend on it.
    progress : bool
        Show on standard error how far a long check has come.
    goal : str
        "contract", or "response" if an algorithm must also name the set that its contract induces.
    charge_rewards : bool
        Count reward queries, even if the family hides no rewards.

    Returns
    -------
    FamilyFacts
        The counts with their witnesses, the floors, the classes and any false statement.

    Examples
    --------
    >>> from adversary import EqualRevenue
    >>> facts = check_family(EqualRevenue(4), epsilon="gamma")
    >>> facts.exposure["best_response"], facts.wins, facts.violations
    (1, 1, [])
    >>> print(facts.failure_floor(3), facts.exposure["supply"], facts.query_floor(["supply"]))
    1/2 4 2
    """
    family = as_family(family)
    accuracy = family.default_epsilon if epsilon is None else epsilon
    rules = make_rules(
        family, accuracy, budget, seed, n=family.n, goal=goal, charge_rewards=charge_rewards
    )
    survey = Survey(family, progress=progress)
    counts = Counts(survey, survey.profiles, rules.epsilon)
    computed, rng = counts.limits(), Random(rules.seed)
    prices = {kind: PriceSample(counts, kind, rng) for kind in counts.by_prices}
    checks = (*Statements(counts, prices, rng).checks(), *OwnOracles(survey, prices, rng).checks())
    witnesses = {kind: counts.witnesses[kind] for kind in PLAIN_KINDS}
    for what in ("wins", "identified"):
        witnesses[what] = counts.witnesses[f"{what}_named" if rules.goal == "response" else what]
    for kind, sample in prices.items():
        if sample.answers:  # there are none if the base's own oracle has crashed
            witnesses[kind] = sample.most_exposed(family.candidates)
    is_sound = all(check.result != "refuted" for check in checks)
    proved = _sharpened(computed, family, rules.epsilon) if is_sound else computed
    is_charged = rules.charge_rewards or bool(family.hides_rewards)
    return FamilyFacts(
        n=family.n,
        size=family.size,
        epsilon=rules.epsilon,
        exposure=dict(proved.exposure),
        wins=len(witnesses["wins"].members),
        identified=len(witnesses["identified"].members),
        witnesses=witnesses,
        limits=computed if is_charged or not computed.exposure["reward"] else None,
        classes={kind: shared_classes(survey, kind) for kind in ("reward", "cost")},
        checks=checks,
        budget=rules.budget.charged,
        caps=replace(rules.budget, charged=None),
        goal=rules.goal,
        rewards_are_charged=is_charged,
        rests_on_oracle=survey.base.rests_on_oracle,
        _proved=proved,
    )


def _sharpened(computed: Limits, family: Family, epsilon: mpq) -> Limits:
    """Where the search for a bound fell short of a built-in family's proof, take the proof's."""
    exposure = dict(computed.exposure)
    for proven in family.limits(epsilon) if is_built_in(family) else ():
        for kind, most in proven.exposure.items():
            if proven.among is None and most is not None:
                exposure[kind] = min(most, exposure[kind] or 0)
    return replace(computed, exposure=exposure)


def computed_limits(
    family: Family, epsilon: object, max_steps: int = QUICK_STEPS, progress: bool = False
) -> Limits | None:
    """Return the numbers of `check_family`, or None if reading the members takes over `max_steps`.

    They cover every kind of query and both goals, so `Floors` can apply any rules to them. The
    same family always takes the same steps.
    """
    family = as_family(family)
    accuracy = as_epsilon(epsilon, family)
    try:
        survey = Survey(family, max_steps, progress)
    except TooLarge:
        return None
    return Counts(survey, survey.profiles, accuracy).limits()
