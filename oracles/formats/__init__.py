"""Instances as plain data."""
