"""The page and the LaTeX tables."""

from oracles.pickling import moved_names

__getattr__ = moved_names(__name__)
