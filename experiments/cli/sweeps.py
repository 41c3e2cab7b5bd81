"""sweep, threshold, report and export."""

import json
import os
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import experiments
from experiments.cli import options as shared

_NOT_IN_A_PLAN = {"workers", "scheduler", "out", "success", "measure", "adopt"}


def _last(_: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(values) > 1:
        name = option.opts[0]
        click.echo(f"note: only the last {name} counts; separate several by commas", err=True)
    return values[-1] if values else None


_axis = partial(click.option, multiple=True, callback=_last)
_plan = shared.stack(
    click.argument("algorithms", nargs=-1, metavar="ALGORITHM..."),
    click.option(
        "--plan", type=Path, metavar="FILE", help="A TOML plan; other options override it."
    ),
    shared.parameters,
    click.option(
        "--exec",
        "programs",
        multiple=True,
        metavar="COMMAND",
        help="Also play this program over JSON lines. Repeatable.",
    ),
    click.option("--name", "names", multiple=True, help="A name for each algorithm, in order."),
    shared.family,
    click.option(
        "--instances",
        multiple=True,
        metavar="SOURCE",
        help="Play ordinary instances, not a family: a folder, files, file.py:function of "
        "(seed, n), a collection from `contract-games list`, or equal-revenue for that family's "
        "base. Repeatable.",
    ),
    _axis("--n", metavar="N,...", help="Numbers of actions, or a range such as 8-16."),
    _axis(
        "--epsilon",
        metavar="E,...",
        help="Accuracies such as 0.1, 10%, 2^-20, exact, gamma or gamma/2.  [default: gamma if the "
        "family has one, else 0.1]",
    ),
    shared.caps,
    click.option(
        "--trials",
        metavar="COUNT",
        help="Trials in each cell, or on each listed instance.  [default: 100, or 1 on each]",
    ),
    shared.seed,
    shared.tau,
    shared.goal,
    shared.charge_rewards,
    shared.isolation,
)
_execution = shared.stack(
    click.option("--workers", type=shared.Whole(), help="Local processes.  [default: one a core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
    click.option("--out", type=Path, metavar="DIR", required=True, help="The results' folder."),
    click.option(
        "--adopt",
        is_flag=True,
        help="Continue stored cells of the same name and settings under another fingerprint.",
    ),
    shared.as_json,
)


def _make_plan(options: dict[str, Any]) -> Any:
    """Take the plan's options out of `options`."""
    references, file = list(options.pop("algorithms")), options.pop("plan")
    if file is None and len(references) == 1 and references[0].endswith(".toml"):
        is_an_instance = options["instances"] and options["programs"]
        file = None if is_an_instance else references.pop()
    spilled = spilled_files(references) if options["instances"] else []
    algorithms = _named([word for word in references if word not in spilled], options)
    given = _given_settings(options)
    if spilled:
        given["instances"] = [*given["instances"], *spilled]
    if algorithms:
        given["algorithms"] = algorithms
    if file is not None:
        return experiments.Plan.from_file(file, **given)
    if not algorithms or not given.keys() & {"n", "family", "instances"}:
        raise click.UsageError("name one or more algorithms and --n or --instances, or give --plan")
    return experiments.Plan(**given)


def spilled_files(words: list[str]) -> list[str]:
    """A shell expands `--instances *.toml` to many words, of which click gives it only one."""
    from experiments.sweeps.plan.sources import INSTANCE_SUFFIXES

    return [word for word in words if word.lower().endswith((*INSTANCE_SUFFIXES, ".txt", "/"))]


def _named(references: list[str], options: dict[str, Any]) -> dict[str, str]:
    from experiments.plugins.preparation import name_of
    from experiments.plugins.references import PROGRAM_PREFIX, with_parameters

    names, assignments = options.pop("names"), options.pop("param")
    if assignments and not references:
        raise click.UsageError("--param needs an algorithm on the command line")
    references = [with_parameters(reference, assignments) for reference in references]
    references += [PROGRAM_PREFIX + command for command in options.pop("programs")]
    if names and not len(names) == len(set(names)) == len(references):
        raise click.UsageError("give each algorithm one --name of its own, or give none")
    return dict(zip(names or map(name_of, references), references, strict=True))


def _given_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Take out the plan's other options, and return those that were typed."""
    from adversary.typed_values import doubt_about_list, typed_list

    source = click.get_current_context().get_parameter_source
    taken = {key: options.pop(key) for key in options.keys() - _NOT_IN_A_PLAN}
    given = {key: value for key, value in taken.items() if source(key) != ParameterSource.DEFAULT}
    if "budget" in given and (doubt := doubt_about_list(given["budget"], "--budget")):
        click.echo(f"note: {doubt}", err=True)
    for axis in given.keys() & {"n", "epsilon", "budget"}:
        given[axis] = typed_list(given[axis], f"--{axis}")
    if "caps" in given:
        given["caps"] = shared.split_caps(given["caps"])
    return given


@click.command(
    help="Measure algorithms over a grid, into a store that resumes.\n\nThe same command "
    f"resumes; more trials or cells extend. {shared.ALGORITHM_HELP}",
    epilog=shared.example(
        "sweep scan probe --n 8,10 --budget 0,32,50% --trials 200 --out runs",
        "sweep best-first pruned --instances xos --n 6 --budget 4,8,16 --out ordinary",
        "sweep best-first --instances equal-revenue --n 64 --budget 200 --audit --out proofs",
    ),
)
@_plan
@_axis(
    "--budget",
    metavar="B,...",
    help="Counts such as 32 or 1e6, formulas such as n^2, shares such as 25%, or none (default).",
)
@click.option("--duel", is_flag=True, help="Make each trial a duel, with certified bounds.")
@click.option("--audit", is_flag=True, help="On instances, also store what each game proves.")
@_execution
def sweep(as_json: bool, **options: Any) -> None:
    summary = experiments.sweep(_make_plan(options), progress=True, **options)
    shared.show(summary, as_json)
    errors = {one.algorithm: one.error for one in reversed(summary.results) if one.error}
    for name, error in sorted(errors.items()):
        click.echo(f"note: {name} failed with {error!r:.500}; `export` lists every error", err=True)
    _finish(summary.adoptions, options["out"] / "summary.csv")


@click.command(
    help="Find the budget that reaches a success rate.\n\nIt also fits that budget's growth in n. "
    + shared.ALGORITHM_HELP,
    epilog=shared.example("threshold scan --n 6,8,10 --success 0.5 --out limits"),
)
@_plan
@click.option("--success", metavar="RATE", default="0.5", show_default=True, help="Rate to reach.")
@click.option(
    "--measure",
    metavar="M",
    default="win",
    show_default=True,
    help="What counts as a success: win, or identification.",
)
@click.option("--budget", metavar="B", help="The largest budget to try.  [default: none]")
@_execution
def threshold(as_json: bool, **options: Any) -> None:
    found = experiments.threshold(_make_plan(options), progress=True, **options)
    shared.show(found, as_json)
    _finish(found.adoptions, options["out"] / "threshold.csv")


@click.command(epilog=shared.example("sweep scan --n 8 --budget 0,64 --out runs", "report runs"))
@click.argument("directory", type=Path, metavar="DIR")
@click.option("--out", type=Path, metavar="DIR", help="Write there, not beside the store.")
@click.option(
    "--label",
    "labels",
    multiple=True,
    metavar="NAME=LABEL",
    help='Show an algorithm under another name, as in scan="Linear scan". Repeatable.',
)
@click.option("--bare", is_flag=True, help="Leave titles and notes to a LaTeX caption per figure.")
@shared.as_json
def report(
    directory: Path, out: Path | None, labels: tuple[str, ...], bare: bool, as_json: bool
) -> None:
    """Write a sweep's HTML page, figures and LaTeX tables."""
    # numpy would start a thread for each core, and abort where `ulimit` allows fewer.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _announce(experiments.report(directory, out, progress=True, labels=labels, bare=bare), as_json)


@click.command(epilog=shared.example("sweep scan --n 8 --budget 0,64 --out runs", "export runs"))
@click.argument("directory", type=Path, metavar="DIR")
@click.option("--out", type=Path, metavar="FILE", help="The CSV file.  [default: DIR/trials.csv]")
@shared.as_json
def export(directory: Path, out: Path | None, as_json: bool) -> None:
    """Write every trial of a sweep to CSV."""
    _announce(experiments.export(directory, out), as_json)


def _finish(adoptions: tuple[str, ...], file: Path) -> None:
    for note in adoptions:
        click.echo(f"note: {note}", err=True)
    click.echo(f"wrote {file}", err=True)


def _announce(path: Path, as_json: bool) -> None:
    click.echo(json.dumps({"file": str(path)}) if as_json else path)


COMMANDS = [sweep, threshold, report, export]
