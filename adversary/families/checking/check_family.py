"""Computing a family's lower bound, and holding what it states against brute force."""

from random import Random

from adversary.families.checking.classes import shared_classes
from adversary.families.checking.counts import Counts
from adversary.families.checking.facts import FamilyFacts
from adversary.families.checking.own_oracles import OwnOracles
from adversary.families.checking.prices import VALUE_BEHIND, PriceSample
from adversary.families.checking.statements import Shortcuts, Statements
from adversary.families.checking.survey import Survey, TooLarge
from adversary.families.family import Family
from adversary.families.floors import COMPUTED, Floors
from adversary.families.limits import Limits
from adversary.families.validation import as_family
from adversary.typed_values import as_cap, as_epsilon, typed_whole
from oracles.queries import KINDS

#: A few seconds of work.
QUICK_STEPS = 2**20


def check_family(
    family: Family,
    *,
    epsilon: object = None,
    budget: int | str | None = None,
    seed: int = 0,
    progress: bool = False,
) -> FamilyFacts:
    """Compute the floor that a family proves, and test everything that it states.

    The counts are exact, over all sets and all real contracts from 0 to 1. They come from the
    members' rewards and costs, and use none of the family's shortcuts. A statement about all prices
    or all contracts is tested on a sample, so passing does not prove it.

    Parameters
    ----------
    family : Family
        A family that is small enough to go through member by member.
    epsilon : number or str, optional
        The accuracy, as in `play`. By default the family's own, which is usually 0.1.
    budget : int or str, optional
        A count, or a share such as "25%", at which the printed result works out the floors.
    seed : int
        Draws the samples. The counts and floors do not depend on it.
    progress : bool
        Show on standard error how far a long check has come.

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
    >>> print(facts.failure_floor(3))
    1/2
    """
    family = as_family(family)
    accuracy = as_epsilon(family.default_epsilon if epsilon is None else epsilon, family)
    cap = as_cap(budget, family, family.n)
    survey = Survey(family, progress=progress)
    counts = Counts(survey, survey.profiles, accuracy)
    computed, rng = counts.limits(), Random(typed_whole(seed, "the seed"))
    prices = {kind: PriceSample(survey, counts, kind, rng) for kind in VALUE_BEHIND}
    statements = Statements(survey, counts, prices, accuracy)
    checks = (
        *statements.checks(),
        *Shortcuts(survey, counts, prices, rng).checks(),
        *OwnOracles(survey, prices, rng).checks(),
    )
    sampled = {
        kind: sample.most_exposed(family.candidates)
        for kind, sample in prices.items()
        if sample.answers
    }
    return FamilyFacts(
        n=family.n,
        size=family.size,
        epsilon=accuracy,
        exposure={**dict.fromkeys(KINDS), **computed.exposure, **statements.unrefuted},
        wins=len(counts.witnesses["wins"].members),
        identified=len(counts.witnesses["identified"].members),
        witnesses=counts.witnesses | sampled,
        limits=_if_of_use(computed, family),
        classes={kind: shared_classes(survey, kind) for kind in ("reward", "cost")},
        checks=checks,
        budget=cap,
    )


def computed_limits(
    family: Family, epsilon: object, max_steps: int = QUICK_STEPS, progress: bool = False
) -> Limits | None:
    """Return only the `limits` of `check_family`, or None if they take more than `max_steps`.

    They cover value queries and exact best responses. The same family always takes the same steps.
    """
    family = as_family(family)
    accuracy = as_epsilon(epsilon, family)
    try:
        survey = Survey(family, max_steps, progress)
    except TooLarge:
        return None
    return _if_of_use(Counts(survey, survey.profiles, accuracy).limits(), family)


def _if_of_use(limits: Limits, family: Family) -> Limits | None:
    """Limits give no floor if reward queries are free and expose members."""
    floors = Floors(family.size, (limits,), COMPUTED, bool(family.hides_rewards))
    return None if floors.failure(0) is None else limits
