"""check-family."""

from typing import Any

import click

from experiments.cli import options as shared

_USUAL_N = 8


@click.command(
    name="check-family",
    epilog=shared.example("check-family --family equal-revenue --n 6 --budget 10"),
)
@shared.family
@click.option("--n", type=shared.Whole(), help=f"Actions.  [default: {_USUAL_N}]")
@click.option("--epsilon", metavar="E", help="Accuracy.  [default: the family's own, or 0.1]")
@click.option("--budget", metavar="B", help="Work out the floors at this count, or share.")
@shared.caps
@shared.goal
@shared.charge_rewards
@shared.seed
@shared.as_json
def check_family(
    family: str | None,
    n: int | None,
    epsilon: str | None,
    budget: str | None,
    caps: tuple[str, ...],
    as_json: bool,
    **rules: Any,
) -> int:
    """Compute a family's floors, and test what it states.

    It bounds the members that one query exposes and that one contract wins on, and prints a floor
    for each usual query model. It also holds the family's shortcuts and limits against brute
    force, and exits with 1 if one of them is false.
    """
    import adversary

    chosen, epsilon = shared.chosen_family(family, n, epsilon, _USUAL_N)
    allowed = shared.chosen_budget(budget, caps, chosen, chosen.n)
    terms = {"epsilon": epsilon, "budget": allowed, **rules}
    facts = shared.quietly(adversary.check_family, chosen, progress=True, **terms)
    shared.show(facts, as_json)
    return 0 if facts else 1


COMMANDS = [check_family]
