"""The tables of a store, its checksums and its lock, and how it is made or brought up to date."""

import errno
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from experiments.sweeps.plan.cell import Trial
from oracles import InputError
from oracles.saving import replacing

FORMAT_VERSION = 3
APPLICATION_ID = int.from_bytes(b"CGam")
#: A new store starts as format 1 and is migrated, so that old and new stores cannot differ.
FIRST_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE plans (
    id INTEGER PRIMARY KEY, package_version TEXT NOT NULL, plan TEXT NOT NULL, checksum INTEGER
);
CREATE TABLE cells (
    key TEXT PRIMARY KEY, package_version TEXT NOT NULL, cell TEXT NOT NULL, reference TEXT
);
CREATE TABLE trials (
    cell TEXT NOT NULL REFERENCES cells, trial INTEGER NOT NULL, outcome TEXT NOT NULL,
    identified INTEGER, hidden TEXT, alpha TEXT, utility TEXT, failure_low TEXT, failure_high TEXT,
    reward TEXT, cost TEXT, best_response TEXT, supply TEXT, error TEXT, checksum INTEGER,
    PRIMARY KEY (cell, trial)
) WITHOUT ROWID;
"""
_SUCCESSORS = """
CREATE TABLE successors (
    cell TEXT NOT NULL REFERENCES cells, fingerprint TEXT NOT NULL, reason TEXT NOT NULL,
    trials INTEGER NOT NULL, time TEXT NOT NULL, checksum INTEGER, PRIMARY KEY (cell, fingerprint)
)
"""
_INSTANCES = """
CREATE TABLE IF NOT EXISTS instances (
    number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL, n INTEGER NOT NULL,
    checksum INTEGER, data BLOB NOT NULL
)
"""

StoredTrial = tuple[Any, ...]


def checksum(*values: object) -> int:
    return zlib.crc32("\0".join(map(str, values)).encode())


def as_row(key: str, trial: Trial) -> StoredTrial:
    """Add the checksum by which a damaged value is noticed; SQLite checks only its structure.

    A field that has a default counts only where it differs from it. So a row keeps its checksum
    when such a field is added.
    """
    defaults = Trial._field_defaults
    first = len(trial) - len(defaults)
    if trial[first:] == tuple(defaults.values()):
        return key, *trial, checksum(key, *trial[:first])
    later = [
        f"{name}={value}"
        for name, value in zip(defaults, trial[first:], strict=True)
        if value != defaults[name]
    ]
    return key, *trial, checksum(key, *trial[:first], *later)


def as_stored_trial(values: StoredTrial) -> Trial:
    """Build a trial from its columns. One that is younger than the row gives its default."""
    defaults = Trial._field_defaults
    first = len(values) - len(defaults)
    later = zip(values[first:], defaults.values(), strict=True)
    return Trial._make((*values[:first], *(default if v is None else v for v, default in later)))


def format_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def has_table(connection: sqlite3.Connection, name: str) -> bool:
    return connection.execute(f"PRAGMA table_info({name})").fetchone() is not None


def missing_columns(connection: sqlite3.Connection) -> list[str]:
    """Return the optional fields of a trial that the store has no column for yet."""
    present = {column[1] for column in connection.execute("PRAGMA table_info(trials)")}
    return [name for name in Trial._field_defaults if name not in present]


def migrate(connection: sqlite3.Connection) -> None:
    """Add the tables and columns that are missing, within the caller's transaction."""
    if format_version(connection) == 1:
        connection.execute(_SUCCESSORS)
    if format_version(connection) < FORMAT_VERSION:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    connection.execute(_INSTANCES)
    for name in missing_columns(connection):
        connection.execute(f"ALTER TABLE trials ADD COLUMN {name}")


def create(path: Path) -> None:
    try:
        with replacing(path) as scratch, closing(sqlite3.connect(scratch)) as connection:
            connection.executescript(f"BEGIN; {FIRST_SCHEMA}")  # so that we wait for the disk once
            migrate(connection)
            connection.commit()
    except sqlite3.Error as error:
        raise explain(path, error) from None


def explain(path: Path, error: sqlite3.Error) -> InputError:
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")):
        return InputError(
            f"cannot write {path} ({error}); is the disk full? The stored trials are safe, "
            "and the same command resumes"
        )
    if name.startswith("SQLITE_BUSY"):
        return InputError(f"{path} is busy: another program holds it locked")
    return InputError(f"{path} is damaged ({error}). Nothing was changed")


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold the folder's lock. It dies with this process, except on a disk without flock."""
    from filelock import FileLock, SoftFileLock, Timeout  # workers never need it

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
