"""Starting a fresh Python that shares no memory with this one."""

import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from adversary.result import RefereeError

# Our own packages come first and the parent's other folders last, so that a user's file cannot
# take the place of either ours or the standard library's.
_BOOTSTRAP = """
import gc
gc.disable()  # importing makes many objects, and nearly all of them last
import importlib, json, sys
root, folders, module, function, descriptor = json.loads(sys.argv.pop())
sys.path[:0] = [] if root in sys.path else [root]
sys.path += [folder for folder in folders if folder not in sys.path]
from multiprocessing.connection import Connection
main = getattr(importlib.import_module(module), function)
gc.freeze()
gc.enable()
main(Connection(descriptor))
"""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A fixed hash seed keeps the order of sets of strings the same in every process.
_DEFAULTS = {**_ONE_THREAD, "PYTHONHASHSEED": "0"}
# A child prints to us and not to the terminal, so the terminal's encoding must not bind it.
_ANY_TEXT = {"PYTHONIOENCODING": "utf-8:backslashreplace"}


def require_posix() -> None:
    with suppress(ImportError):
        for module in ("fcntl", "resource"):
            importlib.import_module(module)
        if os.name == "posix" and hasattr(os, "fork") and hasattr(select, "poll"):
            return
    raise RefereeError("isolation, programs and sweeps need Linux, macOS or WSL")


def spawn(
    main: Callable[[Connection], None], *, lifeline: bool = False
) -> tuple[subprocess.Popen[bytes], Connection]:
    """Run `main` in a new session, out of Ctrl-C's reach, and return our end of its connection.

    With `lifeline`, `main` must call `die_with_parent`.
    """
    require_posix()
    root = str(Path(__file__).resolve().parents[2])
    try:
        folders = [os.path.abspath(folder) for folder in sys.path]
        ours, theirs = socket.socketpair()
        arguments = [root, folders, main.__module__, main.__name__, theirs.fileno()]
        with ours, theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOTSTRAP, json.dumps(arguments)],
                stdin=subprocess.PIPE if lifeline else subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                env={**_DEFAULTS, **os.environ, **_ANY_TEXT},
            )
            return process, Connection(ours.detach())
    except OSError as error:
        raise RefereeError(f"this machine cannot start another process: {error}") from error


def kill_session(process: subprocess.Popen[bytes]) -> None:
    """End a spawned process, and whatever it started in its own process group."""
    if process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if process.stdin:
        process.stdin.close()


def die_with_parent() -> None:
    """End this process group when the parent ends, even in the middle of an endless loop."""
    import fcntl

    lifeline, parent = os.dup(0), os.getppid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if sys.platform == "linux":  # the kernel's signal also stops a long call that holds the GIL
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def dismiss(process: subprocess.Popen[bytes], launcher: Connection) -> None:
    launcher.close()  # on which it ends its child, and then itself
    try:
        process.wait(1)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def departure(code: int) -> str:
    if code >= 0:
        return f"the process exited with code {code} before it answered"
    cause = f"the process was ended by signal {-code} ({signal.strsignal(-code)})"
    return cause + (", or closed its pipe" if -code == signal.SIGKILL else "")
