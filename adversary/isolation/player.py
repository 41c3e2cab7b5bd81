"""Algorithms that stand in for one in another process."""

import math
import pickle
import shlex
import shutil
import socket
import sys
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Self

from adversary.families.family import Family
from adversary.families.validation import _PlainFamily
from adversary.isolation.output import forgiving, forgiving_output
from adversary.isolation.server import Pipes, serve
from adversary.isolation.spawn import departure, dismiss, require_posix, spawn
from adversary.result import Forfeit, Outcome, RefereeError
from adversary.rules import check_algorithm
from oracles.errors import BudgetExhausted, GameOver, InputError, Undecided, brief
from oracles.numbers.parsing import as_whole
from oracles.oracle import Algorithm, Oracle

DEFAULT_MEGABYTES = 4096

#: How a shell, `env` or the dynamic loader says that it could not run a program.
_NOT_RUN = (126, 127)
_SECONDS_TO_EXIT = 1


class Program:
    """An algorithm in any language that speaks docs/protocol.md on its standard input and output.

    The referee starts it anew for each game. `play`, `duel` and `check` take it in place of a
    function, and always isolate it.

    Parameters
    ----------
    command : str or list of str
        The program and its arguments. Text is split as a shell would split it, but no shell runs.

    Examples
    --------
    >>> from adversary import EqualRevenue, play
    >>> script = '''read opening; echo '{"op": "answer", "alpha": "0"}' '''
    >>> play(Program(["sh", "-c", script]), EqualRevenue(8), epsilon="0.1").outcome
    'won'
    """

    def __init__(self, command: str | Iterable[str]) -> None:
        try:
            self.command = (
                shlex.split(command) if isinstance(command, str) else [*map(str, command)]
            )
        except ValueError as error:
            raise InputError(f"cannot read the command {brief(command)}: {error}") from None
        if not self.command or not shutil.which(self.command[0]):
            raise InputError(f"the command {brief(command)} names no program that can be run")

    def __call__(self, oracle: Oracle) -> object:
        with Isolated(self) as player:
            return player(oracle)

    def __repr__(self) -> str:
        return f"Program({shlex.join(self.command)!r})"


class Isolated:
    """An algorithm that plays each game in a new child process. It is not a sandbox.

    One `Isolated` serves any number of games without starting Python again; use it in a `with`
    block, or `close` it. A fault of the machine raises `InputError`, and is never a game's outcome.

    Parameters
    ----------
    algorithm : callable or Program
        The algorithm to play.
    timeout : float, optional
        The most seconds that a game may take. By default there is no limit.
    memory : int, optional
        Megabytes that a game's processes may hold together: 4,096 by default.

    Notes
    -----
    The algorithm is copied when the player is made, and a family when it is first played. Later
    changes to either object do not reach the children.

    Examples
    --------
    >>> import os
    >>> from adversary import EqualRevenue, play
    >>> with Isolated(lambda oracle: os._exit(3), timeout=60) as player:
    ...     play(player, EqualRevenue(8), epsilon="gamma").outcome
    'crashed'
    """

    #: The last family that was met, its packed copy, and the copy that the launcher has.
    _family: object = None
    _public_family = _sent_family = pickle.dumps(None)

    def __init__(
        self, algorithm: Algorithm, *, timeout: float | None = None, memory: int | None = None
    ) -> None:
        from adversary.isolation.packing import pack

        require_posix()
        check_algorithm(algorithm)
        check_limits(timeout, memory)
        self._timeout, self._megabytes = timeout, memory or DEFAULT_MEGABYTES
        self._player = algorithm.command if isinstance(algorithm, Program) else pack(algorithm)
        self._launcher: Connection | None = None

    def __call__(self, oracle: Oracle) -> object:
        self._meet(oracle.family)
        try:
            return self._play(oracle)
        except (Forfeit, BudgetExhausted, GameOver, Undecided, RefereeError, Warning):
            raise
        except InputError as error:  # such as a demand query on too large an instance
            raise RefereeError(str(error)) from error
        except Exception as error:  # none of the algorithm's code runs in this process
            self.close()
            raise RefereeError(f"the referee could not hold an isolated game: {error!r}") from error
        except BaseException:
            self.close()  # it would take our next message for the rest of an interrupted one
            raise

    def close(self) -> None:
        """End the waiting process. A later game starts another."""
        if self._launcher:
            self._launcher = None
            self._dismiss()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _meet(self, family: Family | None) -> None:
        """Copy a family once, so that nothing which games leave on it reaches a child."""
        from adversary.isolation.packing import pack_family

        # The user's own object stays the same from game to game, unlike our wrapper of it.
        given = family.given if isinstance(family, _PlainFamily) else family
        if isinstance(self._player, list) or given is self._family:
            return
        try:
            self._public_family = pickle.dumps(None if family is None else pack_family(family))
        except InputError as error:
            raise RefereeError(str(error)) from error
        self._family = given

    def _play(self, oracle: Oracle) -> object:
        launcher = self._launcher or self._start()
        if self._public_family != self._sent_family:
            launcher.send_bytes(self._public_family)
            launcher.recv()  # before the algorithm's clock starts
            self._sent_family = self._public_family
        pipes = Pipes(self._timeout)
        try:
            launcher.send_bytes(b"")
            with socket.fromfd(launcher.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as channel:
                socket.send_fds(channel, [b"!"], pipes.child_ends)
            pipes.close_child_ends()
            try:
                return serve(oracle, pipes)
            except EOFError:
                # A program closes its output before it exits, and its exit code tells why.
                launcher.poll(_SECONDS_TO_EXIT)
            finally:
                code = self._end_game(launcher)
        finally:
            pipes.close()
            printed = pipes.output.decode(errors="replace")
            forgiving(sys.stdout).write(printed)
        if isinstance(self._player, list) and code in _NOT_RUN and not pipes.heard:
            cause = printed[-2000:].strip() or departure(code)
            raise RefereeError(f"cannot start {self._player[0]}: {cause}")
        raise Forfeit(Outcome.CRASHED, f"{printed[-2000:]}\n{departure(code)}".lstrip())

    def _start(self) -> Connection:
        from adversary.isolation import launcher

        try:
            process, self._launcher = spawn(launcher.main)
            self._dismiss = weakref.finalize(self, dismiss, process, self._launcher)
            self._launcher.send((self._player, self._megabytes))
            self._launcher.recv()
            self._sent_family = b""
        except (EOFError, OSError) as error:
            self.close()
            raise RefereeError(f"the isolated process did not start: {error!r}") from error
        return self._launcher

    def _end_game(self, launcher: Connection) -> int:
        try:
            launcher.send("stop")
            code, past_memory_limit = launcher.recv()
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            self.close()
            raise RefereeError("the process that starts isolated games was killed") from error
        if past_memory_limit:
            raise Forfeit(Outcome.CRASHED, "the algorithm ran past its memory limit")
        return int(code)


def check_limits(timeout: float | None, memory: int | None) -> None:
    if timeout is not None and not (isinstance(timeout, (int, float)) and 0 < timeout < math.inf):
        raise InputError(f"the timeout must be a positive number of seconds, not {brief(timeout)}")
    if memory is not None:
        as_whole(memory, "the memory limit in megabytes", 1, 2**40)


@contextmanager
def isolated_if_asked(
    algorithm: Algorithm,
    isolate: bool,
    timeout: float | None,
    memory: int | None,
    family: Family | None = None,
) -> Iterator[Algorithm]:
    """Yield the algorithm itself, or its isolated stand-in if any option asks for that.

    The stand-in copies `family` at once, so build the hidden member afterwards.
    """
    limited = timeout is not None or memory is not None
    if isinstance(algorithm, Isolated):
        if limited:
            raise InputError("give the limits to Isolated(...), which holds the process")
        if family is not None:
            algorithm._meet(family)
    elif isolate or limited or isinstance(algorithm, Program):
        with Isolated(algorithm, timeout=timeout, memory=memory) as player:
            player._meet(family)
            yield player
        return
    else:
        check_algorithm(algorithm)
    with forgiving_output():
        yield algorithm
