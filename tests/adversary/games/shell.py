"""One launcher for many programs, so that a file of tests starts Python only once."""

from contextlib import contextmanager

from adversary import Isolated, Program


@contextmanager
def shared_shell(folders):
    """Yield a function that turns a shell script into a player."""
    path = folders.mktemp("shell") / "script.sh"

    def running(script):
        path.write_text(script)
        return player

    with Isolated(Program(["sh", path])) as player:
        yield running
