"""Playing an algorithm in another process, which never learns the hidden index."""

from adversary.isolation.player import Isolated, Program
from adversary.isolation.player import isolated_if_asked as isolated_if_asked

#: The name that version 1.0 exported.
seated = isolated_if_asked

__all__ = ["Isolated", "Program", "seated"]
