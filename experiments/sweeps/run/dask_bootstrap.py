"""What runs first on a Dask worker. It travels as source text and needs only the standard library.

Dask hangs on a task that it cannot unpickle. So our objects travel as bytes, which the scheduler
never opens, and which a worker opens only if it has the same code as the sender.
"""

import hashlib
import importlib
import pickle
import socket
import sys
from pathlib import Path

_PACKAGES = ("oracles", "adversary", "experiments")


def edition() -> str:
    """Name the Python and the code that this process has loaded."""
    remembered = vars(importlib.import_module("experiments"))  # files can change under a worker
    if "_edition" not in remembered:
        digest = hashlib.sha256()
        for package in _PACKAGES:
            folder = Path(next(iter(importlib.import_module(package).__path__)))
            files = {path.relative_to(folder).parts: path for path in folder.rglob("*.py")}
            for parts in sorted(files):
                if not any(part.startswith(".") for part in parts):  # an editor's copies
                    digest.update(files[parts].read_bytes().replace(b"\r\n", b"\n"))
        python = "{}.{}".format(*sys.version_info)
        remembered["_edition"] = f"code {digest.hexdigest()[:8]} on Python {python}"
    return str(remembered["_edition"])


def run(senders_edition: str, call: bytes) -> bytes | str:
    """Return the call's pickled result or error, or else text that says what this machine lacks."""
    worker = f"a Dask worker on {socket.gethostname()} ({sys.executable})"
    remedy = "install the same contract-games and Python on every worker, and restart them"
    try:
        if (found := edition()) != senders_edition:
            return (
                f"{worker} has another version of contract-games: {found}, where this process "
                f"has {senders_edition}; {remedy}"
            )
        work = pickle.loads(call)
        from adversary.result import RefereeError
    except Exception as error:
        return f"{worker} cannot import contract-games ({error}); {remedy}"
    try:
        return pickle.dumps(work())
    except RefereeError as error:
        return f"{worker}: {error}"
    except Exception as error:
        return pickle.dumps(error)
