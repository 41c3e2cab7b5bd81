"""Finding a contract for one's own instance, and drawing it."""

from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)
