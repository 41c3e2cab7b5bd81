"""The SQLite file of a sweep (docs/sweep-files.md)."""
