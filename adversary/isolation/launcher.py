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
from pathlib import Path
from typing import NoReturn

import numpy.random  # noqa: F401 (imported once here, not in every child)
import psutil
from gmpy2 import mpq

from adversary.families.family import Family
from adversary.families.finite import FiniteFamily
from adversary.isolation.client import play_remotely
from adversary.isolation.packing import Packed, unpack_family
from adversary.protocol import to_line
from adversary.result import RefereeError

_PR_SET_CHILD_SUBREAPER = 36
#: Room above the limit, in which a child can still report that it ran out.
_RESERVE = 64 * 2**20
#: Bytes a second: more than a process can fill, so that we look again before the room is used up.
_FILL_RATE = 4 * 2**30
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.01, 1.0
_PROC_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")
_MAX_SOLVED = 2**14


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
        if isinstance(player, Packed):
            player.import_libraries()
        referee.send("ready")
        while True:
            while sent := referee.recv_bytes():  # a new family, or nothing to start a game
                family = _unpacked(pickle.loads(sent))
                allocated, resident = _limits(player, megabytes)
                referee.send("ready")
            _, pipes, _, _ = socket.recv_fds(channel, 1, 3)
            if len(pipes) < 3:
                return
            try:
                child = os.fork()
            except OSError as error:
                child = None
                _excuse(pipes, f"this machine cannot start another process: {error}")
            if child == 0:
                signal.set_wakeup_fd(-1)
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                referee.close()
                channel.close()
                _become_player(player, family, pipes, allocated)
            for pipe in pipes:
                os.close(pipe)
            ending = _supervise(child, referee, woken, resident) if child else (1, False)
            referee.send(ending)
            referee.recv()


def _unpacked(packed: Packed | None) -> Family | RefereeError | None:
    if packed is None:
        return None
    try:
        family = unpack_family(packed)
    except RefereeError as error:
        return error  # the child tells the referee
    if isinstance(family, FiniteFamily) and family.size <= _MAX_SOLVED:
        # Fill its caches for all members alike, so that no fork has to.
        with suppress(Exception):  # a game will meet the error, if it matters there
            for hidden in family.candidates:
                family.member(hidden).optimum()
            family.exposed_by("best_response", mpq(0))
    return family


def _limits(player: Packed | list[str], megabytes: int) -> tuple[int, int]:
    """Return the most bytes to allocate and to hold. What a fork of Python starts with is free."""
    limit = megabytes * 2**20
    if not isinstance(player, Packed):
        return limit, limit
    held = psutil.Process().memory_info()
    return limit + getattr(held, "data", 0), limit + held.rss


def _supervise(child: int, referee: Connection, woken: int, memory: int) -> tuple[int, bool]:
    """Wait until the child ends or fills its memory, or the referee speaks. End all it started.

    Return its exit code, and whether it passed the memory limit.
    """
    events = select.poll()
    for source in (referee.fileno(), woken):
        events.register(source, select.POLLIN)
    ended, status, room = 0, 0, memory
    while not ended and room >= 0:
        pause = min(max(room / _FILL_RATE, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        ready = dict(events.poll(1000 * pause))
        if referee.fileno() in ready:
            break
        if woken in ready:
            os.read(woken, 4096)
            ended, status = os.waitpid(child, os.WNOHANG)
        if not ended:
            room = _room_left(memory)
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
    return os.waitstatus_to_exitcode(status), room < 0


def _become_player(
    player: Packed | list[str], family: Family | RefereeError | None, pipes: list[int], memory: int
) -> NoReturn:
    replies, requests, output = pipes
    try:
        try:
            if isinstance(family, RefereeError):
                raise family
            _settle_in(pipes, memory)
            if not isinstance(player, Packed):
                os.dup2(replies, 0)
                os.dup2(requests, 1)
                signal.signal(signal.SIGPIPE, signal.SIG_DFL)
                os.execvp(player[0], player)
            os.dup2(output, 1)
        except Exception as error:
            name = "the isolated process" if isinstance(player, Packed) else player[0]
            raise RefereeError(f"cannot start {name}: {error}") from None
        sys.stdout = sys.stderr  # line-buffered, so a crash loses no line
        play_remotely(player, family, replies, requests)
        os._exit(0)
    except RefereeError as error:
        _excuse(pipes, str(error))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def _settle_in(pipes: list[int], memory: int) -> None:
    os.setsid()
    for pipe in pipes:
        os.set_inheritable(pipe, False)
    os.dup2(pipes[2], 2)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
    if ceiling == resource.RLIM_INFINITY or memory + _RESERVE < ceiling:
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory + _RESERVE))


def _excuse(pipes: list[int], cause: str) -> None:
    """Tell the referee that the game cannot be held, through no fault of the algorithm."""
    os.write(pipes[1], to_line({"op": "fail", "unplayable": True, "message": cause}))


def _room_left(limit: int) -> int:
    """Return the bytes that this process's descendants may still take: negative past the limit.

    The kernel's limit binds each process alone and overlooks shared maps, and a limit on address
    space would stop programs that only reserve it. So we also look at what is in use.
    """
    pids = _descendants(os.getpid())
    if (room := limit - sum(map(_resident, pids))) >= 0:
        return room
    return limit - sum(map(_share, pids))


def _descendants(pid: int) -> list[int]:
    if not _PROC_LISTS_CHILDREN:  # psutil has to read every process of the machine
        return [child.pid for child in psutil.Process(pid).children(recursive=True)]
    family = [pid]
    for parent in family:
        with suppress(OSError):  # it has just ended
            for thread in os.listdir(f"/proc/{parent}/task"):
                listed = Path(f"/proc/{parent}/task/{thread}/children").read_text()
                family += map(int, listed.split())
    return family[1:]


def _resident(pid: int) -> int:
    """Quick, but counts a page in every process that shares it."""
    with suppress(OSError, KeyError):
        return _total(f"/proc/{pid}/status", "RssAnon", "RssShmem", "VmSwap")
    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0


def _share(pid: int) -> int:
    """Slower, and divides each page among the processes that share it."""
    with suppress(OSError, KeyError):
        return _total(f"/proc/{pid}/smaps_rollup", "Pss_Anon", "Pss_Shmem", "SwapPss")
    with suppress(psutil.Error):
        usage = psutil.Process(pid).memory_full_info()
        return int(getattr(usage, "pss", usage.uss))
    return 0


def _total(path: str, *names: str) -> int:
    lines = Path(path).read_text("ascii", "replace").splitlines()
    fields = {name: value for name, _, value in (line.partition(":") for line in lines)}
    return 1024 * sum(int(fields[name].removesuffix("kB")) for name in names)
