"""Keeping a second sweep out of a folder."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from filelock import FileLock, SoftFileLock, Timeout

from oracles import InputError


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold the folder's lock. It dies with this process, except on a disk without flock."""
    path, has_flock = directory / ".lock", _has_flock(directory)
    lock = FileLock(path, timeout=0) if has_flock else SoftFileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        if has_flock:
            raise InputError(f"{directory} is busy: another sweep is running there") from None
        raise InputError(
            f"{directory} is busy, or a sweep that was killed left its lock there: this disk "
            f"cannot tell which. If no sweep is running there, delete {path} and run the same "
            "command again"
        ) from None
    try:
        yield
    finally:
        lock.release()


def _has_flock(directory: Path) -> bool:
    """Try it out, as each version of filelock has its own way to fail or fall back."""
    try:
        import fcntl

        with TemporaryFile(dir=directory) as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return False
    except OSError as error:  # any other fault will show when the lock itself is taken
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
    return True
