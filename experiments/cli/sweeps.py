"""sweep, threshold, report and export."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import experiments
from experiments.cli import options as shared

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
    click.option("--n", metavar="N,...", help="Numbers of actions."),
    click.option(
        "--epsilon",
        metavar="E,...",
        help="Accuracies: numbers, exact, gamma or 3gamma.  [default: gamma; 0.1 on the ladder]",
    ),
    click.option("--trials", type=int, default=100, show_default=True, help="Trials in each cell."),
    shared.seed,
    shared.tau,
    shared.isolation,
)
_execution = shared.stack(
    click.option("--workers", type=int, help="Local processes.  [default: one a core]"),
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
    from experiments.plugins.loading import PROGRAM_PREFIX, with_parameters
    from experiments.plugins.preparation import name_of
    from oracles.numbers.parsing import parse_whole

    file, names, assignments = (options.pop(key) for key in ("plan", "names", "param"))
    references = list(options.pop("algorithms"))
    if file is None and len(references) == 1 and references[0].endswith(".toml"):
        file = references.pop()
    if assignments and not references:
        raise click.UsageError("--param needs an algorithm on the command line")
    references = [with_parameters(reference, assignments) for reference in references]
    references += [PROGRAM_PREFIX + command for command in options.pop("programs")]
    if names and not len(names) == len(set(names)) == len(references):
        raise click.UsageError("give each algorithm one --name of its own, or give none")
    source = click.get_current_context().get_parameter_source
    keys = options.keys() - {"workers", "scheduler", "out", "success", "adopt"}
    taken = {key: options.pop(key) for key in keys}
    given = {key: value for key, value in taken.items() if source(key) != ParameterSource.DEFAULT}
    for axis in given.keys() & {"n", "epsilon", "budget"}:
        values = [value.strip() for value in given[axis].split(",")]
        given[axis] = [parse_whole(value, "n") for value in values] if axis == "n" else values
    if references:
        given["algorithms"] = dict(zip(names or map(name_of, references), references, strict=True))
    if file is not None:
        return replace(experiments.Plan.from_file(file), **given)
    if not references or "n" not in given:
        raise click.UsageError("name one or more algorithms and --n, or give --plan")
    return experiments.Plan(**given)


@click.command(
    help="Measure failure rates over a grid, into a store that resumes.\n\nThe same command "
    f"resumes; more trials or cells extend. {shared.ALGORITHM_HELP}",
    epilog=shared.example("sweep scan probe --n 8,10 --budget 0,32,50% --trials 200 --out runs"),
)
@_plan
@click.option(
    "--budget", metavar="B,...", help="Counts, shares such as 25%, or none (the default)."
)
@click.option("--duel", is_flag=True, help="Make each trial a duel, with certified bounds.")
@_execution
def sweep(as_json: bool, **options: Any) -> None:
    shared.show(experiments.sweep(_make_plan(options), progress=True, **options), as_json)
    _show_adoptions(options["out"])
    click.echo(f"wrote {options['out'] / 'summary.csv'}", err=True)


@click.command(
    help="Find the budget that reaches a success rate.\n\nIt also fits that budget's growth in n. "
    + shared.ALGORITHM_HELP,
    epilog=shared.example("threshold scan --n 6,8,10 --success 0.5 --trials 200 --out limits"),
)
@_plan
@click.option("--success", metavar="RATE", default="0.5", show_default=True, help="Rate to reach.")
@click.option("--budget", metavar="B", help="The largest budget to try.  [default: none]")
@_execution
def threshold(as_json: bool, **options: Any) -> None:
    shared.show(experiments.threshold(_make_plan(options), progress=True, **options), as_json)
    _show_adoptions(options["out"])
    click.echo(f"wrote {options['out'] / 'threshold.csv'}", err=True)


@click.command(epilog=shared.example("sweep scan --n 8 --budget 0,64 --out runs", "report runs"))
@click.argument("directory", type=Path, metavar="DIR")
@click.option("--out", type=Path, metavar="DIR", help="Write there, not beside the store.")
@shared.as_json
def report(directory: Path, out: Path | None, as_json: bool) -> None:
    """Write a sweep's HTML page, figures and LaTeX table."""
    _announce(experiments.report(directory, out), as_json)


@click.command(epilog=shared.example("sweep scan --n 8 --budget 0,64 --out runs", "export runs"))
@click.argument("directory", type=Path, metavar="DIR")
@click.option("--out", type=Path, metavar="FILE", help="The CSV file.  [default: DIR/trials.csv]")
@shared.as_json
def export(directory: Path, out: Path | None, as_json: bool) -> None:
    """Write every trial of a sweep to CSV."""
    _announce(experiments.export(directory, out), as_json)


def _show_adoptions(directory: Path) -> None:
    from experiments.sweeps.store import reading

    with reading(directory) as store:
        latest = store.latest_plan()
    for adoption in latest[0].adoptions if latest else ():
        click.echo(f"note: {adoption}", err=True)


def _announce(path: Path, as_json: bool) -> None:
    click.echo(json.dumps({"file": str(path)}) if as_json else path)


COMMANDS = [sweep, threshold, report, export]
