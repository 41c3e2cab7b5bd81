"""Options that several commands share, and how results are printed."""

import json
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def stack(*decorators: Any) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def example(*lines: str) -> str:
    return "\b\nExample:\n" + "\n".join(f"  contract-games {line}" for line in lines)


class Whole(click.ParamType):  # type: ignore[type-arg]
    """A whole number as people type it, such as 1e6, 1_000 or 2^20."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if type(value) is int:
            return value
        from adversary.typed_values import typed_whole

        return typed_whole(value, param.opts[0] if param else "the number")


class Seconds(click.ParamType):  # type: ignore[type-arg]
    name = "seconds"

    def convert(self, value: Any, param: object, ctx: object) -> float:
        from adversary.typed_values import typed_number
        from experiments.output.float_bounds import nearest_float

        seconds = typed_number(value, "the timeout")
        return nearest_float(seconds) if seconds < sys.float_info.max else sys.float_info.max


ALGORITHM_HELP = (
    "ALGORITHM is a name from `contract-games list`, file.py:function or module:function. "
    "Parameters may follow in parentheses."
)

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, with exact numbers.")
seed = click.option("--seed", type=Whole(), default=0, show_default=True, help="Seed of all draws.")
family = click.option(
    "--family",
    metavar="F",
    help="A name from `contract-games list`, file.py:name or module:name. Parameters may follow "
    "in parentheses.  [default: equal-revenue]",
)
caps = click.option(
    "--cap",
    "caps",
    multiple=True,
    metavar="KIND=B",
    help="Cap one kind of query, as in best-response=10 or supply=0. Repeatable.",
)
budget = click.option(
    "--budget",
    metavar="B",
    help="Cap on all charged queries: a count such as 1e6, a formula such as n^2, or a share of "
    "the candidates such as 25%.  [default: none]",
)
parameters = click.option(
    "--param", multiple=True, metavar="NAME=VALUE", help="A parameter of the algorithm. Repeatable."
)
program = click.option(
    "--exec", "program", metavar="COMMAND", help="Play this program over JSON lines instead."
)
tau = stack(
    click.option("--tau", metavar="T", default="0", help="Let best responses fall short by T."),
    click.option(
        "--tau-oracle",
        type=click.Choice(["worst", "random"], case_sensitive=False),
        default="worst",
        show_default=True,
        help="Which allowed set the agent then picks.",
    ),
)
goal = click.option(
    "--goal",
    type=click.Choice(["contract", "response"], case_sensitive=False),
    default="contract",
    show_default=True,
    help="With response, the algorithm must also name the set that its contract induces.",
)
charge_rewards = click.option(
    "--charge-rewards", is_flag=True, help="Count reward queries against the budget too."
)
isolation = stack(
    click.option("--isolate", is_flag=True, help="Run the algorithm in a child process."),
    click.option(
        "--timeout", type=Seconds(), metavar="SECONDS", help="Limit a game. Implies --isolate."
    ),
    click.option("--memory", type=Whole(), metavar="MB", help="Limit memory. Implies --isolate."),
)
algorithm = stack(click.argument("algorithm", required=False), parameters, program)


def player(options: dict[str, Any]) -> Any:
    """Take the algorithm's options out of `options`, and load it."""
    from experiments.plugins.loading import load_algorithm
    from experiments.plugins.references import PROGRAM_PREFIX, with_parameters

    named, command = options.pop("algorithm"), options.pop("program")
    if (named is None) == (command is None):
        raise click.UsageError("name one algorithm, or one program with --exec")
    reference = with_parameters(named or PROGRAM_PREFIX + (command or ""), options.pop("param"))
    if options["isolate"] or options["timeout"] is not None or options["memory"] is not None:
        from experiments.plugins.preparation import prepare

        return prepare(reference, isolate=True).player
    return quietly(load_algorithm, reference)


def chosen_family(reference: str | None, n: int | None, epsilon: object, usual_n: int) -> Any:
    """Return the family that --family, --n and --epsilon name, and the accuracy to use."""
    from experiments.plugins.families import family_maker

    maker = quietly(family_maker, "equal-revenue" if reference is None else reference)
    epsilon = maker.default_epsilon if epsilon is None else epsilon
    return quietly(maker.make, n, epsilon, usual_n), epsilon


def split_caps(assignments: Sequence[str]) -> dict[str, str]:
    """Return the text of each --cap by its kind, as `Budget` names it."""
    from adversary.typed_values import typed_name
    from oracles.errors import InputError, brief
    from oracles.queries import KINDS

    found: dict[str, str] = {}
    for assignment in assignments:
        name, equals, cap = assignment.partition("=")
        kind = typed_name(name, KINDS)
        if not equals or kind is None:
            kinds = ", ".join(KINDS).replace("_", "-")
            raise InputError(
                f"a cap is written KIND=B with one of {kinds}, unlike {brief(assignment)}"
            )
        if kind in found:
            raise InputError(f"--cap {name.strip()} is given twice")
        found[kind] = cap
    return found


def chosen_budget(budget: str | None, caps: Sequence[str], family: Any, n: int) -> Any:
    """Return the `Budget` that --budget and --cap give in a game with n actions."""
    from adversary.typed_values import as_cap
    from oracles.budget import Budget

    by_kind = {
        kind: as_cap(cap, family, n, f"the {kind.replace('_', '-')} cap")
        for kind, cap in split_caps(caps).items()
    }
    return Budget(as_cap(budget, family, n), **by_kind)


def quietly(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Send what an algorithm prints to standard error, so that the result stands alone."""
    from adversary.isolation.output import forgiving

    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)  # for compiled code and subprocesses
    try:
        with redirect_stdout(forgiving(sys.stderr)), redirect_stderr(sys.stdout):
            return work(*arguments, **options)
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def show(result: Any, as_json: bool, story: Sequence[str] = ()) -> None:
    if as_json:
        click.echo(json.dumps(result.to_json() | ({"story": story} if story else {}), indent=2))
    else:
        click.echo("\n".join([*story, ""] * bool(story) + [repr(result)]))
    show_traceback(getattr(result, "error", None))
    for alarm in getattr(result, "alarms", ()):
        click.secho(alarm, err=True, bold=True, fg="red")


def show_traceback(error: str | None) -> None:
    """A result's table has only the last line of its error, so a longer one follows in full."""
    if error and "\n" in error.strip():
        click.echo(f"\n{error.rstrip()}", err=True)
