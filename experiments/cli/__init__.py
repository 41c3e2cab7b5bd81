"""The command line. It parses and prints; each command imports its work only when it runs."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import click

from experiments.cli import families, games, instances, studies, sweeps

# 1 is kept for a violation, though Python and click exit with it on any failure.
_BAD_INPUT, _OUR_FAULT, _INTERRUPTED, _CLOSED_PIPE = 2, 3, 130, 141
_COMPLETION = "_CONTRACT_GAMES_COMPLETE"


@click.group(
    commands=[
        *studies.COMMANDS,
        *games.COMMANDS,
        *families.COMMANDS,
        *instances.COMMANDS,
        *sweeps.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    invoke_without_command=True,
    epilog="Example: contract-games separation",
)
@click.version_option(package_name="contract-games")
@click.pass_context
def contract_games(context: click.Context) -> None:
    """A laboratory for the query complexity of combinatorial contracts.

    Exit status: 0 if the work ran (a lost game is a result), 1 if a check, an audit or a replay
    found a violation, 2 for bad input or a machine that cannot do the work, 3 if this program
    failed or ran out of memory, 130 after Ctrl-C, 141 if the output's reader left.
    """
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_streams()
    try:
        with warnings.catch_warnings():
            say_once = cache(_say)
            warnings.showwarning = lambda message, *_, **__: say_once("warning", str(message))
            status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return status
    except BaseException as error:
        return _report(error)
    finally:
        _drop_unwritable_output()


def _run(arguments: list[str]) -> int:
    """Stand in for click's `main`, which takes a closed pipe for 1 and an EOFError for Ctrl-C."""
    if instruction := os.environ.get(_COMPLETION):
        from click.shell_completion import shell_complete

        return shell_complete(contract_games, {}, "contract-games", _COMPLETION, instruction)
    try:
        with contract_games.make_context("contract-games", arguments) as context:
            return contract_games.invoke(context) or 0
    except click.exceptions.Exit as early:  # after --help or --version
        return early.exit_code


def _report(error: BaseException) -> int:
    """Say what ended a command, and return the exit status."""
    match error:
        case BrokenPipeError():
            return _CLOSED_PIPE
        case KeyboardInterrupt():
            _write("\ninterrupted; a sweep keeps its trials, and the same command resumes")
            return _INTERRUPTED
        case MemoryError():
            _say("error", "this machine ran out of memory")
            return _OUR_FAULT
        case click.ClickException():
            _say("error", error.format_message())
        case OSError():
            _say("error", f"{error.strerror}: {error.filename}" if error.filename else error)
        case _ if _is_bad_input(error):
            _say("error", error)
        case _:
            _write("".join(traceback.format_exception(error)).rstrip())
            _say("error", "contract-games itself failed; this is no verdict on the algorithm")
            return _OUR_FAULT
    return _BAD_INPUT


def _is_bad_input(error: BaseException) -> bool:
    # Not imported here, as a broken installation may be the very error.
    errors = sys.modules.get("oracles.errors")
    return errors is not None and isinstance(error, (errors.InputError, errors.Undecided))


def _prepare_streams() -> None:
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # it was closed, and no other file may take its number
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), "r+"))
            os.set_inheritable(getattr(sys, name).fileno(), True)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a terminal that lacks ε should not stop a result
            stream.reconfigure(errors="backslashreplace")


def _drop_unwritable_output() -> None:
    """Python would try again as it exits, and replace our status with its own."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def _say(kind: str, message: object) -> None:
    _write(f"{kind}: {' '.join(str(message).split())}")


def _write(text: str) -> None:
    with suppress(OSError):
        click.echo(text, err=True)
