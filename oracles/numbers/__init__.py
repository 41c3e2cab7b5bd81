"""Exact numbers: symbolic sums, and how numbers are read, rounded and printed."""

from oracles.numbers.gmpy2_repair import repair_gmpy2

# Every import of `oracles` passes here, in workers and isolated children too.
repair_gmpy2()
