"""Playing an algorithm in another process, which never learns the hidden index."""

from adversary.isolation.player import Isolated, Program, isolated_if_asked

__all__ = ["Isolated", "Program", "isolated_if_asked"]
