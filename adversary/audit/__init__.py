"""The audit of a game: the largest optimum that any cost could hide behind its answers."""

from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)
