"""Set functions to use as rewards and costs, and their properties."""

from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)
