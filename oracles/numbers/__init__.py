"""Exact numbers: symbolic sums, and how numbers are read, rounded and printed."""
