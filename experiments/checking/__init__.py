"""Trying to refute a claimed guarantee."""
