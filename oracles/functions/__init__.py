"""Set functions to use as rewards and costs, and their properties."""
