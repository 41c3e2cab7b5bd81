"""Playing trials: in batches, in worker processes, and on a cluster."""
