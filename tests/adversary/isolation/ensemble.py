"""One isolated player for many algorithms, so that a file of tests starts Python only once."""

from contextlib import contextmanager

from adversary import EqualRevenue, Isolated, play


@contextmanager
def ensemble(algorithms, folders, **limits):
    """Yield a function that turns any of the algorithms into an isolated player."""
    cue = folders.mktemp("ensemble") / "cue"
    parts = [*algorithms, lambda oracle: 0]

    def isolated(algorithm):
        cue.write_text(str(parts.index(algorithm)))
        return player

    with Isolated(lambda oracle: parts[int(cue.read_text())](oracle), **limits) as player:
        play(isolated(parts[-1]), EqualRevenue(2), epsilon=0)  # so that no test starts the process
        yield isolated
