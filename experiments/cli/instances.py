"""solve and check."""

from functools import partial
from pathlib import Path
from typing import Any

import click

import experiments
from experiments.cli import options as shared
from experiments.cli.sweeps import spilled_files


@click.command(epilog=shared.example("solve examples/team.toml --epsilon 0.1 --plot team.png"))
@click.argument("file", type=Path)
@click.option("--epsilon", metavar="E", default="exact", show_default=True, help="Accuracy.")
@click.option(
    "--algorithm",
    metavar="A",
    help="The algorithm that searches.  "
    "[default: breakpoints; best-first with --epsilon; robust with --tau]",
)
@shared.parameters
@shared.budget
@shared.caps
@shared.seed
@shared.tau
@click.option("--plot", type=Path, metavar="FILE", help="Draw the solution: .png, .pdf or .svg.")
@shared.as_json
def solve(
    file: Path, algorithm: str | None, param: list[str], as_json: bool, **options: Any
) -> None:
    """Find a contract for your own instance.

    FILE is TOML or JSON that names a reward and a cost, or a CSV or .xlsx table with the columns
    set, reward and cost. The last line of the result says what was read.
    """
    from experiments.cli.reading import WithFiles
    from experiments.files import read_file
    from experiments.plugins.references import with_parameters

    if algorithm is not None:
        options["algorithm"] = experiments.load_algorithm(with_parameters(algorithm, param))
    elif param:
        raise click.UsageError("--param needs --algorithm")
    instance, reading = read_file(file)
    options["budget"] = shared.chosen_budget(
        options["budget"], options.pop("caps"), instance.family, instance.n
    )
    solution = shared.quietly(experiments.solve, instance, progress=True, **options)
    shared.show(WithFiles(solution, read=reading), as_json)


@click.command(
    help="Try to refute an algorithm's guarantee.\n\nIt plays and audits hard and random "
    "instances, shrinks a failure and saves it for solve. Exits with 1 if it finds one. "
    f"{shared.ALGORITHM_HELP}",
    epilog=shared.example("check pruned --epsilon 0.1"),
)
@click.argument("words", nargs=-1, metavar="[ALGORITHM]")
@shared.parameters
@shared.program
@click.option("--epsilon", metavar="E", required=True, help="The accuracy that is claimed.")
@shared.budget
@shared.caps
@click.option(
    "--rewards",
    metavar="CLASS",
    default="subadditive",
    show_default=True,
    help="The rewards that the claim covers: additive, gross-substitutes, coverage, submodular, "
    "xos or subadditive.",
)
@click.option(
    "--costs",
    metavar="CLASS",
    default="arbitrary",
    show_default=True,
    help="The costs that the claim covers: additive, supermodular, cut, subadditive (and "
    "monotone), monotone or arbitrary.",
)
@click.option(
    "--family",
    metavar="F",
    help="Play only this hidden family, at --n: a name from `contract-games list`, "
    "file.py:name or module:name.",
)
@click.option(
    "--instances",
    multiple=True,
    metavar="SOURCE",
    help="Play only these: a folder, files, file.py:function of (seed, n), or a collection from "
    "`contract-games list`. Repeatable.",
)
@click.option(
    "--n",
    type=shared.Whole(),
    help="The most actions, or their number in --family or --instances.  "
    "[default: 32, but 256 on the equal-revenue base; 8 with --family]",
)
@click.option(
    "--trials",
    type=shared.Whole(),
    default=150,
    show_default=True,
    help="The instances to draw, or hidden indices of --family.",
)
@shared.seed
@shared.tau
@shared.goal
@shared.charge_rewards
@click.option(
    "--out",
    type=Path,
    metavar="PATH",
    help="The .json file or the folder for a counterexample.  [default: a new file here]",
)
@shared.isolation
@shared.as_json
def check(
    words: tuple[str, ...],
    as_json: bool,
    family: str | None,
    n: int | None,
    out: Path | None,
    **options: Any,
) -> int:
    from experiments.checking.check import FAMILY_N
    from experiments.cli.reading import refuse_to_overwrite

    spilled = spilled_files(list(words)) if options["instances"] else []
    options["instances"] = [*options["instances"], *spilled] or None
    refuse_to_overwrite(options["instances"] or [], out=out)
    named = [word for word in words if word not in spilled]
    options["algorithm"] = named[0] if named else None
    if len(named) > 1:
        raise click.UsageError("name one algorithm, or one program with --exec")
    chosen = None
    if family is not None:
        chosen, _ = shared.chosen_family(family, n, options["epsilon"], FAMILY_N)
    options |= {"family": chosen, "n": n if chosen is None else None}
    options["budget"] = partial(
        shared.chosen_budget, options["budget"], options.pop("caps"), chosen
    )
    algorithm = shared.player(options)
    found = shared.quietly(
        experiments.check, algorithm, out=out or Path(), progress=True, **options
    )
    shared.show(found, as_json)
    return 0 if found else 1


COMMANDS = [solve, check]
