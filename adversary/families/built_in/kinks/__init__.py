"""The kinks family: its blocks, its members and their supply queries."""
