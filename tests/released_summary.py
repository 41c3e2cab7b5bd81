"""Comparing a summary.csv with one that the first release wrote."""

import csv
from fractions import Fraction


def assert_same_summary(new, released, ignore=()):
    """Columns may be appended, and an interval may widen in its twelfth digit. Nothing else."""
    tables = [list(csv.DictReader(p.read_text("utf-8").splitlines())) for p in (new, released)]
    for row, old in zip(*tables, strict=True):
        assert list(row)[: len(old)] == list(old)
        for column in old.keys() - {"ci_low", "ci_high", *ignore}:
            assert row[column] == old[column], column
        for column, outward in (("ci_low", -1), ("ci_high", 1)):
            end, before = Fraction(row[column]), Fraction(old[column])
            assert 0 <= outward * (end - before) <= before / 10**11, column
