"""Grids of games: planned, played in parallel, stored and summarized."""
