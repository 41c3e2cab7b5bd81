"""Computing the statements of the paper, and ours, on real instances."""
