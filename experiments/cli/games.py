"""play, duel, audit and replay."""

import re
from collections.abc import Callable
from functools import partial
from os.path import isfile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
from click.core import ParameterSource

import experiments
from experiments.cli import options as shared

_DEFAULT_N = 16
_FUNCTION = re.compile(r"(.+\.py|[\w.]+):(?!\d)[\w.]+(\(.*\))?")


def _game(usual_epsilon: str) -> Callable[[shared.Command], shared.Command]:
    return shared.stack(
        shared.algorithm,
        shared.family,
        click.option(
            "--n", type=shared.Whole(), help=f"Actions, from 2 to 1024.  [default: {_DEFAULT_N}]"
        ),
        click.option(
            "--epsilon",
            metavar="E",
            help="Accuracy, such as 0.1, 10%, 2^-20, exact, gamma or gamma/2.  "
            f"[default: {usual_epsilon}]",
        ),
        shared.budget,
        shared.caps,
        shared.seed,
        shared.tau,
        shared.goal,
        shared.charge_rewards,
        shared.isolation,
        shared.as_json,
    )


_EPSILON_BY_FAMILY = "gamma on the equal-revenue family, and otherwise 0.1 or the family's own"
_explain = click.option("--explain", is_flag=True, help="Tell what each query exposed.")
_one_instance = shared.stack(
    click.option(
        "--hidden",
        type=shared.Whole(),
        metavar="K",
        help="Fix the hidden index instead of drawing it.",
    ),
    click.option(
        "--instance", type=Path, metavar="FILE", help="Play on this file, not on a family."
    ),
    click.option("--transcript", type=Path, metavar="FILE", help="Record every query and answer."),
)


def _match(options: dict[str, Any], file: Path | None = None) -> tuple[Any, Any, str | None]:
    """Return the algorithm, its opponent, and how the file was read. Only rules stay in `options`.

    A built-in that is not made for this opponent is refused.
    """
    from adversary import Family
    from experiments.algorithms.requirements import require_additive_reward
    from experiments.plugins.revisions import standard_call

    name, n = options.pop("family"), options.pop("n")
    read: list[str] = []
    if file and (name or n is not None):
        raise click.UsageError("--instance takes the place of --family and --n")
    if file:
        against = experiments.load_instance(file, report=read.append)
        family = against.family
        if options["epsilon"] is None:
            options["epsilon"] = Family.default_epsilon
    else:
        family, options["epsilon"] = shared.chosen_family(name, n, options["epsilon"], _DEFAULT_N)
        against = family
    caps = options.pop("caps")
    options["budget"] = shared.chosen_budget(options["budget"], caps, family, against.n)
    built_in = (standard_call(options["algorithm"] or "") or "").partition("(")[0]
    require_additive_reward(built_in, getattr(against, "base", against), str(file or "the family"))
    return shared.player(options), against, next(iter(read), None)


@click.command(
    help=f"Play one game and print its verdict.\n\n{shared.ALGORITHM_HELP}",
    epilog=shared.example("play probe --n 4 --epsilon gamma --budget 3 --explain"),
)
@_game(_EPSILON_BY_FAMILY)
@_one_instance
@_explain
def play(
    as_json: bool,
    instance: Path | None,
    transcript: Path | None,
    explain: bool,
    **options: Any,
) -> None:
    import adversary
    from experiments.cli.reading import WithFiles, refuse_to_overwrite

    refuse_to_overwrite([instance], transcript=transcript)
    algorithm, against, read = _match(options, instance)
    with TemporaryDirectory() as scratch:
        path = transcript or (Path(scratch, "game.jsonl") if explain else None)
        result = shared.quietly(adversary.play, algorithm, against, transcript=path, **options)
        story = _story(path, None if instance else against) if path and explain else ()
    shared.show(WithFiles(result, read=read), as_json, story)


def _story(path: Path, family: Any) -> tuple[str, ...]:
    import adversary
    from oracles.errors import InputError

    found: Any = shared.quietly(adversary.replay, path, explain=True, family=family)
    if not found:
        raise InputError(
            "the game cannot be explained, as the family answers otherwise when it is asked "
            f"again: {found.problem}"
        )
    return tuple(found.story)


@click.command(
    help=f"Certify a failure rate over every hidden index.\n\n{shared.ALGORITHM_HELP}",
    epilog=shared.example("duel scan --n 256 --epsilon gamma --budget 1000"),
)
@_game(_EPSILON_BY_FAMILY)
@click.option("--exhaustive", is_flag=True, help="Also play each exposed index: an exact rate.")
def duel(as_json: bool, **options: Any) -> None:
    import adversary

    algorithm, family, _ = _match(options)
    verdict = shared.quietly(adversary.duel, algorithm, family, progress=True, **options)
    shared.show(verdict, as_json)


@click.command(
    help="Play an algorithm against every cost at once.\n\nFrom one game's answers it computes the "
    "largest optimum that any cost could still hide, for the same reward. If that makes the game a "
    "loss, it saves the instance that hides it, plays there too, and exits with 1. Without "
    "--family, --hidden or --instance it plays on the equal-revenue base.\n\n"
    f"{shared.ALGORITHM_HELP} It may also be a transcript; write ./NAME for one that has an "
    "algorithm's name.",
    epilog=shared.example("audit reward-walk --n 64 --plot audit.png"),
)
@_game("0.1, or as for play with --family or --hidden")
@_one_instance
@click.option(
    "--out",
    type=Path,
    default=Path(),
    metavar="PATH",
    help="The .json file or the folder for a witness.  [default: a new file here]",
)
@click.option("--plot", type=Path, metavar="FILE", help="Draw the audit: .png, .pdf or .svg.")
def audit(
    as_json: bool, instance: Path | None, out: Path, plot: Path | None, **options: Any
) -> int:
    import adversary
    from adversary.audit.audit import audit_transcript
    from experiments.cli.reading import WithFiles, refuse_to_overwrite
    from experiments.output.instance_files import save_instance

    if plot:
        from experiments.output.drawing import is_figure_file

        if not is_figure_file(plot):  # before a long game
            raise click.UsageError(f"--plot takes a .png, .pdf or .svg file, unlike {plot}")
    read = None
    if transcript := _transcript_to_audit(options):
        refuse_to_overwrite([transcript], out=out)
        family_for = partial(_family_if_named, options["family"])
        found = shared.quietly(audit_transcript, transcript, family_for)
    else:
        refuse_to_overwrite([instance], out=out, transcript=options["transcript"])
        on_the_base = not (instance or options["family"] or options["hidden"] is not None)
        if on_the_base and options["epsilon"] is None:
            options["epsilon"] = adversary.Family.default_epsilon
        algorithm, against, read = _match(options, instance)
        against = against.base if on_the_base else against
        found = shared.quietly(adversary.audit, algorithm, against, **options)
    file = save_instance(found.witness, out, "witness") if found.witness else None
    shared.show(WithFiles(found, witness_file=str(file) if file else None, read=read), as_json)
    shared.show_traceback(found.result.error)
    if plot:
        from experiments.solving.audit_plot import draw_audit

        draw_audit(found, plot)
    return int(found.refuted)


def _transcript_to_audit(options: dict[str, Any]) -> Path | None:
    """A transcript stands in the algorithm's place, or alone after --transcript."""
    if options["algorithm"] is not None:
        key = "algorithm" if _is_transcript(options["algorithm"]) else None
    else:
        key = "transcript" if options["transcript"] and not options["program"] else None
    if key is None:
        return None
    context = click.get_current_context()
    for option in context.command.params:
        is_given = context.get_parameter_source(option.name or "") is not ParameterSource.DEFAULT
        if is_given and option.name not in (key, "family", "out", "plot", "as_json"):
            raise click.UsageError(
                f"a transcript holds its own game, so leave out {option.opts[0]}"
            )
    return Path(options[key])


def _is_transcript(word: str) -> bool:
    """A word that names an algorithm means that algorithm, whatever files the folder holds."""
    from adversary.typed_values import typed_name
    from experiments.plugins.loading import ALGORITHMS
    from experiments.plugins.references import PROGRAM_PREFIX

    if word.startswith(PROGRAM_PREFIX) or word.endswith(".py"):
        return False
    if word.endswith(".jsonl"):
        return True
    if not isfile(word) or _FUNCTION.fullmatch(word):
        return False
    name = word.partition("(")[0]
    return not (ALGORITHMS.built_in_name(name) or typed_name(name, ALGORITHMS.installed()))


def _family_if_named(family: str | None, n: int, epsilon: object) -> Any:
    return None if family is None else experiments.load_family(family, n, epsilon)


@click.command(
    epilog=shared.example("play probe --n 4 --transcript game.jsonl", "replay game.jsonl --explain")
)
@click.argument("path", type=Path)
@_explain
@click.option("--cell", metavar="KEY", help="With a sweep's folder: the cell, from summary.csv.")
@click.option(
    "--trial", type=shared.Whole(), default=0, show_default=True, help="The trial of that cell."
)
@click.option("--algorithm", metavar="A", help="That cell's algorithm, unless it is built in.")
@click.option("--family", metavar="F", help="The family that was played, if it is your own.")
@shared.as_json
def replay(
    path: Path,
    explain: bool,
    cell: str | None,
    trial: int,
    algorithm: str | None,
    family: str | None,
    as_json: bool,
) -> int:
    """Check a transcript, or play a sweep's trial again.

    PATH is a transcript, whose answers and verdict are checked without the algorithm, or a sweep's
    folder. Exits with 1 if anything differs.
    """
    from adversary.transcripts.replay import replay_loading

    if path.is_dir() != (cell is not None):
        raise click.UsageError("give a transcript, or a sweep's folder together with --cell")
    if cell is not None:
        found: Any = experiments.replay_trial(path, cell, trial, algorithm, family=family)
    else:
        found = shared.quietly(replay_loading, path, explain, partial(_family_if_named, family))
    shared.show(found, as_json, getattr(found, "story", ()))
    return 0 if found else 1


COMMANDS = [play, duel, audit, replay]
