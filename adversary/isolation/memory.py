"""The memory that a game's processes hold together.

The kernel's limit binds each process alone and overlooks shared maps, and a limit on address
space would stop programs that only reserve it. So the launcher also looks at what is in use.
"""

import os
from contextlib import suppress
from pathlib import Path

import psutil

#: Bytes a second: more than a process can fill, so that we look again before the room is used up.
_FILL_RATE = 4 * 2**30
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.01, 1.0
_PROC_LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


def pause_for(room: int) -> float:
    """Return the seconds until the next look."""
    return min(max(room / _FILL_RATE, _SHORTEST_PAUSE), _LONGEST_PAUSE)


def room_left(limit: int) -> int:
    """Return the bytes that this process's descendants may still take: negative past the limit."""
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
                family += map(
                    int, Path(f"/proc/{parent}/task/{thread}/children").read_text().split()
                )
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
