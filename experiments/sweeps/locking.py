"""Keeping a second sweep out of a folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from oracles import InputError

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold the folder's lock. It dies with this process, except on a disk without flock."""
    path = directory / ".lock"
    lock: BaseFileLock = FileLock(path, timeout=0)
    try:
        if not _acquire(lock):
            lock = SoftFileLock(path, timeout=0)
            lock.acquire()
    except Timeout:
        if isinstance(lock, SoftFileLock):  # filelock may have fallen back to this by itself
            raise InputError(
                f"{directory} is busy, or a sweep that was killed left its lock there: this disk "
                f"cannot tell which. If no sweep is running there, delete {path} and run the same "
                "command again"
            ) from None
        raise InputError(f"{directory} is busy: another sweep is running there") from None
    try:
        yield
    finally:
        lock.release()


def _acquire(lock: BaseFileLock) -> bool:
    """Return False if the disk has no flock."""
    path = Path(lock.lock_file)
    was_there = path.exists()
    try:
        lock.acquire()
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_FLOCK:
            raise
        if not was_there:  # the failed attempt made it, and it would pass for a held lock
            path.unlink(missing_ok=True)
        return False
    return True
