"""Playing an algorithm in another process, which never learns the hidden index."""

from adversary.isolation.player import Isolated, Program, seated

__all__ = ["Isolated", "Program", "seated"]
