"""Studies that run with one command, from games to a figure."""
