"""The command line. It parses and prints; each command imports its work only when it runs."""

import sys
import warnings
from collections.abc import Sequence

import click

from experiments.cli import games, instances, studies, sweeps


@click.group(
    commands=[*studies.COMMANDS, *games.COMMANDS, *instances.COMMANDS, *sweeps.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    invoke_without_command=True,
    epilog="Example: contract-games separation",
)
@click.version_option(package_name="contract-games")
@click.pass_context
def contract_games(context: click.Context) -> None:
    """A laboratory for the query complexity of combinatorial contracts.

    Exit status: 0 if the work ran (a lost game is a result), 1 if verify, check or replay found a
    violation, 2 for bad input.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal that lacks ε should not stop a result
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            return contract_games.main(arguments, "contract-games", standalone_mode=False) or 0
    except click.ClickException as error:
        _say("error", error.format_message())
    except click.Abort:
        click.echo("interrupted; a sweep keeps its trials, and the same command resumes", err=True)
        return 130
    except OSError as error:
        _say("error", f"{error.strerror}: {error.filename}" if error.filename else error)
    except (ValueError, ArithmeticError) as error:
        from oracles import InputError, Undecided

        if not isinstance(error, (InputError, Undecided)):
            raise
        _say("error", error)
    return 2


def _say(kind: str, message: object) -> None:
    click.echo(f"{kind}: {' '.join(str(message).split())}", err=True)
