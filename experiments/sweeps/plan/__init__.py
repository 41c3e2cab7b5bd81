"""What a sweep is to play: the plan, its cells, and what they play against."""

from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)
