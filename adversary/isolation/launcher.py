"""The process that forks one child a game, so that Python and its imports start only once.

It is told the algorithm and the public family, and never the hidden index or the game's seed.
"""

import ctypes
import os
import pickle
import resource
import select
import signal
import socket
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NoReturn

import numpy.random  # noqa: F401 (imported once here, not in every child)
import psutil

from adversary.isolation.client import play_remotely
from adversary.isolation.parcel import Parcel

_PR_SET_CHILD_SUBREAPER = 36
#: Room above the limit, in which a child can still report that it ran out.
_RESERVE = 64 * 2**20


def main(referee: Connection) -> None:
    if sys.platform == "linux":  # orphans become our children, so that none escapes
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    woken, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    channel = socket.socket(fileno=os.dup(referee.fileno()))
    with suppress(EOFError, ConnectionError):  # the referee is gone
        player, megabytes = referee.recv()
        memory = megabytes * 2**20
        if isinstance(player, Parcel):
            player.import_libraries()
            memory += getattr(psutil.Process().memory_info(), "data", 0)
        referee.send("ready")
        while True:
            family = referee.recv_bytes()
            _, pipes, _, _ = socket.recv_fds(channel, 1, 3)
            if len(pipes) < 3:
                return
            if not (child := os.fork()):
                signal.set_wakeup_fd(-1)
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                referee.close()
                channel.close()
                _become_player(player, family, pipes, memory)
            for pipe in pipes:
                os.close(pipe)
            status = _supervise(child, referee, woken)
            referee.recv()
            referee.send(status)


def _supervise(child: int, referee: Connection, woken: int) -> int:
    """Wait until the child ends or the referee speaks, end all it started, and return its code."""
    ended = status = 0
    while not ended and select.select([referee.fileno(), woken], [], [])[0] == [woken]:
        os.read(woken, 4096)
        ended, status = os.waitpid(child, os.WNOHANG)
    if not ended:
        os.kill(child, signal.SIGKILL)
        _, status = os.waitpid(child, 0)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child, signal.SIGKILL)
    with suppress(ChildProcessError):
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for stray in psutil.Process().children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        stray.kill()
    return os.waitstatus_to_exitcode(status)


def _become_player(
    player: Parcel | list[str], family: bytes, pipes: list[int], memory: int
) -> NoReturn:
    try:
        os.setsid()
        replies, requests, output = pipes
        for pipe in pipes:
            os.set_inheritable(pipe, False)
        os.dup2(output, 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        if ceiling == resource.RLIM_INFINITY or memory + _RESERVE < ceiling:
            resource.setrlimit(resource.RLIMIT_DATA, (memory, memory + _RESERVE))
        if isinstance(player, Parcel):
            os.dup2(output, 1)
            sys.stdout = sys.stderr  # line-buffered, so a crash loses no line
            play_remotely(player, pickle.loads(family), replies, requests)
            os._exit(0)
        os.dup2(replies, 0)
        os.dup2(requests, 1)
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        os.execvp(player[0], player)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
