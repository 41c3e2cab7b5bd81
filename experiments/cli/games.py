"""play, duel and replay."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from experiments.cli import options as shared

_DEFAULT_N = 16

_game = shared.stack(
    shared.algorithm,
    shared.family,
    click.option("--n", type=int, help=f"Actions, from 2 to 1024.  [default: {_DEFAULT_N}]"),
    click.option(
        "--epsilon",
        metavar="E",
        help="Accuracy: a number, exact, gamma or a multiple such as 3gamma.  [default: gamma on "
        "the equal-revenue family, and otherwise 0.1]",
    ),
    shared.budget,
    shared.seed,
    shared.tau,
    shared.isolation,
    shared.as_json,
)


def _opponent(options: dict[str, Any], file: Path | None = None, report: Any = None) -> Any:
    """Take the family's options out of `options`, and settle epsilon and the budget."""
    from adversary import Family
    from adversary.typed_values import as_cap

    name, n = options.pop("family"), options.pop("n")
    if file and (name or n is not None):
        raise click.UsageError("--instance takes the place of --family and --n")
    if file:
        from experiments.files import load_instance

        instance = load_instance(file, report=report)
        if options["epsilon"] is None:
            options["epsilon"] = Family.default_epsilon
        options["budget"] = as_cap(options["budget"], instance.family)
        return instance
    family, options["epsilon"] = shared.chosen_family(name, n, options["epsilon"], _DEFAULT_N)
    options["budget"] = as_cap(options["budget"], family)
    return family


@click.command(
    help=f"Play one game and print its verdict.\n\n{shared.ALGORITHM_HELP}",
    epilog=shared.example("play probe --n 4 --epsilon gamma --budget 3 --explain"),
)
@_game
@click.option("--hidden", metavar="K", help="Fix the hidden index instead of drawing it.")
@click.option("--instance", type=Path, metavar="FILE", help="Play on this file, not on a family.")
@click.option("--transcript", type=Path, metavar="FILE", help="Record every query and answer.")
@click.option("--explain", is_flag=True, help="Tell what each query exposed.")
def play(
    as_json: bool,
    hidden: str | None,
    instance: Path | None,
    transcript: Path | None,
    explain: bool,
    **options: Any,
) -> None:
    import adversary
    from experiments.cli.reading import WithReading
    from oracles.numbers.parsing import parse_whole

    read: list[str] = []
    against, algorithm = _opponent(options, instance, read.append), shared.player(options)
    options["hidden"] = None if hidden is None else parse_whole(hidden, "the hidden index")
    with TemporaryDirectory() as scratch:
        path = transcript or (Path(scratch, "game.jsonl") if explain else None)
        result = shared.quietly(adversary.play, algorithm, against, transcript=path, **options)
        story = adversary.replay(path, explain=True).story if path and explain else ()
    shared.show(WithReading(result, read[0]) if read else result, as_json, story)


@click.command(
    help=f"Certify a failure rate over every hidden index.\n\n{shared.ALGORITHM_HELP}",
    epilog=shared.example("duel scan --n 256 --epsilon gamma --budget 1000"),
)
@_game
@click.option("--exhaustive", is_flag=True, help="Also play each exposed index: an exact rate.")
def duel(as_json: bool, **options: Any) -> None:
    import adversary

    family, algorithm = _opponent(options), shared.player(options)
    shared.show(shared.quietly(adversary.duel, algorithm, family, **options), as_json)


@click.command(
    epilog=shared.example("play probe --n 4 --transcript game.jsonl", "replay game.jsonl --explain")
)
@click.argument("path", type=Path)
@click.option("--explain", is_flag=True, help="Tell what each query exposed.")
@click.option("--cell", metavar="KEY", help="With a sweep's folder: the cell, from summary.csv.")
@click.option("--trial", type=int, default=0, show_default=True, help="The trial of that cell.")
@click.option("--algorithm", metavar="A", help="That cell's algorithm, unless it is built in.")
@shared.as_json
def replay(
    path: Path, explain: bool, cell: str | None, trial: int, algorithm: str | None, as_json: bool
) -> int:
    """Check a transcript, or play a sweep's trial again.

    PATH is a transcript, whose answers and verdict are checked without the algorithm, or a sweep's
    folder. Exits with 1 if anything differs.
    """
    import adversary
    import experiments

    if path.is_dir() != (cell is not None):
        raise click.UsageError("give a transcript, or a sweep's folder together with --cell")
    if cell is not None:
        found: Any = experiments.replay_trial(path, cell, trial, algorithm)
    else:
        found = adversary.replay(path, explain=explain)
    shared.show(found, as_json, getattr(found, "story", ()))
    return 0 if found else 1


COMMANDS = [play, duel, replay]
